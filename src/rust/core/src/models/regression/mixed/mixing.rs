//! The mixed-frequency terms of a likelihood: their part of the predictors.
//!
//! A term adds slope(x) d(x) to its predictor. The departure d of the weighted mean from the flat
//! one depends on the weight parameters alone, and the slope is linear in the others.

use std::ops::Range;
use std::sync::Arc;

use nalgebra::DVector;

use super::terms::Covariate;
use super::weights::{Lags, WeightDerivatives};
use crate::models::regression::basis::Basis;
use crate::models::regression::{Failure, Model, SHAPE};
use crate::optimise::Bounds;
use crate::vector::{self, Lanes, Simd, WithSimd, padded_len};

/// Rows that are stored together, so that a pass over a term's values reads memory in order.
const TILE: usize = 8;

/// A weight below this tells nothing about the weights' parameters.
const NEGLIGIBLE_WEIGHT: f64 = 1e-5;

/// Where a row's first value is; its others follow at steps of `TILE`.
fn tiled(row: usize, length: usize) -> usize {
    (row - row % TILE) * length + row % TILE
}

pub(in crate::models::regression) struct Term {
    pub predictor: usize,
    pub covariate: usize,
    /// The standardised slope is `slope_at_zero + slope . x`.
    pub slope: DVector<f64>,
    slope_at_zero: f64,
    /// Less each row's mean, by tile, column and row. The padding repeats row 0.
    values: Vec<f64>,
}

impl Term {
    pub fn slope_at(&self, x: &[f64]) -> f64 {
        self.slope_at_zero + self.slope.iter().zip(x).map(|(a, b)| a * b).sum::<f64>()
    }
}

/// One covariate's weights, as the search has them now.
#[derive(Clone)]
pub(in crate::models::regression) struct Weights {
    pub lags: Lags,
    pub positions: Range<usize>,
    pub start: usize,
    /// Whether the search is to try every start.
    pub is_open: bool,
    pub has_free_start: bool,
    statistics: Vec<[f64; 2]>,
    /// The parameters for which the departures were last computed, and whether they were held.
    computed_at: Option<([f64; 2], bool)>,
}

impl Weights {
    fn new(covariate: Covariate, linear: usize) -> Self {
        let start = covariate.start.unwrap_or(0);
        Self {
            lags: covariate.lags,
            positions: covariate.positions(linear),
            start,
            is_open: covariate.start.is_none(),
            has_free_start: covariate.has_free_start,
            statistics: covariate.lags.statistics(start),
            computed_at: None,
        }
    }

    pub fn set_start(&mut self, start: usize) {
        (self.start, self.statistics, self.computed_at) =
            (start, self.lags.statistics(start), None);
    }

    fn parameters(&self, x: &[f64]) -> [f64; 2] {
        [0, 1].map(|k| x[self.positions.clone()].get(k).copied().unwrap_or(0.0))
    }

    /// Whether too few columns have any weight left to determine the parameters.
    fn is_spent(&self, x: &[f64]) -> bool {
        let weights = self.lags.normalised(&self.statistics, self.parameters(x));
        weights.iter().filter(|&&weight| weight > NEGLIGIBLE_WEIGHT).count() <= self.positions.len()
    }
}

#[derive(Clone)]
pub(in crate::models::regression) struct Mixing {
    pub terms: Arc<[Term]>,
    pub weights: Vec<Weights>,
    /// For each term, the departure and its derivatives, in the order of `WeightDerivatives`.
    pub departures: Vec<[Vec<f64>; 6]>,
    /// Leaves out the derivatives in the weights' parameters, which are then 0.
    pub is_held: bool,
}

/// A padded column along which a predictor moves, at `rates` for each parameter.
pub(in crate::models::regression) struct Direction<'a> {
    pub predictor: usize,
    pub column: &'a [f64],
    pub rates: DVector<f64>,
}

impl Mixing {
    /// `None` for a model without such terms.
    pub fn new(model: &Model, bases: &[Basis; 3], rows: usize) -> Result<Option<Self>, Failure> {
        if !model.is_mixed() {
            return Ok(None);
        }
        let (mut terms, len) = (Vec::new(), padded_len(rows));
        for (predictor, basis) in bases.iter().enumerate() {
            for term in model.designs[predictor].terms() {
                let length = term.covariate.lags.length;
                let mut values = vec![0.0; len * length];
                for i in 0..len {
                    let row = term.values(if i < rows { i } else { 0 });
                    let mean = row.clone().sum::<f64>() / length as f64;
                    let places = values[tiled(i, length)..].iter_mut();
                    places.step_by(TILE).zip(row).for_each(|(place, value)| *place = value - mean);
                }
                if values.iter().any(|value| !value.is_finite()) {
                    return Err(Failure::InfiniteCovariate);
                }
                let (rates, slope_at_zero) = basis.standard_coefficient(term.column);
                let mut slope = DVector::zeros(model.size());
                slope.as_mut_slice()[model.positions(predictor)].copy_from_slice(&rates);
                let covariate = term.covariate.index;
                terms.push(Term { predictor, covariate, slope, slope_at_zero, values });
            }
        }
        let linear = model.positions(SHAPE).end;
        let weights = model.covariates().into_iter().map(|c| Weights::new(c, linear)).collect();
        Ok(Some(Self::from_parts(terms.into(), weights)))
    }

