//! The standard normal distribution without branches, with full relative accuracy in the tails.

use super::{Lanes, Simd};

/// 1 / sqrt(2 pi), and minus its log.
pub const PEAK_DENSITY: f64 = 0.398_942_280_401_432_7;
pub const LN_ROOT_TWO_PI: f64 = 0.918_938_533_204_672_8;

// From tools/fit-mills-ratio.py. All terms are positive, so nothing cancels.
const MILLS_NUMERATOR: [f64; 11] = [
    1.2533141373155003,
    2.1483812283520844,
    1.8194598027858375,
    0.9865176516274282,
    0.37616400892467516,
    0.10500614671233682,
    0.021719124542608492,
    0.003293482807195314,
    0.00035213257724753694,
    2.418073176778332e-05,
    8.225897525075094e-07,
];
const MILLS_DENOMINATOR: [f64; 12] = [
    1.0,
    2.51204477362369,
    2.9560406265640675,
    2.155645513691029,
    1.0851786626745656,
    0.39718709345525094,
    0.10825126807380579,
    0.022069611940073435,
    0.003317663538965681,
    0.00035295516700003236,
    2.418073176778334e-05,
    8.225897525075094e-07,
];

/// Keeps the leading half of a double's digits, whose square is exact.
const LEADING_BITS: u64 = !((1 << 27) - 1);

impl<S: Simd> Lanes<S> {
    /// The upper tail over the density, for values from 0 to 1e27. It never underflows.
    #[inline(always)]
    pub fn mills_ratio(self) -> Self {
        self.polynomial(&MILLS_NUMERATOR) / self.polynomial(&MILLS_DENOMINATOR)
    }

    /// Rounding in the square costs up to x^2 / 2 units in the last place.
    #[inline(always)]
    pub fn normal_density(self) -> Self {
        (self * self * -0.5).exp() * PEAK_DENSITY
    }

    /// To within eight units in the last place, for results down to 1e-305.
    #[inline(always)]
    pub fn normal_cdf(self) -> Self {
        let size = Self::select(self.abs().above(40.0), self.constant(40.0), self.abs());
        let leading = size.map_bits(|bits| bits & LEADING_BITS);
        let rest = (leading - size) * (leading + size) * 0.5;
        let correction = rest.polynomial(&[1.0, 1.0, 0.5, 1.0 / 6.0]);
        let tail = leading.normal_density() * (correction * size.mills_ratio());
        Self::select(self.below(0.0), tail, -tail + 1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vector::{WithSimd, dispatch};

    /// The distribution function and Mills's ratio at one value.
    struct Both(f64);

    impl WithSimd for Both {
        type Output = [f64; 2];
        fn with_simd<S: Simd>(self, simd: S) -> [f64; 2] {
            let x = Lanes::splat(simd, self.0);
            [x.normal_cdf(), x.abs().mills_ratio()].map(|lanes| {
                let mut values = [0.0; 8];
                lanes.store(&mut values, 0);
                values[S::F64_LANES - 1]
            })
        }
    }

    fn on_both_paths(x: f64) -> [[f64; 2]; 2] {
        [dispatch(Both(x)), Both(x).with_simd(pulp::Scalar)]
    }

    #[test]
    fn the_cdf_matches_values_computed_with_40_digits() {
        let known = [
            (f64::NEG_INFINITY, 0.0),
            (-37.3, 8.205494844930773e-305),
            (-30.1, 2.4226672179857586e-199),
            (-20.7, 1.7318518790197378e-95),
            (-12.9, 2.2504858934150635e-38),
            (-8.3, 5.205569744890254e-17),
            (-5.1, 1.6982674071476014e-07),
            (-3.3, 0.0004834241423837775),
            (-1.7, 0.04456546275854304),
            (-0.6, 0.2742531177500736),
            (-0.001, 0.49960105778608893),
            (0.0, 0.5),
            (0.4, 0.6554217416103242),
            (2.2, 0.9860965524865014),
            (6.1, 0.9999999994696577),
            (f64::INFINITY, 1.0),
        ];
        for (x, expected) in known {
            for [found, _] in on_both_paths(x) {
                assert!((found - expected).abs() <= 8.0 * f64::EPSILON * expected, "{x}: {found}");
            }
        }
        assert!(on_both_paths(f64::NAN).iter().all(|[found, _]| found.is_nan()));
    }

    #[test]
    fn mills_ratio_matches_its_continued_fraction() {
        for x in (0..1200).map(|i| (f64::from(i) / 20.0).exp()) {
            let expected = 1.0 / (1..2000).rev().fold(x, |rest, k| x + f64::from(k) / rest);
            for [_, found] in on_both_paths(x) {
                assert!((found / expected - 1.0).abs() <= 6.0 * f64::EPSILON, "{x}: {found}");
            }
        }
    }
}
