//! The log density of an extremal-t pair with correlation exp(-g), with two derivatives in ln g.
//!
//! With m = df + 1, b = sqrt(m / (1 - rho^2)), q = (low / high)^(1 / df), w = b (q - rho) and
//! v = b (1 / q - rho), it is the Brown-Resnick density with Student's distribution on m degrees
//! of freedom for the normal, and b q / df for 1 / a.

use std::f64::consts::PI;

use statrs::function::gamma::ln_gamma;

use super::density::{BATCH, Couple, Terms, log_of_sum};
use crate::vector::{Lanes, Simd};

const TERMS: usize = 36;

/// Beyond this -ln q, squares would overflow.
const WIDEST_LOG_RATIO: f64 = 200.0;

/// Student's distribution for one m, with its Mills ratio as a Chebyshev series.
pub struct Student {
    df: f64,
    m: f64,
    log_peak: f64,
    /// The series is in (x - pivot) / (x + pivot).
    pivot: f64,
    series: [f64; TERMS],
}

/// Gauss's 2F1(a, 1; c; z), for z from 0 to below 1.
fn hypergeometric(a: f64, c: f64, z: f64) -> f64 {
    let (mut sum, mut term, mut k) = (1.0, 1.0, 0.0);
    while term > 1e-18 * sum {
        term *= z * (a + k) / (c + k);
        (sum, k) = (sum + term, k + 1.0);
    }
    sum
}

impl Student {
    pub fn new(df: f64) -> Self {
        let m = df + 1.0;
        let half = (m + 1.0) / 2.0;
        let log_peak = ln_gamma(half) - ln_gamma(m / 2.0) - (m * PI).ln() / 2.0;
        let mills = |x: f64| match x < 1.0 {
            true => {
                let centre = 0.5 * (half * (x * x / m).ln_1p() - log_peak).exp();
                centre - x * hypergeometric(half, 1.5, x * x / (m + x * x))
            }
            false => x / m * hypergeometric(half, half + 0.5, m / (m + x * x)),
        };
        let pivot = m.sqrt().min(4.0);
        let mut series = [0.0; TERMS];
        for node in (0..TERMS).map(|i| PI * (i as f64 + 0.5) / TERMS as f64) {
            let x = pivot * (1.0 + node.cos()) / (1.0 - node.cos());
            let bounded = mills(x) * (x + pivot) / (m + x * x);
            for (k, term) in series.iter_mut().enumerate() {
                *term += 2.0 * bounded * (k as f64 * node).cos() / TERMS as f64;
            }
        }
        Self { df, m, log_peak, pivot, series }
    }

    /// The upper tail over the density, at values that are not negative.
    #[inline(always)]
    fn mills_ratios<S: Simd>(&self, x: [Lanes<S>; 2]) -> [Lanes<S>; 2] {
        let inverse = [(x[0] + self.pivot).recip(), (x[1] + self.pivot).recip()];
        let twice =
            [(x[0] - self.pivot) * inverse[0] * 2.0, (x[1] - self.pivot) * inverse[1] * 2.0];
        let mut last = [x[0].constant(0.0); 2];
        let mut before = last;
        for &term in self.series[1..].iter().rev() {
            for i in 0..2 {
                (last[i], before[i]) = (twice[i].mul_add(last[i], -before[i] + term), last[i]);
            }
        }
        for i in 0..2 {
            let bounded = (twice[i] * last[i] + self.series[0]) * 0.5 - before[i];
            last[i] = bounded * inverse[i] * (x[i] * x[i] + self.m);
        }
        last
    }

    /// The log density at `x`, with its derivatives in x.
    #[inline(always)]
    fn log_density<S: Simd>(&self, x: Lanes<S>) -> Terms<S> {
        let spread = x * x + self.m;
        let (inverse, power) = (spread.recip(), -(self.m + 1.0));
        Terms {
            value: (spread * self.m.recip()).ln_positive() * (power / 2.0) + self.log_peak,
            slope: x * inverse * power,
            curvature: (inverse * (2.0 * self.m) - 1.0) * inverse * power,
        }
    }

    #[inline(always)]
    pub fn extremal_t<S: Simd>(&self, couples: &[Couple<S>], out: &mut [Terms<S>; BATCH]) {
        for (couple, out) in couples.iter().zip(out) {
            *out = self.pair(couple);
        }
    }

    #[inline(always)]
    fn pair<S: Simd>(&self, couple: &Couple<S>) -> Terms<S> {
        let g = couple.a * couple.a * 0.5;
        let (zero, one, rho) = (g.constant(0.0), g.constant(1.0), (-g).exp());
        let series = g * g.polynomial(&[1.0, -0.5, 1.0 / 6.0, -1.0 / 24.0, 1.0 / 120.0]);
        let shortfall = Lanes::select(g.below(3e-3), series, one - rho);
        let (rho_slope, rho_bend) = (-g * rho, g * rho * (g - 1.0));
        let inverse = (shortfall * (rho + 1.0)).recip();
        let b = (inverse * self.m).sqrt();
        let b_slope = rho * rho_slope * inverse;
        let b_bend = (rho_slope * rho_slope + rho * rho_bend) * inverse + b_slope * b_slope * 2.0;

        let power = couple.gap * self.df.recip();
        let power = Lanes::select(power.above(WIDEST_LOG_RATIO), one * WIDEST_LOG_RATIO, power);
        let q = (-power).exp();
        // Each form keeps its digits where the other loses them.
        let excess = Lanes::select(rho.above(0.5), q - 1.0 + shortfall, q - rho);
        let x = [b * excess, b * (q.recip() - 1.0 + shortfall)];
        let mills = self.mills_ratios([x[0].abs(), x[1]]);

        let mut rest = Terms { value: zero, slope: zero, curvature: zero };
        let mut product = Terms { value: one, ..rest };
        let value = couple.low * b * q * self.df.recip();
        let mut joint = Terms { value, slope: b_slope, curvature: b_bend };
        for (i, inverse_z) in [couple.inverse_high, couple.inverse_low].into_iter().enumerate() {
            let slope = x[i] * b_slope - b * rho_slope;
            let bend = (slope - b * rho_slope) * b_slope + x[i] * b_bend - b * rho_bend;
            let (log_t, negative) = (self.log_density(x[i]), x[i].below(0.0));
            let t = log_t.value.exp();
            let cdf = Lanes::select(negative, t * mills[i], one - t * mills[i]);
            let (kept_cdf, kept_t) =
                (Lanes::select(negative, mills[i], cdf), Lanes::select(negative, one, t));
            let (hazard, second) = (kept_t / kept_cdf, log_t.slope * slope * slope + bend);
            rest.value = rest.value - cdf * inverse_z + Lanes::select(negative, log_t.value, zero);
            rest.slope = rest.slope - t * slope * inverse_z;
            rest.curvature = rest.curvature - t * second * inverse_z;
            product.value = product.value * kept_cdf;
            product.slope = product.slope + hazard * slope;
            product.curvature = product.curvature + hazard * (second - hazard * slope * slope);
            if i == 0 {
                joint.value = joint.value * kept_t;
                joint.slope = joint.slope + log_t.slope * slope;
                joint.curvature =
                    joint.curvature + log_t.curvature * slope * slope + log_t.slope * bend;
            }
        }
        let sum = log_of_sum(product, joint);
        Terms {
            value: rest.value + sum.value,
            slope: rest.slope + sum.slope,
            curvature: rest.curvature + sum.curvature,
        }
    }
}
