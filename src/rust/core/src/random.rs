//! One random stream for each task, so that results do not depend on the number of threads.

use rand::SeedableRng;

/// Named rather than `SmallRng`, whose algorithm may change between versions.
pub type Stream = rand::rngs::Xoshiro256PlusPlus;

#[derive(Clone, Copy, Debug)]
pub struct Seed(pub u64);

impl Seed {
    /// An unrelated seed for the task `index`; nest calls for tasks within tasks.
    pub fn child(self, index: usize) -> Self {
        Self(scramble(scramble(self.0).wrapping_add(index as u64)))
    }

    pub fn stream(self) -> Stream {
        Stream::seed_from_u64(self.0)
    }
}

/// The SplitMix64 output function: a bijection in which every bit affects every other.
fn scramble(value: u64) -> u64 {
    let value = value.wrapping_add(0x9E37_79B9_7F4A_7C15);
    let value = (value ^ (value >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    value ^ (value >> 31)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nested_tasks_get_distinct_seeds() {
        let seeds: std::collections::HashSet<u64> = (0..8 * 100 * 100)
            .map(|i| Seed(i as u64 / 10_000).child(i / 100 % 100).child(i % 100).0)
            .collect();
        assert_eq!(seeds.len(), 80_000);
    }
}
