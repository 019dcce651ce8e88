//! The search. Each form starts from the optimum of every form nested in it, and steps only go
//! downhill, so a larger form never ends with a lower likelihood.

use nalgebra::DMatrix;
use thiserror::Error;

use super::objective::Likelihood;
use super::{CURVE, DISPERSION, EXPONENT, FLATTENING, OFFSET, Record, SCALE_EXPONENT, SHAPE};
use crate::optimise::{Bounds, Minimum, Objective, newton, newton_for_estimate};

const FEWEST_BLOCKS: usize = 5;

#[derive(Clone, Copy, Debug)]
pub enum Shape {
    /// Like the other parameters: by maximum likelihood, unless it is held.
    Likelihood,
    /// The L-moment estimate, averaged with `prior` as if that came from a record of `blocks`.
    /// It is the same for every form.
    Shrunken { prior: f64, blocks: f64 },
}

#[derive(Clone)]
pub struct Settings {
    pub reference: f64,
    pub multiscaling: bool,
    pub shape: Shape,
    /// A value for each parameter and slope: NaN to estimate it.
    pub held: Vec<f64>,
}

#[derive(Clone, Copy, Debug, Error, PartialEq, Eq)]
pub enum Failure {
    #[error("there are maxima for fewer than {FEWEST_BLOCKS} years")]
    TooFewBlocks,
    #[error("there are too few durations for this form")]
    TooFewDurations,
    #[error("the maxima do not vary")]
    Constant,
    #[error("the covariates are collinear, or do not vary")]
    Collinear,
    #[error("the search found no maximum of the likelihood")]
    NoMaximum,
}

pub struct Estimate {
    pub parameters: Vec<f64>,
    pub log_likelihood: f64,
    /// Of the negative log-likelihood, in the held parameters too.
    pub gradient: Vec<f64>,
    pub hessian: DMatrix<f64>,
    /// The L-moment estimate, before any shrinking.
    pub own_shape: f64,
}

struct Search<'a> {
    likelihood: Likelihood<'a>,
    bounds: Bounds,
    own_shape: f64,
}

impl<'a> Search<'a> {
    /// The search over the whole form, and a start for simple scaling.
    fn new(
        record: &'a Record,
        settings: &Settings,
        blocks: usize,
    ) -> Result<(Self, Vec<f64>), Failure> {
        let moments = record.moments(settings.reference, &settings.held[CURVE..]);
        let moments = moments.ok_or(Failure::Collinear)?;
        if moments.shape.is_nan() || !moments.start[DISPERSION].is_finite() {
            return Err(Failure::Constant);
        }
        let mut held = settings.held.clone();
        if let Shape::Shrunken { prior, blocks: prior_blocks } = settings.shape {
            let weight = blocks as f64 / (blocks as f64 + prior_blocks);
            held[SHAPE] = prior + weight * (moments.shape - prior);
        }
        let longest = record.hours[record.hours.len() - 1];
        let mut bounds = Bounds::none(held.len());
        for (j, lower, upper) in [
            (SHAPE, -0.9, 1.0),
            (EXPONENT, 0.0, 1.0),
            (OFFSET, 0.0, longest),
            (SCALE_EXPONENT, 0.0, 1.0),
            (FLATTENING, 0.0, f64::INFINITY),
        ] {
            (bounds.lower[j], bounds.upper[j]) = (lower, upper);
        }
        for (j, &value) in held.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
            (bounds.lower[j], bounds.upper[j]) = (value, value);
        }
        let likelihood = Likelihood::new(record, settings.reference, settings.multiscaling);
        Ok((Self { likelihood, bounds, own_shape: moments.shape }, moments.start))
    }

    fn is_free(&self, j: usize) -> bool {
        self.bounds.lower[j] < self.bounds.upper[j]
    }

    /// Descends with the parameters `without` left out of the form. A start that makes a depth
    /// impossible is widened until none is.
    fn descend(
        &mut self,
        start: &[f64],
        without: &[usize],
        method: fn(&mut dyn Objective, &[f64], &Bounds) -> Minimum,
    ) -> Minimum {
        let (mut start, mut bounds) = (start.to_vec(), self.bounds.clone());
        let multiscaling = self.likelihood.multiscaling;
        let tied = !multiscaling || without.contains(&SCALE_EXPONENT);
        self.likelihood.multiscaling = !tied;
        for &j in without.iter().chain(tied.then_some(&SCALE_EXPONENT)) {
            bounds.upper[j] = bounds.lower[j];
        }
        let mut found = method(&mut self.likelihood, &start, &bounds);
        for _ in 0..30 {
            if found.value.is_finite() {
                break;
            }
            start[DISPERSION] += 0.5;
            found = method(&mut self.likelihood, &start, &bounds);
        }
        self.likelihood.multiscaling = multiscaling;
        if tied {
            found.x[SCALE_EXPONENT] = found.x[EXPONENT];
        }
        found
    }

    /// The best of the descents from `starts`; one that converged wins a tie.
    fn best(&mut self, starts: &[Vec<f64>], without: &[usize]) -> Minimum {
        let merit = |found: &Minimum| found.value + if found.converged { 0.0 } else { 1e-7 };
        let descents = starts.iter().map(|start| self.descend(start, without, newton));
        descents.min_by(|a, b| merit(a).total_cmp(&merit(b))).expect("there is a start")
    }

    fn finish(mut self, found: Minimum) -> Result<Estimate, Failure> {
        if !found.converged {
            return Err(Failure::NoMaximum);
        }
        let (mut gradient, mut hessian) = (found.x.clone(), found.hessian);
        let log_likelihood = -self.likelihood.evaluate(&found.x, &mut gradient, &mut hessian);
        let own_shape = self.own_shape;
        Ok(Estimate { parameters: found.x, log_likelihood, gradient, hessian, own_shape })
    }
}

