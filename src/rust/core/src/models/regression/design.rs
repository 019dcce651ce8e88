//! One predictor's covariates in the user's units, borrowed from the caller.

use super::mixed::{Mixed, Term};
use super::row_map::RowMap;

/// A column-major matrix and an offset. Either may have one row, which then holds for all rows;
/// so a constant parameter costs no memory, and no columns at all hold it at its offset.
///
/// The column of a mixed-frequency term holds the flat mean of the term's values. Its weights add
/// only their departure from that mean, so with flat weights the model is the linear one.
#[derive(Clone, Copy, Debug)]
pub struct Design<'a> {
    values: &'a [f64],
    stride: usize,
    columns: usize,
    offset: &'a [f64],
    pub(super) rows: RowMap<'a>,
    mixed: Option<Mixed<'a>>,
}

impl<'a> Design<'a> {
    pub const INTERCEPT: Design<'static> = Design {
        values: &[1.0],
        stride: 1,
        columns: 1,
        offset: &[0.0],
        rows: RowMap::ALL,
        mixed: None,
    };

    pub fn new(values: &'a [f64], columns: usize, offset: &'a [f64]) -> Self {
        let stride = values.len().checked_div(columns).unwrap_or(1);
        Self { values, stride, columns, offset, rows: RowMap::ALL, mixed: None }
    }

    /// Adds mixed-frequency terms, whose matrices stand side by side in `values`. `layout` has six
    /// integers for each: its column of the design; its covariate; the position of that one's
    /// first weight parameter; the number of values in a row; the weighting; and the start, or 0
    /// to choose it. All count from 1.
    pub fn with_mixed(self, values: &'a [f64], layout: &'a [i32]) -> Self {
        Self { mixed: Some(Mixed { values, layout: layout.as_chunks().0, starts: &[] }), ..self }
    }

    /// Sets the starts that a fit chose: one for each covariate, counted from 1.
    pub fn with_starts(self, starts: &'a [i32]) -> Self {
        Self { mixed: self.mixed.map(|mixed| Mixed { starts, ..mixed }), ..self }
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    pub fn value(&self, row: usize, column: usize) -> f64 {
        let row = if self.stride == 1 { 0 } else { self.rows.at(row) };
        self.values[column * self.stride + row]
    }

    pub fn offset(&self, row: usize) -> f64 {
        self.offset[if self.offset.len() == 1 { 0 } else { self.rows.at(row) }]
    }

    /// Whether the rows are known to be all alike.
    pub fn is_constant(&self) -> bool {
        self.stride == 1 && self.offset.len() == 1
    }

    pub(super) fn is_mixed(&self) -> bool {
        self.mixed.is_some()
    }

    pub(super) fn terms(self) -> impl Iterator<Item = Term<'a>> {
        self.mixed.unwrap_or_default().terms(self.stride, self.rows)
    }

    /// `weights` has those of each covariate.
    pub(super) fn predict(&self, row: usize, coefficients: &[f64], weights: &[Vec<f64>]) -> f64 {
        let terms = coefficients.iter().enumerate().map(|(j, beta)| beta * self.value(row, j));
        let linear = self.offset(row) + terms.sum::<f64>();
        if !self.is_mixed() {
            return linear;
        }
        self.terms().fold(linear, |sum, term| {
            sum + coefficients[term.column] * term.departure(row, &weights[term.covariate.index])
        })
    }
}
