//! The negative log-likelihood, with its gradient and Hessian.

use std::ops::Range;

use nalgebra::{DMatrix, Matrix3, SMatrix, Vector3};

use super::{CURVE, DISPERSION, EXPONENT, FLATTENING, OFFSET, Record, SCALE_EXPONENT, SHAPE, SIZE};
use crate::likelihood::{self, Leading, RowDerivatives, Rows};
use crate::optimise::Objective;
use crate::vector::{exp_in_place, padded_len};

/// ln((d + offset)^-exponent + flattening), with its derivatives in those three.
struct LogRate {
    value: f64,
    first: Vector3<f64>,
    second: Matrix3<f64>,
}

impl LogRate {
    fn new(hours: f64, [exponent, offset, flattening]: [f64; 3]) -> Self {
        let (log, inverse) = ((hours + offset).ln(), (hours + offset).recip());
        let power = (-exponent * log).exp();
        let rate = power + flattening;
        let share = power / rate;
        let first = Vector3::new(-log * share, -exponent * inverse * share, rate.recip());
        let mut second = -first * first.transpose();
        let cross = (exponent * log - 1.0) * inverse * share;
        second[(0, 0)] += log * log * share;
        second[(0, 1)] += cross;
        second[(1, 0)] += cross;
        second[(1, 1)] += exponent * (exponent + 1.0) * inverse * inverse * share;
        Self { value: rate.ln(), first, second }
    }

    fn less(self, other: &Self) -> Self {
        Self {
            value: self.value - other.value,
            first: self.first - other.first,
            second: self.second - other.second,
        }
    }
}

pub struct Likelihood<'a> {
    record: &'a Record,
    durations: Vec<(f64, Range<usize>)>,
    reference: f64,
    /// Whether the scale has its own exponent. Otherwise that parameter is ignored.
    pub multiscaling: bool,
    /// The kernel sees each depth over its location, so its location is 1.
    ratio: Vec<f64>,
    ones: Vec<f64>,
    count: Vec<f64>,
    log_scale: Vec<f64>,
    inverse_scale: Vec<f64>,
    shape: Vec<f64>,
    derivatives: RowDerivatives,
}

impl<'a> Likelihood<'a> {
    pub fn new(record: &'a Record, reference: f64, multiscaling: bool) -> Self {
        let len = padded_len(record.depths.len());
        let mut count = vec![1.0; record.depths.len()];
        count.resize(len, 0.0);
        Self {
            record,
            durations: record.durations(),
            reference,
            multiscaling,
            ratio: vec![1.0; len],
            ones: vec![1.0; len],
            count,
            log_scale: vec![0.0; len],
            inverse_scale: vec![1.0; len],
            shape: vec![0.0; len],
            derivatives: RowDerivatives::new(len),
        }
    }

    /// The sums over `rows` of the derivatives in the log location, the log scale and the shape.
    fn sums(&self, rows: Range<usize>) -> (Vector3<f64>, Matrix3<f64>) {
        let total = |values: &[f64]| values[rows.clone()].iter().sum::<f64>();
        let first = Vector3::from_fn(|j, _| total(self.derivatives.first(j)));
        let mut second = Matrix3::zeros();
        for j in 0..3 {
            for k in 0..=j {
                second[(j, k)] = total(self.derivatives.second(j, k));
                second[(k, j)] = second[(j, k)];
            }
        }
        second[(0, 0)] += first[0];
        (first, second)
    }

    /// Adds the covariates' part for one duration, whose `jacobian` leads from the curve.
    fn add_slopes(
        &self,
        rows: Range<usize>,
        jacobian: &SMatrix<f64, 3, CURVE>,
        gradient: &mut [f64],
        hessian: &mut DMatrix<f64>,
    ) {
        let x = &self.record.covariates;
        for j in 0..x.ncols() {
            let mut with_curve = Vector3::zeros();
            for row in rows.clone() {
                let (first, second) = self.sums(row..row + 1);
                let with_size = (second.column(0) + second.column(1)) * x[(row, j)];
                gradient[CURVE + j] += (first[0] + first[1]) * x[(row, j)];
                with_curve += with_size;
                for k in 0..x.ncols() {
                    hessian[(CURVE + j, CURVE + k)] += (with_size[0] + with_size[1]) * x[(row, k)];
                }
            }
            for (k, value) in jacobian.tr_mul(&with_curve).iter().enumerate() {
                hessian[(CURVE + j, k)] += value;
                hessian[(k, CURVE + j)] += value;
            }
        }
    }

    /// Fills the kernel's rows from each duration's two rates; returns the sum of log locations.
    fn set_rows(&mut self, x: &[f64], rates: &[[LogRate; 2]]) -> f64 {
        let record = self.record;
        let ratio = &mut self.ratio[..record.depths.len()];
        ratio.fill(0.0);
        for (column, slope) in record.covariates.column_iter().zip(&x[CURVE..]) {
            ratio.iter_mut().zip(&column).for_each(|(ratio, value)| *ratio -= slope * value);
        }
        for ((hours, rows), [location, scale]) in self.durations.iter().zip(rates) {
            let log_location = x[SIZE] + (hours / self.reference).ln() + location.value;
            ratio[rows.clone()].iter_mut().for_each(|ratio| *ratio -= log_location);
            let log_scale = x[DISPERSION] + scale.value - location.value;
            self.log_scale[rows.clone()].fill(log_scale);
            self.inverse_scale[rows.clone()].fill((-log_scale).exp());
        }
        let log_locations = -ratio.iter().sum::<f64>();
        exp_in_place(ratio);
        ratio.iter_mut().zip(&record.depths).for_each(|(ratio, depth)| *ratio *= depth);
        self.shape.fill(x[SHAPE]);
        log_locations
    }
}

