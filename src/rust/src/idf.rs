//! The GEV across durations, for all sites in each call.

use cloudburst_core::models::idf::{
    CURVE, Curve, Estimate, Failure, Network, Record, Settings, Shape, bootstrap_replicate,
    dependent_variates, fit, jackknife, jackknife_covariance,
};
use cloudburst_core::optimise::{Bounds, newton_for_estimate};
use extendr_api::prelude::*;

use crate::bridge::{Fields, Outcome, Refusal, malformed, respond, with_na};

/// Roughly the nanoseconds that one row adds to a refit.
const ROW_COST: f64 = 150.0;

/// Each site's record and settings. `model$held` has a column for each site.
fn sites(request: &Fields) -> Outcome<Vec<(Record, Settings)>> {
    let (problem, model) = (request.fields("problem")?, request.fields("model")?);
    let (depths, hours, x) =
        (problem.numbers("y")?, problem.numbers("duration")?, problem.numbers("x")?);
    let (blocks, starts) = (problem.integers("block")?, problem.integers("starts")?);
    let columns = x.len() / depths.len().max(1);
    let shape = match model.numbers("shape_prior") {
        Ok(&[prior, blocks]) => Shape::Shrunken { prior, blocks },
        _ => Shape::Likelihood,
    };
    let (reference, multiscaling) = (model.number("reference")?, model.flag("multiscaling")?);
    let held = model.numbers("held")?.chunks_exact(CURVE + columns).cycle();
    let sites = starts.windows(2).zip(held).map(|(ends, held)| {
        let rows = ends[0] as usize..ends[1] as usize;
        let covariate = |row: usize, j: usize| x[j * depths.len() + rows.start + row];
        let record = Record::new(
            &depths[rows.clone()],
            &hours[rows.clone()],
            &blocks[rows.clone()],
            columns,
            covariate,
        );
        (record, Settings { reference, multiscaling, shape, held: held.to_vec() })
    });
    Some(sites.collect::<Vec<_>>()).filter(|all| !all.is_empty()).ok_or_else(|| malformed("held"))
}

