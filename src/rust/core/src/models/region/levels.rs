//! Levels and probabilities of a GEV whose parameters are normal.

use std::sync::LazyLock;

use nalgebra::{DMatrix, Matrix3, Vector3};

use super::scores::{Parameters, gev_of, growth_by_shape};
use crate::distributions::{Gev, from_reduced, gumbel_exceedance, gumbel_variate};
use crate::inference::Interval;
use crate::optimise::find_root;

/// The variates within which limits are sought: probabilities from 1 to 1e-304.
const VARIATE_LIMITS: [f64; 2] = [-4.0, 700.0];

/// Gauss-Hermite nodes and weights, for the size, the dispersion and the shape.
static NODES: LazyLock<Vec<(Parameters, f64)>> = LazyLock::new(|| {
    let [sizes, dispersions, shapes] = [13, 3, 5].map(|count| {
        let entry = |i: usize, j: usize| f64::from(i.abs_diff(j) == 1) * (i.max(j) as f64).sqrt();
        let eigen = DMatrix::from_fn(count, count, entry).symmetric_eigen();
        let node = |k: usize| (eigen.eigenvalues[k], eigen.eigenvectors[(0, k)].powi(2));
        (0..count).map(node).collect::<Vec<_>>()
    });
    let mut nodes = Vec::new();
    for (a, b) in sizes.iter().flat_map(|a| dispersions.iter().map(move |b| (a, b))) {
        nodes.extend(shapes.iter().map(|c| (Vector3::new(a.0, b.0, c.0), a.1 * b.1 * c.1)));
    }
    nodes
});

/// A square root of a covariance, whose first column moves the size alone.
pub fn upper_root(covariance: &Matrix3<f64>) -> Matrix3<f64> {
    let flip = |matrix: &Matrix3<f64>| Matrix3::from_fn(|i, j| matrix[(2 - i, 2 - j)]);
    let factor = (flip(covariance) + Matrix3::identity() * 1e-16).cholesky();
    factor.map_or(Matrix3::repeat(f64::NAN), |factor| flip(&factor.l()))
}

/// Some blocks at one place. Their parameters differ by known amounts, and share one error.
pub struct Life<'a> {
    /// Parameters, and the number of blocks that have them.
    pub stages: &'a [(Parameters, f64)],
    pub covariance: Matrix3<f64>,
}

/// The log of the level at the variate `t`, and its gradient.
fn log_level(parameters: &Parameters, t: f64) -> (f64, Parameters) {
    let (dispersion, shape) = (parameters[1].exp(), parameters[2]);
    let rise = dispersion * from_reduced(t, shape);
    let growth = (1.0 + rise).max(1e-300);
    let slopes = Vector3::new(1.0, rise / growth, dispersion * growth_by_shape(t, shape) / growth);
    (parameters[0] + growth.ln(), slopes)
}

/// The expected number of blocks above `value` in the limit of rare events: minus the log of the
/// probability of none. Also its derivative in the log of the value, without the sign.
fn hazard(stages: &[(Gev, f64)], value: f64) -> (f64, f64) {
    stages.iter().fold((0.0, 0.0), |(sum, slope), (gev, blocks)| {
        let rate = blocks * (-gev.to_gumbel(value)).exp();
        let per_log = rate * value / (gev.scale + gev.shape * (value - gev.location));
        (sum + rate, slope + if per_log.is_finite() { per_log } else { 0.0 })
    })
}

/// Distributions over a life, each with a weight.
struct Mixture {
    stages: Vec<(Gev, f64)>,
    weights: Vec<f64>,
}

impl Mixture {
    fn exceedance(&self, value: f64) -> (f64, f64) {
        let lives = self.stages.chunks(self.stages.len() / self.weights.len());
        lives.zip(&self.weights).fold((0.0, 0.0), |(sum, slope), (life, weight)| {
            let (rate, per_log) = hazard(life, value);
            let risk = -(-rate).exp_m1();
            (sum + weight * risk, slope + weight * (1.0 - risk) * per_log)
        })
    }

    /// Newton steps on the Gumbel scale, within a bracket that narrows.
    fn log_level(&self, probability: f64, mut log: f64) -> f64 {
        let (mut below, mut above) = (f64::NEG_INFINITY, f64::INFINITY);
        for _ in 0..200 {
            let (risk, slope) = self.exceedance(log.exp());
            if risk.is_nan() {
                return risk;
            }
            let risk = risk.min(1.0);
            *(if risk > probability { &mut below } else { &mut above }) = log;
            let gap = gumbel_variate(probability) - gumbel_variate(risk);
            let step = gap * (1.0 - risk) * -(-risk).ln_1p() / slope;
            if step.abs() < 1e-7 || above - below < 1e-12 {
                return log + if step.abs() < 1e-7 { step } else { 0.0 };
            }
            let next = log + step.clamp(-1.0, 1.0);
            let halved = ((below + above) / 2.0).clamp(log - 1.0, log + 1.0);
            log = if next > below && next < above { next } else { halved };
        }
        // No positive level is exceeded so often.
        if below == f64::NEG_INFINITY { below } else { f64::NAN }
    }
}

