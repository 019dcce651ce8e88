//! Replicates of a record's tail fits.
//!
//! A record drawn from its own values repeats the largest and never passes it, so its tail is too
//! light and its estimates vary too little. Replicates are therefore simulated from the fitted
//! tails. Resampling serves to find how much storms add to the variance, since that fault cancels
//! in the ratio of the variance over resampled years to that over resampled values.

use super::resample::{Years, resample_values};
use super::{Estimate, Gauge, Plan, Rounding, Sample, Tally, fit, simulate_top};
use crate::parallel::{self, Stopped};
use crate::random::{Seed, Stream};

/// Resamples of each kind behind a design effect.
const PILOTS: usize = 300;

/// Shortening a record leaves at least so many values in its tail.
const SHORTEST_TAIL: f64 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    Parametric,
    /// Parametric, on a record shortened by its design effect.
    Years,
    /// The same with the design effect of resampling alone. That rests on the few largest storms,
    /// so a record that missed them has both a low level and a low design effect.
    PlainYears,
    Cases,
}

pub struct Bootstrap<'a> {
    plan: &'a Plan<'a>,
    scheme: Scheme,
    tally: Tally,
    estimates: Vec<Estimate>,
    rounding: Rounding,
    /// For each fit, the factor by which dependence raises its variance; at least 1.
    pub design_effects: Vec<f64>,
}

/// Each fit's variance over records from `draw`, in the log of the amount that such a record is
/// expected to exceed once.
fn variances(
    plan: &Plan,
    seed: Seed,
    draw: &(dyn Fn(&mut Stream) -> Tally + Sync),
) -> Result<Vec<f64>, Stopped> {
    let pilots = parallel::map(PILOTS, |pilot| {
        let tally = draw(&mut seed.child(pilot).stream());
        let level = |fit: &Estimate| fit.law.amount((tally.wet as f64).ln()).ln();
        plan.fit(&tally).iter().map(level).collect::<Vec<f64>>()
    })?;
    let variance = |k: usize| {
        let levels = || pilots.iter().map(|pilot| pilot[k]).filter(|level| level.is_finite());
        let count = levels().count() as f64;
        let mean = levels().sum::<f64>() / count;
        levels().map(|level| (level - mean).powi(2)).sum::<f64>() / count
    };
    Ok((0..pilots[0].len()).map(variance).collect())
}

impl<'a> Bootstrap<'a> {
    /// `tally` is the whole record, and `years` its years, which only the schemes by years need.
    pub fn new(
        plan: &'a Plan<'a>,
        scheme: Scheme,
        tally: Tally,
        years: &[Tally],
        seed: Seed,
    ) -> Result<Self, Stopped> {
        let estimates = plan.fit(&tally);
        let mut design_effects = vec![1.0; estimates.len()];
        if matches!(scheme, Scheme::Years | Scheme::PlainYears) {
            let (years, share) = (Years::new(years), plan.largest_share());
            let together = variances(plan, seed.child(0), &|stream| years.resample(stream))?;
            let apart =
                variances(plan, seed.child(1), &|stream| resample_values(&tally, share, stream))?;
            let ratios = together.iter().zip(apart).map(|(a, b)| a / b / years.shrinkage());
            let least = estimates.iter().map(|estimate| match scheme {
                Scheme::Years => years.dispersion(estimate.threshold).max(1.0),
                _ => 1.0,
            });
            design_effects = ratios.zip(least).map(|(ratio, least)| ratio.max(least)).collect();
        }
        let rounding = Rounding::matching(Gauge::of(&tally), plan.ties);
        Ok(Self { plan, scheme, tally, estimates, rounding, design_effects })
    }

    pub fn replicate(&self, stream: &mut Stream) -> Vec<Estimate> {
        let plan = self.plan;
        if self.scheme == Scheme::Cases {
            return plan.fit(&resample_values(&self.tally, plan.largest_share(), stream));
        }
        let refit = |(k, estimate): (usize, &Estimate)| {
            let (law, share) = (estimate.law, plan.shares[k / plan.families.len()]);
            if law.scale.is_nan() {
                return *estimate;
            }
            let shortened =
                (self.tally.wet as f64 / self.design_effects[k]).max(SHORTEST_TAIL / share);
            let wet = self.tally.wet.min(shortened.round() as usize);
            let tally = simulate_top(law, wet, share, self.rounding, stream);
            fit(&Sample::new(&tally, share, plan.ties), law.family)
        };
        self.estimates.iter().enumerate().map(refit).collect()
    }
}
