//! The test of max-stability with unknown margins (section 3.2 and supplement 6.3).
//!
//! The greatest of a max-stable vector's values on the Gumbel scale is Gumbel with scale 1. Null
//! samples come from the largest observations' angles, tilted to make the margins unit Frechet.

use nalgebra::{DMatrix, DVector};
use ndarray::{Array2, ArrayView2, Axis};
use rand::RngExt;
use rand_distr::Exp1;
use rand_distr::weighted::WeightedAliasIndex;

use super::margins::mean_ranks;
use super::{Margins, Record, Standardised};
use crate::inference::{anderson_darling, sorted_quantile};
use crate::optimise::{Bounds, Objective, find_root, newton};
use crate::parallel::{Stopped, map};
use crate::random::{Seed, Stream};

/// Storms drawn between looks at the lowest value. Those drawn too many change nothing.
const STORMS_A_LOOK: usize = 6;

/// The dual of the empirical likelihood, with Owen's log that goes on as a parabola below 1 / n.
struct Dual {
    /// A column for each angle.
    deviations: DMatrix<f64>,
}

impl Dual {
    fn denominators(&self, multipliers: &[f64]) -> DVector<f64> {
        self.deviations.tr_mul(&DVector::from_column_slice(multipliers)).add_scalar(1.0)
    }
}

impl Objective for Dual {
    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64], hessian: &mut DMatrix<f64>) -> f64 {
        let n = self.deviations.ncols() as f64;
        let (mut value, mut scaled) = (0.0, self.deviations.clone());
        let mut slopes = self.denominators(x);
        for (entry, mut column) in slopes.iter_mut().zip(scaled.column_iter_mut()) {
            let knot = entry.max(1.0 / n);
            let beyond = *entry / knot - 1.0;
            value -= knot.ln() + beyond - beyond * beyond / 2.0;
            *entry = (beyond - 1.0) / knot;
            column /= knot;
        }
        gradient.copy_from_slice((&self.deviations * slopes / n).as_slice());
        *hessian = &scaled * scaled.transpose() / n;
        value / n
    }
}

/// The weights of greatest product that give the angles (columns) the mean 1 / D, if any do.
pub(super) fn tilting_weights(angles: &DMatrix<f64>) -> Option<Vec<f64>> {
    let (size, n) = (angles.nrows() as f64, angles.ncols() as f64);
    let deviations = (angles * size).add_scalar(-1.0);
    // Whitening drops the directions in which the constraint holds already.
    let spread = (&deviations * deviations.transpose() / n).try_symmetric_eigen(f64::EPSILON, 0)?;
    let kept: Vec<usize> = (0..angles.nrows()).filter(|&j| spread.eigenvalues[j] > 1e-10).collect();
    if kept.is_empty() {
        return Some(vec![1.0 / n; angles.ncols()]);
    }
    let whiten = DMatrix::from_fn(kept.len(), angles.nrows(), |i, j| {
        spread.eigenvectors[(j, kept[i])] / spread.eigenvalues[kept[i]].sqrt()
    });
    let mut dual = Dual { deviations: whiten * &deviations };
    let found = newton(&mut dual, &vec![0.0; kept.len()], &Bounds::none(kept.len()));
    let weights = dual.denominators(&found.x).map(|denominator| 1.0 / (n * denominator));
    let exact = (weights.sum() - 1.0).abs() < 1e-4 && (deviations * &weights).amax() < 1e-4;
    (exact && weights.min() > 0.0).then(|| weights.as_slice().to_vec())
}

/// The angles of the observations whose radius is above its `probability` quantile.
fn extreme_angles(values: ArrayView2<f64>, probability: f64) -> Result<DMatrix<f64>, Stopped> {
    let (sites, times) = values.dim();
    let frechet = map(sites, |site| {
        let ranks = mean_ranks(&values.row(site).to_vec()).into_iter();
        Vec::from_iter(ranks.map(|rank| ((times + 1) as f64 / rank).ln().recip()))
    })?;
    let radii: Vec<f64> = (0..times).map(|t| frechet.iter().map(|site| site[t]).sum()).collect();
    let mut sorted = radii.clone();
    sorted.sort_unstable_by(f64::total_cmp);
    let least = if probability > 0.0 { sorted_quantile(&sorted, probability) } else { 0.0 };
    let kept: Vec<usize> = (0..times).filter(|&t| radii[t] > least).collect();
    Ok(DMatrix::from_fn(sites, kept.len(), |site, i| frechet[site][kept[i]] / radii[kept[i]]))
}

/// A max-stable distribution whose angular measure sits on given angles.
pub(super) struct Spectral {
    /// Each site's share over its greatest, so that no storm exceeds its radius.
    profiles: DMatrix<f64>,
    greatest: Vec<f64>,
    choice: WeightedAliasIndex<f64>,
}

impl Spectral {
    pub fn new(mut angles: DMatrix<f64>) -> Option<Self> {
        let weights = (!angles.is_empty()).then(|| tilting_weights(&angles))??;
        let greatest: Vec<f64> = angles.row_iter().map(|row| row.max()).collect();
        angles.row_iter_mut().zip(&greatest).for_each(|(mut row, &top)| row /= top);
        Some(Self { profiles: angles, greatest, choice: WeightedAliasIndex::new(weights).ok()? })
    }