pub fn fit(record: &Record, settings: &Settings) -> Result<Estimate, Failure> {
    if record.block_count() < FEWEST_BLOCKS {
        return Err(Failure::TooFewBlocks);
    }
    let (mut search, start) = Search::new(record, settings, record.block_count())?;
    let unknowns = [EXPONENT, OFFSET, FLATTENING].into_iter().filter(|&j| search.is_free(j));
    if record.durations().len() <= unknowns.count() {
        return Err(Failure::TooFewDurations);
    }
    let (shortest, longest) = (record.hours[0], record.hours[record.hours.len() - 1]);
    // The flattening trades against the exponent along a ridge that can have two summits.
    let along_ridge = |x: &[f64]| {
        let mut x = x.to_vec();
        for j in [EXPONENT, SCALE_EXPONENT] {
            x[j] = (x[j] + 1.0) / 2.0;
        }
        x[OFFSET] += shortest / 2.0;
        x[FLATTENING] = 0.3 * longest.powf(-x[EXPONENT]);
        x
    };

    let mut found = search.best(&[start], &[OFFSET, SCALE_EXPONENT, FLATTENING]);
    if search.is_free(OFFSET) {
        found = search.best(&[found.x], &[SCALE_EXPONENT, FLATTENING]);
    }
    let curved = found.x.clone();
    let mut nested = Vec::new();
    if settings.multiscaling {
        found = search.best(std::slice::from_ref(&curved), &[FLATTENING]);
        nested.extend([along_ridge(&found.x), found.x.clone()]);
    }
    if search.is_free(FLATTENING) {
        found = search.best(&[along_ridge(&curved), curved], &[SCALE_EXPONENT]);
        if settings.multiscaling {
            nested.push(found.x);
            found = search.best(&nested, &[]);
        }
    }
    search.finish(found)
}

/// The fit to a changed record of `blocks`, from the estimate of the whole one.
pub(super) fn refit(
    record: &Record,
    settings: &Settings,
    blocks: usize,
    start: &[f64],
) -> Option<Estimate> {
    let (mut search, _) = Search::new(record, settings, blocks).ok()?;
    let found = search.descend(start, &[], newton_for_estimate);
    search.finish(found).or_else(|_| fit(record, settings)).ok()
}