/// `size` values from each item, or NA where there is none.
fn gather<'a, T: 'a>(
    items: impl IntoIterator<Item = Option<&'a T>>,
    size: usize,
    values: impl Fn(&'a T) -> &'a [f64],
) -> Vec<f64> {
    let absent = vec![f64::NAN; size];
    with_na(
        items.into_iter().flat_map(|item| item.map_or(&absent[..], |item| values(item))).copied(),
    )
}

fn pack(estimates: &[Option<&Estimate>], size: usize) -> List {
    let all = || estimates.iter().copied();
    list!(
        parameters = gather(all(), size, |found| &found.parameters),
        gradient = gather(all(), size, |found| &found.gradient),
        loglik = gather(all(), 1, |found| std::slice::from_ref(&found.log_likelihood)),
        own_shape = gather(all(), 1, |found| std::slice::from_ref(&found.own_shape)),
    )
}

/// `request$errors` is `"none"`; `"covariance"`; or `"replicates"`, which also gives the estimate
/// without each block of each site.
#[extendr]
fn rust_fit_idf(request: List) -> List {
    respond(&request, |request, runner| {
        let sites = sites(request)?;
        let errors = request.text("errors")?;
        let size = sites[0].1.held.len();
        let refits = if errors == "none" { 3 } else { 3 + sites[0].0.block_count() };
        let cost = ROW_COST * (refits * sites[0].0.depths.len()) as f64;
        let found = runner.map(sites.len(), cost, |site| {
            let (record, settings) = &sites[site];
            let estimate = fit(record, settings);
            let wanted = estimate.as_ref().ok().filter(|_| errors != "none");
            let replicates = wanted.and_then(|at| jackknife(record, settings, &at.parameters));
            let covariance = replicates.as_deref().map(jackknife_covariance);
            (estimate, covariance, replicates.filter(|_| errors == "replicates"))
        })?;
        let estimates: Vec<_> = found.iter().map(|site| site.0.as_ref().ok()).collect();
        let replicates: Vec<_> = (found.iter().zip(&sites).filter(|_| errors == "replicates"))
            .flat_map(|(site, (record, _))| {
                (0..record.block_count()).map(|block| site.2.as_ref().map(|all| &all[block]))
            })
            .collect();
        let reason = |site: &(std::result::Result<Estimate, Failure>, _, _)| {
            site.0.as_ref().err().map_or(String::new(), ToString::to_string)
        };
        Ok(list!(
            estimates = pack(&estimates, size),
            information = gather(estimates.clone(), size * size, |at| at.hessian.as_slice()),
            vcov = gather(found.iter().map(|site| site.1.as_ref()), size * size, |v| v.as_slice()),
            reasons = found.iter().map(reason).collect::<Vec<_>>(),
            replicates = pack(&replicates, size),
        ))
    })
}

/// The parameters `request$shared` of the sites `request$used`, both counted from 0: as they are
/// held or, given `lower` and `upper`, at their joint optimum.
#[extendr]
fn rust_idf_network(request: List) -> List {
    respond(&request, |request, runner| {
        let (sites, shared) = (sites(request)?, request.indices("shared")?);
        let gauges = request.indices("used")?.into_iter().map(|site| &sites[site]).collect();
        let mut network = Network { gauges, shared: &shared };
        let rows: usize = network.gauges.iter().map(|(record, _)| record.depths.len()).sum();
        let (start, cost) = (network.held(), 3.0 * ROW_COST * rows as f64);
        if let (Ok(lower), Ok(upper)) = (request.numbers("lower"), request.numbers("upper")) {
            let bounds = Bounds { lower: lower.to_vec(), upper: upper.to_vec() };
            let search = || Ok(newton_for_estimate(&mut network, &start, &bounds));
            let found = runner.run(1, 6.0 * cost, search)?;
            return Ok(list!(values = found.x, converged = found.converged));
        }
        let found = runner.run(1, cost, || Ok(network.adjusted(&start)))?;
        let found = found.ok_or_else(|| {
            Refusal::Message("The gauges cannot be pooled: one has a flat likelihood.".into())
        })?;
        Ok(list!(
            information = found.information.as_slice(),
            following = found.following.as_slice()
        ))
    })
}

/// Standard Gumbel values by duration, block and record.
#[extendr]
fn rust_idf_variates(request: List) -> List {
    respond(&request, |request, runner| {
        let (root, blocks) = (request.columns("root")?, request.count("blocks")?);
        let (count, seed) = (request.count("records")?, request.seed()?);
        let records = runner.map(count, 60.0 * (blocks * root.nrows()) as f64, |record| {
            let mut stream = seed.child(record).stream();
            (0..blocks).flat_map(|_| dependent_variates(root, &mut stream)).collect::<Vec<_>>()
        })?;
        Ok(list!(variates = records.concat()))
    })
}

#[extendr]
fn rust_bootstrap_idf(request: List) -> List {
    respond(&request, |request, runner| {
        let sites = sites(request)?;
        let (count, seed) = (request.count("replicates")?, request.seed()?);
        let size = sites[0].1.held.len();
        let estimates = request.numbers("parameters")?;
        let cost = ROW_COST * sites[0].0.depths.len() as f64;
        let found = runner.map(sites.len() * count, cost, |task| {
            let (site, replicate) = (task / count, task % count);
            let estimate = Some(&estimates[site * size..][..size]).filter(|x| !x[0].is_nan())?;
            let mut stream = seed.child(site).child(replicate).stream();
            bootstrap_replicate(&sites[site].0, &sites[site].1, estimate, &mut stream)
        })?;
        Ok(list!(parameters = gather(found.iter().map(Option::as_ref), size, Vec::as_slice)))
    })
}

/// The GEV for each column of `request$parameters` at its duration, or with `request$variate` the
/// depth.
#[extendr]
fn rust_idf_curve(request: List) -> List {
    respond(&request, |request, _| {
        let (reference, hours) = (request.number("reference")?, request.numbers("duration")?);
        let columns = request.numbers("parameters")?.as_chunks::<CURVE>().0;
        let curves = columns.iter().map(|&parameters| Curve { parameters, reference }).zip(hours);
        if let Ok(variates) = request.numbers("variate") {
            let depths = curves.zip(variates).map(|((curve, &at), &t)| curve.depth(at, t));
            return Ok(list!(depth = with_na(depths)));
        }
        let found: Vec<_> = curves.map(|(curve, &at)| curve.gev(at)).collect();
        Ok(list!(
            location = with_na(found.iter().map(|gev| gev.location)),
            scale = with_na(found.iter().map(|gev| gev.scale)),
            shape = with_na(found.iter().map(|gev| gev.shape)),
        ))
    })
}

extendr_module! {
    mod idf;
    fn rust_fit_idf;
    fn rust_idf_network;
    fn rust_idf_variates;
    fn rust_bootstrap_idf;
    fn rust_idf_curve;
}
