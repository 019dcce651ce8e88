//! The search: a coarse grid, since the likelihood may peak at several ranges, then Newton steps.

use nalgebra::DMatrix;

use super::correlation::{SAME_PLACE_KM, distance};
use super::likelihood::{Likelihood, MEAN, NUGGET, RANGE, SMOOTHNESS, parameters_at};
use super::{Parameters, Place, Stations};
use crate::inference::sorted_quantile;
use crate::optimise::{Bounds, newton};
use crate::parallel;

const GRID_RANGES: usize = 8;
const LEAST_NUGGET: f64 = 0.01;

/// A field that adds less than this to the log-likelihood is no field.
const LEAST_GAIN: f64 = 1e-4;

/// A second peak on the grid is climbed too, if it starts within this of the best.
const RIVAL_MARGIN: f64 = 1.0;

pub struct RegionFit {
    /// Without a field, the spread is 0 and the smoothness and range are NaN.
    pub parameters: Parameters,
    /// Of the parameters, in their order. NaN for those on a bound, which count as known.
    pub covariance: [f64; 25],
    /// -1 or 1 for a parameter on its lower or upper bound, and else 0.
    pub sides: [i32; 5],
    pub log_likelihood: f64,
    pub log_likelihood_without_field: f64,
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_unstable_by(f64::total_cmp);
    sorted_quantile(&values, 0.5)
}

/// Beyond these ranges, the field looks like noise at each station or like a constant.
fn range_limits(places: &[Place]) -> [f64; 2] {
    let mut widest: f64 = 0.0;
    let nearest = places.iter().map(|&place| {
        let apart = places.iter().map(|&other| distance(place, other));
        let apart = apart.filter(|&km| km >= SAME_PLACE_KM).inspect(|&km| widest = widest.max(km));
        apart.fold(f64::INFINITY, f64::min)
    });
    [median(nearest.collect()) / 4.0, 4.0 * widest]
}

/// For each range on the grid, the best value and its point.
fn scan(
    likelihood: &Likelihood,
    bounds: &Bounds,
    smoothness: f64,
    ratios: &[f64],
) -> Vec<(f64, [f64; 5])> {
    let (lower, upper) = (bounds.lower[RANGE], bounds.upper[RANGE]);
    let best_at = |k: usize| {
        let range = lower + (upper - lower) * (k as f64 + 0.5) / (GRID_RANGES as f64 + 0.5);
        let tables = likelihood.tables(smoothness.exp(), range.exp());
        let point = |&ratio: &f64| {
            let [value, mean, nugget] = likelihood.concentrated(&tables, ratio)?;
            Some((value, [mean, smoothness, range, (ratio * nugget).ln(), nugget.ln()]))
        };
        ratios.iter().filter_map(point).min_by(|a, b| a.0.total_cmp(&b.0))
    };
    parallel::map(GRID_RANGES, best_at).unwrap_or_default().into_iter().flatten().collect()
}

/// The grid's peaks that are better than `to_beat`, and near the best.
fn starts(likelihood: &Likelihood, bounds: &Bounds, to_beat: f64) -> Vec<[f64; 5]> {
    let (roughest, smoothest) = (bounds.lower[SMOOTHNESS], bounds.upper[SMOOTHNESS]);
    let stages: [(f64, &[f64]); 3] = [
        (0.5_f64.clamp(roughest, smoothest), &[0.25, 0.7, 2.5]),
        (smoothest, &[0.05, 0.15, 0.5]),
        (roughest, &[0.05, 0.15, 0.5]),
    ];
    let peaks = |&(smoothness, ratios): &(f64, &[f64])| {
        let grid = scan(likelihood, bounds, smoothness, ratios);
        let best = grid.iter().map(|point| point.0).fold(f64::INFINITY, f64::min);
        let is_peak = |&k: &usize| {
            let near = &grid[k.saturating_sub(1)..grid.len().min(k + 2)];
            grid[k].0 < to_beat.min(best + RIVAL_MARGIN) && near.iter().all(|p| grid[k].0 <= p.0)
        };
        (0..grid.len()).filter(is_peak).map(|k| grid[k].1).collect::<Vec<_>>()
    };
    stages.iter().map(peaks).find(|peaks| !peaks.is_empty()).unwrap_or_default()
}

/// Maximum likelihood with the smoothness within its two limits; `None` if the search fails. The
/// stations must lie at two places or more, and their values must differ.
pub fn fit_region(stations: Stations, smoothness: [f64; 2]) -> Option<RegionFit> {
    let unit = median(stations.errors.to_vec());
    let [y, errors] =
        [stations.y, stations.errors].map(|x| x.iter().map(|x| x / unit).collect::<Vec<f64>>());
    let mut likelihood = Likelihood::new(Stations { y: &y, errors: &errors, ..stations });
    let [plain_value, plain_mean, plain_nugget] = likelihood.without_field();
    let mut bounds = Bounds::none(5);
    [bounds.lower[SMOOTHNESS], bounds.upper[SMOOTHNESS]] = smoothness.map(f64::ln);
    [bounds.lower[RANGE], bounds.upper[RANGE]] = range_limits(stations.places).map(f64::ln);
    bounds.lower[NUGGET] = (LEAST_NUGGET * plain_nugget.min(1.0)).ln();

    let runs: Vec<_> = starts(&likelihood, &bounds, plain_value - LEAST_GAIN)
        .iter()
        .map(|start| newton(&mut likelihood, start, &bounds))
        .collect();
    let (mut parameters, value, mut hessian, sides);
    if runs.is_empty() {
        parameters = Parameters::from_array([plain_mean, f64::NAN, f64::NAN, 0.0, plain_nugget]);
        (value, hessian, sides) = (plain_value, DMatrix::zeros(5, 5), [0, -1, -1, -1, 0]);
        hessian[(MEAN, MEAN)] = errors.iter().map(|error| (plain_nugget * error).powi(-2)).sum();
        hessian[(NUGGET, NUGGET)] = 2.0 * y.len() as f64;
    } else {
        let best = runs.into_iter().min_by(|a, b| a.value.total_cmp(&b.value));
        let best = best.filter(|run| run.converged)?;
        sides = std::array::from_fn(|j| {
            if best.x[j] <= bounds.lower[j] { -1 } else { i32::from(best.x[j] >= bounds.upper[j]) }
        });
        (parameters, value, hessian) = (parameters_at(&best.x), best.value, best.hessian);
    }
    parameters.mean *= unit;
    parameters.spread *= unit;

    let mut slopes = parameters.to_array();
    slopes[MEAN] = unit;
    for j in (0..5).filter(|&j| sides[j] != 0) {
        hessian.fill_row(j, 0.0);
        hessian.fill_column(j, 0.0);
        (hessian[(j, j)], slopes[j]) = (1.0, f64::NAN);
    }
    let inverse = hessian.cholesky()?.inverse();
    let in_units = |value: f64| -value - y.len() as f64 * unit.ln();
    Some(RegionFit {
        parameters,
        covariance: std::array::from_fn(|k| inverse[k] * slopes[k % 5] * slopes[k / 5]),
        sides,
        log_likelihood: in_units(value),
        log_likelihood_without_field: in_units(plain_value),
    })
}
