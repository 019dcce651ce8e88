//! Declustering and resampling for peaks over a threshold, and the climate questions.

use cloudburst_core::distributions::{Gev, gumbel_variate};
use cloudburst_core::models::pot::{PeakResampler, cluster_peaks, design_life_level};
use cloudburst_core::models::regression::Model;
use cloudburst_core::parallel::{self, Runner};
use cloudburst_core::random::Stream;
use cloudburst_core::rounding::spread_ties;
use extendr_api::prelude::*;

use crate::bridge::{Fields, Outcome, respond, with_na};
use crate::problem::{Problem, designs};

/// R's positions of the peaks in a series that holds one site after another, and their sizes.
/// `request$resolution`, if given, has each value's step.
#[extendr]
fn rust_cluster_peaks(request: List) -> List {
    respond(&request, |request, _| {
        let (y, clock) = (request.numbers("y")?, request.numbers("clock")?);
        let (thresholds, windows) = (request.numbers("threshold")?, request.numbers("window")?);
        let steps = request.numbers("resolution").ok();
        let (mut peaks, mut sizes) = (Vec::new(), Vec::new());
        for (site, ends) in request.integers("starts")?.windows(2).enumerate() {
            let own = ends[0] as usize..ends[1] as usize;
            let (recorded, threshold) = (&y[own.clone()], thresholds[site]);
            let spread = steps.and_then(|all| spread_ties(recorded, &all[own.clone()], threshold));
            let values = spread.as_deref().unwrap_or(recorded);
            let found = cluster_peaks(values, &clock[own], threshold, windows[site]);
            sizes.extend(found.iter().map(|&peak| values[peak]));
            peaks.extend(found.into_iter().map(|peak| ends[0] + peak as i32 + 1));
        }
        Ok(list!(peaks = peaks, sizes = sizes))
    })
}

/// A site's observed distance and its replicates' results, or `None` if it has no fit.
type Replicated<T> = Option<(f64, Vec<T>)>;

fn replicate_peaks<T: Send>(
    request: &Fields,
    runner: &Runner,
    replicate: impl Fn(&PeakResampler, &mut Stream) -> T + Sync,
) -> Outcome<Vec<Replicated<T>>> {
    let problem = Problem::new(request)?;
    let (coefficients, seed) = (request.numbers("coefficients")?, request.seed()?);
    let (replicates, fields) = (request.count("replicates")?, request.fields("problem")?);
    let (years, starts) = (fields.integers("year")?, fields.integers("starts")?);
    // A chunk holds some of the sites, or some of a lone site's replicates.
    let first = request.count("first")?;
    let (first_site, first_index) = if request.flag("by_site")? { (first, 0) } else { (0, first) };
    let one_site = |site: usize| {
        let coefficients = problem.share(coefficients, site);
        if coefficients[0].is_nan() {
            parallel::advance(replicates);
            return Ok(None);
        }
        let years = &years[starts[site] as usize..starts[site + 1] as usize];
        let resampler = PeakResampler::new(problem.site(site), coefficients, years);
        let results = parallel::map(replicates, |index| {
            parallel::advance(1);
            replicate(
                &resampler,
                &mut seed.child(first_site + site).child(first_index + index).stream(),
            )
        })?;
        Ok(Some((resampler.observed_distance(), results)))
    };
    let steps = problem.sites() * replicates;
    let all_sites = || parallel::map(problem.sites(), one_site)?.into_iter().collect();
    Ok(runner.run(steps, steps as f64 * problem.fit_cost(), all_sites)?)
}

#[extendr]
fn rust_peak_bootstrap(request: List) -> List {
    respond(&request, |request, runner| {
        let by_year = request.text("scheme")? == "cases";
        let (size, replicates) = (Problem::new(request)?.size(), request.count("replicates")?);
        let sites = replicate_peaks(request, runner, |resampler, stream| {
            let refit = if by_year {
                resampler.refit_years(stream)
            } else {
                resampler.refit_simulated(stream)
            };
            refit.ok().map(|fit| (fit.coefficients, fit.on_boundary))
        })?;
        let mut coefficients = vec![f64::na(); size * replicates * sites.len()];
        let mut boundary = vec![0; sites.len()];
        for (site, found) in sites.iter().enumerate() {
            for (index, refit) in found.iter().flat_map(|found| &found.1).enumerate() {
                let Some((values, on_boundary)) = refit else { continue };
                coefficients[(site * replicates + index) * size..][..size].copy_from_slice(values);
                boundary[site] += i32::from(*on_boundary);
            }
        }
        Ok(list!(coefficients = coefficients, boundary = boundary))
    })
}

