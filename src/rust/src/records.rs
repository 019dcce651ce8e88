//! Records simulated from fitted regressions.

use cloudburst_core::models::bayes::Columns;
use cloudburst_core::models::records::{draw_coefficients, draw_maxima, draw_series, pick_draw};
use extendr_api::prelude::*;

use crate::bridge::{respond, with_na};
use crate::problem::Problem;

/// `request$nsim` records of all sites, each from one of a site's `request$count` sets of
/// coefficients. With a `series` a record has a value for each of its steps, and else for each row.
#[extendr]
fn rust_simulate_records(request: List) -> List {
    respond(&request, |request, runner| {
        let (problem, seed) = (Problem::new(request)?, request.seed()?);
        let (sets, count) = (request.numbers("sets")?, request.count("count")?);
        let (rows, dry) = (request.fields("problem")?.integers("starts")?, request.numbers("dry")?);
        let series = match request.fields("series") {
            Ok(it) => Some((it.integers("starts")?, it.integers("stretch")?, it.numbers("years")?)),
            Err(_) => None,
        };
        let (sites, starts) = (problem.sites(), series.map_or(rows, |series| series.0));
        let cost = 30.0 * f64::from(starts[sites]) / sites as f64;
        let records = runner.map(request.count("nsim")? * sites, cost, |task| {
            let (site, mut stream) = (task % sites, seed.child(task).stream());
            let own = starts[site] as usize..starts[site + 1] as usize;
            let columns = Columns { values: problem.share(sets, site), count };
            let coefficients = columns.draw(pick_draw(count, &mut stream));
            let model = problem.site(site).model;
            match series {
                _ if coefficients[0].is_nan() => vec![f64::NAN; own.len()],
                Some((_, stretch, years)) => {
                    let steps = own.map(|i| ((stretch[i] - rows[site] - 1) as usize, years[i]));
                    draw_series(&model, steps, &coefficients, &mut stream)
                }
                None => draw_maxima(&model, own.len(), &coefficients, dry[site], &mut stream),
            }
        })?;
        Ok(list!(values = with_na(records.into_iter().flatten())))
    })
}

/// The maxima of stations whose coefficients are normal, with `request$centre` and `request$root`.
#[extendr]
fn rust_simulate_stations(request: List) -> List {
    respond(&request, |request, runner| {
        let (problem, seed) = (Problem::new(request)?, request.seed()?);
        let (centre, root) = (request.numbers("centre")?, request.numbers("root")?);
        let records = runner.map(problem.sites(), 5e3, |site| {
            let (sample, mut stream) = (problem.site(site), seed.child(site).stream());
            let coefficients = draw_coefficients(centre, root, &mut stream);
            draw_maxima(&sample.model, sample.y.len(), &coefficients, 0.0, &mut stream)
        })?;
        Ok(list!(y = with_na(records.into_iter().flatten())))
    })
}

extendr_module! {
    mod records;
    fn rust_simulate_records;
    fn rust_simulate_stations;
}
