//! Fits, intervals and resampling for the extreme value regressions.

use cloudburst_core::models::regression::{
    Failure, Family, Fit, PooledNull, Resampler, fit, threshold_for_rate,
};
use cloudburst_core::parallel::{self, Runner};
use cloudburst_core::random::Stream;
use extendr_api::prelude::*;
use ndarray::{Array2, Axis, aview1};

use crate::bridge::{Fields, Outcome, malformed, respond, with_na};
use crate::intervals::scheme;
use crate::problem::{Problem, designs};
use crate::results::{by_site_and_replicate, pack};

type Attempt = std::result::Result<Fit, Failure>;

/// Positions in R's `c("ok", "boundary", "failed")`.
fn status(attempt: &Attempt) -> i32 {
    attempt.as_ref().map_or(3, |fit| if fit.on_boundary { 2 } else { 1 })
}

/// A row of `len` values for each attempt, which are NaN where it has none.
fn rows(attempts: &[Attempt], len: usize, values: impl Fn(&Fit) -> Option<&[f64]>) -> Array2<f64> {
    let mut rows = Array2::from_elem((attempts.len(), len), f64::NAN);
    for (mut row, attempt) in rows.outer_iter_mut().zip(attempts) {
        if let Some(values) = attempt.as_ref().ok().and_then(&values) {
            row.assign(&aview1(values));
        }
    }
    rows
}

/// The starts of the attempts that succeeded, one after another, counted from 1.
fn starts(attempts: &[Attempt]) -> Vec<i32> {
    attempts.iter().flatten().flat_map(|fit| &fit.starts).map(|&start| start as i32 + 1).collect()
}

/// The result that R's `new_ml_fit()` reads.
pub fn pack_fits(attempts: &[Attempt], names: &[&str], thresholds: Vec<f64>) -> List {
    let scalar = |field: fn(&Fit) -> &f64| {
        pack(rows(attempts, 1, |fit| Some(std::slice::from_ref(field(fit)))))
    };
    let vcov =
        rows(attempts, names.len().pow(2), |fit| fit.covariance.as_ref().map(|v| v.as_slice()));
    let failures = || attempts.iter().filter_map(|attempt| attempt.as_ref().err());
    list!(
        coefficients = pack(rows(attempts, names.len(), |fit| Some(&fit.coefficients))),
        vcov = pack(vcov),
        loglik = scalar(|fit| &fit.log_likelihood),
        lowest_shape = scalar(|fit| &fit.shape_range.0),
        highest_shape = scalar(|fit| &fit.shape_range.1),
        threshold = with_na(thresholds),
        mf_start = starts(attempts),
        status = attempts.iter().map(status).collect::<Vec<i32>>(),
        reasons = failures().map(|failure| failure.explain(names)).collect::<Vec<String>>(),
        bad_input = failures().any(Failure::is_bad_input),
    )
}

/// Fits every site. A threshold that is NA comes from the stationary fit and `request$rate`.
#[extendr]
fn rust_fit_sites(request: List) -> List {
    respond(&request, |request, runner| {
        let problem = Problem::new(request)?;
        let rate = request.number("rate").unwrap_or(f64::NAN);
        let results = runner.map(problem.sites(), problem.fit_cost(), |site| {
            let mut sample = problem.site(site);
            let Family::Rate { mut threshold } = sample.model.family else {
                return (fit(&sample), f64::NAN);
            };
            if threshold.is_nan() {
                match threshold_for_rate(&sample, rate) {
                    Ok(found) => threshold = found,
                    Err(failure) => return (Err(failure), f64::NAN),
                }
            }
            sample.model.family = Family::Rate { threshold };
            (fit(&sample), threshold)
        })?;
        let (attempts, thresholds): (Vec<Attempt>, Vec<f64>) = results.into_iter().unzip();
        Ok(pack_fits(&attempts, &request.texts("names")?, thresholds))
    })
}

/// The parameters at `request$row` of `request$designs`, for each `request$site`.
#[extendr]
fn rust_row_parameters(request: List) -> List {
    respond(&request, |request, _| {
        let (problem, designs) = (Problem::new(request)?, designs(request, "designs")?);
        let coefficients = request.numbers("coefficients")?;
        let mut columns: [Vec<f64>; 5] = Default::default();
        for (&site, &row) in request.integers("site")?.iter().zip(request.integers("row")?) {
            let model = problem.model_at(site as usize - 1, designs, row as usize - 1);
            let coefficients = problem.share(coefficients, site as usize - 1);
            let [leading, linked_scale, _] = model.parameters(0, coefficients);
            let gev = model.maximum(0, coefficients);
            let values = [gev.location, gev.scale, gev.shape, leading, linked_scale];
            columns.iter_mut().zip(values).for_each(|(column, value)| column.push(value));
        }
        let names = ["location", "scale", "shape", "leading", "excess_scale"];
        List::from_names_and_values(names, columns.map(with_na)).map_err(|_| malformed("names"))
    })
}

#[extendr]
fn rust_coefficient_intervals(request: List) -> List {
    respond(&request, |request, runner| {
        let positions = request.integers("position")?;
        Problem::new(request)?.intervals(request, runner, |uncertainty, _, query| {
            uncertainty.coefficient(positions[query] as usize - 1)
        })
    })
}

