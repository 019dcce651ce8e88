//! Intervals for any function of a regression's coefficients.

use std::cell::RefCell;

use nalgebra::DVector;
use statrs::distribution::{ContinuousCDF, Normal};

use super::blocks::Covariances;
use super::{Blocks, Likelihood, Model, Sample};
use crate::distributions::{gumbel_exceedance, gumbel_variate};
use crate::inference::{Interval, Limit, Profile, Side, Target, percentile_interval};
use crate::optimise::find_root;

/// Close enough to -1 to change the deviance by under 0.002, and far enough to stay smooth.
const LOWEST_PROFILE_SHAPE: f64 = -0.9999;

#[derive(Clone, Copy, Debug)]
pub enum Method<'a> {
    EstimateOnly,
    Delta,
    Profile,
    /// Percentiles over sets of coefficients that stand one after another: bootstrap replicates
    /// or posterior draws. A set with a NaN is left out.
    Replicates(&'a [f64]),
}

pub struct Uncertainty<'a> {
    coefficients: &'a [f64],
    method: Method<'a>,
    level: f64,
    cutoff: f64,
    profile: Option<Profile<Likelihood>>,
    /// Where the inverse of the information will not do: for blocks, and weights at a limit.
    covariances: Option<Covariances>,
}

impl<'a> Uncertainty<'a> {
    pub fn new(sample: &Sample, coefficients: &'a [f64], method: Method<'a>, level: f64) -> Self {
        Self::within(None, sample, coefficients, method, level)
    }

    /// With `blocks`, the delta method uses the sandwich, and a profile is widened to match it.
    pub fn within(
        blocks: Option<&Blocks>,
        sample: &Sample,
        coefficients: &'a [f64],
        method: Method<'a>,
        level: f64,
    ) -> Self {
        let mut covariances = None;
        let wanted = matches!(method, Method::Delta | Method::Profile);
        let likelihood = wanted.then(|| Likelihood::new(sample).ok()).flatten();
        let profile = likelihood.and_then(|mut likelihood| {
            let optimum = likelihood.scaling.standard(coefficients);
            let bounds = likelihood.bounds(LOWEST_PROFILE_SHAPE);
            let held = likelihood.weights_at_limit(&optimum);
            if blocks.is_some() || !held.is_empty() {
                covariances = Some(likelihood.covariances(&optimum, blocks)?);
            }
            likelihood.detached = held;
            let mut profile = Profile::new(likelihood, optimum, bounds)?;
            profile.objective.detached.clear();
            Some(profile)
        });
        let cutoff = -Normal::standard().inverse_cdf((1.0 - level) / 2.0);
        Self { coefficients, method, level, cutoff, profile, covariances }
    }

    /// The variance of `target` at the standardised point `x`, and its ratio to the naive one.
    fn adjusted_variance(&self, target: Target, x: &[f64]) -> Option<(f64, f64)> {
        let Covariances { naive, actual, design_effect } = self.covariances.as_ref()?;
        let scaling = &self.profile.as_ref()?.objective.scaling;
        let slope = DVector::from_fn(x.len(), |j, _| {
            let step = 1e-3 * naive[(j, j)].sqrt();
            let [up, down] = [step, -step].map(|step| {
                let mut moved = x.to_vec();
                moved[j] += step;
                target(&scaling.coefficients(&moved))
            });
            if step > 0.0 { (up - down) / (2.0 * step) } else { 0.0 }
        });
        let [naive, actual] = [naive, actual].map(|covariance| (covariance * &slope).dot(&slope));
        Some(if naive > 0.0 { (actual, actual / naive) } else { (f64::NAN, *design_effect) })
    }

    /// A profile limit, searched from the standardised point `from` or else from the estimate.
    fn limit(&mut self, target: Target, from: Option<&[f64]>, side: Side) -> Option<Limit> {
        let from = from.unwrap_or(&self.profile.as_ref()?.optimum).to_vec();
        let widening = self.adjusted_variance(target, &from).map_or(1.0, |(_, ratio)| ratio.sqrt());
        let profile = self.profile.as_mut()?;
        let scaling = profile.objective.scaling.clone();
        profile.limit(&|x| target(&scaling.coefficients(x)), &from, side, self.cutoff * widening)
    }

