//! The log density of a Brown-Resnick pair, with two derivatives in ln g.
//!
//! With a = sqrt(2 g), w = a / 2 - gap / a and v = a / 2 + gap / a, the density is
//! exp(-Phi(w) / high - Phi(v) / low) (Phi(w) Phi(v) + low phi(w) / a) / (low high)^2.
//! Only w can be negative; phi(w) is then taken out of the sum, so that nothing underflows.

use crate::vector::normal::LN_ROOT_TWO_PI;
use crate::vector::{Lanes, Simd};

/// Pairs go through each stage this many at a time: short loops overlap in the processor, where
/// one long chain would keep it waiting.
pub const BATCH: usize = 16;

/// Two values on the unit Frechet scale, sorted, and their a.
#[derive(Clone, Copy)]
pub struct Couple<S: Simd> {
    pub a: Lanes<S>,
    /// ln(high / low).
    pub gap: Lanes<S>,
    pub low: Lanes<S>,
    pub inverse_low: Lanes<S>,
    pub inverse_high: Lanes<S>,
}

/// A log density, without its -2 ln(low high), and its derivatives.
#[derive(Clone, Copy)]
pub struct Terms<S: Simd> {
    pub value: Lanes<S>,
    pub slope: Lanes<S>,
    pub curvature: Lanes<S>,
}

/// ln(one + other), from two terms whose derivatives are those of their logs.
#[inline(always)]
pub fn log_of_sum<S: Simd>(one: Terms<S>, other: Terms<S>) -> Terms<S> {
    let sum = one.value + other.value;
    let inverse = sum.recip();
    let (p, q) = (one.value * inverse, other.value * inverse);
    let apart = one.slope - other.slope;
    Terms {
        value: sum.ln_positive(),
        slope: p.mul_add(one.slope, q * other.slope),
        curvature: (p * apart).mul_add(q * apart, p.mul_add(one.curvature, q * other.curvature)),
    }
}

#[inline(always)]
pub fn brown_resnick<S: Simd>(couples: &[Couple<S>], out: &mut [Terms<S>; BATCH]) {
    let blank = [couples[0].a; BATCH];
    let (mut w, mut v, mut inverse_a) = (blank, blank, blank);
    let (mut density, mut mills_w, mut mills_v) = (blank, blank, blank);
    let count = couples.len().min(BATCH);
    for i in 0..count {
        inverse_a[i] = couples[i].a.recip();
        v[i] = couples[i].gap.mul_add(inverse_a[i], couples[i].a * 0.5);
        w[i] = couples[i].a - v[i];
    }
    for i in 0..count {
        density[i] = w[i].normal_density();
    }
    for i in 0..count {
        (mills_w[i], mills_v[i]) = (w[i].abs().mills_ratio(), v[i].mills_ratio());
    }
    // From here, derivatives are in ln a, under which w and v are each other's slope.
    let mut products = *out;
    let mut joints = *out;
    for i in 0..count {
        let (couple, w, v, density_w) = (&couples[i], w[i], v[i], density[i]);
        let (one, negative) = (w.constant(1.0), w.below(0.0));
        let density_v = density_w * (couple.low * couple.inverse_high);
        let (tail_w, cdf_v) = (density_w * mills_w[i], one - density_v * mills_v[i]);
        let cdf_w = Lanes::select(negative, tail_w, one - tail_w);
        let kept_cdf = Lanes::select(negative, mills_w[i], cdf_w);
        let kept_density = Lanes::select(negative, one, density_w);

        let product = kept_cdf * cdf_v;
        let inverse = product.recip();
        let (from_w, from_v) =
            (kept_density * cdf_v * v * inverse, density_v * kept_cdf * w * inverse);
        let (wv, squares) = (w * v, w.mul_add(w, v * v));
        let slope = from_w + from_v;
        let bend = (kept_density * cdf_v).mul_add(w, density_v * kept_cdf * v) * inverse;
        let curvature = bend - wv.mul_add(slope, from_w.mul_add(from_w, from_v * from_v));
        products[i] = Terms { value: product, slope, curvature };
        let value = couple.low * inverse_a[i] * kept_density;
        joints[i] = Terms { value, slope: -one - wv, curvature: -squares };

        let taken_out = (w * w).mul_add(w.constant(-0.5), w.constant(-LN_ROOT_TWO_PI));
        let exponent = cdf_w.mul_add(couple.inverse_high, cdf_v * couple.inverse_low);
        let growth = couple.a * density_w * couple.inverse_high;
        let value = Lanes::select(negative, taken_out, w.constant(0.0)) - exponent;
        out[i] = Terms { value, slope: -growth, curvature: growth * (wv - 1.0) };
    }
    for i in 0..count {
        let sum = log_of_sum(products[i], joints[i]);
        out[i] = Terms {
            value: out[i].value + sum.value,
            slope: (out[i].slope + sum.slope) * 0.5,
            curvature: (out[i].curvature + sum.curvature) * 0.25,
        };
    }
}
