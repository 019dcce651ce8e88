//! The one likelihood behind the GEV, PGEV, GP, Poisson-GP and point process models.
//!
//! With z = (y - location) / scale and t = ln(1 + shape z) / shape, a row adds
//!
//! ```text
//! count (ln scale - ln rate + (1 + shape) t) + exposure rate exp(-t)
//! ```
//!
//! to the negative log-likelihood. A block maximum has count = exposure = 1. An exceedance has
//! exposure 0. A stretch of time watched for exceedances has count 0, y at the threshold, and its
//! length in blocks as exposure. Padding has neither.

use crate::vector::{Lanes, Simd, WithSimd, dispatch};

/// What the first of the three parameters is; the other two are ln scale and shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Leading {
    /// The rate is 1.
    Location,
    /// The location is 0: y is measured from the threshold.
    LogRate,
}

/// Slices of one padded length.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    pub y: &'a [f64],
    pub count: &'a [f64],
    pub exposure: &'a [f64],
    pub leading: &'a [f64],
    pub log_scale: &'a [f64],
    pub inverse_scale: &'a [f64],
    pub shape: &'a [f64],
}

/// Each row's first and second derivatives in the three parameters.
#[derive(Clone)]
pub struct RowDerivatives {
    values: Vec<f64>,
    len: usize,
}

const SECOND: [[usize; 3]; 3] = [[3, 4, 5], [4, 6, 7], [5, 7, 8]];

impl RowDerivatives {
    pub fn new(padded_len: usize) -> Self {
        Self { values: vec![0.0; 9 * padded_len], len: padded_len }
    }

    pub fn first(&self, parameter: usize) -> &[f64] {
        &self.values[parameter * self.len..][..self.len]
    }

    pub fn first_mut(&mut self, parameter: usize) -> &mut [f64] {
        &mut self.values[parameter * self.len..][..self.len]
    }

    pub fn second(&self, one: usize, other: usize) -> &[f64] {
        self.first(SECOND[one][other])
    }

    pub fn second_mut(&mut self, one: usize, other: usize) -> &mut [f64] {
        self.first_mut(SECOND[one][other])
    }
}

/// The negative log-likelihood, or +inf where a row is outside the support.
pub fn evaluate(leading: Leading, rows: Rows, derivatives: &mut RowDerivatives) -> f64 {
    dispatch(Kernel { leading, rows, derivatives })
}

/// Where |shape z| is smaller, the closed forms cancel and the series takes over.
const SERIES_LIMIT: f64 = 0.01;

/// The second derivative of ln(1 + x) / x.
const CURVATURE_SERIES: [f64; 8] = {
    let mut terms = [0.0; 8];
    let mut k = 0;
    while k < terms.len() {
        let sign = if k % 2 == 0 { 1.0 } else { -1.0 };
        terms[k] = sign * ((k + 2) * (k + 1)) as f64 / (k + 3) as f64;
        k += 1;
    }
    terms
};

/// t and its first two derivatives in the shape, given 1 / (1 + shape z).
#[inline(always)]
fn reduced_variate<S: Simd>(z: Lanes<S>, shape: Lanes<S>, inverse: Lanes<S>) -> [Lanes<S>; 3] {
    let product = shape * z;
    let base = product + 1.0;
    let ratio = z * inverse;
    let inverse_shape = shape.recip();
    // The second term restores what rounding took from 1 + product.
    let t = (product - (base - 1.0)).mul_add(inverse, base.ln_positive()) * inverse_shape;
    let slope = (ratio - t) * inverse_shape;
    let curvature = -ratio.mul_add(ratio, slope * 2.0) * inverse_shape;

    // The same two identities, read backwards, lose nothing near 0.
    let near_curvature = z * z * z * product.polynomial(&CURVATURE_SERIES);
    let near_slope = ratio.mul_add(ratio, shape * near_curvature) * -0.5;
    let near = product.abs().below(SERIES_LIMIT);
    [
        Lanes::select(near, ratio - shape * near_slope, t),
        Lanes::select(near, near_slope, slope),
        Lanes::select(near, near_curvature, curvature),
    ]
}