/// Return levels where `request$value` holds probabilities, or probabilities where it holds levels.
#[extendr]
fn rust_tail_intervals(request: List) -> List {
    respond(&request, |request, runner| {
        let (problem, designs) = (Problem::new(request)?, designs(request, "designs")?);
        let (rows, values) = (request.integers("row")?, request.numbers("value")?);
        let wants_levels = request.text("quantity")? == "level";
        problem.intervals(request, runner, |uncertainty, site, query| {
            let model = problem.model_at(site, designs, rows[query] as usize - 1);
            match wants_levels {
                true => uncertainty.return_level(&model, values[query]),
                false => uncertainty.exceedance(&model, values[query]),
            }
        })
    })
}

type Replicate<'a, T> = Box<dyn Fn(&mut Stream) -> T + Sync + 'a>;

/// Runs `request$replicates` replicates at each site that has a fit, then `summarise`s them.
fn replicate_sites<T: Send, U: Send>(
    request: &Fields,
    runner: &Runner,
    prepare: impl for<'a> Fn(&'a Resampler<'a>) -> Replicate<'a, T> + Sync,
    summarise: impl Fn(&Resampler, Vec<T>) -> U + Sync,
) -> Outcome<Vec<Option<U>>> {
    let problem = Problem::new(request)?;
    let (coefficients, seed) = (request.numbers("coefficients")?, request.seed()?);
    let replicates = request.count("replicates")?;
    let choose_start = request.flag("choose_start").unwrap_or(false);
    // A chunk holds either some of the sites, or some of one site's replicates.
    let first = request.count("first")?;
    let (first_site, first_replicate) =
        if request.flag("by_site")? { (first, 0) } else { (0, first) };
    let steps = problem.sites() * replicates;
    let one_site = |site: usize| {
        let coefficients = problem.share(coefficients, site);
        let resampler = Resampler::new(problem.site(site), coefficients).ok();
        let resampler = resampler.map(|resampler| resampler.within(problem.blocks(site)));
        let Some(mut resampler) = resampler.filter(|_| !coefficients[0].is_nan()) else {
            parallel::advance(replicates);
            return Ok(None);
        };
        if choose_start {
            resampler.reopen_starts();
        }
        let replicate = prepare(&resampler);
        let results = parallel::map(replicates, |index| {
            parallel::advance(1);
            let seed = seed.child(first_site + site).child(first_replicate + index);
            replicate(&mut seed.stream())
        })?;
        Ok(Some(summarise(&resampler, results)))
    };
    let all_sites = || parallel::map(problem.sites(), one_site)?.into_iter().collect();
    Ok(runner.run(steps, steps as f64 * problem.fit_cost(), all_sites)?)
}

#[extendr]
fn rust_bootstrap(request: List) -> List {
    respond(&request, |request, runner| {
        let scheme = scheme(request)?;
        let (size, replicates) = (Problem::new(request)?.size(), request.count("replicates")?);
        let sites = replicate_sites(
            request,
            runner,
            |resampler| Box::new(move |stream| resampler.refit(scheme, stream)),
            |_, attempts| {
                let on_boundary = attempts.iter().filter(|attempt| status(attempt) == 2).count();
                (
                    rows(&attempts, size, |fit| Some(&fit.coefficients)),
                    on_boundary as i32,
                    starts(&attempts),
                )
            },
        )?;
        let mut coefficients = by_site_and_replicate(sites.len(), replicates, size);
        let (mut boundary, mut mf_start) = (vec![0; sites.len()], Vec::new());
        for (site, found) in sites.into_iter().enumerate() {
            let Some((own, on_boundary, starts)) = found else { continue };
            coefficients.index_axis_mut(Axis(0), site).assign(&own);
            boundary[site] = on_boundary;
            mf_start.extend(starts);
        }
        Ok(list!(coefficients = pack(coefficients), boundary = boundary, mf_start = mf_start))
    })
}

#[extendr]
fn rust_goodness_of_fit(request: List) -> List {
    respond(&request, |request, runner| {
        let any_copula = request.has("any_copula");
        let sites = replicate_sites(
            request,
            runner,
            |resampler| match any_copula.then(|| PooledNull::new(resampler)).flatten() {
                Some(null) => Box::new(move |stream| null.distance(stream)),
                None => Box::new(|stream| resampler.simulated_distance(stream)),
            },
            |resampler, distances| {
                let observed = resampler.observed_distance();
                let refitted = || distances.iter().flatten();
                let as_large = refitted().filter(|&&distance| distance >= observed).count();
                [observed, as_large as f64, refitted().count() as f64]
            },
        )?;
        let column = |k: usize| with_na(sites.iter().map(|site| site.map_or(f64::NAN, |s| s[k])));
        Ok(list!(statistic = column(0), as_large = column(1), refitted = column(2)))
    })
}

extendr_module! {
    mod regression;
    fn rust_fit_sites;
    fn rust_row_parameters;
    fn rust_coefficient_intervals;
    fn rust_tail_intervals;
    fn rust_bootstrap;
    fn rust_goodness_of_fit;
}
