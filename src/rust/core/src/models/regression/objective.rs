//! A sample's negative log-likelihood in standardised parameters, with the chain rule.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::basis::Basis;
use super::mixed::Mixing;
use super::standardisation::Standardisation;
use super::{Failure, Family, LEADING, Observations, SCALE, SHAPE, Sample, ScaleLink};
use crate::likelihood::{self, Leading, RowDerivatives, Rows};
use crate::optimise::{Bounds, Objective};
use crate::vector::{self, Simd, WithSimd, padded_len};

#[derive(Clone)]
pub struct Likelihood {
    pub scaling: Arc<Standardisation>,
    pub(super) leading: Leading,
    pub(super) scale_link: ScaleLink,
    pub(super) has_maxima: bool,
    pub(super) rows: usize,
    pub(super) y: Vec<f64>,
    pub(super) count: Vec<f64>,
    pub(super) exposure: Vec<f64>,
    /// The weight of -mean(ln(1 + shape)), which keeps a varying shape off its limit.
    pub(super) barrier: f64,
    /// The leading predictor, ln scale, shape and 1 / scale, at the last evaluation.
    pub(super) predictors: [Vec<f64>; 4],
    pub(super) derivatives: RowDerivatives,
    pub(super) mixing: Option<Mixing>,
    /// Parameters whose rows of the Hessian are replaced, because they would make it singular.
    pub(super) detached: Vec<usize>,
    /// Roughly how many times the estimates' variances exceed those of independent rows.
    pub(super) design_effect: f64,
}

/// Cuts the `held` parameters loose from the others, with a curvature of 1.
pub(super) fn detach(hessian: &mut DMatrix<f64>, held: &[usize]) {
    for &j in held {
        hessian.fill_row(j, 0.0);
        hessian.fill_column(j, 0.0);
        hessian[(j, j)] = 1.0;
    }
}

/// Refuses values that cannot determine `size` parameters.
pub(super) fn check_values(y: &[f64], count: &[f64], size: usize) -> Result<(), Failure> {
    let counted = || y.iter().zip(count).filter(|row| *row.1 > 0.0).map(|row| *row.0);
    let (found, needed) = (counted().count(), size + 2);
    if y.is_empty() {
        return Err(Failure::Empty);
    }
    if y.iter().any(|value| !value.is_finite()) {
        return Err(Failure::InfiniteResponse);
    }
    if found < needed {
        return Err(Failure::TooShort { found, needed });
    }
    let first = counted().next();
    let second = counted().find(|&value| Some(value) != first).ok_or(Failure::Constant)?;
    let third = counted().find(|&value| Some(value) != first && value != second);
    third.map(|_| ()).ok_or(Failure::TwoValues)
}

impl Likelihood {
    pub fn new(sample: &Sample) -> Result<Self, Failure> {
        let Sample { y, observations, model } = sample;
        let (rows, len) = (y.len(), padded_len(y.len()));
        let (mut count, mut exposure) = (vec![0.0; len], vec![0.0; len]);
        for i in 0..rows {
            (count[i], exposure[i]) = observations.count_and_exposure(i);
        }
        check_values(y, &count, model.size())?;

        let total: f64 = count.iter().sum();
        let mean = y.iter().zip(&count).map(|(y, w)| y * w).sum::<f64>() / total;
        let spread = y.iter().zip(&count).map(|(y, w)| (y - mean).abs() * w).sum::<f64>() / total;
        // Beyond this range the variances overflow or vanish.
        if !(1e-140..1e140).contains(&spread) {
            return Err(Failure::OutOfRange);
        }
        let (leading, centre, leading_units) = match model.family {
            Family::Location => (Leading::Location, mean, (mean, spread)),
            Family::Rate { threshold } => (Leading::LogRate, threshold, (0.0, 1.0)),
        };
        let scale_units = match model.scale_link {
            ScaleLink::Log => (spread.ln(), 1.0),
            ScaleLink::Identity => (0.0, spread),
        };
        let basis = |k: usize, (centre, unit): (f64, f64)| {
            Basis::new(&model.designs[k], rows, centre, unit, model.positions(k).start)
        };
        let bases =
            [basis(LEADING, leading_units)?, basis(SCALE, scale_units)?, basis(SHAPE, (0.0, 1.0))?];
        let positions = [LEADING, SCALE, SHAPE].map(|k| model.positions(k));
        let mixing = Mixing::new(model, &bases, rows)?;
        let weight_units = mixing.as_ref().map_or_else(Vec::new, Mixing::units);
        let mut likelihood = Self {
            scaling: Arc::new(Standardisation { bases, positions, weight_units, centre, spread }),
            leading,
            scale_link: model.scale_link,
            has_maxima: !matches!(observations, Observations::Exceedances { .. }),
            rows,
            y: vec![0.0; len],
            count,
            exposure,
            barrier: 0.0,
            predictors: std::array::from_fn(|_| vec![0.0; len]),
            derivatives: RowDerivatives::new(len),
            mixing,
            design_effect: 1.0,
            detached: Vec::new(),
        };
        likelihood.set_response(y);
        Ok(likelihood)
    }