    pub fn on_rows(&self, rows: &[usize]) -> Self {
        let terms = self.terms.iter().map(|term| {
            let length = self.weights[term.covariate].lags.length;
            let mut values = vec![0.0; padded_len(rows.len()) * length];
            for (tile, picked) in values.chunks_mut(TILE * length).enumerate() {
                let sources: [usize; TILE] = std::array::from_fn(|k| {
                    tiled(*rows.get(tile * TILE + k).unwrap_or(&rows[0]), length)
                });
                for (r, column) in picked.as_chunks_mut().0.iter_mut().enumerate() {
                    *column = sources.map(|source| term.values[source + r * TILE]);
                }
            }
            Term { values, slope: term.slope.clone(), ..*term }
        });
        let weights = self.weights.iter().map(|w| Weights { computed_at: None, ..w.clone() });
        Self::from_parts(terms.collect(), weights.collect())
    }

    fn from_parts(terms: Arc<[Term]>, weights: Vec<Weights>) -> Self {
        let departures = terms.iter().map(|_| Default::default()).collect();
        Self { departures, terms, weights, is_held: false }
    }

    fn update(&mut self, x: &[f64]) {
        for (index, weights) in self.weights.iter_mut().enumerate() {
            let at = weights.parameters(x);
            if weights.computed_at.replace((at, self.is_held)) == Some((at, self.is_held)) {
                continue;
            }
            let factors = &weights.lags.derivatives(&weights.statistics, at);
            let passes = &[[0, 1, 3], [2, 4, 5]][..weights.positions.len()];
            let terms = self.terms.iter().zip(&mut self.departures);
            for (term, sums) in terms.filter(|(term, _)| term.covariate == index) {
                let values = &term.values;
                if self.is_held {
                    vector::dispatch(Sums { values, factors, orders: [0], sums });
                    continue;
                }
                for &orders in passes {
                    vector::dispatch(Sums { values, factors, orders, sums });
                }
            }
        }
    }

    /// The positions of the free parameters of a term's weights.
    pub fn free_positions(&self, term: &Term) -> Range<usize> {
        if self.is_held { 0..0 } else { self.weights[term.covariate].positions.clone() }
    }

    /// Adds the terms to a standardised predictor.
    #[inline(always)]
    pub fn add_to(&mut self, predictor: usize, x: &[f64], out: &mut [f64]) {
        self.update(x);
        for (term, sums) in self.terms.iter().zip(&self.departures) {
            if term.predictor == predictor {
                let slope = term.slope_at(x);
                for (sum, departure) in out.iter_mut().zip(&sums[0]) {
                    *sum += slope * departure;
                }
            }
        }
    }

    pub fn units(&self) -> Vec<f64> {
        self.weights.iter().flat_map(|w| (0..w.positions.len()).map(|k| w.lags.unit(k))).collect()
    }

    pub fn limit(&self, bounds: &mut Bounds) {
        for weights in &self.weights {
            for (k, j) in weights.positions.clone().enumerate() {
                (bounds.lower[j], bounds.upper[j]) = weights.lags.limits(k);
            }
        }
    }

    /// The weight parameters that are on a bound, or as good as on one.
    pub fn at_limit(&self, x: &[f64]) -> Vec<usize> {
        let mut found = Vec::new();
        for weights in &self.weights {
            let is_spent = weights.is_spent(x);
            for (k, j) in weights.positions.clone().enumerate() {
                let (lower, upper) = weights.lags.limits(k);
                if is_spent || x[j] < lower + 1e-9 || x[j] > upper - 1e-9 {
                    found.push(j);
                }
            }
        }
        found
    }

    /// What the terms add to the predictors' derivatives at `x`, the last point evaluated.
    pub fn directions(&self, x: &[f64]) -> Vec<Direction<'_>> {
        let mut directions = Vec::new();
        for (term, sums) in self.terms.iter().zip(&self.departures) {
            let predictor = term.predictor;
            directions.push(Direction { predictor, column: &sums[0], rates: term.slope.clone() });
            for (k, j) in self.free_positions(term).enumerate() {
                let mut rates = DVector::zeros(x.len());
                rates[j] = term.slope_at(x);
                directions.push(Direction { predictor, column: &sums[1 + k], rates });
            }
        }
        directions
    }
}

/// Weighted sums of each row's values, in one pass.
struct Sums<'a, const N: usize> {
    values: &'a [f64],
    factors: &'a [WeightDerivatives],
    orders: [usize; N],
    sums: &'a mut [Vec<f64>; 6],
}

impl<const N: usize> WithSimd for Sums<'_, N> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let factors: Vec<_> = self.factors.iter().map(|all| self.orders.map(|k| all[k])).collect();
        for order in self.orders {
            self.sums[order].resize(self.values.len() / factors.len(), 0.0);
        }
        for (tile, values) in self.values.chunks(TILE * factors.len()).enumerate() {
            for at in (0..TILE).step_by(Lanes::<S>::WIDTH) {
                let mut totals = [Lanes::splat(simd, 0.0); N];
                for (column, factors) in values.as_chunks::<TILE>().0.iter().zip(&factors) {
                    let value = Lanes::load(simd, column, at);
                    for (total, &factor) in totals.iter_mut().zip(factors) {
                        *total = value.mul_add(value.constant(factor), *total);
                    }
                }
                for (total, order) in totals.into_iter().zip(self.orders) {
                    total.store(&mut self.sums[order], tile * TILE + at);
                }
            }
        }
    }
}
