//! Pooling sites: the smoother's fields, one in each call.

mod maxima;

use cloudburst_core::models::region::{
    DMatrix, DVector, Estimates, Field, Kernel, Network, Point, Prediction, Predictor, Settings,
    Sharing, Tree, Trend, learn, squared_distance,
};
use cloudburst_core::parallel;
use extendr_api::prelude::*;

use crate::bridge::{Fields, Outcome, Refusal, malformed, respond, with_na};

/// The rounds that learning usually takes, for the progress bar.
const USUAL_ROUNDS: usize = 4;

fn singular() -> Refusal {
    Refusal::Message("The gauges cannot be pooled: their estimates' covariance is singular.".into())
}

/// A matrix with `N` rows, by columns.
fn columns<'a, const N: usize>(fields: &Fields, name: &str) -> Outcome<&'a [[f64; N]]> {
    match fields.numbers(name)?.as_chunks() {
        (columns, []) => Ok(columns),
        _ => Err(malformed(name)),
    }
}

fn array<const N: usize>(fields: &Fields, name: &str) -> Outcome<[f64; N]> {
    fields.numbers(name)?.try_into().map_err(|_| malformed(name))
}

/// Counts, or positions from 0.
fn sharing(fields: &Fields) -> Outcome<Sharing> {
    array(fields, "sharing").map(|[common, local, reach]| Sharing { common, local, reach })
}

fn with_network<T>(request: &Fields, work: impl FnOnce(&Network) -> Outcome<T>) -> Outcome<T> {
    let layout = request.fields("network")?;
    let (starts, blocks) = (layout.indices("starts")?, layout.indices("blocks")?);
    work(&Network::new(columns(&layout, "points")?, &starts, &blocks))
}

fn estimates<'a>(request: &Fields, network: &'a Network) -> Outcome<Estimates<'a>> {
    let table = request.fields("estimates")?;
    Ok(Estimates {
        network,
        values: table.numbers("values")?,
        variances: table.numbers("variances")?,
        design: table.numbers("design")?,
        coefficient_spread: table.number("coefficient_spread")?,
        sharing: sharing(&table)?,
    })
}

fn field(request: &Fields) -> Outcome<Field> {
    let field = request.fields("field")?;
    let coefficients = DVector::from_column_slice(field.numbers("coefficients")?);
    let terms = coefficients.len();
    let covariance = DMatrix::from_column_slice(terms, terms, field.numbers("vcov")?);
    Ok(Field {
        kernel: Kernel::from_array(array(&field, "kernel")?),
        trend: Trend { coefficients, covariance },
        roughness: field.numbers("roughness")?.to_vec(),
        aside: field.numbers("aside")?.to_vec(),
    })
}

/// The correlation by distance of `request$values`, among `request$sites`.
#[extendr]
fn rust_region_sharing(request: List) -> List {
    respond(&request, |request, runner| {
        let (values, sites) = (request.numbers("values")?, request.indices("sites")?);
        with_network(request, |network| {
            let cost = 200.0 * values.len() as f64;
            let found = runner.run(1, cost, || Ok(network.sharing(values, &sites)))?;
            Ok(list!(common = found.common, local = found.local, reach = found.reach))
        })
    })
}

/// Goes on from `request$field`, if there is one.
#[extendr]
fn rust_region_learn(request: List) -> List {
    respond(&request, |request, runner| {
        let start = request.has("field").then(|| field(request)).transpose()?;
        let settings = Settings {
            spread: request.number("spread")?,
            limit: request.number("limit")?,
            release: request.number("release")?,
            barred: &request.indices("barred")?,
        };
        with_network(request, |network| {
            let estimates = estimates(request, network)?;
            let cost = 2e5 * estimates.values.len() as f64;
            let found = runner.run(USUAL_ROUNDS, cost, || Ok(learn(estimates, settings, start)))?;
            let learnt = found.ok_or_else(singular)?;
            Ok(list!(
                kernel = learnt.field.kernel.to_array().to_vec(),
                coefficients = learnt.field.trend.coefficients.as_slice().to_vec(),
                vcov = learnt.field.trend.covariance.as_slice().to_vec(),
                roughness = learnt.field.roughness,
                aside = learnt.field.aside,
                score = learnt.scores,
                departure = learnt.departures,
                converged = learnt.converged,
            ))
        })
    })
}

/// The field at `request$at`, with a column of `covariates` each, and a `site` from 1 or NA.
#[extendr]
fn rust_region_predict(request: List) -> List {
    respond(&request, |request, runner| {
        let (field, places) = (field(request)?, columns::<3>(request, "at")?);
        let (covariates, sites) = (request.numbers("covariates")?, request.integers("site")?);
        let terms = field.trend.coefficients.len();
        with_network(request, |network| {
            let estimates = estimates(request, network)?;
            let found = runner.run(places.len(), 5e4 * places.len() as f64, || {
                let predictor = Predictor::new(estimates, &field);
                parallel::map(places.len(), |k| {
                    parallel::advance(1);
                    let site = (sites[k] > 0).then(|| sites[k] as usize - 1);
                    predictor.at(&places[k], &covariates[k * terms..][..terms], site)
                })
            })?;
            let found: Vec<_> = found.into_iter().collect::<Option<_>>().ok_or_else(singular)?;
            let column = |value: fn(&Prediction) -> f64| with_na(found.iter().map(value));
            Ok(list!(
                mean = column(|at| at.mean),
                variance = column(|at| at.variance),
                own_weight = column(|at| at.own_weight),
            ))
        })
    })
}

/// For each of `request$at`, its `count` nearest `points`, from 1, and their distances.
#[extendr]
fn rust_region_nearest(request: List) -> List {
    respond(&request, |request, runner| {
        let (points, places): (&[Point], &[Point]) =
            (columns(request, "points")?, columns(request, "at")?);
        let count = request.count("count")?;
        let tree = Tree::new(points, &(0..points.len()).collect::<Vec<_>>());
        let found = runner.run(1, 1e3 * places.len() as f64, || {
            parallel::map(places.len(), |k| tree.nearest(&places[k], count, |_| true))
        })?;
        let (mut site, mut distance) = (Vec::new(), Vec::new());
        for (near, place) in found.iter().zip(places) {
            site.extend(near.iter().map(|&other| other as i32 + 1));
            distance.extend(near.iter().map(|&s| squared_distance(place, &points[s]).sqrt()));
        }
        Ok(list!(site = site, distance = distance))
    })
}

/// Normal scores at every point, for one block after another.
#[extendr]
fn rust_region_storms(request: List) -> List {
    respond(&request, |request, runner| {
        let (points, sharing) = (columns(request, "points")?, sharing(request)?);
        let (blocks, seed) = (request.count("blocks")?, request.seed()?);
        let cost = 100.0 * (points.len() * blocks) as f64;
        Ok(list!(scores = runner.run(blocks, cost, || sharing.draw(points, blocks, seed))?))
    })
}

extendr_module! {
    mod region;
    use maxima;
    fn rust_region_sharing;
    fn rust_region_learn;
    fn rust_region_predict;
    fn rust_region_nearest;
    fn rust_region_storms;
}