    /// `target` is a smooth function of the coefficients.
    pub fn interval(&mut self, target: Target) -> Interval {
        let estimate = target(self.coefficients);
        match (self.method, &self.profile) {
            _ if estimate.is_nan() => Interval::without_limits(estimate),
            (Method::Replicates(sets), _) => {
                let usable = sets.chunks(self.coefficients.len()).filter(|set| !set[0].is_nan());
                percentile_interval(estimate, usable.map(target).collect(), self.level)
            }
            (Method::Delta, Some(profile)) => {
                let standard = |x: &[f64]| target(&profile.objective.scaling.coefficients(x));
                let error = match self.adjusted_variance(target, &profile.optimum) {
                    Some((variance, _)) => variance.sqrt(),
                    None => profile.standard_error(&standard, &profile.optimum),
                };
                let margin = self.cutoff * error;
                Interval { estimate, lower: estimate - margin, upper: estimate + margin }
            }
            _ => {
                let [lower, upper] = [Side::Lower, Side::Upper].map(|side| {
                    self.limit(target, None, side).map_or(f64::NAN, |limit| limit.value)
                });
                Interval { estimate, lower, upper }
            }
        }
    }

    /// The level that the maximum at `model`'s row 0 exceeds with `probability`.
    pub fn return_level(&mut self, model: &Model, probability: f64) -> Interval {
        let variate = gumbel_variate(probability);
        self.interval(&|coefficients| model.maximum(0, coefficients).at_gumbel(variate))
    }

    /// The probability that the maximum at `model`'s row 0 exceeds `value`. Limits are found on
    /// the Gumbel scale, which keeps them within 0 and 1.
    pub fn exceedance(&mut self, model: &Model, value: f64) -> Interval {
        self.exceedance_of(model, &|_| value)
    }

    /// The same for a level that depends on the coefficients.
    pub fn exceedance_of(&mut self, model: &Model, value: Target) -> Interval {
        let variate =
            |coefficients: &[f64]| model.maximum(0, coefficients).to_gumbel(value(coefficients));
        let estimate = variate(self.coefficients);
        let [lower, upper] = match self.method {
            Method::Replicates(_) => return self.interval(&|set| gumbel_exceedance(variate(set))),
            Method::Profile if !estimate.is_nan() => {
                self.profile_variate(model, value).unwrap_or([f64::NAN; 2])
            }
            _ => {
                let found = self.interval(&variate);
                [found.lower, found.upper]
            }
        };
        let [estimate, lower, upper] = [estimate, upper, lower].map(gumbel_exceedance);
        Interval { estimate, lower, upper }
    }

    /// The Gumbel variate is infinite where `value` leaves the support, so first profile the
    /// smooth quantity 1 + shape z, to see whether the confidence region has such points.
    fn profile_variate(&mut self, model: &Model, value: Target) -> Option<[f64; 2]> {
        let variate =
            |coefficients: &[f64]| model.maximum(0, coefficients).to_gumbel(value(coefficients));
        let room = |coefficients: &[f64]| {
            let gev = model.maximum(0, coefficients);
            gev.scale + gev.shape * (value(coefficients) - gev.location)
        };
        let scaling = self.profile.as_ref()?.objective.scaling.clone();
        let estimate = variate(self.coefficients);
        let (outside, from) = if estimate.is_finite() {
            let least = self.limit(&room, None, Side::Lower);
            let outside = least.filter(|limit| limit.value <= 0.0);
            (outside.map(|limit| variate(&scaling.coefficients(&limit.x))), None)
        } else {
            let most = self.limit(&room, None, Side::Upper)?;
            if most.value <= 0.0 {
                return Some([estimate; 2]);
            }
            (Some(estimate), Some(most.x))
        };
        Some([(Side::Lower, f64::NEG_INFINITY), (Side::Upper, f64::INFINITY)].map(|(side, end)| {
            if outside == Some(end) {
                return end;
            }
            let direct = self.limit(&variate, from.as_deref(), side).map(|limit| limit.value);
            direct.or_else(|| self.invert_level_limit(model, value, side)).unwrap_or(f64::NAN)
        }))
    }

    /// The variate whose return level has `value` as its limit on the other side. Slower than
    /// profiling the variate, but smooth where `value` is close to the end of the support.
    fn invert_level_limit(&mut self, model: &Model, value: Target, side: Side) -> Option<f64> {
        const VARIATES: [f64; 9] = [-4.0, 0.0, 3.0, 6.0, 10.0, 15.0, 30.0, 100.0, 700.0];
        let other = if matches!(side, Side::Lower) { Side::Upper } else { Side::Lower };
        let this = RefCell::new(self);
        let excess = |variate: f64| {
            let gap = |set: &[f64]| model.maximum(0, set).at_gumbel(variate) - value(set);
            this.borrow_mut().limit(&gap, None, other).map_or(f64::NAN, |limit| limit.value)
        };
        let mut excesses = VARIATES.iter().map(|&variate| excess(variate)).enumerate();
        match excesses.find(|(_, excess)| *excess >= 0.0 || excess.is_nan()) {
            None => Some(f64::INFINITY),
            Some((_, excess)) if excess.is_nan() => None,
            Some((0, _)) => Some(f64::NEG_INFINITY),
            Some((k, _)) => find_root(excess, VARIATES[k - 1], VARIATES[k], 1e-7),
        }
    }
}
