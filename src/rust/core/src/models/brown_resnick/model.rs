//! From coefficients to each time's dependence parameters.

use std::f64::consts::{FRAC_PI_2, PI};
use std::ops::Range;

use crate::optimise::Bounds;

/// The predictors, in the order of their coefficients. Range, ratio and df are logs.
pub const RANGE: usize = 0;
pub const SMOOTH: usize = 1;
pub const RATIO: usize = 2;
pub const ANGLE: usize = 3;
pub const DF: usize = 4;

const SMOOTH_LIMITS: [f64; 2] = [0.05, 2.0];
const DF_LIMITS: [f64; 2] = [0.25, 100.0];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    BrownResnick,
    /// With 1 degree of freedom, this is Schlather's model.
    ExtremalT,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Parameters {
    pub log_range: f64,
    pub smooth: f64,
    pub ratio: f64,
    pub angle: f64,
    pub df: f64,
}

impl Parameters {
    /// Whether the two differ in their range at most.
    pub fn same_shape(&self, other: &Self) -> bool {
        *self == Self { log_range: self.log_range, ..*other }
    }
}

/// A linear predictor with a row for each time. No columns hold it at its offset.
#[derive(Clone, Copy, Debug)]
pub struct Predictor<'a> {
    /// Orthogonal columns of mean square 1; a constant parameter has one column of ones.
    pub basis: &'a [f64],
    pub offset: &'a [f64],
}

impl Predictor<'_> {
    pub fn columns(&self) -> std::slice::Chunks<'_, f64> {
        self.basis.chunks(self.offset.len())
    }

    fn value(&self, time: usize, x: &[f64]) -> f64 {
        self.offset[time] + self.columns().zip(x).map(|(column, x)| column[time] * x).sum::<f64>()
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Model<'a> {
    pub family: Family,
    pub predictors: [Predictor<'a>; 5],
    /// The smoothness is 2 / (1 + exp(-predictor)) rather than the predictor itself.
    pub logistic_smooth: bool,
}

impl Model<'_> {
    pub fn times(&self) -> usize {
        self.predictors[RANGE].offset.len()
    }

    pub fn size(&self) -> usize {
        self.positions(DF).end
    }

    pub fn positions(&self, predictor: usize) -> Range<usize> {
        let count = |k: usize| self.predictors[k].basis.len() / self.times();
        let start = (0..predictor).map(count).sum();
        start..start + count(predictor)
    }

    pub fn is_free(&self, predictor: usize) -> bool {
        !self.predictors[predictor].basis.is_empty()
    }

    fn linear(&self, predictor: usize, x: &[f64]) -> Vec<f64> {
        let own = &x[self.positions(predictor)];
        (0..self.times()).map(|time| self.predictors[predictor].value(time, own)).collect()
    }

    /// The parameters at every time.
    pub fn parameters(&self, x: &[f64]) -> Vec<Parameters> {
        let [range, smooth, ratio, angle, df] = std::array::from_fn(|k| self.linear(k, x));
        let link = |eta: f64| if self.logistic_smooth { 2.0 / (1.0 + (-eta).exp()) } else { eta };
        let at = |t: usize| Parameters {
            log_range: range[t],
            smooth: link(smooth[t]),
            ratio: ratio[t].exp(),
            angle: angle[t],
            df: df[t].exp(),
        };
        (0..self.times()).map(at).collect()
    }

    pub fn bounds(&self) -> Bounds {
        let mut bounds = Bounds::none(self.size());
        for j in self.positions(SMOOTH).filter(|_| !self.logistic_smooth) {
            [bounds.lower[j], bounds.upper[j]] = SMOOTH_LIMITS;
        }
        for j in self.positions(DF) {
            [bounds.lower[j], bounds.upper[j]] = DF_LIMITS.map(f64::ln);
        }
        bounds
    }

    /// Brings a predictor as close to `wanted` as its basis allows, and says whether it got there.
    pub fn set(&self, predictor: usize, wanted: impl Fn(usize) -> f64, x: &mut [f64]) -> bool {
        let (own, x) = (&self.predictors[predictor], &mut x[self.positions(predictor)]);
        for (column, x) in own.columns().zip(x.iter_mut()) {
            let products = (0..self.times()).map(|t| column[t] * (wanted(t) - own.offset[t]));
            *x = products.sum::<f64>() / self.times() as f64;
        }
        (0..self.times()).all(|t| (own.value(t, x) - wanted(t)).abs() < 1e-9)
    }

    pub fn mean_angle(&self, x: &[f64]) -> f64 {
        self.linear(ANGLE, x).iter().sum::<f64>() / self.times() as f64
    }

    /// The same field, with its mean angle as near to `centre` as the model can put it.
    ///
    /// A half turn changes nothing. A quarter turn inverts the ratio and divides the range by it.
    pub fn turned_towards(&self, centre: f64, x: &[f64]) -> Vec<f64> {
        let turned = |unit: f64| {
            let turns = ((self.mean_angle(x) - centre) / unit - 0.5).ceil();
            if turns == 0.0 {
                return Some(x.to_vec());
            }
            let [range, ratio, angle] = [RANGE, RATIO, ANGLE].map(|k| self.linear(k, x));
            let swaps_axes = unit < PI && turns % 2.0 != 0.0;
            let mut x = x.to_vec();
            let exact = self.set(ANGLE, |t| angle[t] - turns * unit, &mut x)
                && (!swaps_axes
                    || (self.set(RATIO, |t| -ratio[t], &mut x)
                        && self.set(RANGE, |t| range[t] - ratio[t], &mut x)));
            exact.then_some(x)
        };
        turned(FRAC_PI_2).or_else(|| turned(PI)).unwrap_or_else(|| x.to_vec())
    }
}
