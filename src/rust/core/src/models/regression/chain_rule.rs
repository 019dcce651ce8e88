//! From the rows' derivatives in the three predictors to those in the parameters.

use nalgebra::{DMatrix, DVector};

use super::mixing::Mixing;
use super::standardisation::Standardisation;
use super::{Likelihood, SHAPE};
use crate::likelihood::RowDerivatives;
use crate::vector::{self, Simd, WithSimd};

impl Likelihood {
    /// `x` is the last point evaluated.
    pub(super) fn differentiate(
        &self,
        x: &[f64],
        gradient: &mut [f64],
        mut hessian: Option<&mut DMatrix<f64>>,
    ) {
        vector::dispatch(ChainRule { likelihood: self, gradient, hessian: hessian.as_deref_mut() });
        if let Some(mixing) = &self.mixing {
            let (scaling, rows) = (&*self.scaling, &self.derivatives);
            vector::dispatch(MixedChainRule { mixing, scaling, rows, x, gradient, hessian });
        }
    }
}

struct ChainRule<'a> {
    likelihood: &'a Likelihood,
    gradient: &'a mut [f64],
    hessian: Option<&'a mut DMatrix<f64>>,
}

impl WithSimd for ChainRule<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let Standardisation { bases, positions, .. } = &*self.likelihood.scaling;
        let derivatives = &self.likelihood.derivatives;
        for k in 0..3 {
            for (j, row) in positions[k].clone().enumerate() {
                let column = bases[k].column(j);
                self.gradient[row] = vector::dot(simd, column, derivatives.first(k));
                let Some(hessian) = &mut self.hessian else { continue };
                for l in 0..=k {
                    for (m, other) in
                        (positions[l].start..positions[l].end.min(row + 1)).enumerate()
                    {
                        let second = derivatives.second(k, l);
                        let entry = vector::triple_dot(simd, column, bases[l].column(m), second);
                        (hessian[(row, other)], hessian[(other, row)]) = (entry, entry);
                    }
                }
            }
        }
    }
}

/// Completes a gradient and Hessian that hold the linear terms' share.
struct MixedChainRule<'a> {
    mixing: &'a Mixing,
    scaling: &'a Standardisation,
    rows: &'a RowDerivatives,
    x: &'a [f64],
    gradient: &'a mut [f64],
    hessian: Option<&'a mut DMatrix<f64>>,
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
