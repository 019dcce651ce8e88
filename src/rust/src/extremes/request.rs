//! The estimators, users' functions and quantities that a request describes.

use std::cell::Cell;
use std::sync::Arc;

use cloudburst_core::distributions::Gev;
use cloudburst_core::models::extremes::{
    Criterion, Inference, Moments, Quantity, Rate, ShapePrior, constant_coefficients,
    moment_estimate,
};
use cloudburst_core::models::regression::{Failure, Fit, Likelihood, Penalty, Sample, Search};
use cloudburst_core::optimise::Bounds;
use extendr_api::prelude::*;
use ndarray::ArrayView1;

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

pub struct Estimator {
    by_moments: bool,
    prior: Option<ShapePrior>,
    /// The user's bounds on the coefficients.
    limits: Option<Bounds>,
    /// Of the exceedances, where the quantities are a GP's levels.
    pub rate: Option<Rate>,
}

/// Reads what R's `uncertain_rate()` made.
pub fn rate(parent: &Fields) -> Option<Rate> {
    match *parent.numbers("rate").ok()? {
        [events, trials] => Some(Rate { events, trials }),
        _ => None,
    }
}

impl Estimator {
    pub fn new(request: &Fields) -> Outcome<Self> {
        let prior = match request.numbers("shape_prior") {
            Ok(&[p, q]) => Some(ShapePrior::new(p, q)),
            _ => None,
        };
        let limits = match request.fields("limits") {
            Ok(given) => Some(Bounds {
                lower: given.numbers("lower")?.to_vec(),
                upper: given.numbers("upper")?.to_vec(),
            }),
            Err(_) => None,
        };
        let rate = request.fields("quantities").ok().and_then(|asked| rate(&asked));
        Ok(Self { by_moments: !request.flag("search")?, prior, limits, rate })
    }

    /// Gives `work` the penalty of the shape's prior, if there is one.
    pub fn with_prior<T>(&self, sample: &Sample, work: impl FnOnce(Option<Penalty>) -> T) -> T {
        match self.prior {
            Some(prior) => work(Some(&|coefficients| prior.penalty(sample, coefficients))),
            None => work(None),
        }
    }

    /// The same, unless the user has a `request$penalty`. Only R's thread may call that.
    pub fn with_penalty<T>(
        &self,
        request: &Fields,
        sample: &Sample,
        work: impl FnOnce(Option<Penalty>) -> T,
    ) -> T {
        match Callback::new(request, "penalty") {
            Some(function) => work(Some(&|coefficients| function.call(coefficients, 0))),
            None => self.with_prior(sample, work),
        }
    }

    /// The search's result, or if that breaks the limits the best fit within them.
    pub fn fit(
        &self,
        sample: &Sample,
        likelihood: &mut Likelihood,
        search: Search,
    ) -> std::result::Result<Fit, Failure> {
        let mut free = search.run(likelihood);
        if search.penalty.is_none() && !search.is_refit {
            free = free.map(|fit| fit.polished(likelihood));
        }
        let Some(limits) = &self.limits else { return free };
        let found = free.as_ref().ok().map(|fit| &fit.coefficients[..]);
        if found.is_some_and(|set| !(0..set.len()).any(|j| limits.touches(set, j))) {
            return free;
        }
        let gumbel = Gev { shape: 0.0, ..moment_estimate(sample, Moments::Ordinary) };
        let plain = constant_coefficients(&sample.model, gumbel);
        let starts = Vec::from_iter([found, search.start, Some(&plain)].into_iter().flatten());
        let mut criterion = Criterion::new(likelihood.clone(), search.penalty, Some(limits), None);
        criterion.fit_within_limits(&starts).ok_or(Failure::NotConverged)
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
        Some(self.fit(sample, &mut Likelihood::new(sample).ok()?, search).ok()?.coefficients)
    }

    pub fn inference<'a>(
        &self,
        sample: &Sample,
        coefficients: &[f64],
        penalty: Option<Penalty<'a>>,
    ) -> Option<Inference<'a>> {
        let (likelihood, limits) = (Likelihood::new(sample).ok()?, self.limits.as_ref());
        Inference::new(Criterion::new(likelihood, penalty, limits, self.rate), coefficients)
    }
}

/// A row of a table of coefficients, whose values stand together.
pub fn as_set(row: ArrayView1<'_, f64>) -> &[f64] {
    row.to_slice().unwrap_or_default()
}

/// Reads what R's `fevd_levels()`, `fevd_variates()` or `fevd_parameters()` made.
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
    if let Ok(offset) = asked.number("offset") {
        let variate = |(&row, &level): (&i32, &f64)| Quantity::Variate {
            at: at.clone(),
            row: row as usize - 1,
            level,
            offset,
        };
        return Ok(asked
            .integers("row")?
            .iter()
            .zip(asked.numbers("level")?)
            .map(variate)
            .collect());
    }
    let level = |(&row, &variate): (&i32, &f64)| Quantity::Level {
        at: at.clone(),
        base: base.clone(),
        row: row as usize - 1,
        variate,
    };
    Ok(asked.integers("row")?.iter().zip(asked.numbers("variate")?).map(level).collect())
}
