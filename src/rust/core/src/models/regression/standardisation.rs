//! The map between the user's coefficients and the standardised parameters.

use std::ops::Range;

use nalgebra::DMatrix;

use super::SHAPE;
use super::basis::Basis;

pub struct Standardisation {
    pub(super) bases: [Basis; 3],
    pub(super) positions: [Range<usize>; 3],
    /// One for each parameter of the weights.
    pub(super) weight_units: Vec<f64>,
    pub(super) centre: f64,
    pub(super) spread: f64,
}

impl Standardisation {
    pub(super) fn on_rows(&self, rows: &[usize]) -> Self {
        Self {
            bases: self.bases.each_ref().map(|basis| basis.on_rows(rows)),
            positions: self.positions.clone(),
            weight_units: self.weight_units.clone(),
            ..*self
        }
    }

    fn apply(
        &self,
        values: &mut [f64],
        change: impl Fn(&Basis, &mut [f64]),
        change_weight: impl Fn(f64, f64) -> f64,
    ) {
        (0..3).for_each(|k| change(&self.bases[k], &mut values[self.positions[k].clone()]));
        let weights = values[self.positions[SHAPE].end..].iter_mut().zip(&self.weight_units);
        weights.for_each(|(value, &unit)| *value = change_weight(*value, unit));
    }

    pub fn coefficients(&self, x: &[f64]) -> Vec<f64> {
        let mut values = x.to_vec();
        self.apply(&mut values, Basis::to_coefficients, |value, unit| value * unit);
        values
    }

    pub fn standard(&self, coefficients: &[f64]) -> Vec<f64> {
        let mut values = coefficients.to_vec();
        self.apply(&mut values, Basis::to_standard, |value, unit| value / unit);
        values
    }

    /// The coefficients' covariance, from that of the standardised parameters.
    pub fn covariance(&self, mut covariance: DMatrix<f64>) -> DMatrix<f64> {
        let size = covariance.nrows();
        for _ in 0..2 {
            for column in covariance.as_mut_slice().chunks_mut(size) {
                self.apply(column, Basis::rescale, |value, unit| value * unit);
            }
            covariance.transpose_mut();
        }
        covariance.fill_upper_triangle_with_lower_triangle();
        covariance
    }

    /// The same, with NaN for the weight parameters that were `held`.
    pub(super) fn conditional_covariance(
        &self,
        covariance: DMatrix<f64>,
        held: &[usize],
    ) -> DMatrix<f64> {
        let mut covariance = self.covariance(covariance);
        for &j in held {
            covariance.fill_row(j, f64::NAN);
            covariance.fill_column(j, f64::NAN);
        }
        covariance
    }
}
