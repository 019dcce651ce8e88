//! The bootstrap of tail fits.

use cloudburst_core::models::tails::{Bootstrap, Scheme, Verdict};
use cloudburst_core::parallel;
use extendr_api::prelude::*;
use ndarray::{Array2, Axis, aview1};

use super::record::Record;
use super::{counts, plan};
use crate::bridge::{malformed, respond};
use crate::results::{by_site_and_replicate, pack};

/// The scale and index of each fit, by replicate and site. Sites that are not `usable` get NA.
#[extendr]
fn rust_tail_bootstrap(request: List) -> List {
    respond(&request, |request, runner| {
        let (record, plan, seed) = (Record::new(request)?, plan(request)?, request.seed()?);
        let scheme = match request.text("scheme")? {
            "parametric" => Scheme::Parametric,
            "years_and_counts" => Scheme::Years,
            "years" => Scheme::PlainYears,
            "cases" => Scheme::Cases,
            _ => return Err(malformed("scheme")),
        };
        let (count, first) = (request.count("replicates")?, request.count("first")?);
        let usable = request.integers("usable")?;
        let size = plan.shares.len() * plan.families.len();
        let steps = count * usable.iter().filter(|&&usable| usable != 0).count();
        let resample_site = |site: usize| {
            if usable[site] == 0 {
                return Ok(None);
            }
            let (tally, seed) = (record.census(site, 1.0).tally, seed.child(first + site));
            let bootstrap =
                Bootstrap::new(&plan, scheme, tally, &record.years(site), seed.child(0))?;
            let replicates = parallel::map(count, |replicate| {
                parallel::advance(1);
                bootstrap.replicate(&mut seed.child(1 + replicate).stream())
            })?;
            let fits = || replicates.iter().flatten();
            let laws = Array2::from_shape_fn((count, 2 * size), |(replicate, k)| {
                let law = replicates[replicate][k / 2].law;
                [law.scale, law.index][k % 2]
            });
            let on_boundary = fits().filter(|fit| fit.verdict == Verdict::Boundary).count();
            Ok(Some((laws, bootstrap.design_effects, on_boundary)))
        };
        let sites: Vec<Option<_>> = runner.run(steps, 2e4 * (size * steps) as f64, || {
            parallel::map(record.sites(), resample_site)?.into_iter().collect()
        })?;
        let mut coefficients = by_site_and_replicate(sites.len(), count, 2 * size);
        let mut effects = Array2::from_elem((sites.len(), size), f64::NAN);
        for (site, found) in sites.iter().enumerate() {
            let Some((laws, own_effects, _)) = found else { continue };
            coefficients.index_axis_mut(Axis(0), site).assign(laws);
            effects.row_mut(site).assign(&aview1(own_effects));
        }
        Ok(list!(
            coefficients = pack(coefficients),
            design_effect = pack(effects),
            boundary = counts(&sites, |site| site.as_ref().map_or(0, |site| site.2))
        ))
    })
}

extendr_module! {
    mod replicates;
    fn rust_tail_bootstrap;
}
