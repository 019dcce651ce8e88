//! The regional Matern model, for one region in each call.

use cloudburst_core::models::matern::{
    Field, Kriged, Parameters, Place, RegionFit, SharedErrors, Stations, fit_region,
};
use extendr_api::prelude::*;

use crate::bridge::{Fields, Outcome, Refusal, malformed, respond, with_na};

/// The Newton steps that a fit usually takes, for the progress bar.
const USUAL_STEPS: usize = 12;

const SINGULAR: &str =
    "The stations' covariance is singular at the estimates: look for wrong standard errors.";

fn places(table: &Fields) -> Outcome<Vec<Place>> {
    let (lon, lat) = (table.numbers("lon")?, table.numbers("lat")?);
    Ok(lon.iter().zip(lat).map(|(&lon, &lat)| [lon, lat]).collect())
}

fn stations<'a>(table: &Fields, places: &'a [Place]) -> Outcome<Stations<'a>> {
    Ok(Stations { y: table.numbers("y")?, errors: table.numbers("se")?, places })
}

/// Gives NA if the search fails.
#[extendr]
fn rust_fit_region(request: List) -> List {
    respond(&request, |request, runner| {
        let table = request.fields("stations")?;
        let places = places(&table)?;
        let stations = stations(&table, &places)?;
        let limits =
            request.numbers("smoothness")?.try_into().map_err(|_| malformed("smoothness"))?;
        let cost = 1e8 + 10.0 * (places.len() as f64).powi(3);
        let found = runner.run(USUAL_STEPS, cost, || Ok(fit_region(stations, limits)))?;
        let fit = found.unwrap_or_else(|| RegionFit {
            parameters: Parameters::from_array([f64::NAN; 5]),
            covariance: [f64::NAN; 25],
            sides: [0; 5],
            log_likelihood: f64::NAN,
            log_likelihood_without_field: f64::NAN,
        });
        Ok(list!(
            coefficients = with_na(fit.parameters.to_array()),
            vcov = with_na(fit.covariance),
            sides = fit.sides.to_vec(),
            loglik = with_na([fit.log_likelihood]),
            loglik_no_field = with_na([fit.log_likelihood_without_field]),
        ))
    })
}

/// The field at `request$at`. With `request$draws`, those places must start with the stations,
/// which then get joint probabilities too. `request$shares` has each year's share (columns) of each
/// station's error.
#[extendr]
fn rust_krige_region(request: List) -> List {
    respond(&request, |request, runner| {
        let table = request.fields("stations")?;
        let (known, wanted) = (places(&table)?, places(&request.fields("at")?)?);
        let stations = stations(&table, &known)?;
        let values = request.numbers("coefficients")?.try_into();
        let parameters = Parameters::from_array(values.map_err(|_| malformed("coefficients"))?);
        let simulation = request.count("draws").ok().zip(request.seed().ok());
        let shares = request.columns("shares").ok();
        let cost = 1e7 + (known.len().pow(2) * wanted.len()) as f64;
        let found = runner.run(wanted.len(), cost, || {
            let Some(field) = Field::new(stations, parameters) else { return Ok(None) };
            let mut kriged = field.krige(&wanted)?;
            let shared = shares.map(|shares| {
                SharedErrors::new(&field, shares.nrows(), &|station, year| shares[(year, station)])
            });
            shared.iter().for_each(|shared| shared.correct(&wanted, &mut kriged));
            let joint = match (simulation, &shared) {
                (Some((draws, seed)), Some(shared)) => {
                    shared.joint_probabilities(&kriged[..known.len()], draws, seed)?
                }
                (Some((draws, seed)), None) => {
                    field.joint_probabilities(&kriged[..known.len()], draws, seed)?
                }
                (None, _) => Vec::new(),
            };
            Ok(Some((kriged, joint, shared.map(|shared| shared.mean_error()))))
        })?;
        let (kriged, joint, mean_error) = found.ok_or_else(|| Refusal::Message(SINGULAR.into()))?;
        let column = |value: fn(&Kriged) -> f64| with_na(kriged.iter().map(value));
        Ok(list!(
            field = column(|at| at.field),
            field_se = column(|at| at.field_error),
            trend_se = column(|at| at.trend_error),
            joint = with_na(joint),
            mean_se = with_na(mean_error),
        ))
    })
}

extendr_module! {
    mod regional;
    fn rust_fit_region;
    fn rust_krige_region;
}
