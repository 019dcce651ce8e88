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
}

#[derive(Clone, Debug)]
pub struct Record<'a> {
    pub years: Vec<Year<'a>>,
    pub threshold: f64,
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
