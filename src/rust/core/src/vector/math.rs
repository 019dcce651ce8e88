//! `exp` and `ln` without branches, to within three units in the last place.

use std::f64::consts::{FRAC_1_SQRT_2, LOG2_E};

use super::{Lanes, Simd};

// ln 2 in two parts; the first has enough trailing zeros to be multiplied exactly by an exponent.
const LN2_HIGH: f64 = 0.693_147_180_369_123_8;
const LN2_LOW: f64 = 1.908_214_929_270_587_7e-10;

/// Adding this rounds to an integer and leaves it in the lowest bits.
const ROUNDER: f64 = 1.5 * TWO_TO_52;
const TWO_TO_52: f64 = (1_u64 << 52) as f64;
const FRACTION_BITS: u64 = (1 << 52) - 1;

const EXP_SERIES: [f64; 14] = {
    let mut terms = [1.0; 14];
    let mut k = 1;
    while k < terms.len() {
        terms[k] = terms[k - 1] / k as f64;
        k += 1;
    }
    terms
};

/// (2 atanh(s) - 2 s) / s^3 as a series in s^2.
const ATANH_SERIES: [f64; 10] = {
    let mut terms = [0.0; 10];
    let mut k = 0;
    while k < terms.len() {
        terms[k] = 2.0 / (2 * k + 3) as f64;
        k += 1;
    }
    terms
};

impl<S: Simd> Lanes<S> {
    /// Results below 1e-307 are flushed to 0.
    #[inline(always)]
    pub fn exp(self) -> Self {
        let rounded = self.mul_add(self.constant(LOG2_E), self.constant(ROUNDER));
        let power = rounded - ROUNDER;
        let rest = power.mul_add(self.constant(-LN2_HIGH), self);
        let rest = power.mul_add(self.constant(-LN2_LOW), rest);
        // Half the power of two, since the whole one overflows just below the largest double.
        let half = rounded.map_bits(|bits| bits.wrapping_add(1022) << 52);
        let result = rest.polynomial(&EXP_SERIES) * half * 2.0;
        let result = Self::select(self.below(-707.0), self.constant(0.0), result);
        Self::select(self.above(709.8), self.constant(f64::INFINITY), result)
    }

    /// For positive, finite, normal values only; others give a meaningless number.
    #[inline(always)]
    pub fn ln_positive(self) -> Self {
        const LOWEST: u64 = FRAC_1_SQRT_2.to_bits();
        let shifted = self.map_bits(|bits| bits.wrapping_add(1.0_f64.to_bits() - LOWEST));
        let power = shifted.map_bits(|bits| (bits >> 52) | TWO_TO_52.to_bits());
        let power = power - (TWO_TO_52 + 1023.0);
        let excess = shifted.map_bits(|bits| (bits & FRACTION_BITS) + LOWEST) - 1.0;
        let ratio = excess / (excess + 2.0);
        let square = ratio * ratio;
        let correction = ratio * square.mul_add(square.polynomial(&ATANH_SERIES), -excess);
        let rest = power.mul_add(self.constant(LN2_LOW), correction) + excess;
        power.mul_add(self.constant(LN2_HIGH), rest)
    }

    #[inline(always)]
    pub fn ln(self) -> Self {
        let subnormal = self.below(f64::MIN_POSITIVE);
        let result = Self::select(subnormal, self * TWO_TO_52, self).ln_positive()
            - Self::select(subnormal, self.constant(52.0 * std::f64::consts::LN_2), self * 0.0);
        let result = Self::select(self.above(f64::MAX), self, result);
        let result = Self::select(self.above(0.0), result, self.constant(f64::NAN));
        Self::select(self.abs().below(f64::from_bits(1)), self.constant(f64::NEG_INFINITY), result)
    }
}
