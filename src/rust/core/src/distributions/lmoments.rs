//! Sample L-moments (Hosking 1990), and the GEV that has them.

use std::f64::consts::LN_2;

use statrs::consts::EULER_MASCHERONI;
use statrs::function::gamma::gamma;

use super::{Gev, from_reduced};
use crate::optimise::find_root;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LMoments {
    pub mean: f64,
    /// The second L-moment: half the mean distance between two values.
    pub scale: f64,
    pub skewness: f64,
    pub kurtosis: f64,
}

impl LMoments {
    /// The unbiased estimates. Sorts `values`. The scale needs two values, the skewness three and
    /// the kurtosis four; with fewer they are NaN, as are the ratios of equal values.
    pub fn of(values: &mut [f64]) -> Self {
        values.sort_unstable_by(f64::total_cmp);
        let n = values.len() as f64;
        let mean = values.iter().sum::<f64>() / n;
        let origin = values.get(values.len() / 2).copied().unwrap_or(f64::NAN);
        let [mut b0, mut b1, mut b2, mut b3] = [0.0; 4];
        for (below, value) in values.iter().enumerate() {
            let below = below as f64;
            let plain = (value - origin) / n;
            let first = plain * below / (n - 1.0);
            let second = first * (below - 1.0) / (n - 2.0);
            b0 += plain;
            b1 += first;
            b2 += second;
            b3 += second * (below - 2.0) / (n - 3.0);
        }
        let scale = 2.0 * b1 - b0;
        let skewness = (6.0 * (b2 - b1) + b0) / scale;
        let kurtosis = (20.0 * b3 - 30.0 * b2 + 12.0 * b1 - b0) / scale;
        Self { mean, scale, skewness, kurtosis }
    }

    /// The L-moments' coefficient of variation, or L-CV.
    pub fn variation(&self) -> f64 {
        self.scale / self.mean
    }

    /// The GEV with this mean, scale and skewness.
    pub fn gev(&self) -> Gev {
        self.gev_with_shape(gev_shape(self.skewness))
    }

    /// The GEV with this mean and scale, and a given shape below 1.
    pub fn gev_with_shape(&self, shape: f64) -> Gev {
        let factor = gamma(1.0 - shape);
        let scale = self.scale / (factor * from_reduced(LN_2, shape));
        let unit_mean = if shape.abs() < 1e-7 { EULER_MASCHERONI } else { (factor - 1.0) / shape };
        Gev { location: self.mean - scale * unit_mean, scale, shape }
    }
}

/// The L-skewness of a GEV whose shape is below 1.
pub fn gev_skewness(shape: f64) -> f64 {
    2.0 * from_reduced(3.0_f64.ln(), shape) / from_reduced(LN_2, shape) - 3.0
}

/// The shape of the GEV with this L-skewness; NaN unless that is between -1 and 1.
pub fn gev_shape(skewness: f64) -> f64 {
    if skewness.is_nan() || skewness.abs() >= 1.0 {
        return f64::NAN;
    }
    find_root(|shape| gev_skewness(shape) - skewness, -60.0, 1.0, 1e-12).unwrap_or(f64::NAN)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The definition: means over every ordered subset of two, three and four values.
    #[test]
    fn the_estimates_are_means_over_subsets() {
        let x = [1.0, 2.5, 3.0, 7.0, 20.0];
        let (mut second, mut third, mut fourth) = (0.0, 0.0, 0.0);
        for a in 0..5 {
            for b in a + 1..5 {
                second += (x[b] - x[a]) / 2.0 / 10.0;
                for c in b + 1..5 {
                    third += (x[c] - 2.0 * x[b] + x[a]) / 3.0 / 10.0;
                    for d in c + 1..5 {
                        fourth += (x[d] - 3.0 * x[c] + 3.0 * x[b] - x[a]) / 4.0 / 5.0;
                    }
                }
            }
        }
        let found = LMoments::of(&mut [7.0, 1.0, 20.0, 3.0, 2.5]);
        assert!((found.mean - 6.7).abs() < 1e-14 && (found.scale - second).abs() < 1e-13);
        assert!((found.skewness - third / second).abs() < 1e-13);
        assert!((found.kurtosis - fourth / second).abs() < 1e-13);
    }

    #[test]
    fn the_cascades_growth_curve_is_hoskings() {
        let region = LMoments { mean: 1.0, scale: 0.110298, skewness: 0.027859, kurtosis: 0.0 };
        let gev = region.gev();
        assert!((gev.location - 0.927039).abs() < 2e-6 && (gev.scale - 0.189502).abs() < 2e-6);
        assert!((gev.shape + 0.234366).abs() < 2e-6);
    }

    #[test]
    fn too_few_or_equal_values_give_nan() {
        assert!(LMoments::of(&mut []).mean.is_nan());
        assert!(LMoments::of(&mut [1.0, 2.0]).gev().shape.is_nan());
        assert!(LMoments::of(&mut [1.0, 2.0, 4.0]).kurtosis.is_nan());
        let flat = LMoments::of(&mut [0.1; 7]);
        assert!(flat.scale == 0.0 && flat.gev().shape.is_nan());
    }
}
