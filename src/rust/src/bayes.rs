//! Sampling the Bayesian regressions, and questions about the draws of any model.

use cloudburst_core::inference::Interval;
use cloudburst_core::models::bayes::{
    Columns, Estimate, Posterior, Predictive, Quantity, RegressionDraws, RegressionPrior, Scores,
    Scoring, sample_regression,
};
use cloudburst_core::parallel::{self, Runner, Stopped};
use cloudburst_core::sampler::{Diagnostics, Settings};
use extendr_api::prelude::*;

use crate::bridge::{Fields, Outcome, malformed, respond, with_na};
use crate::problem::{Problem, designs};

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

fn fitted_sites(request: &Fields) -> Outcome<Sites> {
    match request.text("kind")? {
        "hmev" => crate::hmev::hmev_sites(request),
        "mev" => crate::hmev::mev_sites(request),
        _ => {
            let (problem, designs) = (Problem::new(request)?, designs(request, "designs")?);
            let columns = site_columns(request, problem.sites())?;
            Ok(Box::new(move |site| {
                let model = problem.model_at(site, designs, 0);
                Some(Box::new(RegressionDraws { model, columns: columns(site)? }))
            }))
        }
    }
}

/// Query `i` is about `request$site[i]`, and has its share of `request$row` and `request$value`.
struct Query {
    site: usize,
    rows: Vec<usize>,
    values: &'static [f64],
}

type Answer<'a> =
    dyn Fn(&dyn Predictive, &Query) -> std::result::Result<Vec<f64>, Stopped> + Sync + 'a;

/// The queries' answers, end to end. A site without a fit gets `len(query)` NAs.
fn answer(
    request: &Fields,
    runner: &Runner,
    len: &(dyn Fn(&Query) -> usize + Sync),
    work: &Answer,
) -> Outcome<List> {
    let (sites, rows) = (request.integers("site")?, request.integers("row")?);
    let (row_starts, value_starts) =
        (request.integers("row_starts")?, request.integers("value_starts")?);
    let (fitted, values) = (fitted_sites(request)?, request.numbers("value")?);
    let answers = run_tasks(runner, sites.len(), sites.len(), &|i| {
        let span = |starts: &[i32]| starts[i] as usize..starts[i + 1] as usize;
        let rows = rows[span(row_starts)].iter().map(|&row| row as usize - 1).collect();
        let query =
            Query { site: sites[i] as usize - 1, rows, values: &values[span(value_starts)] };
        let found = match fitted(query.site) {
            Some(model) => work(model.as_ref(), &query),
            None => Ok(vec![f64::NAN; len(&query)]),
        };
        parallel::advance(1);
        found
    })?;
    Ok(list!(values = with_na(answers.concat())))
}

fn quantity(name: &str) -> Outcome<Quantity> {
    match name {
        "level" => Ok(Quantity::Level),
        "probability" => Ok(Quantity::Exceedance),
        "log_density" => Ok(Quantity::LogDensity),
        _ => Err(malformed("quantity")),
    }
}

/// An estimate and two limits for each value; for `"risk"`, those of the probability and then
/// those of the change in level.
#[extendr]
fn rust_posterior_intervals(request: List) -> List {
    respond(&request, |request, runner| {
        let (asked, level) = (request.text("quantity")?, request.number("level")?);
        let estimate = match request.text("estimate")? {
            "mean" => Estimate::Mean,
            "median" => Estimate::Median,
            "predictive" => Estimate::Predictive,
            "first" => Estimate::FirstDraw,
            _ => return Err(malformed("estimate")),
        };
        let (plain, durations) = (quantity(asked).ok(), request.numbers("duration").unwrap_or(&[]));
        let len = |query: &Query| query.values.len() * if asked == "risk" { 6 } else { 3 };
        answer(request, runner, &len, &|model, query| {
            let mut found: Vec<Interval> = Vec::new();
            if let Some(quantity) = plain {
                found = model.intervals(quantity, query.values, query.rows[0], estimate, level)?;
            } else if asked == "risk" {
                for &probability in query.values {
                    let draws = model.risk_change([query.rows[0], query.rows[1]], probability)?;
                    found.extend(draws.into_iter().map(|one| estimate.interval(one, level)));
                }
            } else {
                for &probability in query.values {
                    let draws =
                        model.design_life_level(&query.rows, durations[query.site], probability)?;
                    found.push(estimate.interval(draws, level));
                }
            }
            Ok(found.iter().flat_map(|one| [one.estimate, one.lower, one.upper]).collect())
        })
    })
}

/// The quantity at each value in `request$ndraws` draws, with the draws varying fastest.
#[extendr]
fn rust_posterior_values(request: List) -> List {
    respond(&request, |request, runner| {
        let (quantity, count) = (quantity(request.text("quantity")?)?, request.count("ndraws")?);
        answer(request, runner, &|query| count * query.values.len(), &|model, query| {
            Ok(model.evaluate(quantity, query.values, &query.rows, count)?.concat())
        })
    })
}

pub fn scoring(request: &Fields) -> Outcome<Scoring> {
    Ok(Scoring { min_period: request.number("min_period")?, draws: request.count("ndraws")? })
}

pub fn score_values(scores: &Scores) -> [f64; 5] {
    [scores.lppd, scores.lpml, scores.fse, scores.bias, scores.width]
}

#[extendr]
fn rust_posterior_scores(request: List) -> List {
    respond(&request, |request, runner| {
        let scoring = scoring(request)?;
        answer(request, runner, &|_| 5, &|model, query| {
            Ok(score_values(&scoring.score(model, query.values, &query.rows)?).to_vec())
        })
    })
}

extendr_module! {
    mod bayes;
    fn rust_bayes_regression;
    fn rust_posterior_intervals;
    fn rust_posterior_values;
    fn rust_posterior_scores;
}