impl Life<'_> {
    /// The life with each of these errors in its parameters, and their weights.
    fn mixture(&self, errors: &[(Parameters, f64)]) -> Mixture {
        let life = |&(error, _): &(Parameters, f64)| {
            self.stages.iter().map(move |(mean, blocks)| (gev_of(&(mean + error)), *blocks))
        };
        let weights = errors.iter().map(|error| error.1).collect();
        Mixture { stages: errors.iter().flat_map(life).collect(), weights }
    }

    fn predictive(&self) -> Mixture {
        let root = upper_root(&self.covariance);
        self.mixture(&NODES.iter().map(|(node, weight)| (root * node, *weight)).collect::<Vec<_>>())
    }

    /// The likeliest error that moves a level with these `slopes` by `width` standard errors.
    /// An estimate's error grows about as one plus the true shape, so the step is stretched towards
    /// heavier tails: even limits would be too low far more often than too high.
    fn step(&self, slopes: &Parameters, width: f64) -> Parameters {
        let direction = self.covariance * slopes;
        let step = direction * (width / direction.dot(slopes).sqrt().max(1e-300));
        step * (step[2] / (1.0 + self.stages[0].0[2]).max(0.5)).exp()
    }

    /// The log of the true level, if the parameters have this error, and its gradient.
    fn known_level(&self, probability: f64, error: Parameters) -> (f64, Parameters) {
        let blocks: f64 = self.stages.iter().map(|stage| stage.1).sum();
        let first =
            log_level(&(self.stages[0].0 + error), gumbel_variate(probability) + blocks.ln());
        if self.stages.len() == 1 {
            return first;
        }
        let known = self.mixture(&[(error, 1.0)]);
        let log = known.log_level(probability, first.0);
        // Each stage moves the level by its share of the hazard's slope.
        let mut slopes = Parameters::zeros();
        for (stage, (mean, _)) in known.stages.iter().zip(self.stages) {
            let share = hazard(&[*stage], log.exp()).1;
            if share > 0.0 {
                slopes += share * log_level(&(mean + error), stage.0.to_gumbel(log.exp())).1;
            }
        }
        (log, slopes / slopes[0])
    }

    /// The level that is exceeded with `probability` once the parameters' error is allowed for.
    /// The limits, `width` standard errors either way, are for the true level.
    pub fn level(&self, probability: f64, width: f64) -> Interval {
        let (log, slopes) = self.known_level(probability, Parameters::zeros());
        if log < self.stages[0].0[0] - 100.0 {
            return Interval::without_limits(0.0);
        }
        let estimate = self.predictive().log_level(probability, log).exp();
        if width.is_nan() {
            return Interval::without_limits(estimate);
        }
        let limit = |width: f64| self.known_level(probability, self.step(&slopes, width)).0.exp();
        Interval { estimate, lower: limit(-width), upper: limit(width) }
    }

    /// The inverse of [`Self::level`], for one block.
    pub fn exceedance(&self, value: f64, width: f64) -> Interval {
        if value <= 0.0 {
            return Interval { estimate: 1.0, lower: 1.0, upper: 1.0 };
        }
        let mean = &self.stages[0].0;
        let centre = gev_of(mean).to_gumbel(value).clamp(VARIATE_LIMITS[0], VARIATE_LIMITS[1]);
        if centre.is_nan() {
            return Interval::without_limits(f64::NAN);
        }
        // The limit is where that side of the level's interval first meets the value.
        let limit = |side: f64| {
            let gap = |t: f64| {
                let step = self.step(&log_level(mean, t).1, -side * width);
                side * (log_level(&(mean + step), t).0 - value.ln())
            };
            // Beyond the end of the support, only the other side of the interval can meet it.
            let direction = if gap(centre) > 0.0 { -side } else { side };
            let (mut from, mut step) = (centre, 0.25);
            loop {
                let to = (from + direction * step).clamp(VARIATE_LIMITS[0], VARIATE_LIMITS[1]);
                if to == from {
                    return f64::from(direction < 0.0);
                } else if gap(from) * gap(to) <= 0.0 {
                    let root = find_root(gap, from.min(to), from.max(to), 1e-10);
                    return gumbel_exceedance(root.unwrap_or(f64::NAN));
                }
                (from, step) = (to, step * 1.5);
            }
        };
        let estimate = self.predictive().exceedance(value).0.clamp(0.0, 1.0);
        let [lower, upper] =
            [1.0, -1.0].map(|side| if width.is_nan() { width } else { limit(side) });
        Interval { estimate, lower, upper }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parameters_that_overflow_give_no_number() {
        let stages = [(Vector3::new(1e300, -1.0, 0.1), 1.0)];
        let life = Life { stages: &stages, covariance: Matrix3::identity() };
        assert!(life.exceedance(90.0, 2.0).upper.is_nan());
        assert!(life.level(0.01, 2.0).estimate.is_nan());
    }
}
