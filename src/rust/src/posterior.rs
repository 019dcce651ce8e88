//! Questions about the draws of any model.

use cloudburst_core::inference::Interval;
use cloudburst_core::models::bayes::{Estimate, Predictive, Quantity, RegressionDraws};
use cloudburst_core::parallel::{self, Runner, Stopped};
use extendr_api::prelude::*;

use crate::bayes::{Sites, run_tasks, score_values, scoring, site_columns};
use crate::bridge::{Fields, Outcome, malformed, respond, with_na};
use crate::hmev::{hmev_sites, mev_sites};
use crate::problem::{Problem, designs};

fn fitted_sites(request: &Fields) -> Outcome<Sites> {
    match request.text("kind")? {
        "hmev" => hmev_sites(request),
        "mev" => mev_sites(request),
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
    mod posterior;
    fn rust_posterior_intervals;
    fn rust_posterior_values;
    fn rust_posterior_scores;
}
