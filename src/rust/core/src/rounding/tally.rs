//! From a record to counts of its distinct amounts.

/// Amounts this close, relatively, differ only by rounding in a sum or a change of unit.
const SAME_AMOUNT: f64 = 1e-9;

const MOST_SLOTS: usize = 4096;

/// The largest wet amounts of a record, or all of them.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    /// Distinct amounts in falling order, each with its count.
    pub amounts: Vec<(f64, usize)>,
    /// All wet values, with those too small to be listed.
    pub wet: usize,
}

impl Tally {
    /// Takes the pairs in any order, and joins equal amounts.
    pub fn new(mut amounts: Vec<(f64, usize)>, wet: usize) -> Self {
        amounts.sort_unstable_by_key(|&(amount, _)| std::cmp::Reverse(amount.to_bits()));
        amounts.dedup_by(|lower, higher| {
            let same = same_amount(lower.0, higher.0);
            if same {
                higher.1 += lower.1;
            }
            same
        });
        Self { amounts, wet }
    }

    pub fn is_whole(&self) -> bool {
        self.amounts.iter().map(|&(_, count)| count).sum::<usize>() == self.wet
    }
}

pub fn same_amount(lower: f64, higher: f64) -> bool {
    lower >= higher * (1.0 - SAME_AMOUNT)
}

/// How many of `wet` values lie at or above the rank of their 1 - `share` quantile.
pub fn tail_size(wet: usize, share: f64) -> usize {
    let rank = (wet as f64 * (1.0 - share) * (1.0 - 4.0 * f64::EPSILON)).ceil() as usize;
    wet + 1 - rank.max(1)
}

/// What a record holds. The mean and standard deviation are those of the wet values.
#[derive(Clone, Debug, Default)]
pub struct Census {
    pub tally: Tally,
    pub dry: usize,
    pub missing: usize,
    pub negative: usize,
    pub infinite: usize,
    pub lowest: f64,
    pub mean: f64,
    pub deviation: f64,
}

/// Counts values in a small hash table, which holds all that a gauge can record. Values that find
/// it full are listed one by one.
pub struct Counter {
    slots: Vec<(u64, usize)>,
    used: Vec<usize>,
    overflow: Vec<(f64, usize)>,
}

impl Counter {
    pub fn new(expected: usize) -> Self {
        let slots = (4 * expected).next_power_of_two().clamp(16, MOST_SLOTS);
        Self { slots: vec![(0, 0); slots], used: Vec::new(), overflow: Vec::new() }
    }

    #[inline]
    pub fn add(&mut self, values: impl Iterator<Item = f64>) {
        let mask = self.slots.len() - 1;
        for value in values {
            let bits = value.to_bits();
            let at = ((bits ^ (bits >> 32)).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 52) as usize;
            match &mut self.slots[at & mask] {
                (key, count) if *key == bits && *count > 0 => *count += 1,
                _ => self.probe(bits, at),
            }
        }
    }

    #[inline(never)]
    fn probe(&mut self, bits: u64, mut at: usize) {
        let mask = self.slots.len() - 1;
        if 4 * self.used.len() > mask {
            return self.overflow.push((f64::from_bits(bits), 1));
        }
        loop {
            at &= mask;
            let (key, count) = &mut self.slots[at];
            if *count == 0 {
                *key = bits;
                self.used.push(at);
            }
            if *key == bits {
                return *count += 1;
            }
            at += 1;
        }
    }

    /// The tally holds at least the top `share` of the wet values, with their ties.
    pub fn finish(self, share: f64) -> Census {
        let mut amounts = self.overflow;
        let overflowed = !amounts.is_empty();
        let slots = self.used.iter().map(|&at| self.slots[at]);
        amounts.extend(slots.map(|(bits, count)| (f64::from_bits(bits), count)));
        let mut census = Census::default();
        let (mut wet, mut largest) = (0, 0.0_f64);
        amounts.retain(|&(amount, count)| {
            let is_wet = amount > 0.0 && amount.is_finite();
            if is_wet {
                wet += count;
                largest = largest.max(amount);
            } else {
                census.set_aside(amount, count);
            }
            is_wet
        });
        // In units of the largest amount, so that no square overflows.
        let scaled = || amounts.iter().map(|&(amount, count)| (amount / largest, count as f64));
        let mean = scaled().map(|(x, count)| x * count).sum::<f64>() / wet as f64;
        let squares = scaled().map(|(x, count)| (x - mean).powi(2) * count).sum::<f64>();
        census.mean = mean * largest;
        census.deviation = (squares / (wet as f64 - 1.0)).sqrt() * largest;

        // Where amounts hardly repeat, sorting only the top saves most of the time.
        let needed = tail_size(wet, share);
        let few_ties = overflowed && wet - amounts.len() < MOST_SLOTS / 64;
        if few_ties && 0 < needed && needed < amounts.len() / 2 {
            let at = amounts.len() - needed;
            let cut = amounts.select_nth_unstable_by_key(at, |pair| pair.0.to_bits()).1.0;
            amounts.retain(|&(amount, _)| same_amount(amount, cut));
        }
        census.tally = Tally::new(amounts, wet);
        census
    }
}

impl Census {
    fn set_aside(&mut self, amount: f64, count: usize) {
        if amount.is_nan() {
            self.missing += count;
        } else if amount.is_infinite() {
            self.infinite += count;
        } else if amount < 0.0 {
            self.negative += count;
            self.lowest = self.lowest.min(amount);
        } else {
            self.dry += count;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn census(values: &[f64], share: f64) -> Census {
        let mut counter = Counter::new(values.len());
        counter.add(values.iter().copied());
        counter.finish(share)
    }

    #[test]
    fn counts_each_kind_of_value_and_joins_amounts_that_differ_by_rounding() {
        let found = census(&[0.0, -0.0, 0.3, 0.1 + 0.2, 2.4, f64::NAN, -9.0, f64::INFINITY], 1.0);
        assert_eq!(found.tally.amounts, [(2.4, 1), (0.1 + 0.2, 2)]);
        assert_eq!((found.dry, found.missing, found.negative, found.infinite), (2, 1, 1, 1));
        assert!((found.mean - 1.0).abs() < 1e-14);
        assert!((found.deviation - 1.47_f64.sqrt()).abs() < 1e-14);
    }

    #[test]
    fn a_full_table_loses_no_tie_at_the_top() {
        let mut values: Vec<f64> = (0..10_000).map(|i| f64::from(i * 7 % 10_000 + 1)).collect();
        values.extend([9002.0; 9]);
        let tally = census(&values, 0.1).tally;
        assert_eq!((tally.wet, tally.amounts.len()), (10_009, 999));
        assert_eq!((tally.amounts[0], tally.amounts[998]), ((10_000.0, 1), (9002.0, 10)));
    }
}
