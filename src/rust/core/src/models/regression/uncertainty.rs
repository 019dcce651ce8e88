//! Intervals for any function of a regression's coefficients.

use std::cell::RefCell;

use statrs::distribution::{ContinuousCDF, Normal};

use super::peak::Peak;
use super::{Blocks, Calibration, Likelihood, Model, SHAPE, Sample};
use crate::distributions::{gumbel_exceedance, gumbel_variate};
use crate::inference::{Interval, Limit, Percentiles, Side, Target, percentile_interval};
use crate::optimise::find_root_among;

/// A probability beyond these Gumbel variates takes the cut-offs of the nearer one.
const CALIBRATED_VARIATES: [f64; 2] = [-2.0, 12.0];

#[derive(Clone, Copy)]
pub enum Method<'a> {
    EstimateOnly,
    Delta,
    Profile,
    /// A profile whose cut-offs come from replicates.
    Calibrated(&'a Calibration<'a>),
    /// Percentiles over sets of coefficients that stand one after another: bootstrap replicates
    /// or posterior draws. A set with a NaN is left out.
    Replicates(&'a [f64]),
}

pub struct Uncertainty<'a> {
    coefficients: &'a [f64],
    method: Method<'a>,
    level: f64,
    /// Of the root of the deviance, for the lower and the upper limit of the present quantity.
    cutoffs: [f64; 2],
    peak: Option<Peak>,
    /// The number of coefficients before those of the weights.
    linear: usize,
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
        let wanted = matches!(method, Method::Delta | Method::Profile | Method::Calibrated(_));
        let likelihood = wanted.then(|| Likelihood::new(sample).ok()).flatten();
        let peak = likelihood.and_then(|likelihood| Peak::new(likelihood, coefficients, blocks));
        let cutoffs = [-Normal::standard().inverse_cdf((1.0 - level) / 2.0); 2];
        let linear = sample.model.positions(SHAPE).end;
        Self { coefficients, method, level, cutoffs, peak, linear }
    }

    fn calibrate(&mut self, target: Target) {
        if let (Method::Calibrated(calibration), Some(_)) = (self.method, &self.peak) {
            self.cutoffs = calibration.cutoffs(target, self.level);
        }
    }

    /// A profile limit, at the cut-off of the present quantity's limit on the side `towards`.
    fn limit(
        &mut self,
        target: Target,
        from: Option<&[f64]>,
        side: Side,
        towards: Side,
    ) -> Option<Limit> {
        let cutoff = self.cutoffs[usize::from(towards == Side::Upper)];
        self.peak.as_mut().filter(|_| !cutoff.is_nan())?.limit(target, from, side, cutoff)
    }

    /// The likelihood of a weight's parameter has chance peaks, which a profile from the highest
    /// does not see and replicates do. So they give it their percentiles instead of cut-offs.
    pub fn coefficient(&mut self, position: usize) -> Interval {
        let target = |coefficients: &[f64]| coefficients[position];
        match self.method {
            Method::Calibrated(calibration) if position >= self.linear => {
                let [lower, upper] = Percentiles::exact(self.level).of(calibration.values(&target));
                Interval { estimate: self.coefficients[position], lower, upper }
            }
            _ => self.interval(&target),
        }
    }

    /// `target` is a smooth function of the coefficients.
    pub fn interval(&mut self, target: Target) -> Interval {
        let estimate = target(self.coefficients);
        match (self.method, &self.peak) {
            _ if estimate.is_nan() => Interval::without_limits(estimate),
            (Method::Replicates(sets), _) => {
                let usable = sets.chunks(self.coefficients.len()).filter(|set| !set[0].is_nan());
                percentile_interval(estimate, usable.map(target).collect(), self.level)
            }
            (Method::Delta, Some(peak)) => {
                let margin = self.cutoffs[0] * peak.standard_error(target);
                Interval { estimate, lower: estimate - margin, upper: estimate + margin }
            }
            _ => {
                self.calibrate(target);
                let [lower, upper] = [Side::Lower, Side::Upper].map(|side| {
                    self.limit(target, None, side, side).map_or(f64::NAN, |limit| limit.value)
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
            Method::Profile | Method::Calibrated(_) if !estimate.is_nan() => {
                // The same hypothesis as the variate's, but finite in every replicate.
                let at = estimate.clamp(CALIBRATED_VARIATES[0], CALIBRATED_VARIATES[1]);
                self.calibrate(&|set| value(set) - model.maximum(0, set).at_gumbel(at));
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
        let scaling = self.peak.as_ref()?.profile.objective.scaling.clone();
        let estimate = variate(self.coefficients);
        let (end, middle) =
            if estimate > 0.0 { (Side::Upper, Side::Lower) } else { (Side::Lower, Side::Upper) };
        let (outside, from) = if estimate.is_finite() {
            let least = self.limit(&room, None, Side::Lower, end);
            let outside = least.filter(|limit| limit.value <= 0.0);
            (outside.map(|limit| variate(&scaling.coefficients(&limit.x))), None)
        } else {
            let most = self.limit(&room, None, Side::Upper, middle)?;
            if most.value <= 0.0 {
                return Some([estimate; 2]);
            }
            (Some(estimate), Some(most.x))
        };
        Some([(Side::Lower, f64::NEG_INFINITY), (Side::Upper, f64::INFINITY)].map(|(side, end)| {
            if outside == Some(end) {
                return end;
            }
            let direct = self.limit(&variate, from.as_deref(), side, side).map(|limit| limit.value);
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
            this.borrow_mut().limit(&gap, None, other, side).map_or(f64::NAN, |limit| limit.value)
        };
        find_root_among(excess, &VARIATES, 1e-7)
    }
}
