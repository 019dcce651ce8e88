//! Questions about the block maximum, asked of every draw.

use super::mean;
use crate::distributions::gumbel_variate;
use crate::inference::{Interval, percentile_interval};
use crate::optimise::find_root;
use crate::parallel::{self, Stopped};

const DRAWS_PER_TASK: usize = 64;

/// The distribution of a block's maximum in one draw. The methods on slices work in place, and
/// are fastest on values in order.
pub trait Maximum {
    fn exceedance(&self, y: f64) -> f64;

    /// Turns standard Gumbel variates into levels.
    fn levels(&self, values: &mut [f64]);

    /// Turns levels into log densities.
    fn log_densities(&self, values: &mut [f64]);

    /// Both of the above, which may then share work.
    fn levels_and_log_densities(&self, variates: &mut [f64], levels: &mut [f64]) {
        self.levels(variates);
        self.log_densities(levels);
    }

    fn level(&self, probability: f64) -> f64 {
        let mut value = [gumbel_variate(probability)];
        self.levels(&mut value);
        value[0]
    }
}

/// One site's draws, at the rows of some covariates.
pub trait Predictive: Sync {
    fn draws(&self) -> usize;

    fn maximum(&self, draw: usize, row: usize) -> Box<dyn Maximum>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    /// Of a probability of exceedance.
    Level,
    Exceedance,
    LogDensity,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Estimate {
    Mean,
    Median,
    /// From the distribution averaged over the draws.
    Predictive,
    /// The first draw is the fit itself, and the others are its bootstrap replicates.
    FirstDraw,
}

impl Estimate {
    pub fn interval(self, mut draws: Vec<f64>, level: f64) -> Interval {
        let estimate = match self {
            Self::Mean | Self::Predictive => mean(&draws),
            Self::Median => percentile_interval(0.0, draws.clone(), 0.0).lower,
            Self::FirstDraw => draws.remove(0),
        };
        percentile_interval(estimate, draws, level)
    }
}

/// The root of a function that is known to change sign between the least and greatest `ends`.
fn root_among(function: impl Fn(f64) -> f64, ends: &[f64]) -> f64 {
    let lower = ends.iter().copied().fold(f64::INFINITY, f64::min);
    let upper = ends.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    if lower == upper || ends.iter().any(|end| end.is_nan()) {
        return mean(ends);
    }
    // Rounding may hide the change of sign where the root is at one end.
    find_root(&function, lower, upper, 1e-9 * (upper - lower)).unwrap_or_else(|| {
        if function(lower).abs() < function(upper).abs() { lower } else { upper }
    })
}

impl dyn Predictive + '_ {
    /// For each of `width` results, its value in `count` evenly spaced draws.
    pub(super) fn tabulate(
        &self,
        count: usize,
        width: usize,
        fill: &(dyn Fn(usize, &mut [f64]) + Sync),
    ) -> Result<Vec<Vec<f64>>, Stopped> {
        if width == 0 {
            return Ok(Vec::new());
        }
        let blocks = parallel::map(count.div_ceil(DRAWS_PER_TASK), |task| {
            let first = task * DRAWS_PER_TASK;
            let mut block = vec![0.0; width * DRAWS_PER_TASK.min(count - first)];
            for (i, results) in block.chunks_mut(width).enumerate() {
                fill((first + i) * self.draws() / count, results);
            }
            block
        })?;
        let mut columns: Vec<Vec<f64>> = (0..width).map(|_| Vec::with_capacity(count)).collect();
        for block in blocks {
            for (j, column) in columns.iter_mut().enumerate() {
                column.extend(block[j..].iter().step_by(width));
            }
        }
        Ok(columns)
    }

    /// For each of `values`, the `quantity` in `count` draws. `rows` has the row of each value,
    /// or one for all.
    pub fn evaluate(
        &self,
        quantity: Quantity,
        values: &[f64],
        rows: &[usize],
        count: usize,
    ) -> Result<Vec<Vec<f64>>, Stopped> {
        let arguments: Vec<f64> = match quantity {
            Quantity::Level => values.iter().map(|&p| gumbel_variate(p)).collect(),
            _ => values.to_vec(),
        };
        let per_row = if rows.len() == 1 { values.len() } else { 1 };
        self.tabulate(count, values.len(), &|draw, results| {
            results.copy_from_slice(&arguments);
            for (results, &row) in results.chunks_mut(per_row).zip(rows) {
                let maximum = self.maximum(draw, row);
                match quantity {
                    Quantity::Level => maximum.levels(results),
                    Quantity::LogDensity => maximum.log_densities(results),
                    Quantity::Exceedance => {
                        results.iter_mut().for_each(|y| *y = maximum.exceedance(*y));
                    }
                }
            }
        })
    }

    /// Return levels or exceedance probabilities at one row.
    pub fn intervals(
        &self,
        quantity: Quantity,
        values: &[f64],
        row: usize,
        estimate: Estimate,
        level: f64,
    ) -> Result<Vec<Interval>, Stopped> {
        let columns = self.evaluate(quantity, values, &[row], self.draws())?;
        let summarise = |(draws, &value): (Vec<f64>, &f64)| {
            if (quantity, estimate) != (Quantity::Level, Estimate::Predictive) {
                return estimate.interval(draws, level);
            }
            let gap = |y: f64| {
                let found = self.evaluate(Quantity::Exceedance, &[y], &[row], self.draws());
                found.map_or(f64::NAN, |columns| mean(&columns[0]) / value - 1.0)
            };
            percentile_interval(root_among(gap, &draws), draws, level)
        };
        Ok(columns.into_iter().zip(values).map(summarise).collect())
    }

    /// The draws of the level that is exceeded with `probability` in the blocks at `rows`, each
    /// standing for `duration` blocks.
    pub fn design_life_level(
        &self,
        rows: &[usize],
        duration: f64,
        probability: f64,
    ) -> Result<Vec<f64>, Stopped> {
        let log_safe = (-probability).ln_1p() / duration;
        let each_block = -(log_safe / rows.len() as f64).exp_m1();
        let mut columns = self.tabulate(self.draws(), 1, &|draw, result| {
            let maxima: Vec<_> = rows.iter().map(|&row| self.maximum(draw, row)).collect();
            let alone: Vec<f64> = maxima.iter().map(|one| one.level(each_block)).collect();
            let gap = |y: f64| {
                let total: f64 = maxima.iter().map(|one| (-one.exceedance(y)).ln_1p()).sum();
                total.exp() - log_safe.exp()
            };
            result[0] = root_among(gap, &alone);
        })?;
        Ok(columns.remove(0))
    }

    /// For the level with `probability` at the row `from`: the draws of its probability at `to`,
    /// and those of the change in the level.
    pub fn risk_change(
        &self,
        [from, to]: [usize; 2],
        probability: f64,
    ) -> Result<Vec<Vec<f64>>, Stopped> {
        self.tabulate(self.draws(), 2, &|draw, results| {
            let (before, after) =
                (self.maximum(draw, from).level(probability), self.maximum(draw, to));
            results.copy_from_slice(&[after.exceedance(before), after.level(probability) - before]);
        })
    }
}
