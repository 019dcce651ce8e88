//! Max-stable fields: fits, bootstraps, simulation, diagnostics and the test of max-stability.

mod unpack;

use cloudburst_core::models::brown_resnick::{
    Bootstrap, Candidate, Margins, Pairwise, Panel, Scheme, StabilityDesign, StabilityTest, State,
    exceedance_counts, fit, joint_counts, madogram, pairs_within, simulate,
};
use cloudburst_core::parallel::{advance, map};
use extendr_api::prelude::*;
use ndarray::ArrayView2;

use self::unpack::{Problem, members, positions};
use crate::bridge::{Fields, Outcome, malformed, respond, with_na};
use crate::results::pack;

/// Positions in R's `field_states`.
fn state_code(state: State) -> i32 {
    state as i32 + 1
}

/// The pairs within `max_dist`, or an empty list if there are over `most`.
#[extendr]
fn rust_field_pairs(request: List) -> List {
    respond(&request, |request, _| {
        let (reach, most) = (request.number("max_dist")?, request.count("most")?);
        Ok(pairs_within(&unpack::sites(request)?, reach, most).map_or_else(
            || List::new(0),
            |pairs| {
                let ends = pairs.iter().map(|pair| (pair.first as i32 + 1, pair.second as i32 + 1));
                let (first, second): (Vec<i32>, Vec<i32>) = ends.unzip();
                list!(first = first, second = second)
            },
        ))
    })
}

/// Both steps: the margins, and then the dependence.
#[extendr]
fn rust_field_fit(request: List) -> List {
    respond(&request, |request, runner| {
        let (problem, model) = (Problem::new(request)?, unpack::model(&request.fields("model")?)?);
        let (margins, found) = runner.run(2, problem.cost(), || {
            let margins = problem.record().standardise(problem.margins, None)?;
            advance(1);
            let panel = Panel::new(margins.gumbel.view(), &problem.counts);
            Ok((margins, fit(&mut Pairwise::new(&model, &panel, &problem.pairs), None)))
        })?;
        let gev = margins
            .fits
            .iter()
            .flat_map(|gev| gev.map_or([f64::NAN; 3], |gev| [gev.location, gev.scale, gev.shape]));
        Ok(list!(
            x = found.x,
            state = state_code(found.state),
            loglik = found.log_likelihood,
            terms = found.terms,
            information = found.information.as_slice(),
            variability = found.variability.as_slice(),
            gev = with_na(gev),
            gumbel = with_na(margins.gumbel),
        ))
    })
}

/// For each stratum, each block's times.
fn strata(request: &Fields) -> Outcome<Vec<Vec<Vec<usize>>>> {
    let blocks = members(&positions(request, "block")?);
    let strata = members(&positions(request, "stratum")?);
    Ok(strata.iter().map(|own| own.iter().map(|&block| blocks[block].clone()).collect()).collect())
}

/// Refits all `models` to the same replicates: of blocks, or of fields from the model `source`.
/// Results run by replicate, and within it by model.
#[extendr]
fn rust_field_bootstrap(request: List) -> List {
    respond(&request, |request, runner| {
        let (problem, seed) = (Problem::new(request)?, request.seed()?);
        let (first, count) = (request.count("first")?, request.count("replicates")?);
        let models = request.get("models")?.as_list().ok_or_else(|| malformed("models"))?;
        let candidate = |model: Robj| {
            let fields = Fields::new(&model.as_list().ok_or_else(|| malformed("models"))?);
            Ok(Candidate { model: unpack::model(&fields)?, estimate: fields.numbers("x")? })
        };
        let candidates = models.values().map(candidate).collect::<Outcome<Vec<_>>>()?;
        let strata = if request.has("source") { Vec::new() } else { strata(request)? };
        let scheme = match request.count("source") {
            Ok(source) => Scheme::Parametric(source - 1),
            Err(_) => {
                Scheme::Blocks { strata: &strata, keeps_variance: request.has("keeps_variance") }
            }
        };
        let replicates = runner.run(count, problem.cost() * count as f64, || {
            let original = problem.record().standardise(problem.margins, None)?;
            let bootstrap = Bootstrap {
                record: problem.record(),
                margins: problem.margins,
                panel: &Panel::new(original.gumbel.view(), &problem.counts),
                original: &original,
                sites: &problem.sites,
                pairs: &problem.pairs,
                candidates: &candidates,
                scheme,
            };
            let each =
                |i: usize| bootstrap.replicate(seed.child(first + i)).inspect(|_| advance(1));
            map(count, each)?.into_iter().collect::<std::result::Result<Vec<_>, _>>()
        })?;
        let refits = || replicates.iter().flat_map(|replicate| &replicate.refits);
        Ok(list!(
            x = with_na(refits().flat_map(|refit| refit.x.iter().copied())),
            state = refits().map(|refit| state_code(refit.state)).collect::<Vec<i32>>(),
            loglik = with_na(refits().map(|refit| refit.log_likelihood)),
            ranked = with_na(replicates.iter().map(|replicate| replicate.ranked as f64)),
        ))
    })
}

