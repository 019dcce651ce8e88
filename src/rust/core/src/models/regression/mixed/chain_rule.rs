//! The mixed-frequency terms' share of the gradient and the Hessian.

use nalgebra::{DMatrix, DVector};

use super::mixing::Mixing;
use crate::likelihood::RowDerivatives;
use crate::models::regression::SHAPE;
use crate::models::regression::standardisation::Standardisation;
use crate::vector::{self, Simd, WithSimd};

/// Completes a gradient and Hessian that hold the linear terms' share.
pub(in crate::models::regression) struct MixedChainRule<'a> {
    pub mixing: &'a Mixing,
    pub scaling: &'a Standardisation,
    pub rows: &'a RowDerivatives,
    pub x: &'a [f64],
    pub gradient: &'a mut [f64],
    pub hessian: Option<&'a mut DMatrix<f64>>,
}

impl WithSimd for MixedChainRule<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { mixing, scaling, rows, x, gradient, hessian } = self;
        let (size, linear) = (x.len(), scaling.positions[SHAPE].end);
        let directions = mixing.directions(x);
        gradient[linear..].fill(0.0);
        for direction in &directions {
            let total = vector::dot(simd, direction.column, rows.first(direction.predictor));
            gradient.iter_mut().zip(&direction.rates).for_each(|(sum, rate)| *sum += total * rate);
        }
        let Some(hessian) = hessian else { return };

        // The Hessian gains this matrix and its transpose.
        let mut half = DMatrix::zeros(size, size);
        for (n, one) in directions.iter().enumerate() {
            let mut crossed = DVector::zeros(size);
            for (k, basis) in scaling.bases.iter().enumerate() {
                let second = rows.second(k, one.predictor);
                for (m, j) in scaling.positions[k].clone().enumerate() {
                    crossed[j] = vector::triple_dot(simd, one.column, basis.column(m), second);
                }
            }
            for (m, other) in directions[..=n].iter().enumerate() {
                let second = rows.second(one.predictor, other.predictor);
                let total = vector::triple_dot(simd, one.column, other.column, second);
                crossed.axpy(if m == n { total / 2.0 } else { total }, &other.rates, 1.0);
            }
            half.ger(1.0, &crossed, &one.rates, 1.0);
        }
        for (term, sums) in mixing.terms.iter().zip(&mixing.departures) {
            let first = rows.first(term.predictor);
            let positions = mixing.free_positions(term);
            for (k, j) in positions.clone().enumerate() {
                half.column_mut(j).axpy(vector::dot(simd, &sums[1 + k], first), &term.slope, 1.0);
                for (l, i) in positions.clone().enumerate() {
                    let curvature = vector::dot(simd, &sums[3 + k + l], first);
                    half[(i, j)] += term.slope_at(x) * curvature / 2.0;
                }
            }
        }
        for j in 0..size {
            for i in 0..size {
                let own = if i.max(j) < linear { hessian[(i, j)] } else { 0.0 };
                hessian[(i, j)] = own + (half[(i, j)] + half[(j, i)]);
            }
        }
    }
}
