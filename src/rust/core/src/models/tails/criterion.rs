//! The mean squared error of the ratio of fitted to empirical survival probabilities.
//!
//! Both families are written as survival exp(-height curve(x, bend)) with curve(1, bend) = 1, for
//! x in units of the sample's geometric mean. The data fix the height whatever the bend, so the
//! long valley that scale and index make is gone.
//!
//! | Family | curve | index |
//! |---|---|---|
//! | Weibull | x^bend | bend |
//! | Pareto II | ln(1 + (exp(bend) - 1) x) / bend | bend / height |

use nalgebra::DMatrix;

use super::{Family, Law, Sample};
use crate::optimise::Objective;
use crate::vector::{Lanes, Simd, WithSimd, dispatch};

/// A function of the log height and the bend.
pub struct Criterion<'a> {
    sample: &'a Sample,
    family: Family,
    /// The curve and its two derivatives in the bend.
    curves: Vec<f64>,
}

impl<'a> Criterion<'a> {
    pub fn new(sample: &'a Sample, family: Family) -> Self {
        Self { sample, family, curves: vec![0.0; 3 * sample.weight.len()] }
    }

    pub fn law(&self, x: &[f64]) -> Law {
        let (height, bend) = (x[0].exp(), x[1]);
        let (scale, index) = match self.family {
            Family::Pareto => (bend / height / bend.exp_m1(), bend / height),
            Family::Weibull => (height.powf(-bend.recip()), bend),
        };
        Law { family: self.family, scale: scale * self.sample.unit, index }
    }
}

impl Objective for Criterion<'_> {
    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64], hessian: &mut DMatrix<f64>) -> f64 {
        let (height, bend) = (x[0].exp(), x[1]);
        let [value, by_height, by_bend, heights, cross, bends, curvature] =
            dispatch(Kernel { criterion: self, height, bend });
        gradient.copy_from_slice(&[by_height, by_bend].map(|sum| -2.0 * height * sum));
        let [heights, cross, bends] = [(heights, by_height), (cross, by_bend), (bends, curvature)]
            .map(|(outer, inner)| 2.0 * height * (height * outer - inner));
        hessian.copy_from_slice(&[heights, cross, cross, bends]);
        value + self.sample.fixed_error
    }
}

struct Kernel<'a, 'b> {
    criterion: &'a mut Criterion<'b>,
    height: f64,
    bend: f64,
}

impl WithSimd for Kernel<'_, '_> {
    type Output = [f64; 7];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> [f64; 7] {
        let Self { criterion: Criterion { sample, family, curves }, height, bend } = self;
        let len = sample.weight.len();
        let (curves, rest) = curves.split_at_mut(len);
        let (slopes, curvatures) = rest.split_at_mut(len);
        let (rate, inverse_bend) = (bend.exp_m1(), bend.recip());
        for at in (0..len).step_by(Lanes::<S>::WIDTH) {
            let [curve, slope, curvature] = match family {
                Family::Weibull => {
                    let log = Lanes::load(simd, &sample.log_amount, at);
                    let curve = (log * bend).exp();
                    [curve, curve * log, curve * log * log]
                }
                Family::Pareto => {
                    let amount = Lanes::load(simd, &sample.amount, at);
                    let product = amount * rate;
                    let base = product + 1.0;
                    let inverse = base.recip();
                    // The first term restores what rounding took from 1 + product.
                    let log = (product - (base - 1.0)).mul_add(inverse, base.ln_positive());
                    let rise = (product + amount) * inverse;
                    let curve = log * inverse_bend;
                    let slope = (rise - curve) * inverse_bend;
                    [curve, slope, (rise - rise * rise - slope * 2.0) * inverse_bend]
                }
            };
            curve.store(curves, at);
            slope.store(slopes, at);
            curvature.store(curvatures, at);
        }

        let mut sums = [Lanes::splat(simd, 0.0); 7];
        for at in (0..len).step_by(Lanes::<S>::WIDTH) {
            let (curve, slope) = (Lanes::load(simd, curves, at), Lanes::load(simd, slopes, at));
            let weight = Lanes::load(simd, &sample.weight, at);
            let ratio = (Lanes::load(simd, &sample.hazard, at) - curve * height).exp();
            let (error, weighted) = (ratio - 1.0, weight * ratio);
            let (first, second) = (weighted * error, weighted * (ratio + error));
            sums = [
                (weight * error).mul_add(error, sums[0]),
                first.mul_add(curve, sums[1]),
                first.mul_add(slope, sums[2]),
                (second * curve).mul_add(curve, sums[3]),
                (second * curve).mul_add(slope, sums[4]),
                (second * slope).mul_add(slope, sums[5]),
                first.mul_add(Lanes::load(simd, curvatures, at), sums[6]),
            ];
        }
        let [a, b, c, d, e, f, g] = sums;
        [a.sum(), b.sum(), c.sum(), d.sum(), e.sum(), f.sum(), g.sum()]
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Tally, Ties};
    use super::*;

    fn at(criterion: &mut Criterion, x: [f64; 2]) -> (f64, [f64; 2], DMatrix<f64>) {
        let (mut gradient, mut hessian) = ([0.0; 2], DMatrix::zeros(2, 2));
        (criterion.evaluate(&x, &mut gradient, &mut hessian), gradient, hessian)
    }

    #[test]
    fn derivatives_match_differences() {
        let amounts = (1..=21).map(|k| (f64::from(k), 9000 / (k * k * k) as usize + 1)).collect();
        let sample = Sample::new(&Tally::new(amounts, 20_000), 0.1, Ties::First);
        for family in [Family::Pareto, Family::Weibull] {
            let mut criterion = Criterion::new(&sample, family);
            for x in [[1.1, 0.6], [1.4, 2.5], [1.6, 0.001]] {
                let (_, gradient, hessian) = at(&mut criterion, x);
                for j in 0..2 {
                    let [below, above] = [-1e-6, 1e-6].map(|step| {
                        let mut moved = x;
                        moved[j] += step;
                        at(&mut criterion, moved)
                    });
                    let agree = |exact: f64, below: f64, above: f64| {
                        (exact - (above - below) / 2e-6).abs() < 1e-5 * (1.0 + exact.abs())
                    };
                    assert!(agree(gradient[j], below.0, above.0), "{family:?} {x:?}");
                    assert!((0..2).all(|i| agree(hessian[(i, j)], below.1[i], above.1[i])));
                }
            }
        }
    }
}
