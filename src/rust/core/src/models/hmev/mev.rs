//! The metastatistical extreme value distribution and its simplified form.

use std::f64::consts::LN_2;

use rand::RngExt;

use super::annual::{Annual, Years};
use super::predict::Unknown;
use super::{DAYS, Parent, Record};
use crate::models::bayes::{Maximum, Predictive, mean};
use crate::random::Seed;

/// A year with fewer distinct amounts than this takes the whole record's Weibull.
const FEWEST_DISTINCT: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MevMethod {
    /// A Weibull for each year.
    Yearly,
    /// One Weibull, and the mean number of events.
    Simplified,
}

/// The scale and shape from values in rising order: by probability-weighted moments, or, where
/// the lowest share `censor` counts by rank alone, by least squares on Weibull paper.
fn weibull(sorted: &[f64], censor: f64) -> Option<[f64; 2]> {
    let (count, first) = (sorted.len() as f64, (censor * sorted.len() as f64) as usize);
    sorted[first..].chunk_by(|a, b| a == b).nth(FEWEST_DISTINCT - 1)?;
    if censor == 0.0 {
        let weighted = sorted.iter().rev().enumerate().map(|(above, x)| x * above as f64);
        let (zeroth, first) = (mean(sorted), weighted.sum::<f64>() / (count * (count - 1.0)));
        let shape = LN_2 / (zeroth / (2.0 * first)).ln();
        return Some([zeroth / Parent::Weibull.mean(shape), shape]);
    }
    let reduced = |i: usize| (-(-((i + 1) as f64) / (count + 1.0)).ln_1p()).ln();
    let (x, y): (Vec<f64>, Vec<f64>) =
        (first..sorted.len()).map(|i| (reduced(i), sorted[i].ln())).unzip();
    let (x_mean, y_mean) = (mean(&x), mean(&y));
    let moment = |other: &[f64]| x.iter().zip(other).map(|(x, z)| (x - x_mean) * z).sum::<f64>();
    let slope = moment(&y) / moment(&x);
    Some([(y_mean - slope * x_mean).exp(), slope.recip()])
}

/// As a `Predictive`, its first draw is the fit and the others resample whole years.
pub struct Mev {
    method: MevMethod,
    censor: f64,
    threshold: f64,
    /// Every excess with its year, in rising order.
    sorted: Vec<(f64, usize)>,
    /// Each year's number of events, made up for its missing days.
    pub counts: Vec<f64>,
    /// Each year's own scale and shape, where it has enough events.
    pub yearly: Vec<Option<[f64; 2]>>,
    pub pooled: [f64; 2],
    replicates: usize,
    seed: Seed,
}

impl Mev {
    pub fn new(
        record: &Record,
        method: MevMethod,
        censor: f64,
        replicates: usize,
        seed: Seed,
    ) -> Result<Self, String> {
        record.check()?;
        let years = || record.years.iter().enumerate();
        let mut sorted: Vec<(f64, usize)> =
            years().flat_map(|(j, year)| year.excesses.iter().map(move |&x| (x, j))).collect();
        sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut by_year = vec![Vec::new(); record.years.len()];
        sorted.iter().for_each(|&(x, year)| by_year[year].push(x));
        let all: Vec<f64> = sorted.iter().map(|event| event.0).collect();
        Ok(Self {
            pooled: weibull(&all, censor)
                .ok_or("`censor` leaves fewer than three distinct amounts")?,
            yearly: by_year.iter().map(|year| weibull(year, censor)).collect(),
            counts: years()
                .map(|(_, one)| one.excesses.len() as f64 * DAYS as f64 / one.trials)
                .collect(),
            threshold: record.threshold,
            method,
            censor,
            sorted,
            replicates,
            seed,
        })
    }

    fn mixture(&self, years: &[usize]) -> Option<Vec<[f64; 3]>> {
        let with_count = |count: f64, [scale, shape]: [f64; 2]| [count, scale.ln(), shape];
        if self.method == MevMethod::Yearly {
            let year =
                |&j: &usize| with_count(self.counts[j], self.yearly[j].unwrap_or(self.pooled));
            return Some(years.iter().map(year).collect());
        }
        let mut times = vec![0; years.len()];
        years.iter().for_each(|&year| times[year] += 1);
        let repeated =
            self.sorted.iter().flat_map(|&(x, year)| std::iter::repeat_n(x, times[year]));
        let count = years.iter().map(|&year| self.counts[year]).sum::<f64>() / years.len() as f64;
        Some(vec![with_count(count, weibull(&repeated.collect::<Vec<_>>(), self.censor)?)])
    }
}

impl Predictive for Mev {
    fn draws(&self) -> usize {
        1 + self.replicates
    }

    fn maximum(&self, draw: usize, _: usize) -> Box<dyn Maximum> {
        let (len, mut stream) = (self.counts.len(), self.seed.child(draw).stream());
        let pick = |year: usize| if draw == 0 { year } else { stream.random_range(0..len) };
        match self.mixture(&(0..len).map(pick).collect::<Vec<_>>()) {
            Some(years) => Box::new(Annual {
                mixture: Years(Parent::Weibull, years),
                threshold: self.threshold,
            }),
            None => Box::new(Unknown),
        }
    }
}
