//! Feasible starting points, one for each trial shape.

use std::f64::consts::LN_2;

use super::{LEADING, Likelihood, SCALE, SHAPE, ScaleLink};
use crate::distributions::{Gev, from_reduced};
use crate::inference::sorted_quantile;
use crate::likelihood::Leading;

// The standard Gumbel distribution's mean and mean absolute deviation, roughly.
const GUMBEL_MEAN: f64 = 0.58;
const GUMBEL_DEVIATION: f64 = 0.983;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Matching {
    /// Quick, and good for a shape near 0.
    Moments,
    /// Needs a sort, and withstands outliers.
    Quartiles,
}

impl Likelihood {
    fn weighted_mean(&self, weights: &[f64], value: impl Fn(usize) -> f64) -> f64 {
        let total: f64 = (0..self.rows).map(|i| weights[i] * value(i)).sum();
        total / weights.iter().sum::<f64>()
    }

    /// A GEV with this shape that fits the maxima about `line`.
    fn match_maxima(&self, line: &[f64], shape: f64, matching: Matching) -> Gev {
        let residual = |i: usize| self.y[i] - line[i];
        if matching == Matching::Quartiles {
            let mut sorted: Vec<f64> =
                (0..self.rows).filter(|&i| self.count[i] > 0.0).map(residual).collect();
            sorted.sort_unstable_by(f64::total_cmp);
            let unit = Gev { location: 0.0, scale: 1.0, shape };
            let range = sorted_quantile(&sorted, 0.75) - sorted_quantile(&sorted, 0.25);
            let scale = range / (unit.quantile(0.75) - unit.quantile(0.25));
            if scale > 0.0 {
                let median = from_reduced(-LN_2.ln(), shape);
                return Gev {
                    location: sorted_quantile(&sorted, 0.5) - scale * median,
                    scale,
                    shape,
                };
            }
        }
        let mean = self.weighted_mean(&self.count, residual);
        let deviation = self.weighted_mean(&self.count, |i| (residual(i) - mean).abs());
        let scale = (deviation / GUMBEL_DEVIATION * (1.0 - 1.2 * shape).max(0.2)).max(1e-12);
        Gev { location: mean - (GUMBEL_MEAN + shape) * scale, scale, shape }
    }

    /// Sets the leading parameters in `x`, and returns the scale to go with them.
    fn guess(&self, shape: f64, matching: Matching, x: &mut [f64]) -> f64 {
        let basis = &self.scaling.bases[LEADING];
        let has_location = self.leading == Leading::Location;
        let mut line = vec![0.0; self.y.len()];
        if has_location {
            if self.has_maxima && !basis.is_constant {
                basis.project(|i| self.y[i], x);
            }
            basis.predict(x, &mut line);
        }
        if self.has_maxima {
            let gev = self.match_maxima(&line, shape, matching);
            if !has_location {
                return (gev.scale - shape * gev.location).max(0.1 * gev.scale);
            }
            match basis.has_intercept {
                true => x[0] += gev.location,
                false => basis.project(|i| line[i] + gev.location, x),
            }
            return gev.scale;
        }

        let is_point_process = has_location && basis.size() > 0;
        if is_point_process {
            line.fill(self.weighted_mean(&self.exposure, |i| self.y[i]));
        }
        let mean_excess = self.weighted_mean(&self.count, |i| (self.y[i] - line[i]).abs());
        let scale = mean_excess * (1.0 - shape).max(0.2);
        if !is_point_process {
            return scale;
        }
        let rate = self.count.iter().sum::<f64>() / self.exposure.iter().sum::<f64>();
        let gev = Gev::from_poisson(line[0], rate.ln(), scale, shape);
        basis.project_constant(gev.location, x);
        gev.scale
    }

    /// A point near this shape with a finite likelihood, if one can be found.
    pub(super) fn start(&mut self, shape: f64, matching: Matching) -> Option<Vec<f64>> {
        let scaling = self.scaling.clone();
        let [leading, scales, shapes] = scaling.positions.clone();
        let mut x = vec![0.0; self.size()];
        scaling.bases[SHAPE].project_constant(shape, &mut x[shapes]);
        let (lowest, highest) = self.predictor_range(SHAPE, &x);
        let mut scale = self.guess((lowest + highest) / 2.0, matching, &mut x[leading.clone()]);

        // A wider scale brings every value inside the support. Once it had to widen, go on while
        // that helps, to get clear of the edge.
        let mut best: Option<(f64, Vec<f64>)> = None;
        for widenings in 0..100 {
            let linked = if self.scale_link == ScaleLink::Log { scale.ln() } else { scale };
            scaling.bases[SCALE].project_constant(linked, &mut x[scales.clone()]);
            let value = self.value(&x);
            if best.as_ref().is_some_and(|best| best.0 <= value) {
                break;
            }
            if value.is_finite() {
                best = Some((value, x.clone()));
                if widenings == 0 {
                    break;
                }
            }
            scale *= 1.5;
        }
        let mut x = best?.1;

        if self.leading == Leading::LogRate {
            // The best constant rate makes the expected count the observed one.
            let basis = &scaling.bases[LEADING];
            self.value(&x);
            let expected: f64 = self.derivatives.second(LEADING, LEADING).iter().sum();
            let change = (self.count.iter().sum::<f64>() / expected).ln();
            match basis.has_intercept {
                true => x[0] = change,
                false => basis.project(|i| basis.offset(i) + change, &mut x[leading]),
            }
        }
        Some(x)
    }
}
