//! Weights, pooled sites, growth rates and simulation for the mixed-frequency regressions.

use cloudburst_core::distributions::gumbel_variate;
use cloudburst_core::models::regression::{
    Blocks, Copula, Embedding, Lags, Likelihood, Nested, Weighting, draw_counts,
};
use extendr_api::prelude::*;

use crate::bridge::{malformed, respond, with_na};
use crate::problem::{Problem, designs};

/// The weights for each `request$start` and its share of `request$parameters`, and the bounds of
/// the parameters.
#[extendr]
fn rust_mf_weights(request: List) -> List {
    respond(&request, |request, _| {
        let weighting = Weighting::from_code(request.count("weighting")?);
        let lags = Lags { weighting, length: request.count("length")? };
        let sets = request.numbers("parameters")?.chunks(weighting.parameters());
        let weights = sets.zip(request.integers("start")?).flat_map(|(parameters, &start)| {
            match usize::try_from(start) {
                Ok(start) => lags.weights(parameters, start - 1),
                Err(_) => vec![f64::NAN; lags.length],
            }
        });
        let bounds = (0..weighting.parameters()).flat_map(|k| lags.bounds(k));
        Ok(list!(weights = with_na(weights), bounds = with_na(bounds)))
    })
}

/// Each site's covariance, clustered by block.
#[extendr]
fn rust_sandwich(request: List) -> List {
    respond(&request, |request, runner| {
        let (problem, coefficients) = (Problem::new(request)?, request.numbers("coefficients")?);
        let sandwich = |site: usize| {
            let mut likelihood = Likelihood::new(&problem.site(site)).ok()?;
            likelihood.sandwich(problem.share(coefficients, site), &problem.blocks(site)?)
        };
        let missing = vec![f64::NAN; problem.size().pow(2)];
        let all = runner.map(problem.sites(), problem.fit_cost() / 4.0, sandwich)?;
        let each = all.iter().map(|found| found.as_ref().map_or(&missing[..], |v| v.as_slice()));
        Ok(list!(vcov = with_na(each.flatten().copied())))
    })
}

/// Each block's share of the error in each site's coefficient `request$position`, with its `site`
/// and its label.
#[extendr]
fn rust_block_influence(request: List) -> List {
    respond(&request, |request, runner| {
        let (problem, coefficients) = (Problem::new(request)?, request.numbers("coefficients")?);
        let (position, labels) = (request.count("position")? - 1, request.integers("block")?);
        let influence = |site: usize| {
            let labels = &labels[problem.rows(site)];
            let (blocks, own) = (Blocks::new(labels), problem.share(coefficients, site));
            let shares =
                Likelihood::new(&problem.site(site)).ok()?.influence(own, position, &blocks)?;
            let mut named = Vec::from_iter(shares.into_iter().map(|share| (site, 0, share)));
            labels.iter().zip(blocks.of_rows()).for_each(|(&label, &k)| named[k].1 = label);
            Some(named)
        };
        let all = runner.map(problem.sites(), problem.fit_cost() / 4.0, influence)?;
        let each = || all.iter().flatten().flatten();
        Ok(list!(
            site = each().map(|one| one.0 as i32 + 1).collect::<Vec<i32>>(),
            block = each().map(|one| one.1).collect::<Vec<i32>>(),
            share = with_na(each().map(|one| one.2))
        ))
    })
}

/// For each site, the p-value of `request$statistic` for the problem `smaller` within `larger`.
#[extendr]
fn rust_nested_test(request: List) -> List {
    respond(&request, |request, runner| {
        let smaller = Problem::read(&request.fields("smaller")?)?;
        let larger = Problem::read(&request.fields("larger")?)?;
        let (coefficients, observed) =
            (request.numbers("coefficients")?, request.numbers("statistic")?);
        let (map, shift) = (request.numbers("map")?, request.numbers("shift")?);
        let (embedding, most) = (Embedding::new(map, shift), request.count("replicates")?);
        let test = |site: usize| {
            let blocks = larger.blocks(site).filter(|_| !observed[site].is_nan())?;
            let (samples, own) =
                ([smaller.site(site), larger.site(site)], smaller.share(coefficients, site));
            Nested::new(samples, own, &blocks, &embedding)?.p_value(observed[site], most).ok()
        };
        let found = runner.map(larger.sites(), 100.0 * larger.fit_cost(), test)?;
        Ok(list!(p_value = with_na(found.into_iter().map(|p| p.unwrap_or(f64::NAN)))))
    })
}

/// The mean relative change in a return level over each query's pairs of rows, which lie between
/// its entries in `request$pairs_before`.
#[extendr]
fn rust_growth_intervals(request: List) -> List {
    respond(&request, |request, runner| {
        let problem = Problem::new(request)?;
        let (from, to) = (designs(request, "from")?, designs(request, "to")?);
        let (from_rows, to_rows) = (request.integers("from_row")?, request.integers("to_row")?);
        let (before, probability) =
            (request.integers("pairs_before")?, request.numbers("probability")?);
        problem.intervals(request, runner, |uncertainty, site, query| {
            let variate = gumbel_variate(probability[query]);
            let pairs = before[query] as usize..before[query + 1] as usize;
            uncertainty.interval(&|coefficients| {
                let level = |designs, row: i32| {
                    let model = problem.model_at(site, designs, row as usize - 1);
                    model.maximum(0, coefficients).at_gumbel(variate)
                };
                let ratios =
                    pairs.clone().map(|i| level(to, to_rows[i]) / level(from, from_rows[i]));
                ratios.sum::<f64>() / pairs.len() as f64 - 1.0
            })
        })
    })
}

/// `request$records` sets of standard Gumbel values, dependent within each `request$block`.
#[extendr]
fn rust_copula_draws(request: List) -> List {
    respond(&request, |request, runner| {
        let (blocks, seed) = (Blocks::new(request.integers("block")?), request.seed()?);
        let copula = match request.text("copula")? {
            "gaussian" => Copula::Gaussian(request.number("dependence")?),
            "gumbel" => Copula::Gumbel(request.number("dependence")?),
            "matching" => Copula::matching(request.numbers("residuals")?, &blocks),
            _ => return Err(malformed("copula")),
        };
        let cost = 60.0 * blocks.of_rows().len() as f64;
        let draw = |record: usize| copula.draw(&blocks, &mut seed.child(record).stream());
        Ok(list!(variates = runner.map(request.count("records")?, cost, draw)?.concat()))
    })
}

#[extendr]
fn rust_mf_counts(request: List) -> List {
    respond(&request, |request, _| {
        let (blocks, sites) = (request.count("blocks")?, request.count("sites")?);
        let (rates, correlation) = (request.numbers("rates")?, request.number("correlation")?);
        let stream = &mut request.seed()?.stream();
        Ok(list!(counts = draw_counts(rates, blocks, sites, correlation, stream)))
    })
}

extendr_module! {
    mod mfgev;
    fn rust_mf_weights;
    fn rust_sandwich;
    fn rust_block_influence;
    fn rust_nested_test;
    fn rust_growth_intervals;
    fn rust_copula_draws;
    fn rust_mf_counts;
}