    /// The paper's algorithm 1, on the Gumbel scale.
    pub fn draw(&self, stream: &mut Stream) -> Vec<f64> {
        let size = self.greatest.len();
        let (mut field, mut arrival) = (vec![0.0; size], 0.0);
        while field.iter().any(|value| value * arrival < 1.0) {
            for _ in 0..STORMS_A_LOOK {
                arrival += stream.sample::<f64, _>(Exp1);
                let profile = &self.profiles.as_slice()[stream.sample(&self.choice) * size..];
                let radius = arrival.recip();
                for (value, share) in field.iter_mut().zip(profile) {
                    *value = if radius * share > *value { radius * share } else { *value };
                }
            }
        }
        field.iter().zip(&self.greatest).map(|(z, top)| (z * top * size as f64).ln()).collect()
    }
}

/// The Gumbel location of greatest likelihood, at a given scale.
fn gumbel_location(values: &[f64], scale: f64) -> f64 {
    let least = values.iter().copied().fold(f64::INFINITY, f64::min);
    let total: f64 = values.iter().map(|value| ((least - value) / scale).exp()).sum();
    least - scale * (total / values.len() as f64).ln()
}

/// The Gumbel scale of greatest likelihood; 1 for values that are all the same.
fn gumbel_scale(values: &[f64]) -> f64 {
    let n = values.len() as f64;
    let score = |scale: f64| {
        let location = gumbel_location(values, scale);
        let reduced = values.iter().map(|value| (value - location) / scale);
        reduced.map(|z| z * -(-z).exp_m1()).sum::<f64>() - n
    };
    find_root(score, 1e-6, 1e3, 1e-10).unwrap_or(1.0)
}

#[derive(Clone, Copy)]
pub struct StabilityDesign {
    /// The quantile of the radii above which angles are kept.
    pub probability: f64,
    pub margins: Margins,
    /// Whether the Gumbel scale is estimated, or 1.
    pub fits_scale: bool,
}

pub struct StabilityTest {
    design: StabilityDesign,
    spectral: Spectral,
    counts: Vec<usize>,
    seasons: [Vec<usize>; 1],
    /// For each site whose maxima tie too often for a GEV, as dry months do, those maxima in order.
    pub tied: Vec<Option<Vec<f64>>>,
    pub margins: Standardised,
}

/// The maxima in order, if over a twentieth of them, and at least three, share one value.
fn heavily_tied(mut maxima: Vec<f64>) -> Option<Vec<f64>> {
    maxima.sort_unstable_by(f64::total_cmp);
    let most = maxima.chunk_by(|a, b| a == b).map(<[f64]>::len).max()?;
    (most >= 3 && 20 * most > maxima.len()).then_some(maxima)
}

impl StabilityTest {
    /// Both matrices are complete. Gives the number of angles too, and no test without weights.
    pub fn new(
        observations: ArrayView2<f64>,
        maxima: ArrayView2<f64>,
        design: StabilityDesign,
    ) -> Result<(usize, Option<Self>), Stopped> {
        let angles = extreme_angles(observations, design.probability)?;
        let blocks = maxima.ncols();
        let (counts, seasons) = (vec![1; blocks], [Vec::from_iter(0..blocks)]);
        let record = Record { values: maxima.view(), counts: &counts, seasons: &seasons };
        let mut margins = record.standardise(design.margins, None)?;
        let fits_margins = design.margins == Margins::Gev;
        let tied =
            maxima.outer_iter().map(|own| heavily_tied(own.to_vec()).filter(|_| fits_margins));
        let tied: Vec<Option<Vec<f64>>> = tied.collect();
        if tied.iter().any(Option::is_some) {
            for site in (0..tied.len()).filter(|&site| tied[site].is_some()) {
                margins.fits[(site, 0)] = None;
            }
            margins = record.standardise(design.margins, Some(&margins.fits))?;
        }
        let count = angles.ncols();
        Ok((
            count,
            Spectral::new(angles).map(|spectral| Self {
                design,
                spectral,
                counts,
                seasons,
                tied,
                margins,
            }),
        ))
    }

    /// The Anderson-Darling statistic, and the log of the extremal coefficient.
    pub fn statistic(&self, gumbel: &Array2<f64>) -> (f64, f64) {
        let mut tops = gumbel.fold_axis(Axis(0), f64::MIN, |a, b| b.max(*a)).to_vec();
        let scale = if self.design.fits_scale { gumbel_scale(&tops) } else { 1.0 };
        let (location, log_coefficient) =
            (gumbel_location(&tops, scale), gumbel_location(&tops, 1.0));
        tops.iter_mut().for_each(|top| *top = (*top - location) / scale);
        (anderson_darling(&mut tops), log_coefficient)
    }

    /// The statistic of a max-stable sample with the fitted margins, which are fitted afresh.
    pub fn null_statistic(&self, seed: Seed) -> Result<f64, Stopped> {
        let (blocks, fits, mut stream) = (self.counts.len(), &self.margins.fits, seed.stream());
        let mut values = Array2::zeros((fits.nrows(), blocks));
        for block in 0..blocks {
            for (site, variate) in self.spectral.draw(&mut stream).into_iter().enumerate() {
                values[(site, block)] = fits[(site, 0)].map_or(variate, |g| g.at_gumbel(variate));
            }
        }
        // A tied site gets its own maxima in the simulated order, and so the same ties.
        for (mut own, sorted) in values.outer_iter_mut().zip(&self.tied) {
            let Some(sorted) = sorted else { continue };
            let ranks = mean_ranks(&own.to_vec());
            own.iter_mut().zip(ranks).for_each(|(value, rank)| *value = sorted[rank as usize - 1]);
        }
        let record = Record { values: values.view(), counts: &self.counts, seasons: &self.seasons };
        Ok(self.statistic(&record.standardise(self.design.margins, Some(fits))?.gumbel).0)
    }
}
