//! The data and the model in the user's units, borrowed from the caller.

use std::ops::Range;

use super::{LEADING, SCALE, SHAPE};
use crate::distributions::Gev;

/// A column-major matrix and an offset. Either may have one row, which then holds for all rows;
/// so a constant parameter costs no memory, and no columns at all hold it at its offset.
#[derive(Clone, Copy, Debug)]
pub struct Design<'a> {
    values: &'a [f64],
    stride: usize,
    columns: usize,
    offset: &'a [f64],
    first_row: usize,
}

impl<'a> Design<'a> {
    pub const INTERCEPT: Design<'static> =
        Design { values: &[1.0], stride: 1, columns: 1, offset: &[0.0], first_row: 0 };

    pub fn new(values: &'a [f64], columns: usize, offset: &'a [f64]) -> Self {
        let stride = values.len().checked_div(columns).unwrap_or(1);
        Self { values, stride, columns, offset, first_row: 0 }
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    pub fn value(&self, row: usize, column: usize) -> f64 {
        let row = if self.stride == 1 { 0 } else { self.first_row + row };
        self.values[column * self.stride + row]
    }

    pub fn offset(&self, row: usize) -> f64 {
        self.offset[if self.offset.len() == 1 { 0 } else { self.first_row + row }]
    }

    /// Whether the rows are known to be all alike.
    pub fn is_constant(&self) -> bool {
        self.stride == 1 && self.offset.len() == 1
    }

    fn predict(&self, row: usize, coefficients: &[f64]) -> f64 {
        let terms = coefficients.iter().enumerate().map(|(j, beta)| beta * self.value(row, j));
        self.offset(row) + terms.sum::<f64>()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    /// The leading predictor is the location: GEV, point process, and GP (as an offset).
    Location,
    /// It is the log rate of exceedances, and the scale is that of the excesses: PGEV, Poisson-GP.
    Rate { threshold: f64 },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScaleLink {
    Log,
    Identity,
}

/// How coefficients map to a distribution at each row, of the data or of new covariates.
#[derive(Clone, Copy, Debug)]
pub struct Model<'a> {
    pub family: Family,
    pub scale_link: ScaleLink,
    pub designs: [Design<'a>; 3],
}

impl Model<'_> {
    pub const STATIONARY_GEV: Model<'static> = Model {
        family: Family::Location,
        scale_link: ScaleLink::Log,
        designs: [Design::INTERCEPT; 3],
    };

    pub fn size(&self) -> usize {
        self.positions(SHAPE).end
    }

    /// Where a predictor's coefficients stand among all of them.
    pub fn positions(&self, predictor: usize) -> Range<usize> {
        let start = self.designs[..predictor].iter().map(Design::columns).sum();
        start..start + self.designs[predictor].columns()
    }

    /// The same model with `row` as its row 0.
    pub fn starting_at(mut self, row: usize) -> Self {
        self.designs.iter_mut().for_each(|design| design.first_row += row);
        self
    }

    pub fn is_constant(&self) -> bool {
        self.designs.iter().all(Design::is_constant)
    }

    /// The location or log rate, the scale, and the shape.
    pub fn parameters(&self, row: usize, coefficients: &[f64]) -> [f64; 3] {
        let predict = |k: usize| self.designs[k].predict(row, &coefficients[self.positions(k)]);
        let scale = match self.scale_link {
            ScaleLink::Log => predict(SCALE).exp(),
            ScaleLink::Identity => Some(predict(SCALE)).filter(|&s| s > 0.0).unwrap_or(f64::NAN),
        };
        [predict(LEADING), scale, predict(SHAPE)]
    }

    /// The distribution of one block's maximum.
    pub fn maximum(&self, row: usize, coefficients: &[f64]) -> Gev {
        let [leading, scale, shape] = self.parameters(row, coefficients);
        match self.family {
            Family::Location => Gev { location: leading, scale, shape },
            Family::Rate { threshold } => Gev::from_poisson(threshold, leading, scale, shape),
        }
    }
}

/// What the rows are; `crate::likelihood` explains counts and exposures.
#[derive(Clone, Copy, Debug)]
pub enum Observations<'a> {
    Maxima,
    WeightedMaxima(&'a [f64]),
    Exceedances { count: &'a [f64], exposure: &'a [f64] },
}

impl Observations<'_> {
    pub fn count_and_exposure(&self, row: usize) -> (f64, f64) {
        match self {
            Self::Maxima => (1.0, 1.0),
            Self::WeightedMaxima(weights) => (weights[row], weights[row]),
            Self::Exceedances { count, exposure } => (count[row], exposure[row]),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Sample<'a> {
    pub y: &'a [f64],
    pub observations: Observations<'a>,
    pub model: Model<'a>,
}

impl Sample<'_> {
    /// One site's share of a sample that holds several.
    pub fn rows(&self, rows: Range<usize>) -> Self {
        let observations = match self.observations {
            Observations::Maxima => Observations::Maxima,
            Observations::WeightedMaxima(all) => Observations::WeightedMaxima(&all[rows.clone()]),
            Observations::Exceedances { count, exposure } => Observations::Exceedances {
                count: &count[rows.clone()],
                exposure: &exposure[rows.clone()],
            },
        };
        Self { model: self.model.starting_at(rows.start), y: &self.y[rows], observations }
    }
}