struct Kernel<'a> {
    leading: Leading,
    rows: Rows<'a>,
    derivatives: &'a mut RowDerivatives,
}

impl WithSimd for Kernel<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        let Self { leading, rows, derivatives } = self;
        let len = derivatives.len;
        let out = &mut derivatives.values[..];
        let zero = Lanes::splat(simd, 0.0);
        let (mut total, mut impossible) = (zero, zero);

        // Two short loops overlap better in the processor than one long one. The first leaves
        // its results where the second will write its own.
        for at in (0..len).step_by(Lanes::<S>::WIDTH) {
            let (y, shape) = (Lanes::load(simd, rows.y, at), Lanes::load(simd, rows.shape, at));
            let excess = match leading {
                Leading::Location => y - Lanes::load(simd, rows.leading, at),
                Leading::LogRate => y,
            };
            let z = excess * Lanes::load(simd, rows.inverse_scale, at);
            let inside = (shape * z + 1.0).above(0.0);
            let z = Lanes::select(inside, z, zero);
            let inverse = (shape * z + 1.0).recip();
            let [t, slope, curvature] = reduced_variate(z, shape, inverse);
            let inverse = Lanes::select(inside, inverse, zero);
            for (k, value) in [z, inverse, t, slope, curvature].into_iter().enumerate() {
                value.store(out, k * len + at);
            }
        }

        for at in (0..len).step_by(Lanes::<S>::WIDTH) {
            let z = Lanes::load(simd, out, at);
            let inverse = Lanes::load(simd, out, len + at);
            let t = Lanes::load(simd, out, 2 * len + at);
            let t_shape = Lanes::load(simd, out, 3 * len + at);
            let curvature = Lanes::load(simd, out, 4 * len + at);
            let shape = Lanes::load(simd, rows.shape, at);
            let count = Lanes::load(simd, rows.count, at);
            let exposure = Lanes::load(simd, rows.exposure, at);
            let log_rate = match leading {
                Leading::Location => zero,
                Leading::LogRate => Lanes::load(simd, rows.leading, at),
            };

            // A threshold above the upper end is possible: it is just never exceeded.
            let inside = inverse.above(0.0);
            let forbidden = count + Lanes::select(shape.below(0.0), zero, exposure);
            impossible = impossible + Lanes::select(inside, zero, forbidden);
            let exposure = Lanes::select(inside, exposure, zero);
            let expected =
                Lanes::select(exposure.above(0.0), exposure * (log_rate - t).exp(), zero);
            let log_scale = Lanes::load(simd, rows.log_scale, at);
            total = total + count.mul_add((shape + 1.0).mul_add(t, log_scale - log_rate), expected);

            let pull = count.mul_add(shape + 1.0, -expected);
            let ratio = z * inverse;
            let bend = pull * inverse;
            let with_scale = expected.mul_add(ratio, bend);
            let with_shape = bend.mul_add(z, -expected.mul_add(t_shape, count));
            let [first, own, by_scale, by_shape] = match leading {
                Leading::Location => {
                    let slope = inverse * Lanes::load(simd, rows.inverse_scale, at);
                    let own = slope * slope * (expected - pull * shape);
                    [-pull * slope, own, slope * with_scale, slope * with_shape]
                }
                Leading::LogRate => {
                    [expected - count, expected, expected * ratio, -expected * t_shape]
                }
            };
            let shape_own =
                pull.mul_add(curvature, t_shape * expected.mul_add(t_shape, count * 2.0));
            let results = [
                first,
                count - pull * ratio,
                pull.mul_add(t_shape, count * t),
                own,
                by_scale,
                by_shape,
                ratio * with_scale,
                ratio * with_shape,
                shape_own,
            ];
            for (k, value) in results.into_iter().enumerate() {
                value.store(out, k * len + at);
            }
        }
        let total = total.sum();
        if impossible.sum() > 0.0 || !total.is_finite() { f64::INFINITY } else { total }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::distributions::{Gev, Gp};

    const Y: [f64; 8] = [-0.9, -0.3, 0.0, 0.2, 0.21, 0.7, 1.3, 1.9];
    const SHAPES: [f64; 9] = [-0.6, -0.01, -1e-5, 0.0, 1e-12, 1e-3, 0.0075, 0.1, 0.8];

    fn at(leading: Leading, x: [f64; 3], exposure: f64, portable: bool) -> (f64, RowDerivatives) {
        let rows = Rows {
            y: &Y,
            count: &[1.0; 8],
            exposure: &[exposure; 8],
            leading: &[x[0]; 8],
            log_scale: &[x[1]; 8],
            inverse_scale: &[(-x[1]).exp(); 8],
            shape: &[x[2]; 8],
        };
        let mut derivatives = RowDerivatives::new(8);
        let kernel = Kernel { leading, rows, derivatives: &mut derivatives };
        let value = if portable { kernel.with_simd(pulp::Scalar) } else { dispatch(kernel) };
        (value, derivatives)
    }

    #[test]
    fn values_are_sums_of_log_densities() {
        for shape in SHAPES {
            let scale = 0.4_f64.exp();
            let gev = Gev { location: 0.2, scale, shape };
            let poisson = Gev::from_poisson(0.0, 0.2, scale, shape);
            for (leading, gev) in [(Leading::Location, gev), (Leading::LogRate, poisson)] {
                let expected: f64 = Y.iter().map(|&y| -gev.log_density(y)).sum();
                assert!((at(leading, [0.2, 0.4, shape], 1.0, false).0 - expected).abs() < 1e-13);
            }
            let gp = Gp { threshold: -1.0, scale: 1.0_f64.exp(), shape };
            let expected: f64 = Y.iter().map(|&y| -gp.log_density(y)).sum();
            let found = at(Leading::Location, [-1.0, 1.0, shape], 0.0, false).0;
            assert!((found - expected).abs() < 1e-13);
        }
    }

    #[test]
    fn derivatives_match_differences_through_shape_zero() {
        let total = |values: &[f64]| values.iter().sum::<f64>();
        for leading in [Leading::Location, Leading::LogRate] {
            for (shape, exposure) in SHAPES.into_iter().flat_map(|s| [(s, 1.0), (s, 0.0)]) {
                let x = [0.2, 0.4, shape];
                let exact = at(leading, x, exposure, false).1;
                for j in 0..3 {
                    let [up, down] = [1e-6, -1e-6].map(|step| {
                        let mut moved = x;
                        moved[j] += step;
                        at(leading, moved, exposure, false)
                    });
                    assert!(((up.0 - down.0) / 2e-6 - total(exact.first(j))).abs() < 1e-6);
                    for k in 0..3 {
                        let slope = (total(up.1.first(k)) - total(down.1.first(k))) / 2e-6;
                        let second = total(exact.second(j, k));
                        assert!((slope - second).abs() < 1e-6 * (1.0 + second.abs()));
                    }
                }
            }
        }
    }

    #[test]
    fn the_portable_path_agrees_to_rounding() {
        for leading in [Leading::Location, Leading::LogRate] {
            for shape in SHAPES {
                let vector = at(leading, [0.2, 0.4, shape], 1.0, false);
                let portable = at(leading, [0.2, 0.4, shape], 1.0, true);
                assert!((vector.0 - portable.0).abs() < 1e-13);
                for (a, b) in vector.1.values.iter().zip(&portable.1.values) {
                    assert!((a - b).abs() < 1e-11 * (1.0 + a.abs()));
                }
            }
        }
    }

    #[test]
    fn a_value_outside_the_support_is_impossible() {
        for shape in [-0.9, 2.0, f64::NAN] {
            assert_eq!(at(Leading::Location, [0.0, 0.0, shape], 1.0, false).0, f64::INFINITY);
        }
    }
}
