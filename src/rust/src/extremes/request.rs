//! The estimators, users' functions and quantities that a request describes.

use std::cell::Cell;
use std::sync::Arc;

use cloudburst_core::models::extremes::{
    Moments, Quantity, ShapePrior, constant_coefficients, moment_estimate,
};
use cloudburst_core::models::regression::{Likelihood, Penalty, Sample, Search};
use extendr_api::prelude::*;

use crate::bridge::{Fields, Outcome};
use crate::problem::{Problem, designs};

/// An R function of the coefficients and a position, made by R's `guarded()`. It returns a number,
/// or NULL once it has met an error or an interrupt, which R raises afterwards.
pub struct Callback {
    function: Function,
    stopped: Cell<bool>,
}

impl Callback {
    pub fn new(request: &Fields, name: &str) -> Option<Self> {
        Some(Self { function: request.get(name).ok()?.as_function()?, stopped: Cell::new(false) })
    }

    pub fn call(&self, coefficients: &[f64], position: usize) -> f64 {
        if self.stopped.get() {
            return f64::NAN;
        }
        let answer = self.function.call(pairlist!(coefficients.to_vec(), position as i32 + 1));
        let number = answer.ok().and_then(|value| value.as_real_slice()?.first().copied());
        self.stopped.set(number.is_none());
        number.unwrap_or(f64::NAN)
    }
}

#[derive(Clone, Copy)]
pub struct Estimator {
    by_moments: bool,
    prior: Option<ShapePrior>,
}

fn shape_prior(request: &Fields) -> Option<ShapePrior> {
    match request.numbers("shape_prior").ok()? {
        [p, q] => Some(ShapePrior::new(*p, *q)),
        _ => None,
    }
}

impl Estimator {
    pub fn new(request: &Fields) -> Outcome<Self> {
        Ok(Self { by_moments: !request.flag("search")?, prior: shape_prior(request) })
    }

    /// Gives `work` the penalty of the shape's prior, if there is one.
    pub fn with_prior<T>(&self, sample: &Sample, work: impl FnOnce(Option<Penalty>) -> T) -> T {
        match self.prior {
            Some(prior) => work(Some(&|coefficients| prior.penalty(sample, coefficients))),
            None => work(None),
        }
    }

    pub fn refit(
        &self,
        sample: &Sample,
        start: &[f64],
        penalty: Option<Penalty>,
    ) -> Option<Vec<f64>> {
        if self.by_moments {
            let gev = moment_estimate(sample, Moments::Linear);
            let coefficients = constant_coefficients(&sample.model, gev);
            return coefficients.iter().all(|value| value.is_finite()).then_some(coefficients);
        }
        let search = Search { penalty, ..Search::refit(start) };
        Some(search.run(&mut Likelihood::new(sample).ok()?).ok()?.coefficients)
    }
}

/// Gives `work` the user's `request$penalty`, or else that of `request$shape_prior`, or none.
pub fn with_penalty<T>(
    request: &Fields,
    sample: &Sample,
    work: impl FnOnce(Option<Penalty>) -> T,
) -> T {
    match Callback::new(request, "penalty") {
        Some(function) => work(Some(&|coefficients| function.call(coefficients, 0))),
        None => {
            Estimator { by_moments: false, prior: shape_prior(request) }.with_prior(sample, work)
        }
    }
}

/// Reads what R's `fevd_levels()` or `fevd_parameters()` made.
pub fn quantities<'a>(request: &Fields, problem: &Problem<'a>) -> Outcome<Vec<Quantity<'a>>> {
    let Ok(asked) = request.fields("quantities") else { return Ok(Vec::new()) };
    if asked.has("position") {
        let (scale, threshold) = (asked.count("log_scale")?, asked.number("threshold")?);
        let parameter = |&position: &i32| match position as usize {
            position if position == scale => Quantity::Scale { position: position - 1, threshold },
            position => Quantity::Coefficient(position - 1),
        };
        return Ok(asked.integers("position")?.iter().map(parameter).collect());
    }
    let model = |designs| Arc::new(problem.model_at(0, designs, 0));
    let (at, base) = (model(designs(&asked, "designs")?), designs(&asked, "base").ok().map(model));
    let level = |(&row, &variate): (&i32, &f64)| Quantity::Level {
        at: at.clone(),
        base: base.clone(),
        row: row as usize - 1,
        variate,
    };
    Ok(asked.integers("row")?.iter().zip(asked.numbers("variate")?).map(level).collect())
}
