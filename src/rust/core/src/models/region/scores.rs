//! What each maximum says about its GEV, as the score of a likelihood that is censored at both ends.
//!
//! The parameters are the log location, the log dispersion (scale over location) and the shape.
//! Censoring bounds every score, so one wrong value cannot carry a site, and no value is impossible.

use nalgebra::{Matrix3, Vector3};

use crate::distributions::{Gev, from_reduced, gumbel_exceedance};

pub type Parameters = Vector3<f64>;

const SIMPSON_PANELS: usize = 60;

pub fn gev_of(parameters: &Parameters) -> Gev {
    let location = parameters[0].exp();
    Gev { location, scale: location * parameters[1].exp(), shape: parameters[2] }
}

/// The derivative of `from_reduced` in the shape.
pub fn growth_by_shape(t: f64, shape: f64) -> f64 {
    let x = shape * t;
    if x.abs() < 1e-4 {
        t * t * (0.5 + x / 3.0)
    } else {
        (x * x.exp() - x.exp_m1()) / shape.powi(2)
    }
}

/// A value outside these standard Gumbel variates counts only as being beyond them.
#[derive(Clone, Copy)]
pub struct Censoring {
    pub lower: f64,
    pub upper: f64,
}

/// The derivatives of the variate t in the parameters, and of the log of its slope in the value.
fn slopes(t: f64, dispersion: f64, shape: f64) -> (Parameters, Parameters) {
    let (z, shrink) = (from_reduced(t, shape), (-shape * t).exp());
    let of_t = -shrink * Vector3::new(1.0 / dispersion + z, z, growth_by_shape(t, shape));
    (of_t, -Vector3::new(1.0, 1.0, t) - shape * of_t)
}

impl Censoring {
    fn score_at(&self, t: f64, dispersion: f64, shape: f64) -> Parameters {
        let held = t.clamp(self.lower, self.upper);
        let ((of_t, of_slope), rate) = (slopes(held, dispersion, shape), (-held).exp());
        if t < self.lower {
            rate * of_t
        } else if t > self.upper {
            -rate / rate.exp_m1() * of_t
        } else {
            (rate - 1.0) * of_t + of_slope
        }
    }

    pub fn score(&self, y: f64, parameters: &Parameters) -> Parameters {
        let gev = gev_of(parameters);
        self.score_at(gev.to_gumbel(y), gev.scale / gev.location, gev.shape)
    }

    /// The mean over six points that have this covariance's `root`. A score at the estimates alone
    /// would forget that they were fitted, and make the dispersion of short records too small.
    pub fn mean_score(&self, y: f64, parameters: &Parameters, root: &Matrix3<f64>) -> Parameters {
        let steps = root.column_iter().flat_map(|c| [1.0, -1.0].map(|s| s * 3.0_f64.sqrt() * c));
        steps.map(|step| self.score(y, &(parameters + step))).sum::<Parameters>() / 6.0
    }

    /// The expected information in one value.
    pub fn information(&self, parameters: &Parameters) -> Matrix3<f64> {
        let square = |t: f64| {
            let score = self.score_at(t, parameters[1].exp(), parameters[2]);
            score * score.transpose()
        };
        let step = (self.upper - self.lower) / SIMPSON_PANELS as f64;
        let inner = (0..=SIMPSON_PANELS).map(|k| {
            let t = (self.lower + k as f64 * step).min(self.upper);
            let weight = if k % SIMPSON_PANELS == 0 { 1.0 } else { 2.0 + 2.0 * (k % 2) as f64 };
            square(t) * (weight * step / 3.0 * (-t - (-t).exp()).exp())
        });
        inner.sum::<Matrix3<f64>>()
            + square(f64::NEG_INFINITY) * (1.0 - gumbel_exceedance(self.lower))
            + square(f64::INFINITY) * gumbel_exceedance(self.upper)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CENSORING: Censoring = Censoring { lower: -0.8, upper: 7.0 };

    #[test]
    fn the_score_is_the_slope_of_the_log_density() {
        for shape in [-0.2, 0.0, 0.3] {
            let at = Vector3::new(4.0, -1.2, shape);
            for (y, j) in [50.0, 70.0, 105.0].into_iter().flat_map(|y| [(y, 0), (y, 1), (y, 2)]) {
                let moved = |by: f64| gev_of(&(at + Vector3::ith(j, by))).log_density(y);
                let slope = (moved(1e-6) - moved(-1e-6)) / 2e-6;
                assert!((CENSORING.score(y, &at)[j] - slope).abs() < 1e-6);
            }
        }
    }

    #[test]
    fn scores_have_mean_zero_and_the_information_as_their_variance() {
        let at = Vector3::new(4.0, -1.2, 0.15);
        let values = (0..200_000).map(|i| gev_of(&at).quantile((f64::from(i) + 0.5) / 2e5));
        let scores: Vec<Parameters> = values.map(|y| CENSORING.score(y, &at)).collect();
        let squares: Matrix3<f64> = scores.iter().map(|score| score * score.transpose()).sum();
        assert!((scores.iter().sum::<Parameters>() / 2e5).amax() < 1e-4);
        assert!((squares / 2e5 - CENSORING.information(&at)).amax() < 2e-3);
    }
}
