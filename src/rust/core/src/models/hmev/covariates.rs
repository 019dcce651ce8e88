//! The yearly covariates of ln mu_delta, centred on their means over the fitted years.

use nalgebra::DMatrix;

use super::Record;
use crate::models::regression::{Design, Failure};

/// Rounds to 26 bits. What is left of a change of unit after standardising is then gone, so the
/// sampler takes the very same path in any unit.
pub fn without_rounding_noise(value: f64) -> f64 {
    f64::from_bits(value.to_bits().wrapping_add(1 << 26) & !((1 << 27) - 1))
}

/// A design's row, with the offset in place of the intercept.
pub fn row_of(design: &Design, row: usize) -> impl Iterator<Item = f64> {
    (0..design.columns())
        .map(move |j| if j == 0 { design.offset(row) } else { design.value(row, j) })
}

pub struct Covariates {
    /// The means of `row_of`'s values.
    pub centre: Vec<f64>,
    /// The columns' standard deviations, after the intercept.
    pub spread: Vec<f64>,
    /// For each year that is sampled, the centred offset and then the standardised columns.
    pub rows: Vec<Vec<f64>>,
}

impl Covariates {
    pub fn new(record: &Record, sampled: &[usize]) -> Result<Self, Failure> {
        let (years, size) = (record.years.len(), record.design.columns());
        let values = (0..years).flat_map(|year| row_of(&record.design, year));
        let mut table = DMatrix::from_row_iterator(years, size, values);
        if table.iter().any(|value| !value.is_finite()) {
            return Err(Failure::InfiniteCovariate);
        }
        let (mut centre, mut spread) = (Vec::new(), Vec::new());
        for (j, mut column) in table.column_iter_mut().enumerate() {
            let (mean, size) = (column.mean(), column.amax());
            column.add_scalar_mut(-mean);
            centre.push(mean);
            if j > 0 {
                let deviation = column.norm() / ((years - 1) as f64).sqrt();
                if deviation <= 1e-9 * size || !deviation.is_finite() {
                    return Err(Failure::Collinear(j));
                }
                column /= deviation;
                spread.push(deviation);
            }
        }
        for j in 2..size {
            let columns = table.columns(1, j).into_owned();
            let root = columns.tr_mul(&columns).cholesky();
            if root.is_none_or(|root| root.l()[(j - 1, j - 1)] < 1e-6 * (years as f64).sqrt()) {
                return Err(Failure::Collinear(j));
            }
        }
        let rows = sampled.iter().map(|&year| table.row(year).iter().copied().collect()).collect();
        Ok(Self { centre, spread, rows })
    }
}
