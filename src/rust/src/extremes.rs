//! The bindings behind `fevd()` and its verbs.

mod clusters;
mod refits;
mod request;

use cloudburst_core::models::extremes::{
    Moments, Posterior, constant_coefficients, moment_estimate, normal_log_prior,
};
use cloudburst_core::models::regression::{Likelihood, Penalty, Search};
use cloudburst_core::parallel::{advance, cancelled};
use extendr_api::prelude::*;

use self::request::{Callback, Estimator, as_set, quantities};
use crate::bridge::{Refusal, respond, with_na};
use crate::problem::Problem;
use crate::regression::pack_fits;

/// Minus infinity outside the support.
fn log_likelihood(likelihood: &mut Likelihood, coefficients: &[f64]) -> f64 {
    let value = likelihood.value(&likelihood.scaling.standard(coefficients));
    likelihood.log_likelihood(value)
}

/// The moment estimates and, unless `request$search` is false, the likelihood's maximum.
#[extendr]
fn rust_fevd_fit(request: List) -> List {
    respond(&request, |request, runner| {
        let problem = Problem::new(request)?;
        let (sample, names) = (problem.site(0), request.texts("names")?);
        let mut likelihood = match Likelihood::new(&sample) {
            Ok(likelihood) => likelihood,
            Err(failure) => return Ok(list!(refused = failure.explain(&names))),
        };
        let mut moments = Vec::new();
        for kind in [Moments::Linear, Moments::Ordinary] {
            let gev = moment_estimate(&sample, kind);
            let height =
                log_likelihood(&mut likelihood, &constant_coefficients(&sample.model, gev));
            moments.extend([gev.location, gev.scale, gev.shape, -height]);
        }
        if !request.flag("search")? {
            return Ok(list!(moments = moments));
        }
        let start = request.numbers("start").ok();
        let estimator = Estimator::new(request)?;
        let fit = |likelihood: &mut Likelihood, penalty: Option<Penalty>| {
            let search = Search { start, penalty, exhaustive: start.is_some(), is_refit: false };
            estimator.fit(&sample, likelihood, search)
        };
        let attempt = if request.has("penalty") {
            estimator.with_penalty(request, &sample, |own| fit(&mut likelihood, own))
        } else {
            // Starting a pool would slow a small fit; a large one must be open to interrupts.
            runner.run(1, problem.fit_cost() / 20.0, || {
                Ok(estimator.with_prior(&sample, |own| fit(&mut likelihood, own)))
            })?
        };
        let covariance = attempt.as_ref().ok().and_then(|fit| fit.covariance.clone());
        let hessian = covariance.and_then(|covariance| covariance.cholesky());
        Ok(list!(
            moments = moments,
            hessian = hessian.map_or(vec![f64::na()], |factor| factor.inverse().data.into()),
            fit = pack_fits(&[attempt], &names, Vec::new())
        ))
    })
}

/// The log-likelihood of each of `request$sets` of coefficients.
#[extendr]
fn rust_fevd_loglik(request: List) -> List {
    respond(&request, |request, _| {
        let problem = Problem::new(request)?;
        let mut likelihood = Likelihood::new(&problem.site(0))
            .map_err(|failure| Refusal::Message(format!("There is no likelihood: {failure}.")))?;
        let sets = request.columns("sets")?;
        let height = |set: &[f64]| match set[0].is_nan() {
            true => f64::NAN,
            false => log_likelihood(&mut likelihood, set),
        };
        Ok(list!(values = with_na(sets.outer_iter().map(as_set).map(height))))
    })
}

/// Each of `request$quantities` for each of `request$sets`, with the sets varying fastest.
#[extendr]
fn rust_fevd_values(request: List) -> List {
    respond(&request, |request, runner| {
        let problem = Problem::new(request)?;
        let quantities = quantities(request, &problem)?;
        let sets = request.columns("sets")?;
        let values = runner.map(quantities.len(), 40.0 * sets.nrows() as f64, |k| {
            sets.outer_iter().map(|set| quantities[k].value(as_set(set))).collect::<Vec<f64>>()
        })?;
        Ok(list!(values = with_na(values.concat())))
    })
}

