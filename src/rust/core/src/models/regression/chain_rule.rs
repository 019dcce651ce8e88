//! From the rows' derivatives in the three predictors to those in the parameters.

use nalgebra::DMatrix;

use super::Likelihood;
use super::mixed::MixedChainRule;
use super::standardisation::Standardisation;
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
