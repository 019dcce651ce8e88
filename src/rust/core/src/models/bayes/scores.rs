//! How well a posterior predicts block maxima (Zorzetto, Canale and Marani 2020, section 3.1).

use super::{Estimate, Predictive, Quantity, mean};
use crate::parallel::Stopped;
use crate::vector::exp_in_place;

#[derive(Clone, Copy, Debug)]
pub struct Scores {
    /// The log pointwise predictive density.
    pub lppd: f64,
    /// The log pseudo-marginal likelihood, which has a meaning for the fitted maxima only.
    pub lpml: f64,
    /// The fractional square error of the upper quantiles (equation 13).
    pub fse: f64,
    /// Their mean relative error, and the mean width of their 90% intervals (equation 14).
    pub bias: f64,
    pub width: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Scoring {
    /// Quantiles count where their empirical return period is above this.
    pub min_period: f64,
    /// The most draws to use.
    pub draws: usize,
}

/// ln mean(exp(sign * logs)).
fn log_mean_exp(logs: &[f64], sign: f64) -> f64 {
    let largest = logs.iter().fold(f64::NEG_INFINITY, |largest, log| largest.max(sign * log));
    if largest.is_infinite() {
        return largest;
    }
    let mut terms: Vec<f64> = logs.iter().map(|log| sign * log - largest).collect();
    exp_in_place(&mut terms);
    largest + mean(&terms).ln()
}

impl Scoring {
    /// `rows` has the row of each maximum, or one for all. With covariates the maxima are ranked
    /// by how rare the model finds them, which is their own order when there are none.
    pub fn score(
        &self,
        model: &dyn Predictive,
        maxima: &[f64],
        rows: &[usize],
    ) -> Result<Scores, Stopped> {
        let (len, count) = (maxima.len(), self.draws.min(model.draws()));
        let commonness: Vec<f64> = if rows.len() == 1 {
            maxima.iter().map(|y| -y).collect()
        } else {
            let columns = model.evaluate(Quantity::Exceedance, maxima, rows, count)?;
            columns.iter().map(|draws| mean(draws)).collect()
        };
        let mut order: Vec<usize> = (0..len).collect();
        order.sort_by(|&i, &j| commonness[i].total_cmp(&commonness[j]));
        let maxima: Vec<f64> = order.iter().map(|&i| maxima[i]).collect();
        let rows =
            if rows.len() == 1 { rows.to_vec() } else { order.iter().map(|&i| rows[i]).collect() };

        let logs = model.evaluate(Quantity::LogDensity, &maxima, &rows, count)?;
        let total = |sign: f64| sign * logs.iter().map(|one| log_mean_exp(one, sign)).sum::<f64>();

        let upper = (1..=len).take_while(|&rank| (len + 1) as f64 > self.min_period * rank as f64);
        let probabilities: Vec<f64> = upper.map(|rank| rank as f64 / (len + 1) as f64).collect();
        let levels = model.evaluate(Quantity::Level, &probabilities, &rows, count)?;
        let mut sums = [0.0; 3];
        for (draws, y) in levels.into_iter().zip(maxima) {
            let square: f64 = draws.iter().map(|level| (level - y).powi(2)).sum();
            let interval = Estimate::Mean.interval(draws, 0.9);
            // A relative error has no meaning for a maximum that is not positive.
            let size = if y > 0.0 { y } else { f64::NAN };
            sums[0] += (square / count as f64).sqrt() / size;
            sums[1] += (interval.estimate - y) / size;
            sums[2] += interval.upper - interval.lower;
        }
        let [fse, bias, width] = sums.map(|sum| sum / probabilities.len() as f64);
        Ok(Scores { lppd: total(1.0), lpml: total(-1.0), fse, bias, width })
    }
}