#[extendr]
fn rust_peak_goodness_of_fit(request: List) -> List {
    respond(&request, |request, runner| {
        let sites = replicate_peaks(request, runner, |resampler, stream| {
            resampler.simulated_distance(stream).ok()
        })?;
        let column = |value: fn(f64, &[Option<f64>]) -> f64| {
            with_na(sites.iter().map(|site| site.as_ref().map_or(f64::NAN, |s| value(s.0, &s.1))))
        };
        Ok(list!(
            statistic = column(|observed, _| observed),
            as_large = column(|observed, all| {
                all.iter().flatten().filter(|&&distance| distance >= observed).count() as f64
            }),
            refitted = column(|_, all| all.iter().flatten().count() as f64),
        ))
    })
}

/// How the level with `request$probability` in the climate `from` fares in the climate `to`.
#[extendr]
fn rust_risk_change(request: List) -> List {
    respond(&request, |request, runner| {
        let problem = Problem::new(request)?;
        let (from, to) = (designs(request, "from")?, designs(request, "to")?);
        let (from_rows, to_rows) = (request.integers("from_row")?, request.integers("to_row")?);
        let (probabilities, quantities) =
            (request.numbers("probability")?, request.texts("quantity")?);
        problem.intervals(request, runner, |uncertainty, site, query| {
            let from = problem.model_at(site, from, from_rows[query] as usize - 1);
            let to = problem.model_at(site, to, to_rows[query] as usize - 1);
            let variate = gumbel_variate(probabilities[query]);
            let level = |set: &[f64]| from.maximum(0, set).at_gumbel(variate);
            match quantities[query] {
                "level_change" => {
                    uncertainty.interval(&|set| to.maximum(0, set).at_gumbel(variate) - level(set))
                }
                "log_rate_ratio" => uncertainty
                    .interval(&|set| to.parameters(0, set)[0] - from.parameters(0, set)[0]),
                // Rounding alone would tell one climate from itself, and defeat the profile.
                _ if same_climate(&from, &to, problem.size()) => {
                    uncertainty.interval(&|set| probabilities[query] + 0.0 * set[0])
                }
                _ => uncertainty.exceedance_of(&to, &level),
            }
        })
    })
}

/// Whether two rows have the same predictors, tried at coefficients that cannot cancel.
fn same_climate(one: &Model, other: &Model, size: usize) -> bool {
    let probe: Vec<f64> = (0..size).map(|j| 1e-3 * (j as f64 + 1.0).sin()).collect();
    one.parameters(0, &probe) == other.parameters(0, &probe)
}

/// A site's life is its stretch of `request$row`, between two of `request$life_starts`.
#[extendr]
fn rust_design_life_level(request: List) -> List {
    respond(&request, |request, runner| {
        let (problem, designs) = (Problem::new(request)?, designs(request, "designs")?);
        let (rows, starts) = (request.integers("row")?, request.integers("life_starts")?);
        let (probabilities, duration) =
            (request.numbers("probability")?, request.number("duration")?);
        problem.intervals(request, runner, |uncertainty, site, query| {
            let life = &rows[starts[site] as usize..starts[site + 1] as usize];
            let models: Vec<_> =
                life.iter().map(|&row| problem.model_at(site, designs, row as usize - 1)).collect();
            uncertainty.interval(&|set| {
                let stages: Vec<Gev> = models.iter().map(|model| model.maximum(0, set)).collect();
                design_life_level(&stages, duration, probabilities[query])
            })
        })
    })
}

extendr_module! {
    mod pot;
    fn rust_cluster_peaks;
    fn rust_peak_bootstrap;
    fn rust_peak_goodness_of_fit;
    fn rust_risk_change;
    fn rust_design_life_level;
}
