//! Tail fits of whole records, and their screening.

mod climatology;
mod record;
mod replicates;

use cloudburst_core::models::tails::{
    Census, Change, Estimate, Family, Gauge, Plan, Tally, Ties, resolution_changes, suspect_amounts,
};
use extendr_api::prelude::*;

use self::record::Record;
use crate::bridge::{Fields, Outcome, malformed, respond, with_na};

fn family(name: &str) -> Outcome<Family> {
    match name {
        "pareto" => Ok(Family::Pareto),
        "weibull" => Ok(Family::Weibull),
        _ => Err(malformed("family")),
    }
}

fn plan<'a>(request: &Fields) -> Outcome<Plan<'a>> {
    let ties = match request.text("ties")? {
        "max" => Ties::Max,
        "average" => Ties::Average,
        "min" => Ties::Min,
        "first" => Ties::First,
        _ => return Err(malformed("ties")),
    };
    let families = request.texts("family")?.into_iter().map(family).collect::<Outcome<_>>()?;
    Ok(Plan { shares: request.numbers("p")?, families, ties })
}

fn column<T>(rows: &[T], field: fn(&T) -> f64) -> Vec<f64> {
    with_na(rows.iter().map(field))
}

fn counts<T>(rows: &[T], field: fn(&T) -> usize) -> Vec<i32> {
    rows.iter().map(|row| field(row) as i32).collect()
}

fn pack_estimates(estimates: &[Estimate]) -> List {
    list!(
        scale = column(estimates, |fit| fit.law.scale),
        index = column(estimates, |fit| fit.law.index),
        prmse = column(estimates, |fit| fit.error),
        n = counts(estimates, |fit| fit.size),
        threshold = column(estimates, |fit| fit.threshold),
        verdict = counts(estimates, |fit| fit.verdict as usize + 1)
    )
}

/// One site's results. Its census has given up the tally.
struct Examined {
    census: Census,
    wet: usize,
    wet_years: usize,
    gauge: Gauge,
    suspects: Vec<(f64, usize)>,
    next_amount: f64,
    changes: Vec<Change>,
    estimates: Vec<Estimate>,
}

fn examine(record: &Record, site: usize, plan: &Plan, limit: f64) -> Examined {
    let mut census = record.census(site, plan.largest_share().max(0.1));
    let tally = std::mem::take(&mut census.tally);
    let gauge = Gauge::of(&tally);
    let suspects = suspect_amounts(&tally, gauge.step, limit);
    let years = record.years(site);
    let usable = census.negative + census.infinite == 0;
    Examined {
        wet: tally.wet,
        wet_years: years.iter().filter(|year| year.wet > 0).count(),
        gauge,
        suspects: tally.amounts[..suspects].to_vec(),
        next_amount: tally.amounts.get(suspects).map_or(f64::NAN, |pair| pair.0),
        changes: resolution_changes(&years),
        estimates: plan.fit(&if usable { tally } else { Tally::default() }),
        census,
    }
}

/// Each site's items, with the site's position in R.
fn by_site<T: Copy>(
    sites: &[Examined],
    first: usize,
    items: fn(&Examined) -> &[T],
) -> Vec<(usize, T)> {
    let numbered = sites.iter().zip(first + 1..);
    numbered.flat_map(|(site, at)| items(site).iter().map(move |&item| (at, item))).collect()
}

/// Screens each site, and fits it at the levels `p`, of which there may be none.
#[extendr]
fn rust_tail_fit(request: List) -> List {
    respond(&request, |request, runner| {
        let (record, plan) = (Record::new(request)?, plan(request)?);
        let (limit, first) = (request.number("limit")?, request.count("first")?);
        let cost = record.cost() + 2e4 * plan.shares.len() as f64;
        let sites =
            runner.map(record.sites(), cost, |site| examine(&record, site, &plan, limit))?;
        let estimates: Vec<Estimate> = sites.iter().flat_map(|x| &x.estimates).copied().collect();
        let suspects = by_site(&sites, first, |site| &site.suspects);
        let changes = by_site(&sites, first, |site| &site.changes);
        Ok(list!(
            estimates = pack_estimates(&estimates),
            census = list!(
                wet = counts(&sites, |site| site.wet),
                dry = counts(&sites, |site| site.census.dry),
                missing = counts(&sites, |site| site.census.missing),
                negative = counts(&sites, |site| site.census.negative),
                infinite = counts(&sites, |site| site.census.infinite),
                lowest = column(&sites, |site| site.census.lowest),
                mean = column(&sites, |site| site.census.mean),
                sd = column(&sites, |site| site.census.deviation),
                wet_years = counts(&sites, |site| site.wet_years),
                resolution = column(&sites, |site| site.gauge.step),
                coarse_resolution = column(&sites, |site| site.gauge.coarse_step),
                coarse_share = column(&sites, |site| site.gauge.coarse_share),
                next_amount = column(&sites, |site| site.next_amount)
            ),
            suspects = list!(
                site = counts(&suspects, |row| row.0),
                amount = column(&suspects, |row| row.1.0),
                count = counts(&suspects, |row| row.1.1)
            ),
            changes = list!(
                site = counts(&changes, |row| row.0),
                year = counts(&changes, |row| row.1.year + 1),
                from = column(&changes, |row| row.1.from),
                to = column(&changes, |row| row.1.to)
            )
        ))
    })
}

/// Each site's distinct amounts, from the largest down to at least the top `share`.
#[extendr]
fn rust_tail_amounts(request: List) -> List {
    respond(&request, |request, runner| {
        let (record, share) = (Record::new(request)?, request.number("share")?);
        let sites = runner
            .map(record.sites(), record.cost(), |site| record.census(site, share).tally.amounts)?;
        let amounts = sites.concat();
        Ok(list!(
            distinct = counts(&sites, Vec::len),
            amount = column(&amounts, |pair| pair.0),
            count = counts(&amounts, |pair| pair.1)
        ))
    })
}

extendr_module! {
    mod tails;
    use replicates;
    use climatology;
    fn rust_tail_fit;
    fn rust_tail_amounts;
}
