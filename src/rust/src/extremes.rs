//! The bindings behind `fevd()` and its verbs.

mod request;

use cloudburst_core::models::extremes::{
    Inference, Moments, Posterior, Simulator, constant_coefficients, moment_estimate,
    normal_log_prior,
};
use cloudburst_core::models::regression::{Likelihood, Penalty, Sample, Search};
use extendr_api::prelude::*;

use self::request::{Callback, Estimator, quantities, with_penalty};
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
    respond(&request, |request, _| {
        let (sample, names) = (Problem::new(request)?.site(0), request.texts("names")?);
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
        let attempt = with_penalty(request, &sample, |penalty| {
            Search { start, penalty, exhaustive: start.is_some(), is_refit: false }
                .run(&mut likelihood)
        });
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
        let sets = request.numbers("sets")?.chunks(problem.size());
        let height = |set: &[f64]| match set[0].is_nan() {
            true => f64::NAN,
            false => log_likelihood(&mut likelihood, set),
        };
        Ok(list!(values = with_na(sets.map(height))))
    })
}

/// Each of `request$quantities` for each of `request$sets`, with the sets varying fastest.
#[extendr]
fn rust_fevd_values(request: List) -> List {
    respond(&request, |request, runner| {
        let problem = Problem::new(request)?;
        let quantities = quantities(request, &problem)?;
        let sets = request.numbers("sets")?.chunks(problem.size());
        let values = runner.map(quantities.len(), 40.0 * sets.len() as f64, |k| {
            sets.clone().map(|set| quantities[k].value(set)).collect::<Vec<f64>>()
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
        let values = with_penalty(request, &sample, |penalty| {
            let Some(mut inference) = Inference::new(&sample, coefficients, penalty) else {
                return Ok(Vec::new());
            };
            Ok(match wanted {
                "covariance" => inference.covariance().map_or(Vec::new(), |v| v.data.into()),
                "errors" => quantities.iter().map(|q| inference.standard_error(q)).collect(),
                "curve" => inference.curve(&quantities[0], request.numbers("grid")?),
                _ => {
                    let (cutoff, mut limits) = (request.number("cutoff")?, Vec::new());
                    for (done, quantity) in quantities.iter().enumerate() {
                        if done % 100 == 99 && !(runner.watch)(done, quantities.len()) {
                            return Err(Refusal::Interrupted);
                        }
                        limits.extend(inference.limits(quantity, cutoff));
                    }
                    limits
                }
            })
        })?;
        Ok(list!(values = with_na(values)))
    })
}

/// Refits to samples simulated at `request$coefficients`. Each gives its coefficients and then
/// the standard errors of any `request$quantities`; a failure gives NA.
#[extendr]
fn rust_fevd_bootstrap(request: List) -> List {
    respond(&request, |request, runner| {
        let problem = Problem::new(request)?;
        let (coefficients, seed) = (request.numbers("coefficients")?, request.seed()?);
        let (replicates, quantities) =
            (request.count("replicates")?, quantities(request, &problem)?);
        let simulator = Simulator::new(problem.site(0), coefficients);
        let estimator = Estimator::new(request)?;
        let refit = |sample: &Sample, penalty: Option<Penalty>| {
            let mut found = estimator.refit(sample, coefficients, penalty)?;
            if !quantities.is_empty() {
                let inference = Inference::new(sample, &found, penalty);
                let error = |q| inference.as_ref().map_or(f64::NAN, |at| at.standard_error(q));
                found.extend(quantities.iter().map(error));
            }
            Some(found)
        };
        let stream = |index: usize| seed.child(index).stream();
        let results = if request.has("penalty") {
            // An R function may be called only from this thread.
            let one = |sample: &Sample| with_penalty(request, sample, |own| refit(sample, own));
            (0..replicates).map(|index| simulator.with_sample(&mut stream(index), one)).collect()
        } else {
            let one = |sample: &Sample| estimator.with_prior(sample, |own| refit(sample, own));
            runner.map(replicates, problem.fit_cost(), |index| {
                simulator.with_sample(&mut stream(index), one)
            })?
        };
        let failed = vec![f64::NAN; problem.size() + quantities.len()];
        let values = results.iter().flat_map(|result| result.as_ref().unwrap_or(&failed));
        Ok(list!(values = with_na(values.copied())))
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
    fn rust_fevd_fit;
    fn rust_fevd_loglik;
    fn rust_fevd_values;
    fn rust_fevd_inference;
    fn rust_fevd_bootstrap;
    fn rust_fevd_sample;
}
