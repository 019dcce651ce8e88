//! The search for the greatest likelihood with every shape at or above -1.
//!
//! One Newton run settles an ordinary sample. A short one, or one with an unusual shape, may have
//! several local maxima, and always has one on the limit shape = -1; there the search restarts
//! across the shapes and compares.

use nalgebra::DMatrix;

use super::objective::check_values;
use super::shape_limit::LOWEST_INTERIOR_SHAPE;
use super::start::Matching;
use super::weight_search::holding;
use super::{Failure, Likelihood, Model, SCALE, SHAPE, Sample, ScaleLink};
use crate::distributions::from_reduced;
use crate::optimise::{
    Bounds, Minimum, Objective, central_differences, newton, newton_for_estimate,
};

pub(super) const FIRST_SHAPE: f64 = 0.1;
const RESTART_SHAPES: [f64; 5] = [-0.6, -0.25, 0.0, 0.5, 1.2];

/// The values for each parameter, and the shapes, at which the first optimum is the only one.
const ORDINARY: [(usize, std::ops::Range<f64>); 2] = [(10, -0.35..0.7), (25, -0.6..2.0)];

const ON_THE_LIMIT: f64 = -1.0 + 1e-5;

/// A standardised scale below this is a spike on some of the values, not a fit to them.
const COLLAPSED_SCALE: f64 = 1e-10;

#[derive(Clone, Debug)]
pub struct Fit {
    pub coefficients: Vec<f64>,
    /// The inverse of the observed information; `None` with a shape of -1, where it has no meaning.
    /// Weight parameters at a limit have NaN, and the rest is then conditional on them.
    pub covariance: Option<DMatrix<f64>>,
    /// Less the penalty, if there is one.
    pub log_likelihood: f64,
    pub on_boundary: bool,
    /// The least and greatest shape over the rows.
    pub shape_range: (f64, f64),
    /// For each high-frequency covariate, the column that takes the first lag.
    pub starts: Vec<usize>,
}

/// A function of the coefficients to add to the negative log-likelihood, such as -ln prior.
pub type Penalty<'a> = &'a dyn Fn(&[f64]) -> f64;

#[derive(Clone, Copy, Default)]
pub struct Search<'a> {
    /// Coefficients to try first.
    pub start: Option<&'a [f64]>,
    pub penalty: Option<Penalty<'a>>,
    /// Restart even where the first optimum looks ordinary.
    pub exhaustive: bool,
    /// The covariance may be rough, and a sharp peak in the weights is taken to be the only one.
    pub is_refit: bool,
}

pub fn fit(sample: &Sample) -> Result<Fit, Failure> {
    Search::default().run(&mut Likelihood::new(sample)?)
}

/// The level that the stationary GEV fit of these maxima exceeds `rate` times a block.
pub fn threshold_for_rate(sample: &Sample, rate: f64) -> Result<f64, Failure> {
    let model = Model::STATIONARY_GEV;
    let gev = model.maximum(0, &fit(&Sample { model, ..*sample })?.coefficients);
    Ok(gev.location + gev.scale * from_reduced(-rate.ln(), gev.shape))
}

/// A likelihood with a penalty added, whose derivatives come from differences.
pub struct Penalised<'a>(pub &'a mut Likelihood, pub Penalty<'a>);

impl Objective for Penalised<'_> {
    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64], hessian: &mut DMatrix<f64>) -> f64 {
        let value = self.0.evaluate(x, gradient, hessian);
        if !value.is_finite() {
            return value;
        }
        let (mut slope, mut curvature) = (gradient.to_vec(), hessian.clone());
        let penalty = |x: &[f64]| self.1(&self.0.scaling.coefficients(x));
        let added =
            central_differences(&penalty, x, &vec![2e-5; x.len()], &mut slope, &mut curvature);
        gradient.iter_mut().zip(slope).for_each(|(entry, slope)| *entry += slope);
        *hessian += curvature;
        value + added
    }
}

