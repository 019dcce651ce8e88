//! Limits from replicates: bootstrap estimates or posterior draws.

use statrs::distribution::{ContinuousCDF, Normal};

use super::Interval;

/// The value at a position from 0 among values in rising order; NaN if there are none.
fn interpolate(sorted: &[f64], position: f64) -> f64 {
    let Some(last) = sorted.len().checked_sub(1).filter(|_| !position.is_nan()) else {
        return f64::NAN;
    };
    let position = position.clamp(0.0, last as f64);
    let (below, above) = (sorted[position.floor() as usize], sorted[position.ceil() as usize]);
    let share = position.fract();
    if below == above { below } else { (1.0 - share) * below + share * above }
}

/// R's default quantile (type 7) of values in rising order; NaN if there are none.
pub fn sorted_quantile(sorted: &[f64], probability: f64) -> f64 {
    interpolate(sorted, probability * (sorted.len() as f64 - 1.0))
}

/// R's type 6, which a further value falls below with that probability however few there are.
fn exact_quantile(sorted: &[f64], probability: f64) -> f64 {
    interpolate(sorted, probability * (sorted.len() as f64 + 1.0) - 1.0)
}

/// Which two quantiles of the replicates to take, and how.
#[derive(Clone, Copy)]
pub struct Percentiles {
    probabilities: [f64; 2],
    quantile: fn(&[f64], f64) -> f64,
}

impl Percentiles {
    pub fn central(level: f64) -> Self {
        Self { probabilities: [-level, level].map(|p| (1.0 + p) / 2.0), quantile: sorted_quantile }
    }

    pub fn exact(level: f64) -> Self {
        Self { quantile: exact_quantile, ..Self::central(level) }
    }

    /// Efron's (1987) bias-corrected and accelerated probabilities.
    pub fn corrected(self, bias: f64, acceleration: f64) -> Self {
        if bias == 0.0 && acceleration == 0.0 {
            return self;
        }
        let normal = Normal::standard();
        let probabilities = self.probabilities.map(|probability| {
            let z = bias + normal.inverse_cdf(probability);
            let moved = bias + z / (1.0 - acceleration * z);
            if moved.is_nan() { moved } else { normal.cdf(moved) }
        });
        Self { probabilities, ..self }
    }

    /// Leaves out the replicates that are NaN.
    pub fn of(&self, mut replicates: Vec<f64>) -> [f64; 2] {
        replicates.retain(|value| !value.is_nan());
        replicates.sort_unstable_by(f64::total_cmp);
        self.probabilities.map(|probability| (self.quantile)(&replicates, probability))
    }
}

/// The central `level` of the replicates, leaving out those that are NaN.
pub fn percentile_interval(estimate: f64, replicates: Vec<f64>, level: f64) -> Interval {
    let [lower, upper] = Percentiles::central(level).of(replicates);
    Interval { estimate, lower, upper }
}
