//! The parametric bootstrap of an `fevd()` fit, and the test that is inverted with it.

use std::cell::RefCell;

use cloudburst_core::inference::sorted_quantile;
use cloudburst_core::models::extremes::{Quantity, Simulator};
use cloudburst_core::models::regression::{Penalty, Sample};
use cloudburst_core::optimise::find_root;
use cloudburst_core::parallel::Runner;
use extendr_api::prelude::*;
use ndarray::{Array2, ArrayView1};

use super::request::{Estimator, as_set, quantities, rate};
use crate::bridge::{Fields, Outcome, Refusal, respond, with_na};
use crate::problem::Problem;

/// Refits to samples simulated at `truth`, a row for each: the coefficients, the shift of any
/// rate, and the standard error of any `studentised` quantity. A failure gives NaN.
fn refits(
    request: &Fields,
    runner: &Runner,
    truth: &[f64],
    studentised: Option<&Quantity>,
) -> Outcome<Array2<f64>> {
    let (problem, estimator) = (Problem::new(request)?, Estimator::new(request)?);
    let (replicates, seed) = (request.count("replicates")?, request.seed()?);
    let simulator = Simulator::new(problem.site(0), truth);
    let refit = |index: usize, sample: &Sample, penalty: Option<Penalty>| {
        let mut found = estimator.refit(sample, truth, penalty)?;
        let error = studentised.map(|quantity| {
            let inference = estimator.inference(sample, &found, penalty);
            inference.map_or(f64::NAN, |at| at.standard_error(quantity))
        });
        let counts = || seed.child(index).child(0).stream();
        found.extend(estimator.rate.map(|rate| rate.resampled_shift(&mut counts())));
        found.extend(error);
        Some(found)
    };
    let stream = |index: usize| seed.child(index).stream();
    let results = if request.has("penalty") {
        let one = |index: usize| {
            simulator.with_sample(&mut stream(index), |sample| {
                estimator.with_penalty(request, sample, |own| refit(index, sample, own))
            })
        };
        (0..replicates).map(one).collect()
    } else {
        runner.map(replicates, problem.fit_cost(), |index| {
            simulator.with_sample(&mut stream(index), |sample| {
                estimator.with_prior(sample, |own| refit(index, sample, own))
            })
        })?
    };
    let width = truth.len() + estimator.rate.iter().len() + studentised.iter().len();
    let mut table = Array2::from_elem((replicates, width), f64::NAN);
    for (mut row, found) in table.outer_iter_mut().zip(&results) {
        found.iter().for_each(|found| row.assign(&ArrayView1::from(found)));
    }
    Ok(table)
}

/// The refits at `request$coefficients`, one after another.
#[extendr]
fn rust_fevd_bootstrap(request: List) -> List {
    respond(&request, |request, runner| {
        let table = refits(request, runner, request.numbers("coefficients")?, None)?;
        Ok(list!(values = with_na(table)))
    })
}

/// Shifts of `request$rate`, from its `request$posterior` or else from new records.
#[extendr]
fn rust_rate_shifts(request: List) -> List {
    respond(&request, |request, _| {
        let (posterior, mut stream) = (request.flag("posterior")?, request.seed()?.stream());
        let shift = |_| match rate(request) {
            Some(rate) if posterior => rate.posterior_shift(&mut stream),
            Some(rate) => rate.resampled_shift(&mut stream),
            None => 0.0,
        };
        Ok(list!(values = (0..request.count("replicates")?).map(shift).collect::<Vec<f64>>()))
    })
}

/// What simulating at one value of the nuisance parameter shows.
#[derive(Clone, Copy)]
struct Trial {
    nuisance: f64,
    truth: f64,
    median: f64,
    /// The share of refits below the estimate, plain and studentised.
    shares: [f64; 2],
    failed: usize,
}