impl<'a> Search<'a> {
    /// For a replicate of data whose estimate is `start`.
    pub fn refit(start: &'a [f64]) -> Self {
        Self { start: Some(start), is_refit: true, ..Self::default() }
    }

    pub fn run(&self, likelihood: &mut Likelihood) -> Result<Fit, Failure> {
        let rows = likelihood.rows;
        check_values(&likelihood.y[..rows], &likelihood.count, likelihood.size())?;
        let interior = likelihood.bounds(LOWEST_INTERIOR_SHAPE);
        let given = self.start.map(|start| likelihood.scaling.standard(start));
        let warm = given.map(|x| self.descend(likelihood, &x, &interior));
        let first = warm.filter(|run| run.value.is_finite()).or_else(|| {
            let x = likelihood.start(FIRST_SHAPE, Matching::Moments)?;
            Some(self.descend(likelihood, &x, &interior))
        });
        let first = first.map(|run| self.explore_weights(likelihood, run, &interior));
        let mut runs = Vec::from_iter(first);
        if self.exhaustive || !runs.first().is_some_and(|run| is_ordinary(likelihood, run)) {
            let shape_is_free = !likelihood.scaling.positions[SHAPE].is_empty();
            for &shape in &RESTART_SHAPES[..if shape_is_free { RESTART_SHAPES.len() } else { 1 }] {
                let start = likelihood.start(shape, Matching::Quartiles);
                runs.extend(start.map(|x| self.descend(likelihood, &x, &interior)));
            }
            self.add_nested_runs(likelihood, &mut runs);
            if shape_is_free {
                self.add_boundary_runs(likelihood, &mut runs);
            }
        }
        choose(likelihood, runs)
    }

    pub(super) fn descend(
        &self,
        likelihood: &mut Likelihood,
        start: &[f64],
        bounds: &Bounds,
    ) -> Minimum {
        let run = |likelihood: &mut Likelihood, start: &[f64], bounds: &Bounds| match self.penalty {
            None if self.is_refit && likelihood.barrier == 0.0 => {
                newton_for_estimate(likelihood, start, bounds)
            }
            None => newton(likelihood, start, bounds),
            Some(penalty) => newton(&mut Penalised(likelihood, penalty), start, bounds),
        };
        let found = run(likelihood, start, bounds);
        // Weights that have collapsed leave the likelihood flat, where no run can converge.
        let held = if found.converged { Vec::new() } else { likelihood.weights_at_limit(&found.x) };
        if held.is_empty() {
            found
        } else {
            run(likelihood, &found.x, &holding(bounds, &found.x, held))
        }
    }

    /// Starts from the fit without covariates, which no estimate with them may fall short of.
    fn add_nested_runs(&self, likelihood: &mut Likelihood, runs: &mut Vec<Minimum>) {
        let interior = likelihood.bounds(LOWEST_INTERIOR_SHAPE);
        let Some(start) = likelihood.start(FIRST_SHAPE, Matching::Quartiles) else { return };
        let mut flat = interior.clone();
        for (basis, positions) in likelihood.scaling.bases.iter().zip(&likelihood.scaling.positions)
        {
            for j in positions.clone().skip(1).filter(|_| basis.has_intercept) {
                (flat.lower[j], flat.upper[j]) = (0.0, 0.0);
            }
        }
        if flat.upper != interior.upper {
            let mut start = start;
            flat.clamp(&mut start);
            widen_until_feasible(likelihood, &mut start, 0.1);
            let mut nested = self.descend(likelihood, &start, &flat);
            runs.push(self.descend(likelihood, &nested.x, &interior));
            nested.converged = false;
            runs.push(nested);
        }
    }
}

