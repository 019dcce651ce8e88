//! One site's events, year by year.

use crate::models::regression::Design;

const FEWEST_YEARS: usize = 5;
const FEWEST_WET_YEARS: usize = 3;
const FEWEST_EVENTS: usize = 10;

#[derive(Clone, Copy, Debug)]
pub struct Year<'a> {
    /// The events' excesses over the threshold; there may be none.
    pub excesses: &'a [f64],
    /// The binomial's trials: `DAYS`, less the missing days.
    pub trials: f64,
    /// The largest daily amount, in the data's units.
    pub maximum: f64,
    /// The excess below which the gauge recorded no event.
    pub lost: f64,
    /// The gauge's resolution, or 0.
    pub step: f64,
}

#[derive(Clone, Debug)]
pub struct Record<'a> {
    pub years: Vec<Year<'a>>,
    pub threshold: f64,
    /// The lowest share of the events, which count only by their number.
    pub censor: f64,
    /// The covariates of ln mu_delta, with a row for each year and the intercept first.
    pub design: Design<'a>,
}

impl Record<'_> {
    pub fn excesses(&self) -> impl Iterator<Item = f64> {
        self.years.iter().flat_map(|year| year.excesses).copied()
    }

    pub fn events(&self) -> usize {
        self.years.iter().map(|year| year.excesses.len()).sum()
    }

    /// For each year, the excess below which events are censored. It lies between two recorded
    /// values, so that rounding moves none across it.
    pub fn exact_from(&self) -> Vec<f64> {
        let mut all: Vec<f64> =
            if self.censor > 0.0 { self.excesses().collect() } else { Vec::new() };
        all.sort_unstable_by(f64::total_cmp);
        let Some(&quantile) = all.get((self.censor * all.len() as f64) as usize) else {
            return vec![0.0; self.years.len()];
        };
        let edge = |year: &Year| {
            if year.step > 0.0 {
                let above_lost = ((quantile - year.lost) / year.step + 0.25).floor();
                year.lost + (above_lost + 1.0).max(1.0) * year.step
            } else {
                quantile * (1.0 - 1e-9)
            }
        };
        self.years.iter().map(edge).collect()
    }

    /// Says why the record cannot determine a parent distribution.
    pub fn check(&self) -> Result<(), String> {
        let slopes = self.design.columns() - 1;
        let wet = self.years.iter().filter(|year| !year.excesses.is_empty()).count();
        for (found, needed, what) in [
            (self.years.len(), FEWEST_YEARS + slopes, "usable years"),
            (wet, FEWEST_WET_YEARS + slopes, "years with rain above the threshold"),
            (self.events(), FEWEST_EVENTS, "events above the threshold"),
        ] {
            if found < needed {
                return Err(format!(
                    "there are too few {what}: the model needs at least {needed} and has {found}"
                ));
            }
        }
        let first = self.excesses().next();
        let second = self.excesses().find(|&x| Some(x) != first);
        if self.excesses().all(|x| Some(x) == first || Some(x) == second) {
            return Err("the wet days have fewer than three distinct amounts".into());
        }
        if !(1e-140..1e140).contains(&self.excesses().sum::<f64>()) {
            return Err("the amounts are too large or too small to compute with".into());
        }
        Ok(())
    }
}
