//! Learning a field: its kernel, how rough it is near each site, and which sites do not belong.

use super::covariance::{Estimates, Kernel};
use super::field::{Field, Predictor, Surprise, trusted_sites};
use super::likelihood::Posterior;
use super::neighbours::Tree;
use super::{CHAIN_NEIGHBOURS, extent};
use crate::inference::sorted_quantile;
use crate::parallel;

const MOST_ROUNDS: usize = 6;
const SCREEN_NEIGHBOURS: usize = 7;
const CHECK_NEIGHBOURS: usize = 24;

/// This many sites settle four parameters well enough.
const MOST_LINKS: usize = 2000;

/// The standard deviations of the log roughness that are tried, and the log-likelihood that one
/// must gain over an even roughness.
const UNEVENNESS: [f64; 3] = [0.5, 1.0, 1.5];
const LEAST_GAIN: f64 = 4.0;
const ROUGHNESS_STEPS: usize = 15;

/// The median absolute value of a standard normal variable.
const NORMAL_MEDIAN: f64 = 0.6745;

#[derive(Clone, Copy)]
pub struct Settings<'a> {
    /// A guess at the parameter's standard deviation between places, which sets weak priors.
    pub spread: f64,
    /// A site is set aside if it is this many standard deviations from what is expected of it.
    pub limit: f64,
    /// It is taken back once it is within this many.
    pub release: f64,
    /// Sites that are set aside whatever their values.
    pub barred: &'a [usize],
}

pub struct Learnt {
    pub field: Field,
    /// Each site's surprise, in standard deviations and in the parameter's units.
    pub scores: Vec<f64>,
    pub departures: Vec<f64>,
    pub converged: bool,
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_unstable_by(f64::total_cmp);
    sorted_quantile(&values, 0.5)
}

/// Sites far from the median of their neighbours or of all, which would otherwise make the field
/// look rough enough to hide them. Each is tried again once there is a kernel.
fn suspects(estimates: &Estimates, limit: f64) -> Vec<f64> {
    let (points, values) = (estimates.network.points, estimates.values);
    let sites: Vec<usize> = (0..values.len()).collect();
    let (tree, centre) = (Tree::new(points, &sites), median(values.iter().copied()));
    let local = |site: usize| {
        let near = tree.nearest(&points[site], SCREEN_NEIGHBOURS, |other| other != site);
        median(near.into_iter().map(|other| values[other]))
    };
    let mut aside = vec![0.0; values.len()];
    for expected in [&local as &dyn Fn(usize) -> f64, &|_| centre] {
        let gaps: Vec<f64> = sites.iter().map(|&s| (values[s] - expected(s)).powi(2)).collect();
        let usual = median(gaps.iter().copied()) / NORMAL_MEDIAN.powi(2);
        for site in 0..values.len() {
            if gaps[site] > limit * limit * usual.max(estimates.variances[site]) {
                aside[site] = gaps[site];
            }
        }
    }
    if 2 * trusted_sites(&aside).len() <= aside.len() {
        aside.fill(0.0);
    }
    aside
}

/// Each site's posterior mean roughness given its neighbours' surprises, under the log-normal
/// prior that best predicts the sites' own.
fn roughness(surprises: &[Surprise], links: &[Vec<usize>], trusted: &[usize]) -> Vec<f64> {
    type Row = [f64; ROUGHNESS_STEPS];
    let logs: Row = std::array::from_fn(|k| 0.6 * k as f64 - 4.8);
    let factors = logs.map(f64::exp);
    let log_density = |surprise: &Surprise, factor: f64| {
        let variance = surprise.variance(factor);
        // Student's t with 8 degrees of freedom: one odd site does not make a rough district.
        -0.5 * variance.ln() - 4.5 * (surprise.size.powi(2) / variance / 6.0).ln_1p()
    };
    let own: Vec<Row> = surprises.iter().map(|s| factors.map(|f| log_density(s, f))).collect();
    let from_neighbours = |link: &Vec<usize>| -> Row {
        let near = &link[..link.len() - 1];
        let weight = |rank: usize| 1.0 - rank as f64 / CHECK_NEIGHBOURS as f64;
        std::array::from_fn(|k| near.iter().enumerate().map(|(r, &s)| weight(r) * own[s][k]).sum())
    };
    let evidence: Vec<Row> = links.iter().map(from_neighbours).collect();
    let even: f64 = trusted.iter().map(|&site| log_density(&surprises[site], 1.0)).sum();
    let mut best = (even + LEAST_GAIN, vec![1.0; links.len()]);
    for spread in UNEVENNESS {
        let prior = logs.map(|log| -0.5 * (log / spread + spread / 2.0).powi(2));
        let mean = |site: usize, of: Row| {
            let top = evidence[site].iter().copied().fold(f64::MIN, f64::max);
            let weights: Row = std::array::from_fn(|k| (evidence[site][k] - top + prior[k]).exp());
            super::panel::dot(&weights, &of) / weights.iter().sum::<f64>()
        };
        let fit: f64 = trusted.iter().map(|&site| mean(site, own[site].map(f64::exp)).ln()).sum();
        if fit > best.0 {
            best = (fit, (0..links.len()).map(|site| mean(site, factors)).collect());
        }
    }
    best.1
}

