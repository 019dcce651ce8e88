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

/// A few coarse amounts can suggest that almost all were lost, which they cannot show.
const MOST_PER_RECORDED: f64 = 3.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MevMethod {
    /// A Weibull for each year.
    Yearly,
    /// One Weibull, and the mean number of events.
    Simplified,
}

/// The scale and shape from values in rising order, below which `lost` more have the mean
/// `lost_mean`: by probability-weighted moments, or, where the lowest share `censor` counts by rank
/// alone, by least squares on Weibull paper.
fn weibull(sorted: &[f64], censor: f64, [lost, lost_mean]: [f64; 2]) -> Option<[f64; 2]> {
    let count = sorted.len() as f64 + lost;
    let first = (censor * sorted.len() as f64) as usize;
    sorted[first..].chunk_by(|a, b| a == b).nth(FEWEST_DISTINCT - 1)?;
    if censor == 0.0 {
        let weighted = sorted.iter().rev().enumerate().map(|(above, x)| x * above as f64);
        let weighted = weighted.sum::<f64>() + lost * lost_mean * (count - (lost + 1.0) / 2.0);
        let zeroth = (sorted.iter().sum::<f64>() + lost * lost_mean) / count;
        let shape = LN_2 / (zeroth / (2.0 * weighted / (count * (count - 1.0)))).ln();
        return Some([zeroth / Parent::Weibull.mean(shape), shape]);
    }
    let reduced = |i: usize| (-(-((i + 1) as f64 + lost) / (count + 1.0)).ln_1p()).ln();
    let (x, y): (Vec<f64>, Vec<f64>) =
        (first..sorted.len()).map(|i| (reduced(i), sorted[i].ln())).unzip();
    let (x_mean, y_mean) = (mean(&x), mean(&y));
    let moment = |other: &[f64]| x.iter().zip(other).map(|(x, z)| (x - x_mean) * z).sum::<f64>();
    let slope = moment(&y) / moment(&x);
    Some([(y_mean - slope * x_mean).exp(), slope.recip()])
}

/// How many events there are for each that a gauge records above `lost`.
fn events_per_recorded(lost: f64, [scale, shape]: [f64; 2]) -> f64 {
    (lost / scale).powf(shape).exp().min(MOST_PER_RECORDED)
}

/// The number and the mean of the events that a Weibull says were lost. `gauges` has each distinct
/// excess below which events were lost, with the number recorded above it.
fn lost_events(gauges: &[[f64; 2]], fit: [f64; 2]) -> [f64; 2] {
    let (mut count, mut total) = (0.0, 0.0);
    for &[lost, recorded] in gauges {
        let more = recorded * (events_per_recorded(lost, fit) - 1.0);
        count += more;
        total += more * lost * fit[1] / (fit[1] + 1.0);
    }
    [count, if count > 0.0 { total / count } else { 0.0 }]
}

/// `weibull`, with as many lost events as the fit itself implies.
fn weibull_with_lost(sorted: &[f64], censor: f64, gauges: &[[f64; 2]]) -> Option<[f64; 2]> {
    let (mut fit, mut before) = (weibull(sorted, censor, [0.0; 2])?, 0.0);
    for _ in 0..100 {
        let lost = lost_events(gauges, fit);
        if (lost[0] - before).abs() <= 1e-6 * sorted.len() as f64 {
            break;
        }
        (before, fit) = (lost[0], weibull(sorted, censor, lost)?);
    }
    Some(fit)
}

/// The `gauges` of some years.
fn gauges(years: impl Iterator<Item = [f64; 2]>) -> Vec<[f64; 2]> {
    let mut all: Vec<[f64; 2]> = Vec::new();
    for [lost, recorded] in years {
        match all.iter_mut().find(|gauge| gauge[0] == lost) {
            Some(gauge) => gauge[1] += recorded,
            None => all.push([lost, recorded]),
        }
    }
    all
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
    /// Each year's excess below which events were lost, and its number of recorded ones.
    gauges: Vec<[f64; 2]>,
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
        let own: Vec<[f64; 2]> =
            years().map(|(_, one)| [one.lost, one.excesses.len() as f64]).collect();
        let pooled = weibull_with_lost(&all, censor, &gauges(own.iter().copied()))
            .ok_or("`censor` leaves fewer than three distinct amounts")?;
        // A year's own Weibull would feed its noise back into the number that it lost.
        let yearly = by_year
            .iter()
            .zip(&own)
            .map(|(x, &gauge)| weibull(x, censor, lost_events(&[gauge], pooled)));
        Ok(Self {
            pooled,
            yearly: yearly.collect(),
            gauges: own,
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

    fn events(&self, year: usize, fit: [f64; 2]) -> f64 {
        self.counts[year] * events_per_recorded(self.gauges[year][0], fit)
    }

    /// The years of a draw.
    fn years(&self, draw: usize) -> Vec<usize> {
        let (len, mut stream) = (self.counts.len(), self.seed.child(draw).stream());
        (0..len).map(|year| if draw == 0 { year } else { stream.random_range(0..len) }).collect()
    }

    fn mixture(&self, years: &[usize]) -> Option<Vec<[f64; 3]>> {
        let with_count = |count: f64, [scale, shape]: [f64; 2]| [count, scale.ln(), shape];
        if self.method == MevMethod::Yearly {
            let year = |&j: &usize| {
                let fit = self.yearly[j].unwrap_or(self.pooled);
                with_count(self.events(j, self.pooled), fit)
            };
            return Some(years.iter().map(year).collect());
        }
        let mut times = vec![0; years.len()];
        years.iter().for_each(|&year| times[year] += 1);
        let repeated =
            self.sorted.iter().flat_map(|&(x, year)| std::iter::repeat_n(x, times[year]));
        let gauges = gauges(years.iter().map(|&year| self.gauges[year]));
        let fit = weibull_with_lost(&repeated.collect::<Vec<_>>(), self.censor, &gauges)?;
        let count =
            years.iter().map(|&year| self.events(year, fit)).sum::<f64>() / years.len() as f64;
        Some(vec![with_count(count, fit)])
    }

    /// A draw's scale, shape and yearly number of events: for the MEV, their means over the years.
    pub fn coefficients(&self, draw: usize) -> [f64; 3] {
        let years = self.years(draw);
        let Some(mixture) = self.mixture(&years) else { return [f64::NAN; 3] };
        let events = mean(&mixture.iter().map(|year| year[0]).collect::<Vec<_>>());
        if self.method == MevMethod::Simplified {
            return [mixture[0][1].exp(), mixture[0][2], events];
        }
        let own = |k: usize| Vec::from_iter(years.iter().filter_map(|&j| Some(self.yearly[j]?[k])));
        [mean(&own(0)), mean(&own(1)), events]
    }
}

impl Predictive for Mev {
    fn draws(&self) -> usize {
        1 + self.replicates
    }

    fn maximum(&self, draw: usize, _: usize) -> Box<dyn Maximum> {
        match self.mixture(&self.years(draw)) {
            Some(years) => Box::new(Annual {
                mixture: Years(Parent::Weibull, years),
                threshold: self.threshold,
            }),
            None => Box::new(Unknown),
        }
    }
}
