//! Records drawn again from their own values, or from their own years.

use rand::RngExt;
use rand_distr::Binomial;

use super::Tally;
use super::tally::tail_size;
use crate::random::Stream;

pub fn binomial(trials: usize, chance: f64, stream: &mut Stream) -> usize {
    // The chance is NaN only where nothing is left to divide among.
    Binomial::new(trials as u64, chance.clamp(0.0, 1.0))
        .map_or(0, |law| stream.sample(law) as usize)
}

/// The top `share` of as many values, drawn with replacement from a whole tally.
pub fn resample_values(tally: &Tally, share: f64, stream: &mut Stream) -> Tally {
    let needed = tail_size(tally.wet, share);
    let (mut drawn, mut pool) = (0, tally.wet);
    let mut amounts = Vec::new();
    for &(amount, count) in &tally.amounts {
        if drawn >= needed {
            break;
        }
        let copies = binomial(tally.wet - drawn, count as f64 / pool as f64, stream);
        if copies > 0 {
            amounts.push((amount, copies));
        }
        drawn += copies;
        pool -= count;
    }
    Tally { amounts, wet: tally.wet }
}

/// A record's years, which keep each storm's hours together.
pub struct Years {
    amounts: Vec<f64>,
    /// Each year's positions in `amounts`, with their counts.
    counts: Vec<Vec<(usize, usize)>>,
}

impl Years {
    /// Years without rain are left out, since they cannot be told from gaps.
    pub fn new(years: &[Tally]) -> Self {
        let all = years.iter().flat_map(|year| year.amounts.iter().copied()).collect();
        let amounts: Vec<f64> = Tally::new(all, 0).amounts.iter().map(|pair| pair.0).collect();
        let placed = |&(amount, count): &(f64, usize)| {
            (amounts.partition_point(|&other| other >= amount) - 1, count)
        };
        let wet_years = years.iter().filter(|year| year.wet > 0);
        let counts = wet_years.map(|year| year.amounts.iter().map(placed).collect()).collect();
        Self { amounts, counts }
    }

    /// The share of the true variance that resampling so many years shows.
    pub fn shrinkage(&self) -> f64 {
        1.0 - 1.0 / self.counts.len() as f64
    }

    /// The variance of the years' counts at or above `threshold`, over that of independent hours.
    /// Each count is set against its own year's wet hours, so that gaps add nothing.
    pub fn dispersion(&self, threshold: f64) -> f64 {
        let tally = |year: &Vec<(usize, usize)>| {
            year.iter().fold([0.0; 2], |[high, wet], &(at, count)| {
                [high + count as f64 * f64::from(self.amounts[at] >= threshold), wet + count as f64]
            })
        };
        let years: Vec<[f64; 2]> = self.counts.iter().map(tally).collect();
        let [high, wet] = [0, 1].map(|k| years.iter().map(|year| year[k]).sum::<f64>());
        let squares: f64 = years.iter().map(|year| (year[0] - year[1] * high / wet).powi(2)).sum();
        squares / (high * (1.0 - high / wet)) / self.shrinkage()
    }

    pub fn resample(&self, stream: &mut Stream) -> Tally {
        let mut totals = vec![0; self.amounts.len()];
        for _ in &self.counts {
            for &(at, count) in &self.counts[stream.random_range(0..self.counts.len())] {
                totals[at] += count;
            }
        }
        let wet = totals.iter().sum();
        let amounts = self.amounts.iter().copied().zip(totals).filter(|pair| pair.1 > 0).collect();
        Tally { amounts, wet }
    }
}