/// What the curvature or the profile at `request$coefficients` gives; nothing if there is none.
#[extendr]
fn rust_fevd_inference(request: List) -> List {
    respond(&request, |request, runner| {
        let problem = Problem::new(request)?;
        let (sample, coefficients) = (problem.site(0), request.numbers("coefficients")?);
        let (wanted, quantities) = (request.text("wanted")?, quantities(request, &problem)?);
        let (grid, cutoff) = (request.numbers("grid").ok(), request.number("cutoff").ok());
        let estimator = Estimator::new(request)?;
        let answer = |penalty: Option<Penalty>| {
            let Some(mut inference) = estimator.inference(&sample, coefficients, penalty) else {
                return Vec::new();
            };
            match (wanted, grid, cutoff) {
                ("curve", Some(grid), _) => inference.curve(&quantities[0], grid),
                ("limits", _, Some(cutoff)) => {
                    let wanted = quantities.iter().take_while(|_| !cancelled());
                    wanted
                        .inspect(|_| advance(1))
                        .flat_map(|q| inference.limits(q, cutoff))
                        .collect()
                }
                ("errors", ..) => quantities.iter().map(|q| inference.standard_error(q)).collect(),
                _ => inference.covariance().map_or(Vec::new(), |v| v.data.into()),
            }
        };
        let values = if request.has("penalty") {
            estimator.with_penalty(request, &sample, answer)
        } else {
            let searches = grid.map_or(0, <[f64]>::len) + cutoff.map_or(0, |_| quantities.len());
            runner.run(quantities.len(), searches as f64 * problem.fit_cost(), || {
                Ok(estimator.with_prior(&sample, answer))
            })?
        };
        Ok(list!(values = with_na(values)))
    })
}

/// A Markov chain, under `request$prior` or else normal priors; nothing if it cannot start.
#[extendr]
fn rust_fevd_sample(request: List) -> List {
    respond(&request, |request, runner| {
        let problem = Problem::new(request)?;
        let likelihood = Likelihood::new(&problem.site(0))
            .map_err(|failure| Refusal::Message(format!("Cannot sample: {failure}.")))?;
        let (iterations, mut stream) = (request.count("iterations")?, request.seed()?.stream());
        let initial = request.numbers("initial").ok();
        let starts: Vec<&[f64]> = request.numbers("starts")?.chunks(problem.size()).collect();
        let (means, spreads) = (request.numbers("means")?, request.numbers("spreads")?);
        let normal = |coefficients: &[f64]| normal_log_prior(coefficients, means, spreads);

        let chain = match (Callback::new(request, "prior"), Callback::new(request, "proposal")) {
            (None, None) => {
                runner.run(iterations, iterations as f64 * problem.fit_cost() / 3.0, || {
                    let mut posterior = Posterior { likelihood, prior: &normal };
                    Ok(posterior.sample(initial, &starts, iterations, &mut stream))
                })?
            }
            (own, proposal) => {
                let prior = |x: &[f64]| own.as_ref().map_or_else(|| normal(x), |f| f.call(x, 0));
                let mut posterior = Posterior { likelihood, prior: &prior };
                match proposal {
                    None => posterior.sample(initial, &starts, iterations, &mut stream),
                    Some(proposal) => {
                        let starts: Vec<&[f64]> = initial.into_iter().chain(starts).collect();
                        let propose = |x: &[f64], position: usize| proposal.call(x, position);
                        posterior.sample_with(&propose, &starts, iterations, &mut stream)
                    }
                }
            }
        };
        let chain = chain.unwrap_or_default();
        Ok(list!(
            coefficients = chain.coefficients,
            loglik = chain.log_likelihood,
            prior = chain.log_prior
        ))
    })
}

extendr_module! {
    mod extremes;
    use refits;
    use clusters;
    fn rust_fevd_fit;
    fn rust_fevd_loglik;
    fn rust_fevd_values;
    fn rust_fevd_inference;
    fn rust_fevd_sample;
}