impl Objective for Likelihood<'_> {
    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64], hessian: &mut DMatrix<f64>) -> f64 {
        let places = [EXPONENT, if self.multiscaling { SCALE_EXPONENT } else { EXPONENT }]
            .map(|exponent| [exponent, OFFSET, FLATTENING]);
        let rate = |hours: f64, part: usize| LogRate::new(hours, places[part].map(|j| x[j]));
        let origins = [0, 1].map(|part| rate(self.reference, part));
        let rates: Vec<[LogRate; 2]> = (self.durations.iter())
            .map(|(hours, _)| [0, 1].map(|part| rate(*hours, part).less(&origins[part])))
            .collect();
        let log_locations = self.set_rows(x, &rates);
        let rows = Rows {
            y: &self.ratio,
            count: &self.count,
            exposure: &self.count,
            leading: &self.ones,
            log_scale: &self.log_scale,
            inverse_scale: &self.inverse_scale,
            shape: &self.shape,
        };
        let value = likelihood::evaluate(Leading::Location, rows, &mut self.derivatives);

        gradient.fill(0.0);
        hessian.fill(0.0);
        for ((_, rows), rates) in self.durations.iter().zip(&rates) {
            let (first, second) = self.sums(rows.clone());
            let mut jacobian = SMatrix::<f64, 3, CURVE>::zeros();
            for place in [(0, SIZE), (1, SIZE), (1, DISPERSION), (2, SHAPE)] {
                jacobian[place] = 1.0;
            }
            for (part, rate) in rates.iter().enumerate() {
                for (a, &j) in places[part].iter().enumerate() {
                    jacobian[(part, j)] = rate.first[a];
                    for (b, &k) in places[part].iter().enumerate() {
                        hessian[(j, k)] += first[part] * rate.second[(a, b)];
                    }
                }
            }
            gradient.iter_mut().zip(&jacobian.tr_mul(&first)).for_each(|(sum, term)| *sum += term);
            let mut corner = hessian.fixed_view_mut::<CURVE, CURVE>(0, 0);
            corner += jacobian.tr_mul(&(second * jacobian));
            self.add_slopes(rows.clone(), &jacobian, gradient, hessian);
        }
        value + log_locations
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::models::idf::Curve;

    const X: [f64; 9] = [2.9, -1.1, 0.12, 0.75, 0.3, 0.7, 0.02, 0.1, -0.05];

    fn record() -> Record {
        Record {
            depths: vec![9.0, 14.0, 11.0, 25.0, 40.0, 31.0, 52.0, 90.0, 44.0],
            hours: [0.25, 2.0, 24.0].into_iter().flat_map(|hours| [hours; 3]).collect(),
            blocks: (0..9).map(|row| row % 3).collect(),
            covariates: DMatrix::from_fn(9, 2, |row, j| ((row % 3 + 2 * j) as f64).sin()),
        }
    }

    fn at(x: &[f64], multiscaling: bool) -> (f64, Vec<f64>, DMatrix<f64>) {
        let (mut gradient, mut hessian) = (vec![0.0; 9], DMatrix::zeros(9, 9));
        let value =
            Likelihood::new(&record(), 1.0, multiscaling).evaluate(x, &mut gradient, &mut hessian);
        (value, gradient, hessian)
    }

    #[test]
    fn the_value_is_the_curves_log_density() {
        let record = record();
        let density = |row: usize| {
            let mut parameters: [f64; CURVE] = X[..CURVE].try_into().unwrap();
            parameters[SIZE] +=
                X[7] * record.covariates[(row, 0)] + X[8] * record.covariates[(row, 1)];
            Curve { parameters, reference: 1.0 }
                .gev(record.hours[row])
                .log_density(record.depths[row])
        };
        assert!((at(&X, true).0 + (0..9).map(density).sum::<f64>()).abs() < 1e-11);
    }

    #[test]
    fn derivatives_match_differences() {
        for multiscaling in [false, true] {
            let (_, gradient, hessian) = at(&X, multiscaling);
            for j in 0..9 {
                let [up, down] = [1e-6, -1e-6].map(|step| {
                    let mut moved = X;
                    moved[j] += step;
                    at(&moved, multiscaling)
                });
                assert!(((up.0 - down.0) / 2e-6 - gradient[j]).abs() < 1e-5);
                for k in 0..9 {
                    let slope = (up.1[k] - down.1[k]) / 2e-6;
                    assert!((slope - hessian[(j, k)]).abs() < 1e-5 * (1.0 + slope.abs()));
                }
            }
        }
    }
}