/// Fields on the Gumbel scale, with the site varying fastest, then the copy, then the row.
#[extendr]
fn rust_field_simulate(request: List) -> List {
    respond(&request, |request, runner| {
        let (family, sites) = (unpack::family(request)?, unpack::sites(request)?);
        let (rows, copies) = (unpack::parameters(request)?, request.count("copies")?);
        let (seed, fields) = (request.seed()?, rows.len() * copies);
        let cost = (fields * sites.len().pow(2) * 10 + sites.len().pow(3)) as f64;
        let values =
            runner.run(fields, cost, || simulate(family, &sites, &rows, copies, seed, 1))?;
        Ok(list!(values = pack(values)))
    })
}

/// How many fields reach each of `targets`, which vary faster than the rows.
#[extendr]
fn rust_field_exceedances(request: List) -> List {
    respond(&request, |request, runner| {
        let (family, sites) = (unpack::family(request)?, unpack::sites(request)?);
        let (rows, copies) = (unpack::parameters(request)?, request.count("copies")?);
        let levels = ArrayView2::from_shape((rows.len(), sites.len()), request.numbers("levels")?);
        let event = (
            levels.map_err(|_| malformed("levels"))?,
            request.numbers("weights")?,
            request.numbers("targets")?,
        );
        let (seed, fields) = (request.seed()?, rows.len() * copies);
        let cost = (fields * sites.len() * 50 + sites.len().pow(3)) as f64;
        let work = || exceedance_counts(family, &sites, &rows, event, copies, seed);
        Ok(list!(counts = pack(runner.run(fields, cost, work)?)))
    })
}

/// For each pair of the columns of `uniform`: `madogram()`, or `joint_counts()` at `level`.
#[extendr]
fn rust_field_pair_statistics(request: List) -> List {
    respond(&request, |request, runner| {
        let records: Vec<&[f64]> =
            request.numbers("uniform")?.chunks(request.count("times")?).collect();
        let (first, second) = (positions(request, "first")?, positions(request, "second")?);
        let level = request.number("level").ok();
        let each = runner.map(first.len(), 2.0 * records[0].len() as f64, |i| {
            let (one, other) = (records[first[i]], records[second[i]]);
            level.map_or_else(
                || madogram(one, other).to_vec(),
                |u| joint_counts(one, other, u).to_vec(),
            )
        })?;
        Ok(list!(values = with_na(each.into_iter().flatten())))
    })
}

/// Without tilting weights, the result has `angles` alone.
#[extendr]
fn rust_max_stability(request: List) -> List {
    respond(&request, |request, runner| {
        let (observations, maxima) = (request.columns("observations")?, request.columns("maxima")?);
        let sites = maxima.nrows();
        let design = StabilityDesign {
            probability: request.number("p")?,
            margins: if request.flag("known")? { Margins::Known } else { Margins::Gev },
            fits_scale: request.flag("fit_scale")?,
        };
        let (count, seed) = (request.count("replicates")?, request.seed()?);
        let (angles, test, null) = runner.run(count, 1e5 * (count * sites) as f64, || {
            let (angles, test) = StabilityTest::new(observations, maxima, design)?;
            let Some(test) = test else { return Ok((angles, None, Vec::new())) };
            let null = map(count, |i| test.null_statistic(seed.child(i)).inspect(|_| advance(1)))?;
            Ok((angles, Some(test), null.into_iter().collect::<std::result::Result<_, _>>()?))
        })?;
        let Some(test) = test else { return Ok(list!(angles = angles as f64)) };
        let (statistic, location) = test.statistic(&test.margins.gumbel);
        Ok(list!(
            angles = angles as f64,
            statistic = statistic,
            location = location,
            null = with_na(null),
            tied = test.tied.iter().map(Option::is_some).collect::<Vec<bool>>(),
            ranked = test.margins.fits.iter().map(Option::is_none).collect::<Vec<bool>>(),
        ))
    })
}

extendr_module! {
    mod brown_resnick;
    fn rust_field_pairs;
    fn rust_field_fit;
    fn rust_field_bootstrap;
    fn rust_field_simulate;
    fn rust_field_exceedances;
    fn rust_field_pair_statistics;
    fn rust_max_stability;
}
