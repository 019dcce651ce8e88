//! Cut-offs for profile limits, taken from replicates instead of the normal distribution.
//!
//! In a replicate the estimate is the truth, so the signed root of its deviance there shows how far
//! each tail has to reach. The root is nearly a pivot, so the replicates need only resemble the
//! data. Only its extremes matter: Wald's statistic ranks the replicates, and those at the two ends
//! alone are profiled.

use nalgebra::{DMatrix, DVector};

use super::peak::Peak;
use super::{Blocks, Likelihood, Search};
use crate::inference::{Side, Target};
use crate::parallel::{self, Stopped};

/// Profiling ends once so many replicates in a row fall short of the cut-off.
const PATIENCE: usize = 4;

/// Wald's statistic, up to this size, stands in for a root that cannot be found.
const LARGEST_STAND_IN: f64 = 6.0;

/// In standard errors, for differences.
const STEP: f64 = 1e-3;

/// The data of a replicate.
pub struct Drawn {
    pub likelihood: Likelihood,
    pub blocks: Option<Blocks>,
}

/// Gives the same data whenever it is asked for the same replicate, so none have to be kept.
pub type Redraw<'a> = &'a (dyn Fn(usize) -> Option<Drawn> + Sync);

struct Replicate {
    index: usize,
    coefficients: Vec<f64>,
    /// The coefficients after a `STEP` in each standardised parameter.
    moved: Vec<Vec<f64>>,
    correlation: DMatrix<f64>,
}

impl Replicate {
    fn new(index: usize, coefficients: Vec<f64>, drawn: Drawn) -> Option<Self> {
        let peak = Peak::new(drawn.likelihood, &coefficients, drawn.blocks.as_ref())?;
        let errors = peak.covariance().diagonal().map(f64::sqrt);
        let moved = errors.iter().enumerate().map(|(j, error)| {
            let mut x = peak.profile.optimum.clone();
            x[j] += STEP * error;
            peak.coefficients(&x)
        });
        let scales = (&errors * errors.transpose()).map(|scale| scale.max(f64::MIN_POSITIVE));
        let correlation = peak.covariance().component_div(&scales);
        Some(Self { index, coefficients, moved: moved.collect(), correlation })
    }

    fn wald(&self, target: Target, truth: f64) -> f64 {
        let estimate = target(&self.coefficients);
        let slopes = self.moved.iter().map(|moved| (target(moved) - estimate) / STEP);
        let mut slope = DVector::from_iterator(self.moved.len(), slopes);
        let size = slope.amax().max(f64::MIN_POSITIVE);
        slope /= size;
        (estimate - truth) / size / (&self.correlation * &slope).dot(&slope).sqrt()
    }
}

pub struct Calibration<'a> {
    estimate: &'a [f64],
    redraw: Redraw<'a>,
    replicates: Vec<Replicate>,
}

impl<'a> Calibration<'a> {
    /// How many replicates leave five beyond each cut-off, within reason.
    pub fn replicates_for(level: f64) -> usize {
        ((10.0 / (1.0 - level)).round() as usize).clamp(200, 10_000) - 1
    }

    /// `refits` has the replicates' coefficients one after another, if they are known already.
    /// `None` if fewer than half have standard errors.
    pub fn new(
        estimate: &'a [f64],
        count: usize,
        redraw: Redraw<'a>,
        refits: Option<&[f64]>,
    ) -> Result<Option<Self>, Stopped> {
        let replicates = parallel::map(count, |index| {
            let mut drawn = redraw(index)?;
            let coefficients = match refits {
                Some(all) => all.chunks(estimate.len()).nth(index)?.to_vec(),
                None => Search::refit(estimate).run(&mut drawn.likelihood).ok()?.coefficients,
            };
            (!coefficients[0].is_nan()).then(|| Replicate::new(index, coefficients, drawn))?
        })?;
        let replicates: Vec<Replicate> = replicates.into_iter().flatten().collect();
        Ok((2 * replicates.len() >= count).then_some(Self { estimate, redraw, replicates }))
    }

    fn root(&self, replicate: &Replicate, target: Target) -> Option<f64> {
        let Drawn { likelihood, blocks } = (self.redraw)(replicate.index)?;
        let mut peak = Peak::new(likelihood, &replicate.coefficients, blocks.as_ref())?;
        peak.signed_root(target, self.estimate).filter(|root| root.is_finite())
    }

    pub(super) fn values(&self, target: Target) -> Vec<f64> {
        self.replicates.iter().map(|replicate| target(&replicate.coefficients)).collect()
    }

    /// The cut-offs of the lower and the upper limit.
    pub(super) fn cutoffs(&self, target: Target, level: f64) -> [f64; 2] {
        let truth = target(self.estimate);
        let each =
            self.replicates.iter().map(|replicate| (replicate.wald(target, truth), replicate));
        let mut ranked = Vec::from_iter(each.filter(|(wald, _)| !wald.is_nan()));
        let rank = ((1.0 - level) / 2.0 * (ranked.len() + 1) as f64).max(1.0);
        let needed = (rank - 1e-9).ceil() as usize;
        [Side::Lower, Side::Upper].map(|side| {
            // The lower limit misses where the estimate is too high.
            let sign = -f64::from(side as i8);
            ranked.sort_by(|a, b| (sign * b.0).total_cmp(&(sign * a.0)));
            let (mut largest, mut short) = (Vec::new(), 0);
            for &(wald, replicate) in &ranked {
                let stand_in = wald.clamp(-LARGEST_STAND_IN, LARGEST_STAND_IN);
                let root = sign * self.root(replicate, target).unwrap_or(stand_in);
                let place = largest.partition_point(|&other| other >= root);
                largest.insert(place, root);
                short = if place < needed { 0 } else { short + 1 };
                if short == PATIENCE || parallel::cancelled() {
                    break;
                }
            }
            let Some(&inner) = largest.get(needed - 1) else { return f64::NAN };
            let outer = largest[needed.saturating_sub(2)];
            // At a low level, bias can put a whole tail on the wrong side of the estimate.
            (inner + (needed as f64 - rank) * (outer - inner)).max(0.01)
        })
    }
}