    /// Replaces the response, in the user's units, and keeps the standardisation.
    pub fn set_response(&mut self, y: &[f64]) {
        let Standardisation { centre, spread, .. } = *self.scaling;
        self.y.iter_mut().zip(y).for_each(|(standard, y)| *standard = (y - centre) / spread);
    }

    /// Replaces the rows' counts and exposures, and keeps the standardisation.
    pub fn set_weights(&mut self, observations: Observations) {
        for i in 0..self.rows {
            (self.count[i], self.exposure[i]) = observations.count_and_exposure(i);
        }
    }

    /// Each row taken `times` times, with the standardisation kept. Rows that are not taken are
    /// left out, which spares a bootstrap over a third of its work.
    pub(super) fn resampled(&self, times: &[f64]) -> Self {
        let rows: Vec<usize> = (0..self.rows).filter(|&i| times[i] > 0.0).collect();
        let len = padded_len(rows.len());
        let pick = |value: &dyn Fn(usize) -> f64| {
            let mut picked = vec![0.0; len];
            picked.iter_mut().zip(&rows).for_each(|(place, &row)| *place = value(row));
            picked
        };
        Self {
            scaling: Arc::new(self.scaling.on_rows(&rows)),
            rows: rows.len(),
            y: pick(&|i| self.y[i]),
            count: pick(&|i| self.count[i] * times[i]),
            exposure: pick(&|i| self.exposure[i] * times[i]),
            predictors: std::array::from_fn(|_| vec![0.0; len]),
            derivatives: RowDerivatives::new(len),
            mixing: self.mixing.as_ref().map(|mixing| mixing.on_rows(&rows)),
            detached: Vec::new(),
            ..*self
        }
    }

    pub fn size(&self) -> usize {
        self.scaling.positions[SHAPE].end + self.scaling.weight_units.len()
    }

    /// The log-likelihood in the user's units, from a value of this objective.
    pub fn log_likelihood(&self, value: f64) -> f64 {
        -value - self.count.iter().sum::<f64>() * self.scaling.spread.ln()
    }

    /// The position of the shape in `x`, if it is one estimated constant.
    pub fn constant_shape(&self) -> Option<usize> {
        let basis = &self.scaling.bases[SHAPE];
        (basis.is_constant && basis.has_intercept).then(|| self.scaling.positions[SHAPE].start)
    }

    /// The positions of the weight parameters that are on a bound, or as good as on one.
    pub fn weights_at_limit(&self, x: &[f64]) -> Vec<usize> {
        self.mixing.as_ref().map_or_else(Vec::new, |mixing| mixing.at_limit(x))
    }

    /// Keeps weights within their limits, and a constant shape at or above `lowest_shape`. A varying
    /// one below -1 evaluates to +inf.
    pub fn bounds(&self, lowest_shape: f64) -> Bounds {
        let mut bounds = Bounds::none(self.size());
        if let Some(j) = self.constant_shape() {
            bounds.lower[j] = lowest_shape - self.scaling.bases[SHAPE].offset(0);
        }
        self.mixing.iter().for_each(|mixing| mixing.limit(&mut bounds));
        bounds
    }

