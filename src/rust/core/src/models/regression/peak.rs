//! A likelihood about its maximum, with the sandwich where rows share blocks.

use nalgebra::{DMatrix, DVector};

use super::blocks::Covariances;
use super::{Blocks, Likelihood};
use crate::inference::{Limit, Profile, Side, Target};

/// Close enough to -1 to change the deviance by under 0.002, and far enough to stay smooth.
const LOWEST_PROFILE_SHAPE: f64 = -0.9999;

/// Targets are functions of the user's coefficients; points are standardised.
pub(super) struct Peak {
    pub profile: Profile<Likelihood>,
    /// Where the inverse of the information will not do: for blocks, and weights at a limit.
    covariances: Option<Covariances>,
}

impl Peak {
    /// `None` where there are no standard errors.
    pub fn new(
        mut likelihood: Likelihood,
        coefficients: &[f64],
        blocks: Option<&Blocks>,
    ) -> Option<Self> {
        let optimum = likelihood.scaling.standard(coefficients);
        let bounds = likelihood.bounds(LOWEST_PROFILE_SHAPE);
        let (held, mut covariances) = (likelihood.weights_at_limit(&optimum), None);
        if blocks.is_some() || !held.is_empty() {
            covariances = Some(likelihood.covariances(&optimum, blocks)?);
        }
        likelihood.detached = held;
        let mut profile = Profile::new(likelihood, optimum, bounds)?;
        profile.objective.detached.clear();
        Some(Self { profile, covariances })
    }

    pub fn coefficients(&self, x: &[f64]) -> Vec<f64> {
        self.profile.objective.scaling.coefficients(x)
    }

    pub fn covariance(&self) -> &DMatrix<f64> {
        self.covariances.as_ref().map_or(&self.profile.covariance, |own| &own.actual)
    }

    /// The variance of `target` at `x`, and its ratio to the naive one.
    fn adjusted_variance(&self, target: Target, x: &[f64]) -> Option<(f64, f64)> {
        let Covariances { naive, actual, design_effect } = self.covariances.as_ref()?;
        let slope = DVector::from_fn(x.len(), |j, _| {
            let step = 1e-3 * naive[(j, j)].sqrt();
            let [up, down] = [step, -step].map(|step| {
                let mut moved = x.to_vec();
                moved[j] += step;
                target(&self.coefficients(&moved))
            });
            if step > 0.0 { (up - down) / (2.0 * step) } else { 0.0 }
        });
        let [naive, actual] = [naive, actual].map(|covariance| (covariance * &slope).dot(&slope));
        Some(if naive > 0.0 { (actual, actual / naive) } else { (f64::NAN, *design_effect) })
    }

    fn widening(&self, target: Target, x: &[f64]) -> f64 {
        self.adjusted_variance(target, x).map_or(1.0, |(_, ratio)| ratio.sqrt())
    }

    pub fn standard_error(&self, target: Target) -> f64 {
        let optimum = &self.profile.optimum;
        match self.adjusted_variance(target, optimum) {
            Some((variance, _)) => variance.sqrt(),
            None => self.profile.standard_error(&|x| target(&self.coefficients(x)), optimum),
        }
    }

    /// A profile limit, widened to match the sandwich. The search starts at `from`, or else at the
    /// estimate.
    pub fn limit(
        &mut self,
        target: Target,
        from: Option<&[f64]>,
        side: Side,
        cutoff: f64,
    ) -> Option<Limit> {
        let from = from.unwrap_or(&self.profile.optimum).to_vec();
        let cutoff = cutoff * self.widening(target, &from);
        let scaling = self.profile.objective.scaling.clone();
        self.profile.limit(&|x| target(&scaling.coefficients(x)), &from, side, cutoff)
    }

    /// The cut-off at which a limit would be the value that `target` has at the coefficients
    /// `other`; negative if that is the upper limit.
    pub fn signed_root(&mut self, target: Target, other: &[f64]) -> Option<f64> {
        let widening = self.widening(target, &self.profile.optimum);
        let scaling = self.profile.objective.scaling.clone();
        let standard = |x: &[f64]| target(&scaling.coefficients(x));
        Some(self.profile.signed_root(&standard, &scaling.standard(other))? / widening)
    }
}
