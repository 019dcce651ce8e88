//! The approach to shape -1, where the likelihood always has a local maximum.

use super::descent::{Search, widen_until_feasible};
use super::start::Matching;
use super::{Likelihood, SHAPE};
use crate::optimise::Minimum;

/// Interior runs stop here and leave the rest to the approach to the limit.
pub(super) const LOWEST_INTERIOR_SHAPE: f64 = -0.999;

/// At shape -1 + gap the likelihood is its own log barrier of weight gap for the upper end of the
/// support, so closing the gap in stages is an interior-point method.
const GAPS: [f64; 9] = [1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9];

impl Search<'_> {
    /// Replaces the runs that ended against shape -1 by proper approaches to it.
    pub(super) fn add_boundary_runs(&self, likelihood: &mut Likelihood, runs: &mut Vec<Minimum>) {
        let mut against_limit: Option<(f64, Vec<f64>)> = None;
        for run in runs.iter_mut() {
            if likelihood.predictor_range(SHAPE, &run.x).0 <= LOWEST_INTERIOR_SHAPE + 1e-12 {
                run.converged = false;
                if against_limit.as_ref().is_none_or(|best| run.value < best.0) {
                    against_limit = Some((run.value, run.x.clone()));
                }
            }
        }
        if let Some((_, x)) = against_limit {
            runs.extend(self.approach_limit(likelihood, x, 1, f64::INFINITY));
        }
        // The last tenth of the way gains less than 1 for each parameter.
        let converged = runs.iter().filter(|run| run.converged).map(|run| run.value);
        let hopeless = converged.fold(f64::INFINITY, f64::min) + likelihood.size() as f64;
        if let Some(x) = likelihood.start(-1.0 + GAPS[0], Matching::Quartiles) {
            runs.extend(self.approach_limit(likelihood, x, 0, hopeless));
        }
    }

    /// Closes the gap from `GAPS[first]` on, unless that stage's value is above `hopeless`.
    fn approach_limit(
        &self,
        likelihood: &mut Likelihood,
        mut x: Vec<f64>,
        first: usize,
        hopeless: f64,
    ) -> Option<Minimum> {
        let constant_shape = likelihood.constant_shape();
        let mut stage = |gap: f64, x: &mut Vec<f64>| {
            let mut bounds = likelihood.bounds(-1.0 + gap);
            match constant_shape {
                Some(j) => {
                    (bounds.upper[j], x[j]) = (bounds.lower[j], bounds.lower[j]);
                    widen_until_feasible(likelihood, x, gap);
                }
                None => likelihood.barrier = gap,
            }
            let run = self.descend(likelihood, x, &bounds);
            likelihood.barrier = 0.0;
            x.clone_from(&run.x);
            run
        };
        let mut last = stage(GAPS[first], &mut x);
        if last.value > hopeless {
            return None;
        }
        for (k, &gap) in GAPS.iter().enumerate().skip(first + 1) {
            let run = stage(gap, &mut x);
            // Rounding may defeat the last stages, when the one before is already close enough.
            if run.converged || !last.converged || k < 7 {
                last = run;
            }
        }
        if let Some(j) = constant_shape {
            let mut exact = last.x.clone();
            exact[j] = likelihood.bounds(-1.0).lower[j];
            widen_until_feasible(likelihood, &mut exact, 1e-9);
            let change = likelihood.value(&exact) - likelihood.value(&last.x);
            if change < 1e-5 {
                (last.x, last.value) = (exact, last.value + change);
            }
        }
        Some(last)
    }
}
