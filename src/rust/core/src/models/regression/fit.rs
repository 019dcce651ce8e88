//! The search for the greatest likelihood with every shape at or above -1.
//!
//! One Newton run settles an ordinary sample. A short one, or one with an unusual shape, may have
//! several local maxima, and always has one on the limit shape = -1; there the search restarts
//! across the shapes and compares.

use nalgebra::{DMatrix, DVector};

use super::descent::{FIRST_SHAPE, Search, is_degenerate, is_ordinary, widen_until_feasible};
use super::objective::check_values;
use super::shape_limit::LOWEST_INTERIOR_SHAPE;
use super::start::Matching;
use super::{Failure, Likelihood, Model, SHAPE, Sample};
use crate::distributions::from_reduced;
use crate::optimise::{Minimum, Objective};

const RESTART_SHAPES: [f64; 5] = [-0.6, -0.25, 0.0, 0.5, 1.2];

const ON_THE_LIMIT: f64 = -1.0 + 1e-5;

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

pub fn fit(sample: &Sample) -> Result<Fit, Failure> {
    Search::default().run(&mut Likelihood::new(sample)?)
}

/// The level that the stationary GEV fit of these maxima exceeds `rate` times a block.
pub fn threshold_for_rate(sample: &Sample, rate: f64) -> Result<f64, Failure> {
    let model = Model::STATIONARY_GEV;
    let gev = model.maximum(0, &fit(&Sample { model, ..*sample })?.coefficients);
    Ok(gev.location + gev.scale * from_reduced(-rate.ln(), gev.shape))
}

impl Search<'_> {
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

impl Fit {
    /// One more Newton step, for a fit without penalty or limits. A search stops within about 1e-7
    /// standard errors of the optimum, at a point that depends on its path; this ends at rounding.
    pub fn polished(self, likelihood: &mut Likelihood) -> Self {
        if self.on_boundary {
            return self;
        }
        let mut x = likelihood.scaling.standard(&self.coefficients);
        let (mut step, mut hessian) = (DVector::zeros(x.len()), DMatrix::zeros(x.len(), x.len()));
        let value = likelihood.evaluate(&x, step.as_mut_slice(), &mut hessian);
        let Some(factor) = hessian.cholesky().filter(|_| value.is_finite()) else { return self };
        factor.solve_mut(&mut step);
        x.iter_mut().zip(&step).for_each(|(x, step)| *x -= step);
        let interior = likelihood.bounds(LOWEST_INTERIOR_SHAPE);
        let run = Search::default().descend(likelihood, &x, &interior);
        let is_no_worse = |fit: &Self| fit.log_likelihood > self.log_likelihood - 1e-7;
        choose(likelihood, vec![run]).ok().filter(is_no_worse).unwrap_or(self)
    }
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
