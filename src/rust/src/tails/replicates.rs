//! The bootstrap of tail fits.

use cloudburst_core::inference::percentile_interval;
use cloudburst_core::models::tails::{Bootstrap, Scheme, Verdict};
use cloudburst_core::parallel;
use extendr_api::prelude::*;

use super::record::Record;
use super::{column, counts, plan};
use crate::bridge::{malformed, respond, with_na};

/// The scale and index of each fit, by replicate and site. Sites that are not `usable` get NA.
#[extendr]
fn rust_tail_bootstrap(request: List) -> List {
    respond(&request, |request, runner| {
        let (record, plan, seed) = (Record::new(request)?, plan(request)?, request.seed()?);
        let scheme = match request.text("scheme")? {
            "parametric" => Scheme::Parametric,
            "years" => Scheme::Years,
            "cases" => Scheme::Cases,
            _ => return Err(malformed("scheme")),
        };
        let (count, first) = (request.count("replicates")?, request.count("first")?);
        let usable = request.integers("usable")?;
        let size = plan.shares.len() * plan.families.len();
        let steps = count * usable.iter().filter(|&&usable| usable != 0).count();
        let resample_site = |site: usize| {
            if usable[site] == 0 {
                return Ok((vec![f64::NAN; 2 * size * count], vec![f64::NAN; size], 0));
            }
            let (tally, seed) = (record.census(site, 1.0).tally, seed.child(first + site));
            let bootstrap =
                Bootstrap::new(&plan, scheme, tally, &record.years(site), seed.child(0))?;
            let replicates = parallel::map(count, |replicate| {
                parallel::advance(1);
                bootstrap.replicate(&mut seed.child(1 + replicate).stream())
            })?;
            let fits = || replicates.iter().flatten();
            Ok((
                fits().flat_map(|fit| [fit.law.scale, fit.law.index]).collect(),
                bootstrap.design_effects,
                fits().filter(|fit| fit.verdict == Verdict::Boundary).count(),
            ))
        };
        let sites: Vec<(Vec<f64>, Vec<f64>, usize)> =
            runner.run(steps, 2e4 * (size * steps) as f64, || {
                parallel::map(record.sites(), resample_site)?.into_iter().collect()
            })?;
        Ok(list!(
            coefficients = with_na(sites.iter().flat_map(|site| &site.0).copied()),
            design_effect = with_na(sites.iter().flat_map(|site| &site.1).copied()),
            boundary = counts(&sites, |site| site.2)
        ))
    })
}

/// The central `level` of each column of `values`, which has `replicates` rows.
#[extendr]
fn rust_tail_limits(request: List) -> List {
    respond(&request, |request, _| {
        let (values, level) = (request.numbers("values")?, request.number("level")?);
        let columns = values.chunks(request.count("replicates")?);
        let limits: Vec<_> =
            columns.map(|x| percentile_interval(f64::NAN, x.to_vec(), level)).collect();
        Ok(list!(lower = column(&limits, |x| x.lower), upper = column(&limits, |x| x.upper)))
    })
}

extendr_module! {
    mod replicates;
    fn rust_tail_bootstrap;
    fn rust_tail_limits;
}
