//! Arithmetic on the widest vector instructions that the processor has.
//!
//! A kernel implements [`WithSimd`] and works on [`Lanes`]. Everything it calls must be
//! `#[inline(always)]`, closures included, or it is compiled without those instructions.

mod lanes;
mod math;
pub mod normal;
mod slices;

use std::sync::LazyLock;

pub use lanes::Lanes;
use pulp::Arch;
pub use pulp::{Simd, WithSimd};
pub use slices::{dot, exp_in_place, ln_in_place, padded_len, triple_dot};

/// `CLOUDBURST_PORTABLE=1` forces the portable path, to compare it with the vector one.
static ARCH: LazyLock<Arch> = LazyLock::new(|| match std::env::var("CLOUDBURST_PORTABLE") {
    Ok(value) if value == "1" => Arch::Scalar,
    _ => Arch::new(),
});

#[inline(always)]
pub fn dispatch<K: WithSimd>(kernel: K) -> K::Output {
    ARCH.dispatch(kernel)
}

/// How many values one instruction handles here; 1 on the portable path.
pub fn width() -> usize {
    struct Width;
    impl WithSimd for Width {
        type Output = usize;
        fn with_simd<S: Simd>(self, _: S) -> usize {
            S::F64_LANES
        }
    }
    dispatch(Width)
}