/// Stretches the scale by a growing share, starting from `share`, until `x` is feasible.
pub(super) fn widen_until_feasible(likelihood: &mut Likelihood, x: &mut [f64], mut share: f64) {
    let scales = likelihood.scaling.positions[SCALE].clone();
    while !likelihood.value(x).is_finite() && share < 1e3 && !scales.is_empty() {
        match likelihood.scale_link {
            ScaleLink::Identity => x[scales.clone()].iter_mut().for_each(|x| *x *= 1.0 + share),
            ScaleLink::Log => {
                let basis = &likelihood.scaling.bases[SCALE];
                let mut change = vec![0.0; scales.len()];
                basis.project(|i| basis.offset(i) + share.ln_1p(), &mut change);
                x[scales.clone()].iter_mut().zip(change).for_each(|(x, change)| *x += change);
            }
        }
        share *= 3.0;
    }
}

pub(super) fn is_ordinary(likelihood: &mut Likelihood, run: &Minimum) -> bool {
    let (lowest, highest) = likelihood.predictor_range(SHAPE, &run.x);
    let values = likelihood.count.iter().filter(|&&count| count > 0.0).count();
    run.converged
        && ORDINARY.iter().any(|(least, shapes)| {
            values >= least * likelihood.size()
                && shapes.contains(&lowest)
                && shapes.contains(&highest)
        })
}

fn smallest_scale(likelihood: &mut Likelihood, x: &[f64]) -> f64 {
    let lowest = likelihood.predictor_range(SCALE, x).0;
    if likelihood.scale_link == ScaleLink::Log { lowest.exp() } else { lowest }
}

/// Whether a run is on its way up one of the likelihood's endless spikes: a scale that vanishes
/// at some values, or a huge shape with the lower end of the support at the smallest value.
pub(super) fn is_degenerate(likelihood: &mut Likelihood, run: &Minimum) -> bool {
    let scale = smallest_scale(likelihood, &run.x);
    let shape = likelihood.predictor_range(SHAPE, &run.x).1;
    scale < COLLAPSED_SCALE || (!run.converged && (scale < 1e-3 || shape > 2.0))
}

fn choose(likelihood: &mut Likelihood, mut runs: Vec<Minimum>) -> Result<Fit, Failure> {
    runs.retain(|run| run.value.is_finite());
    let before = runs.len();
    runs.retain(|run| !is_degenerate(likelihood, run));
    let found_spike = runs.len() < before;
    let lowest_value = runs.iter().map(|run| run.value).fold(f64::INFINITY, f64::min);
    let best =
        runs.into_iter().filter(|run| run.converged).min_by(|a, b| a.value.total_cmp(&b.value));
    let failure = if found_spike { Failure::Degenerate } else { Failure::NotConverged };
    // A run that stalled higher up than the best converged one shows that this is not the optimum.
    let best = best.filter(|run| run.value < lowest_value + 1e-4).ok_or(failure)?;

    let shape_range = likelihood.predictor_range(SHAPE, &best.x);
    let on_boundary =
        shape_range.0 < ON_THE_LIMIT && !likelihood.scaling.positions[SHAPE].is_empty();
    if on_boundary && found_spike && shape_range.1 < 0.0 && is_right_skewed(likelihood) {
        return Err(failure);
    }
    let held = likelihood.weights_at_limit(&best.x);
    let inverse = if on_boundary {
        None
    } else {
        Some(likelihood.inverse_information(best.hessian, &held).ok_or(failure)?)
    };
    Ok(Fit {
        coefficients: likelihood.scaling.coefficients(&best.x),
        covariance: inverse
            .map(|inverse| likelihood.scaling.conditional_covariance(inverse, &held)),
        log_likelihood: likelihood.log_likelihood(best.value),
        on_boundary: on_boundary || !held.is_empty(),
        shape_range,
        starts: likelihood.starts(),
    })
}

/// Shape -1 is always a local maximum, but it is no estimate for data that lean the other way.
fn is_right_skewed(likelihood: &Likelihood) -> bool {
    let rows = || likelihood.y.iter().zip(&likelihood.count);
    let mean = rows().map(|(y, w)| y * w).sum::<f64>() / likelihood.count.iter().sum::<f64>();
    rows().map(|(y, w)| w * (y - mean).powi(3)).sum::<f64>() > 0.0
}
