//! Priors for the regressions that are free of the units of the data and of the covariates.
//!
//! Each predictor has one prior on its mean over the rows, and a normal one on its departures
//! from that mean, which does not depend on how the covariates are coded.

use nalgebra::{DMatrix, DVector};

use super::mean;
use crate::models::regression::{Family, LEADING, Likelihood, SCALE, SHAPE, Sample};

/// The shape of the scale's gamma prior. Zorzetto, Canale and Marani take half the standard
/// deviation in mm, which is near this for daily maxima.
const SCALE_STRENGTH: f64 = 10.0;
const RATE: [f64; 2] = [4.0, 2.0 * std::f64::consts::SQRT_2];
const SHAPE_PRIOR: [f64; 2] = [0.114, 0.125];

/// The means and standard deviations of the location (normal) or rate (gamma), the scale (gamma)
/// and the shape (normal). `None` takes the default.
#[derive(Clone, Copy, Debug, Default)]
pub struct RegressionPrior(pub [Option<[f64; 2]>; 3]);

/// One predictor's prior, in the standardised parameters.
#[derive(Clone)]
struct Term {
    first: usize,
    /// The predictor's mean over the rows is `base + weights . x`.
    base: f64,
    weights: DVector<f64>,
    /// The precision that restrains its departures from that mean.
    precision: DMatrix<f64>,
    moments: [f64; 2],
    /// Whether the exponential of the mean is gamma, rather than the mean normal.
    is_logged: bool,
}

#[derive(Clone)]
pub(super) struct StandardPrior(Vec<Term>);

/// What a unit of each of a predictor's standardised parameters adds to it, at every row.
fn basis(sample: &Sample, likelihood: &Likelihood, predictor: usize) -> (f64, DMatrix<f64>) {
    let (design, positions) = (sample.model.designs[predictor], sample.model.positions(predictor));
    let rows = sample.y.len();
    let values = |moved: Option<usize>| {
        let x: Vec<f64> = (0..likelihood.size()).map(|j| f64::from(Some(j) == moved)).collect();
        let coefficients = &likelihood.scaling.coefficients(&x)[positions.clone()];
        DVector::from_fn(rows, |row, _| {
            let terms = coefficients.iter().enumerate().map(|(j, b)| b * design.value(row, j));
            design.offset(row) + terms.sum::<f64>()
        })
    };
    let origin = values(None);
    let mut columns = DMatrix::zeros(rows, positions.len());
    for (j, position) in positions.clone().enumerate() {
        columns.set_column(j, &(values(Some(position)) - &origin));
    }
    (origin.mean(), columns)
}

fn standard_deviation(values: &[f64]) -> f64 {
    let centre = mean(values);
    (values.iter().map(|x| (x - centre).powi(2)).sum::<f64>() / (values.len() - 1) as f64).sqrt()
}

/// The default for the leading parameter, the spread allowed to its departures, and a typical scale.
fn from_data(sample: &Sample, leading: &DMatrix<f64>) -> ([f64; 2], f64, f64) {
    if let Family::Rate { threshold } = sample.model.family {
        let counted = |&row: &usize| sample.observations.count_and_exposure(row).0 > 0.0;
        let rows = (0..sample.y.len()).filter(counted);
        return (RATE, 1.0, mean(&rows.map(|row| sample.y[row] - threshold).collect::<Vec<_>>()));
    }
    let (centre, spread) = (mean(sample.y), standard_deviation(sample.y));
    let offset = |row: usize| sample.model.designs[LEADING].offset(row);
    let mut rest = DVector::from_fn(sample.y.len(), |row, _| sample.y[row] - offset(row));
    // The columns are orthogonal, so this leaves the residuals of least squares.
    for column in leading.column_iter() {
        rest -= column * (column.dot(&rest) / column.norm_squared());
    }
    let location = [centre, (0.3 * centre.abs()).max(spread / 2.0)];
    (location, 2.5 * spread, standard_deviation(rest.as_slice()))
}

impl StandardPrior {
    pub fn new(prior: &RegressionPrior, sample: &Sample, likelihood: &Likelihood) -> Self {
        let bases = [LEADING, SCALE, SHAPE].map(|k| basis(sample, likelihood, k));
        let (leading, departure, scale) = from_data(sample, &bases[LEADING].1);
        let defaults = [leading, [scale, scale / SCALE_STRENGTH.sqrt()], SHAPE_PRIOR];
        let term = |(k, (base, mut columns)): (usize, (f64, DMatrix<f64>))| {
            let moments = prior.0[k].unwrap_or(defaults[k]);
            let weights = columns.row_mean_tr();
            for (mut column, centre) in columns.column_iter_mut().zip(weights.iter()) {
                column.add_scalar_mut(-centre);
            }
            columns /= [departure, 1.0, moments[1]][k] * (sample.y.len() as f64).sqrt();
            let is_logged = k == SCALE || (k == LEADING && sample.model.family != Family::Location);
            let (first, precision) = (sample.model.positions(k).start, columns.tr_mul(&columns));
            Term { first, base, weights, precision, moments, is_logged }
        };
        Self(bases.into_iter().enumerate().map(term).filter(|t| !t.weights.is_empty()).collect())
    }

    /// Returns minus the log density, and adds its derivatives.
    pub fn add(
        &self,
        x: &[f64],
        gradient: &mut [f64],
        mut hessian: Option<&mut DMatrix<f64>>,
    ) -> f64 {
        let mut total = 0.0;
        for term in &self.0 {
            let (weights, [centre, spread]) = (term.weights.as_slice(), term.moments);
            let x = &x[term.first..][..weights.len()];
            let dot = |other: &[f64]| other.iter().zip(x).map(|(a, b)| a * b).sum::<f64>();
            let average = term.base + dot(weights);
            let (value, slope, curvature) = if term.is_logged {
                let (strength, ratio) = ((centre / spread).powi(2), average.exp() / centre);
                (strength * (ratio - ratio.ln()), strength * (ratio - 1.0), strength * ratio)
            } else {
                let z = (average - centre) / spread;
                (z * z / 2.0, z / spread, spread.powi(-2))
            };
            total += value;
            for (j, column) in term.precision.as_slice().chunks(x.len()).enumerate() {
                let pull = dot(column);
                total += pull * x[j] / 2.0;
                gradient[term.first + j] += slope * weights[j] + pull;
                let Some(hessian) = &mut hessian else { continue };
                for (k, entry) in column.iter().enumerate() {
                    hessian[(term.first + k, term.first + j)] +=
                        entry + curvature * weights[j] * weights[k];
                }
            }
        }
        total
    }
}
