//! Pooling sites: from maxima to estimates, and from smoothed estimates to levels.

use cloudburst_core::distributions::{Kappa, LMoments};
use cloudburst_core::inference::Interval;
use cloudburst_core::models::region::{
    Censoring, Life, Matrix3, Parameters, Region, regional_summary, upper_root,
};
use extendr_api::prelude::*;

use super::{array, columns};
use crate::bridge::{respond, with_na};

/// Each row's score, at its site's `mean` plus its own `shift`; and each site's information in one
/// row, with its inverse.
#[extendr]
fn rust_region_scores(request: List) -> List {
    respond(&request, |request, runner| {
        let (y, starts) = (request.numbers("y")?, request.indices("starts")?);
        let (means, shifts) = (columns::<3>(request, "mean")?, columns::<3>(request, "shift")?);
        let covariances = columns::<9>(request, "covariance")?;
        let [lower, upper] = array(request, "censoring")?;
        let censoring = Censoring { lower, upper };
        let cost = 500.0 * y.len() as f64 / means.len().max(1) as f64;
        let sites = runner.map(means.len(), cost, |site| {
            let mean = Parameters::from(means[site]);
            let root = upper_root(&Matrix3::from_column_slice(&covariances[site]));
            let score = |row: usize| -> [f64; 3] {
                let at = mean + Parameters::from(shifts[row]);
                censoring.mean_score(y[row], &at, &root).into()
            };
            let scores: Vec<f64> = (starts[site]..starts[site + 1]).flat_map(score).collect();
            let information = censoring.information(&mean);
            (scores, information, information.try_inverse().unwrap_or(information * f64::NAN))
        })?;
        Ok(list!(
            scores = with_na(sites.iter().flat_map(|site| site.0.iter().copied())),
            information = with_na(sites.iter().flat_map(|site| site.1.iter().copied())),
            inverse = with_na(sites.iter().flat_map(|site| site.2.iter().copied())),
        ))
    })
}

/// Life k has the stages `starts[k]..starts[k + 1]` of `mean` and `blocks`, and a `covariance`.
/// Each question has a `life`, from 0, and a `value`: a probability if `levels`, else a level.
#[extendr]
fn rust_region_levels(request: List) -> List {
    respond(&request, |request, runner| {
        let (starts, lives) = (request.indices("starts")?, request.indices("life")?);
        let means = columns::<3>(request, "mean")?.iter().map(|&mean| Parameters::from(mean));
        let stages: Vec<_> = means.zip(request.numbers("blocks")?.iter().copied()).collect();
        let (covariances, values) =
            (columns::<9>(request, "covariance")?, request.numbers("value")?);
        let (width, levels) = (request.number("width")?, request.flag("levels")?);
        let cost = 3e4 * stages.len() as f64 / covariances.len().max(1) as f64;
        let found = runner.map(values.len(), cost, |k| {
            let life = Life {
                stages: &stages[starts[lives[k]]..starts[lives[k] + 1]],
                covariance: Matrix3::from_column_slice(&covariances[lives[k]]),
            };
            let known = life.stages.iter().flat_map(|stage| &stage.0).chain(&life.covariance);
            match known.sum::<f64>() + values[k] {
                sum if sum.is_nan() => Interval::without_limits(f64::NAN),
                _ if levels => life.level(values[k], width),
                _ => life.exceedance(values[k], width),
            }
        })?;
        let column = |value: fn(&Interval) -> f64| with_na(found.iter().map(value));
        Ok(list!(
            estimate = column(|at| at.estimate),
            lower = column(|at| at.lower),
            upper = column(|at| at.upper),
        ))
    })
}

/// Each site's mean, L-CV, L-skewness and L-kurtosis.
#[extendr]
fn rust_region_lmoments(request: List) -> List {
    respond(&request, |request, _| {
        let (mut y, starts) = (request.numbers("y")?.to_vec(), request.indices("starts")?);
        let site = |ends: &[usize]| {
            let found = LMoments::of(&mut y[ends[0]..ends[1]]);
            [found.mean, found.variation(), found.skewness, found.kurtosis]
        };
        Ok(list!(moments = with_na(starts.windows(2).flat_map(site))))
    })
}

/// The regional ratios and scatter of sites with these `ratios` and `lengths`.
#[extendr]
fn rust_region_summary(request: List) -> List {
    respond(&request, |request, _| {
        let site = |&[scale, skewness, kurtosis]: &[f64; 3]| LMoments {
            mean: 1.0,
            scale,
            skewness,
            kurtosis,
        };
        let sites: Vec<LMoments> = columns(request, "ratios")?.iter().map(site).collect();
        Ok(list!(summary = with_na(regional_summary(&sites, request.numbers("lengths")?))))
    })
}

/// The kappa distribution with mean 1 and these L-moment `ratios`.
#[extendr]
fn rust_kappa(request: List) -> List {
    respond(&request, |request, _| {
        let [variation, skewness, kurtosis] = array(request, "ratios")?;
        let Kappa { location, scale, shape, h } = Kappa::with_ratios(variation, skewness, kurtosis);
        Ok(list!(location = location, scale = scale, shape = shape, h = h))
    })
}

/// For each simulated region, its summary and then its sites' means.
#[extendr]
fn rust_region_simulate(request: List) -> List {
    respond(&request, |request, runner| {
        let (starts, blocks) = (request.indices("starts")?, request.indices("blocks")?);
        let region = Region {
            starts: &starts,
            blocks: &blocks,
            correlation: request.number("correlation")?,
            curve: request.numbers("curve")?,
            reach: request.number("reach")?,
        };
        let (count, seed) = (request.count("count")?, request.seed()?);
        let draw = |k: usize| region.draw(&mut seed.child(k).stream());
        let drawn = runner.map(count, 40.0 * blocks.len() as f64, draw)?;
        Ok(list!(regions = with_na(drawn.into_iter().flatten())))
    })
}

extendr_module! {
    mod maxima;
    fn rust_region_scores;
    fn rust_region_levels;
    fn rust_region_lmoments;
    fn rust_region_summary;
    fn rust_kappa;
    fn rust_region_simulate;
}
