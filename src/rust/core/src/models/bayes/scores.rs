//! How well a posterior predicts block maxima (Zorzetto, Canale and Marani 2020, section 3.1).

use super::{Estimate, Predictive, Quantity, mean};
use crate::distributions::gumbel_variate;
use crate::parallel::Stopped;
use crate::vector::exp_in_place;

/// Enough to rank the maxima by their posterior mean probability.
const RANKING_DRAWS: usize = 500;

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

/// One set's scores, from the draws of its log densities and of the levels of its largest maxima.
fn summarise(maxima: &[(f64, usize)], logs: &[Vec<f64>], levels: Vec<Vec<f64>>) -> Scores {
    let total = |sign: f64| sign * logs.iter().map(|one| log_mean_exp(one, sign)).sum::<f64>();
    let (upper, mut sums) = (levels.len() as f64, [0.0; 3]);
    for (draws, &(y, _)) in levels.into_iter().zip(maxima) {
        let square =
            draws.iter().map(|level| (level - y).powi(2)).sum::<f64>() / draws.len() as f64;
        let interval = Estimate::Mean.interval(draws, 0.9);
        // A relative error has no meaning for a maximum that is not positive.
        let size = if y > 0.0 { y } else { f64::NAN };
        sums[0] += square.sqrt() / size;
        sums[1] += (interval.estimate - y) / size;
        sums[2] += interval.upper - interval.lower;
    }
    let [fse, bias, width] = sums.map(|sum| sum / upper);
    Scores { lppd: total(1.0), lpml: total(-1.0), fse, bias, width }
}

impl Scoring {
    /// The Gumbel variates of the empirical return periods that count, from the longest down.
    fn variates(&self, len: usize) -> Vec<f64> {
        let ranks = (1..=len).take_while(|&rank| (len + 1) as f64 > self.min_period * rank as f64);
        ranks.map(|rank| gumbel_variate(rank as f64 / (len + 1) as f64)).collect()
    }

    /// Scores several sets of maxima at one row, for little more than the cost of one.
    pub fn score_sets(
        &self,
        model: &dyn Predictive,
        sets: &[&[f64]],
        row: usize,
    ) -> Result<Vec<Scores>, Stopped> {
        let rank = |set: &&[f64]| {
            let mut ranked: Vec<(f64, usize)> = set.iter().map(|&y| (y, row)).collect();
            ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
            ranked
        };
        let sets: Vec<_> = sets.iter().map(rank).collect();
        let variates: Vec<Vec<f64>> = sets.iter().map(|set| self.variates(set.len())).collect();
        let mut arguments = variates.concat();
        let upper = arguments.len();
        arguments.extend(sets.iter().flatten().map(|maximum| maximum.0));
        let mut levels =
            model.tabulate(self.draws.min(model.draws()), arguments.len(), &|draw, results| {
                results.copy_from_slice(&arguments);
                let (variates, maxima) = results.split_at_mut(upper);
                model.maximum(draw, row).levels_and_log_densities(variates, maxima);
            })?;
        let mut logs = levels.split_off(upper);
        let scores = sets.iter().zip(variates).map(|(set, variates)| {
            let logs: Vec<_> = logs.drain(..set.len()).collect();
            summarise(set, &logs, levels.drain(..variates.len()).collect())
        });
        Ok(scores.collect())
    }

    /// `rows` has the row of each maximum, or one for all. With covariates the maxima are ranked
    /// by how rare the model finds them, which is their own order when there are none.
    pub fn score(
        &self,
        model: &dyn Predictive,
        maxima: &[f64],
        rows: &[usize],
    ) -> Result<Scores, Stopped> {
        if let [row] = *rows {
            return Ok(self.score_sets(model, &[maxima], row)?[0]);
        }
        let count = self.draws.min(model.draws());
        let chances =
            model.evaluate(Quantity::Exceedance, maxima, rows, count.min(RANKING_DRAWS))?;
        let mut order: Vec<(f64, usize)> =
            chances.iter().map(|draws| mean(draws)).zip(0..).collect();
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        let ranked: Vec<(f64, usize)> = order.iter().map(|&(_, i)| (maxima[i], rows[i])).collect();
        let variates = self.variates(maxima.len());
        let mut levels =
            model.tabulate(count, variates.len() + ranked.len(), &|draw, results| {
                let (levels, logs) = results.split_at_mut(variates.len());
                levels.copy_from_slice(&variates);
                for (i, &(y, row)) in ranked.iter().enumerate() {
                    logs[i] = y;
                    let level = levels.get_mut(i..=i).unwrap_or_default();
                    model.maximum(draw, row).levels_and_log_densities(level, &mut logs[i..=i]);
                }
            })?;
        let logs = levels.split_off(variates.len());
        Ok(summarise(&ranked, &logs, levels))
    }
}