impl Trial {
    /// The `request$nuisance` coefficient is a log if `request$is_scale`; `request$error` asks for
    /// the studentised share.
    fn new(request: &Fields, runner: &Runner, quantity: &Quantity, nuisance: f64) -> Outcome<Self> {
        let mut model = request.numbers("coefficients")?.to_vec();
        let (estimate, error) = (quantity.value(&model), request.number("error").ok());
        model[request.count("nuisance")? - 1] =
            if request.flag("is_scale")? { nuisance.ln() } else { nuisance };
        let truth = quantity.value(&model);
        let table = refits(request, runner, &model, error.map(|_| quantity))?;
        let size = table.ncols() - error.iter().len();
        let (mut values, mut scores) = (Vec::new(), Vec::new());
        for row in table.outer_iter().map(as_set).filter(|row| !row[0].is_nan()) {
            let value = quantity.value(&row[..size]);
            values.push(value);
            scores.extend(row.get(size).map(|own| (value - truth) / own).filter(|z| !z.is_nan()));
        }
        values.sort_unstable_by(f64::total_cmp);
        let below = |values: &[f64], limit: f64| {
            values.iter().filter(|&&value| value < limit).count() as f64 / values.len() as f64
        };
        let score = (estimate - truth) / error.unwrap_or(f64::NAN);
        Ok(Self {
            nuisance,
            truth,
            median: sorted_quantile(&values, 0.5),
            shares: [below(&values, estimate), below(&scores, score)],
            failed: table.nrows() - values.len(),
        })
    }
}

/// Widens an interval about `start` until `excess` changes sign in it, and finds the root there.
fn root_near(request: &Fields, excess: impl Fn(f64) -> f64, start: f64) -> Outcome<Option<f64>> {
    let (mut step, tolerance) = (request.number("step")?, request.number("tolerance")?);
    let floor = if request.flag("is_scale")? { 1e-6 * start } else { f64::NEG_INFINITY };
    for _ in 0..request.count("most")?.min(40) {
        let (lower, upper) = ((start - step).max(floor), start + step);
        match excess(lower) * excess(upper) {
            product if product <= 0.0 => return Ok(find_root(excess, lower, upper, tolerance)),
            product if product.is_nan() => break,
            _ => step *= 2.0,
        }
    }
    Ok(None)
}

/// A trial at each of `request$values`; or with a `request$share`, the trials of a search for that
/// share from the first value, which end at the root if it was `found`.
#[extendr]
fn rust_fevd_inversion(request: List) -> List {
    respond(&request, |request, runner| {
        let quantity = &quantities(request, &Problem::new(request)?)?[0];
        let (values, trials) = (request.numbers("values")?, RefCell::new(Vec::<Trial>::new()));
        let stopped: RefCell<Option<Refusal>> = RefCell::new(None);
        let studentised = usize::from(request.has("error"));
        let share_at = |value: f64| {
            if stopped.borrow().is_none() {
                // Every trial has the same seed, so a value that comes again needs no new refits.
                let known = trials.borrow().iter().find(|trial| trial.nuisance == value).copied();
                match known.map_or_else(|| Trial::new(request, runner, quantity, value), Ok) {
                    Ok(trial) => {
                        let share = trial.shares[studentised];
                        trials.borrow_mut().push(trial);
                        return share;
                    }
                    Err(refusal) => *stopped.borrow_mut() = Some(refusal),
                }
            }
            f64::NAN
        };
        let last = match request.number("share") {
            Ok(share) => Vec::from_iter(root_near(request, |x| share_at(x) - share, values[0])?),
            Err(_) => values.to_vec(),
        };
        last.iter().for_each(|&value| _ = share_at(value));
        stopped.take().map_or(Ok(()), Err)?;
        let column = |field: fn(&Trial) -> f64| with_na(trials.borrow().iter().map(field));
        Ok(list!(
            truth = column(|trial| trial.truth),
            median = column(|trial| trial.median),
            share = column(|trial| trial.shares[0]),
            studentised = column(|trial| trial.shares[1]),
            nuisance = column(|trial| trial.nuisance),
            failed = column(|trial| trial.failed as f64),
            found = !last.is_empty()
        ))
    })
}

extendr_module! {
    mod refits;
    fn rust_fevd_bootstrap;
    fn rust_rate_shifts;
    fn rust_fevd_inversion;
}
