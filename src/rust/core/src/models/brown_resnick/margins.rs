//! The first step: each site's values, season by season, to the standard Gumbel scale.

use ndarray::{Array2, ArrayView2, aview1};

use crate::distributions::Gev;
use crate::models::regression::{self, Likelihood, Model, Observations, Sample};
use crate::optimise::newton;
use crate::parallel::{Stopped, map};

/// A refit that ends further than this from its parent's shape, or below the second number, may
/// have missed a higher maximum, and gets the full search.
const USUAL_SHAPE_CHANGE: f64 = 0.7;
const LOWEST_USUAL_SHAPE: f64 = -0.7;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Margins {
    /// By maximum likelihood; by ranks where that has no interior maximum.
    Gev,
    Ranks,
    /// The values are on the Gumbel scale already.
    Known,
}

#[derive(Clone, Copy)]
pub struct Record<'a> {
    /// By site and time.
    pub values: ArrayView2<'a, f64>,
    /// How often each time occurs.
    pub counts: &'a [usize],
    /// The times in each season.
    pub seasons: &'a [Vec<usize>],
}

pub struct Standardised {
    /// By site and time.
    pub gumbel: Array2<f64>,
    /// By site and season; `None` where no GEV was used.
    pub fits: Array2<Option<Gev>>,
}

fn gev_from(coefficients: &[f64]) -> Gev {
    Model::STATIONARY_GEV.maximum(0, coefficients)
}

fn refit_gev(sample: &Sample, parent: &Gev) -> Option<Gev> {
    let mut likelihood = Likelihood::new(sample).ok()?;
    let start = likelihood.scaling.standard(&[parent.location, parent.scale.ln(), parent.shape]);
    let bounds = likelihood.bounds(LOWEST_USUAL_SHAPE);
    let run = newton(&mut likelihood, &start, &bounds);
    let gev = gev_from(&likelihood.scaling.coefficients(&run.x));
    let usual = (gev.shape - parent.shape).abs() < USUAL_SHAPE_CHANGE;
    (run.converged && usual && !bounds.touches(&run.x, 2)).then_some(gev)
}

/// `None` also at shape -1, where the largest value would become infinite.
fn fit_gev(y: &[f64], parent: Option<&Gev>) -> Option<Gev> {
    let sample = Sample { y, observations: Observations::Maxima, model: Model::STATIONARY_GEV };
    parent.and_then(|parent| refit_gev(&sample, parent)).or_else(|| {
        let found = regression::fit(&sample).ok().filter(|found| !found.on_boundary);
        found.map(|found| gev_from(&found.coefficients))
    })
}

/// Each value's rank from 1, with ties given their mean.
pub fn mean_ranks(values: &[f64]) -> Vec<f64> {
    let mut order: Vec<(f64, usize)> = values.iter().copied().zip(0..).collect();
    order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let (mut ranks, mut below) = (vec![0.0; values.len()], 0);
    for tied in order.chunk_by(|a, b| a.0 == b.0) {
        tied.iter().for_each(|&(_, i)| ranks[i] = below as f64 + (tied.len() + 1) as f64 / 2.0);
        below += tied.len();
    }
    ranks
}

impl Record<'_> {
    /// `parents` are the fits to like data. They give the starts, and say where to use ranks.
    pub fn standardise(
        &self,
        margins: Margins,
        parents: Option<&Array2<Option<Gev>>>,
    ) -> Result<Standardised, Stopped> {
        let (sites, times) = self.values.dim();
        let mut all = Standardised {
            gumbel: self.values.to_owned(),
            fits: Array2::from_elem((sites, self.seasons.len()), None),
        };
        if margins == Margins::Known {
            return Ok(all);
        }
        let by_site = map(sites, |site| {
            let values = self.values.row(site);
            let (mut variates, mut fits) = (vec![f64::NAN; times], Vec::new());
            for (season, members) in self.seasons.iter().enumerate() {
                let observed = members.iter().filter(|&&time| !values[time].is_nan());
                let used: Vec<usize> =
                    observed.flat_map(|&t| std::iter::repeat_n(t, self.counts[t])).collect();
                let y: Vec<f64> = used.iter().map(|&time| values[time]).collect();
                let gev = match (margins, parents.map(|all| &all[(site, season)])) {
                    (Margins::Ranks, _) | (_, Some(None)) => None,
                    (_, parent) => fit_gev(&y, parent.and_then(Option::as_ref)),
                };
                let gumbel: Vec<f64> = match gev {
                    Some(gev) => y.iter().map(|&y| gev.to_gumbel(y)).collect(),
                    None => {
                        let variate = |rank: f64| -((y.len() + 1) as f64 / rank).ln().ln();
                        mean_ranks(&y).into_iter().map(variate).collect()
                    }
                };
                used.iter().zip(gumbel).for_each(|(&time, value)| variates[time] = value);
                fits.push(gev);
            }
            (variates, fits)
        })?;
        for (site, (variates, fits)) in by_site.iter().enumerate() {
            all.gumbel.row_mut(site).assign(&aview1(variates));
            all.fits.row_mut(site).assign(&aview1(fits));
        }
        Ok(all)
    }
}