    #[inline(always)]
    fn predict(&mut self, predictor: usize, x: &[f64]) {
        let (basis, values) = (&self.scaling.bases[predictor], &mut self.predictors[predictor]);
        basis.predict(&x[self.scaling.positions[predictor].clone()], values);
        if let Some(mixing) = &mut self.mixing {
            mixing.add_to(predictor, x, values);
        }
    }

    /// The least and greatest value that `x` gives a standardised predictor.
    pub fn predictor_range(&mut self, predictor: usize, x: &[f64]) -> (f64, f64) {
        self.predict(predictor, x);
        let (basis, values) = (&self.scaling.bases[predictor], &self.predictors[predictor]);
        let distinct = if basis.is_constant { 1 } else { self.rows };
        let widen = |(low, high): (f64, f64), &value: &f64| (low.min(value), high.max(value));
        values[..distinct].iter().fold((f64::INFINITY, f64::NEG_INFINITY), widen)
    }

    /// The value alone; the rows' derivatives are kept for the chain rule.
    pub fn value(&mut self, x: &[f64]) -> f64 {
        vector::dispatch(Predictors(self, x));
        let bases = &self.scaling.bases;
        let [leading, log_scale, shape, inverse_scale] = &mut self.predictors;
        let distinct = if bases[SHAPE].is_constant { 1 } else { self.rows };
        if shape[..distinct].iter().any(|&value| value < -1.0) {
            return f64::INFINITY;
        }
        if self.scale_link == ScaleLink::Identity {
            if log_scale.iter().any(|&scale| scale <= 0.0) {
                return f64::INFINITY;
            }
            vector::ln_in_place(log_scale);
        }
        if bases[SCALE].is_constant {
            inverse_scale.fill((-log_scale[0]).exp());
        } else {
            inverse_scale.iter_mut().zip(&*log_scale).for_each(|(inverse, log)| *inverse = -log);
            vector::exp_in_place(inverse_scale);
        }
        let (y, count, exposure) = (&self.y, &self.count, &self.exposure);
        let rows = Rows { y, count, exposure, leading, log_scale, inverse_scale, shape };
        let value = likelihood::evaluate(self.leading, rows, &mut self.derivatives);
        if self.scale_link == ScaleLink::Identity {
            self.undo_log_link();
        }
        if self.barrier > 0.0 { value + self.add_barrier() } else { value }
    }

    /// Turns derivatives in ln scale into derivatives in the scale.
    fn undo_log_link(&mut self) {
        let derivatives = &mut self.derivatives;
        for (i, inverse) in self.predictors[3].iter().enumerate() {
            let first = derivatives.first(SCALE)[i];
            let own = &mut derivatives.second_mut(SCALE, SCALE)[i];
            *own = (*own - first) * inverse * inverse;
            derivatives.first_mut(SCALE)[i] *= inverse;
            derivatives.second_mut(SCALE, LEADING)[i] *= inverse;
            derivatives.second_mut(SCALE, SHAPE)[i] *= inverse;
        }
    }

    fn add_barrier(&mut self) -> f64 {
        let weight = self.barrier / self.rows as f64;
        let mut total = 0.0;
        for i in 0..self.rows {
            let room = 1.0 + self.predictors[SHAPE][i];
            total -= weight * room.ln();
            self.derivatives.first_mut(SHAPE)[i] -= weight / room;
            self.derivatives.second_mut(SHAPE, SHAPE)[i] += weight / (room * room);
        }
        total
    }

    /// The value and gradient, for samplers that need no Hessian.
    pub fn value_and_gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let value = self.value(x);
        self.differentiate(x, gradient, None);
        value
    }
}

/// Has the compiler use the widest instructions for the plain loops of `predict`.
struct Predictors<'a>(&'a mut Likelihood, &'a [f64]);

impl WithSimd for Predictors<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        for predictor in 0..3 {
            self.0.predict(predictor, self.1);
        }
    }
}

impl Objective for Likelihood {
    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64], hessian: &mut DMatrix<f64>) -> f64 {
        let value = self.value(x);
        if value.is_finite() {
            self.differentiate(x, gradient, Some(hessian));
            detach(hessian, &self.detached);
        }
        value
    }
}
