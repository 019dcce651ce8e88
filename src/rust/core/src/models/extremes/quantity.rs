use std::sync::Arc;

use crate::models::regression::Model;

/// Something to estimate, as a function of the coefficients.
#[derive(Clone, Debug)]
pub enum Quantity<'a> {
    Coefficient(usize),
    /// A constant scale, from its log at `position`, less `threshold` times the shape after it.
    Scale {
        position: usize,
        threshold: f64,
    },
    /// The value of a reduced variate at a `row` of `at`, less its value at that row of `base`.
    Level {
        at: Arc<Model<'a>>,
        base: Option<Arc<Model<'a>>>,
        row: usize,
        variate: f64,
    },
    /// The reverse: the reduced variate of `level`, less `offset`.
    Variate {
        at: Arc<Model<'a>>,
        row: usize,
        level: f64,
        offset: f64,
    },
}

/// A GP's coefficients may be followed by the shift of its rate.
fn shift(model: &Model, coefficients: &[f64]) -> f64 {
    coefficients.get(model.size()).copied().unwrap_or(0.0)
}

impl Quantity<'_> {
    pub fn value(&self, coefficients: &[f64]) -> f64 {
        match self {
            Self::Coefficient(position) => coefficients[*position],
            Self::Scale { position, threshold } => {
                let shape = coefficients.get(position + 1).unwrap_or(&0.0);
                coefficients[*position].exp() - threshold * shape
            }
            Self::Level { at, base, row, variate } => {
                let variate = variate + shift(at, coefficients);
                let level = |model: &Model| model.maximum(*row, coefficients).at_gumbel(variate);
                level(at) - base.as_deref().map_or(0.0, level)
            }
            Self::Variate { at, row, level, offset } => {
                at.maximum(*row, coefficients).to_gumbel(*level) - offset - shift(at, coefficients)
            }
        }
    }
}
