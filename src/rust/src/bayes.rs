//! Sampling the Bayesian regressions, and what the bindings of all sampled models share.

use cloudburst_core::models::bayes::{
    Columns, Posterior, Predictive, RegressionPrior, Scores, Scoring, sample_regression,
};
use cloudburst_core::parallel::{self, Runner, Stopped};
use cloudburst_core::sampler::{Diagnostics, Settings};
use extendr_api::prelude::*;

use crate::bridge::{Fields, Outcome, respond, with_na};
use crate::problem::Problem;

/// Sampling, and questions about thousands of draws, always deserve threads.
pub const LONG: f64 = 1e9;

pub fn settings(request: &Fields) -> Outcome<Settings> {
    let sampler = request.fields("sampler")?;
    Ok(Settings {
        chains: sampler.count("chains")?,
        warmup: sampler.count("warmup")?,
        draws: sampler.count("draws")?,
        target_accept: sampler.number("target_accept")?,
    })
}

/// Runs tasks that may be interrupted, and that count their own `steps` in all.
pub fn run_tasks<T: Send>(
    runner: &Runner,
    tasks: usize,
    steps: usize,
    task: &(dyn Fn(usize) -> std::result::Result<T, Stopped> + Sync),
) -> Outcome<Vec<T>> {
    Ok(runner.run(steps, LONG, || parallel::map(tasks, task)?.into_iter().collect())?)
}

/// What R's `new_bayes_fit()` reads, site after site, with NA for a site that has a reason instead.
pub fn pack_posteriors(
    sites: &[std::result::Result<&Posterior, &String>],
    variables: usize,
    settings: &Settings,
) -> Vec<(&'static str, Robj)> {
    let gather = |len: usize, values: &dyn Fn(&Posterior) -> Vec<f64>| {
        Robj::from(with_na(sites.iter().flat_map(|site| site.map_or(vec![f64::NAN; len], values))))
    };
    let diagnostic = |field: fn(&Diagnostics) -> f64| {
        gather(variables, &|one| one.diagnostics.iter().map(field).collect())
    };
    let len = variables * settings.chains * settings.draws;
    let reasons = sites.iter().map(|site| site.err().cloned().unwrap_or_default());
    vec![
        ("draws", gather(len, &|one| one.columns().values.to_vec())),
        ("rhat", diagnostic(|one| one.rhat)),
        ("ess_bulk", diagnostic(|one| one.ess_bulk)),
        ("ess_tail", diagnostic(|one| one.ess_tail)),
        ("mcse", diagnostic(|one| one.mcse)),
        ("divergent", gather(1, &|one| vec![one.divergent as f64])),
        ("saturated", gather(1, &|one| vec![one.saturated as f64])),
        ("reasons", reasons.collect::<Vec<String>>().into()),
    ]
}

#[extendr]
fn rust_bayes_regression(request: List) -> List {
    respond(&request, |request, runner| {
        let (problem, settings) = (Problem::new(request)?, settings(request)?);
        let (seed, first, names) =
            (request.seed()?, request.count("first")?, request.texts("names")?);
        let given = request.fields("prior")?;
        let pair = |name: &str| given.numbers(name).ok()?.try_into().ok();
        let prior = RegressionPrior(["leading", "scale", "shape"].map(pair));
        let sites =
            run_tasks(runner, problem.sites(), problem.sites() * settings.steps(), &|site| {
                sample_regression(
                    &problem.site(site),
                    &names,
                    &prior,
                    &settings,
                    seed.child(first + site),
                )
            })?;
        let sites: Vec<_> = sites.iter().map(|site| site.as_ref()).collect();
        Ok(List::from_pairs(pack_posteriors(&sites, names.len(), &settings)))
    })
}

/// Gives a site's draws at the rows of `request$designs`, if the site has a fit.
pub type Sites = Box<dyn Fn(usize) -> Option<Box<dyn Predictive>> + Sync>;

/// Gives a site's share of `request$draws`, if it has any.
pub fn site_columns(
    request: &Fields,
    sites: usize,
) -> Outcome<impl Fn(usize) -> Option<Columns<'static>> + use<>> {
    let (draws, count): (&[f64], _) = (request.numbers("draws")?, request.count("count")?);
    let len = draws.len() / sites;
    Ok(move |site: usize| {
        Some(Columns { values: &draws[site * len..][..len], count })
            .filter(|one| !one.values[0].is_nan())
    })
}

pub fn scoring(request: &Fields) -> Outcome<Scoring> {
    Ok(Scoring { min_period: request.number("min_period")?, draws: request.count("ndraws")? })
}

pub fn score_values(scores: &Scores) -> [f64; 5] {
    [scores.lppd, scores.lpml, scores.fse, scores.bias, scores.width]
}

extendr_module! {
    mod bayes;
    fn rust_bayes_regression;
}
