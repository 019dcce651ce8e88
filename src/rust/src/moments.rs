//! The GEV by L-moments, at one site or many.

use cloudburst_core::models::moments::MomentFit;
use extendr_api::prelude::*;

use crate::bridge::{Fields, Outcome, respond, with_na};
use crate::problem::Problem;

/// The number of sites, that of a site's coefficients, and a function that fits a site.
fn moment_fits(request: &Fields) -> Outcome<(usize, usize, impl Fn(usize) -> MomentFit + use<>)> {
    let problem: Problem<'static> = Problem::new(request)?;
    let fixed_shape = request.number("fixed_shape").ok();
    let (sites, size) = (problem.sites(), problem.size());
    Ok((sites, size, move |site| MomentFit::new(problem.site(site).y, fixed_shape)))
}

#[extendr]
fn rust_moment_fits(request: List) -> List {
    respond(&request, |request, runner| {
        let (sites, size, fit) = moment_fits(request)?;
        let found = runner.map(sites, 1e5, |site| {
            let fit = fit(site);
            let covariance = fit.covariance().view((0, 0), (size, size)).iter().copied().collect();
            (fit.coefficients()[..size].to_vec(), covariance)
        })?;
        let (coefficients, vcov): (Vec<Vec<f64>>, Vec<Vec<f64>>) = found.into_iter().unzip();
        Ok(list!(coefficients = with_na(coefficients.concat()), vcov = with_na(vcov.concat())))
    })
}

/// By coefficient, replicate and site. A chunk holds some sites, or some of a lone site's replicates.
#[extendr]
fn rust_moment_replicates(request: List) -> List {
    respond(&request, |request, runner| {
        let (sites, size, fit) = moment_fits(request)?;
        let (count, seed) = (request.count("replicates")?, request.seed()?);
        let (first, estimates) = (request.count("first")?, request.numbers("coefficients")?);
        let (first_site, first_index) =
            if request.flag("by_site")? { (first, 0) } else { (0, first) };
        let found = runner.map(sites * count, 1e4, |task| {
            let (site, index) = (task / count, task % count);
            if estimates[site * size].is_nan() {
                return [f64::NAN; 3];
            }
            fit(site)
                .replicate(&mut seed.child(first_site + site).child(first_index + index).stream())
        })?;
        let coefficients = with_na(found.iter().flat_map(|one| one[..size].iter().copied()));
        Ok(list!(coefficients = coefficients, boundary = vec![0; sites]))
    })
}

extendr_module! {
    mod moments;
    fn rust_moment_fits;
    fn rust_moment_replicates;
}
