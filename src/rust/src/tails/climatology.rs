//! What is built on many gauges' tails: simulations, the elevation law and fixed-tail distributions.

use cloudburst_core::models::tails::{
    Decay, Family, Gauge, Law, Population, Rounding, fit_decay, match_burr,
    match_generalized_gamma, simulate_top,
};
use extendr_api::prelude::*;

use super::{column, counts, family, pack_estimates, plan};
use crate::bridge::{Fields, Outcome, respond};

fn laws(request: &Fields) -> Outcome<Vec<Law>> {
    let family = family(request.text("truth")?)?;
    let pairs = request.numbers("scale")?.iter().zip(request.numbers("index")?);
    Ok(pairs.map(|(&scale, &index)| Law { family, scale, index }).collect())
}

/// Draws `records` laws from the stations' smoothed density, and fits a record from each.
#[extendr]
fn rust_tail_simulate(request: List) -> List {
    respond(&request, |request, runner| {
        let (laws, plan, seed) = (laws(request)?, plan(request)?, request.seed()?);
        let (wet, step) = (request.integers("wet")?, request.numbers("resolution")?);
        let coarse_step = request.numbers("coarse_resolution")?;
        let coarse_share = request.numbers("coarse_share")?;
        let (population, first) = (Population::new(&laws), request.count("first")?);
        let cost = 200.0 * plan.largest_share() * f64::from(wet[0]);
        let records = runner.map(request.count("records")?, cost, |record| {
            let stream = &mut seed.child(first + record).stream();
            let (at, law) = population.draw(stream);
            let gauge = Gauge {
                step: step[at],
                coarse_step: coarse_step[at],
                coarse_share: coarse_share[at],
            };
            let rounding = Rounding::nearest(gauge);
            plan.fit(&simulate_top(law, wet[at] as usize, plan.largest_share(), rounding, stream))
        })?;
        Ok(pack_estimates(&records.concat()))
    })
}

/// The stations whose estimates the simulation draws on.
#[extendr]
fn rust_tail_central(request: List) -> List {
    respond(&request, |request, _| {
        Ok(list!(central = counts(&Population::new(&laws(request)?).central, |at| at + 1)))
    })
}

/// A curve for each cloud of points; `starts` has the points before each, and after the last.
#[extendr]
fn rust_tail_decay(request: List) -> List {
    respond(&request, |request, runner| {
        let (x, y) = (request.numbers("x")?, request.numbers("y")?);
        let starts = request.integers("starts")?;
        let clouds = starts.len() - 1;
        let curves = runner.map(clouds, 2e3 * (x.len() / clouds) as f64, |cloud| {
            let rows = starts[cloud] as usize..starts[cloud + 1] as usize;
            let unknown = Decay { a: f64::NAN, b: f64::NAN, c: f64::NAN, on_limit: false };
            fit_decay(&x[rows.clone()], &y[rows]).unwrap_or(unknown)
        })?;
        Ok(list!(
            a = column(&curves, |curve| curve.a),
            b = column(&curves, |curve| curve.b),
            c = column(&curves, |curve| curve.c),
            boundary = curves.iter().map(|curve| curve.on_limit).collect::<Vec<bool>>()
        ))
    })
}

/// The Burr XII or generalized gamma distribution with each `mean`, `sd` and tail `index`.
#[extendr]
fn rust_tail_moments(request: List) -> List {
    respond(&request, |request, runner| {
        let solve = match family(request.text("family")?)? {
            Family::Pareto => match_burr,
            Family::Weibull => match_generalized_gamma,
        };
        let (mean, deviation) = (request.numbers("mean")?, request.numbers("sd")?);
        let index = request.numbers("index")?;
        let found = runner.map(mean.len(), 2e4, |i| {
            solve(mean[i], deviation[i], index[i]).unwrap_or([f64::NAN; 2])
        })?;
        Ok(list!(scale = column(&found, |pair| pair[0]), shape = column(&found, |pair| pair[1])))
    })
}

extendr_module! {
    mod climatology;
    fn rust_tail_simulate;
    fn rust_tail_central;
    fn rust_tail_decay;
    fn rust_tail_moments;
}