/// Updates the roughness and the sites set aside. Gives each site's score and departure.
fn review(
    estimates: Estimates,
    field: &mut Field,
    settings: Settings,
) -> Option<(Vec<f64>, Vec<f64>)> {
    let predictor = Predictor::new(estimates, field);
    let found = parallel::map(estimates.values.len(), |site| {
        let mut link = predictor.around(site, CHECK_NEIGHBOURS);
        link.push(site);
        predictor.surprise(&link).map(|surprise| (surprise, link))
    });
    let (surprises, links): (Vec<_>, Vec<_>) = found.ok()?.into_iter().collect::<Option<_>>()?;
    let trusted = trusted_sites(&field.aside);
    field.roughness = roughness(&surprises, &links, &trusted);
    let score = |(surprise, &roughness): (&Surprise, &f64)| {
        surprise.size / surprise.variance(roughness).sqrt()
    };
    let scores: Vec<f64> = surprises.iter().zip(&field.roughness).map(score).collect();
    let mut room = trusted.len().saturating_sub(scores.len() / 2 + 1);
    for (site, link) in links.iter().enumerate() {
        // A bad site makes its neighbours look bad too, so only the worst of them goes at a time.
        let is_worst = || link.iter().all(|&other| scores[other].abs() <= scores[site].abs());
        let was_aside = field.aside[site] > 0.0;
        let limit = if was_aside { settings.release } else { settings.limit };
        let is_aside = scores[site].abs() > limit && (was_aside || (room > 0 && is_worst()));
        room -= usize::from(is_aside && !was_aside);
        field.aside[site] = if is_aside { surprises[site].size.powi(2) } else { 0.0 };
    }
    for &site in settings.barred {
        field.aside[site] = surprises[site].size.powi(2).max(f64::MIN_POSITIVE);
    }
    Some((scores, surprises.iter().map(|surprise| surprise.size).collect()))
}

/// Learns the field, going on from `start` if there is one. `None` if a covariance is singular.
pub fn learn(estimates: Estimates, settings: Settings, start: Option<Field>) -> Option<Learnt> {
    let (points, Settings { spread, limit, .. }) = (estimates.network.points, settings);
    let range = extent(points, &(0..points.len()).collect::<Vec<_>>()) / 6.0;
    let prior = Kernel { range, smooth: spread, rough: spread / 2.0, own: spread / 4.0 };
    let mut settled = start.is_some();
    let (mut kernel, mut roughness, mut aside) = match start {
        Some(field) => (field.kernel, field.roughness, field.aside),
        None => (prior, vec![1.0; points.len()], suspects(&estimates, limit)),
    };
    settings.barred.iter().for_each(|&site| aside[site] = aside[site].max(spread * spread));
    let (mut round, mut reviewed) = (0, None);
    let (mut trusted, mut links) = (Vec::new(), Vec::new());
    loop {
        let changed = trusted != trusted_sites(&aside);
        if changed {
            trusted = trusted_sites(&aside);
            links = Tree::new(points, &trusted).chain(CHAIN_NEIGHBOURS);
        }
        let some: Vec<_> =
            links.iter().step_by(links.len().div_ceil(MOST_LINKS)).cloned().collect();
        let mut posterior = Posterior { estimates, links: &some, roughness: &roughness, prior };
        let converged;
        (kernel, converged) = posterior.mode(kernel);
        let trend = Posterior { links: &links, ..posterior }.trend(kernel)?;
        let mut field = Field { kernel, trend, roughness, aside };
        parallel::advance(1);
        if let Some((scores, departures)) = reviewed {
            if (settled && !changed) || round == MOST_ROUNDS {
                return Some(Learnt { field, scores, departures, converged });
            }
            settled = true;
        }
        reviewed = Some(review(estimates, &mut field, settings)?);
        (roughness, aside, round) = (field.roughness, field.aside, round + 1);
    }
}
