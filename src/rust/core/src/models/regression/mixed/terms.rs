//! Mixed-frequency terms in the user's units, borrowed from the caller.

use std::ops::Range;

use super::weights::{Lags, Weighting};
use crate::models::regression::row_map::RowMap;

/// A design's terms, laid out as `Design::with_mixed` describes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mixed<'a> {
    pub values: &'a [f64],
    pub layout: &'a [[i32; 6]],
    pub starts: &'a [i32],
}

impl<'a> Mixed<'a> {
    pub fn terms(self, stride: usize, rows: RowMap<'a>) -> impl Iterator<Item = Term<'a>> {
        let Self { mut values, layout, starts } = self;
        layout.iter().map(move |entry| {
            let [column, index, position, length, code, given] = entry.map(|value| value as usize);
            let chosen = starts.get(index - 1).and_then(|&start| usize::try_from(start).ok());
            let covariate = Covariate {
                index: index - 1,
                position: position - 1,
                lags: Lags { weighting: Weighting::from_code(code), length },
                start: chosen.unwrap_or(given).checked_sub(1),
                has_free_start: given == 0,
            };
            let own;
            (own, values) = values.split_at(length * stride);
            Term { column: column - 1, covariate, values: own, stride, rows }
        })
    }
}

/// A high-frequency covariate, whose weights all of its terms share.
#[derive(Clone, Copy, Debug)]
pub struct Covariate {
    pub index: usize,
    /// Of its first parameter, among those of the weights.
    pub position: usize,
    pub lags: Lags,
    /// The column that takes the first lag; `None` while it is still to be chosen.
    pub start: Option<usize>,
    /// Whether the data choose the start.
    pub has_free_start: bool,
}

impl Covariate {
    /// Where its parameters stand, after `linear` coefficients.
    pub fn positions(&self, linear: usize) -> Range<usize> {
        linear + self.position..linear + self.position + self.lags.weighting.parameters()
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Term<'a> {
    /// In the design.
    pub column: usize,
    pub covariate: Covariate,
    values: &'a [f64],
    stride: usize,
    rows: RowMap<'a>,
}

impl Term<'_> {
    pub fn values(&self, row: usize) -> impl Iterator<Item = f64> + Clone {
        let row = if self.stride == 1 { 0 } else { self.rows.at(row) };
        self.values[row..].iter().step_by(self.stride).copied()
    }

    /// How far the weighted mean lies from the flat one.
    pub fn departure(&self, row: usize, weights: &[f64]) -> f64 {
        let flat = 1.0 / weights.len() as f64;
        self.values(row).zip(weights).map(|(value, weight)| value * (weight - flat)).sum()
    }
}
