//! One vector of doubles, with the ordinary operators.

use std::ops::{Add, Div, Mul, Neg, Sub};

use pulp::Simd;

#[derive(Clone, Copy)]
pub struct Lanes<S: Simd> {
    pub simd: S,
    pub raw: S::f64s,
}

impl<S: Simd> Lanes<S> {
    pub const WIDTH: usize = S::F64_LANES;

    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self { simd, raw: simd.splat_f64s(value) }
    }

    /// The `WIDTH` values from position `at`.
    #[inline(always)]
    pub fn load(simd: S, values: &[f64], at: usize) -> Self {
        let bytes = bytemuck::cast_slice(&values[at..at + Self::WIDTH]);
        Self { simd, raw: bytemuck::pod_read_unaligned(bytes) }
    }

    #[inline(always)]
    pub fn store(self, values: &mut [f64], at: usize) {
        values[at..at + Self::WIDTH].copy_from_slice(bytemuck::cast_slice(&[self.raw]));
    }

    #[inline(always)]
    fn with(self, raw: S::f64s) -> Self {
        Self { simd: self.simd, raw }
    }

    #[inline(always)]
    pub fn constant(self, value: f64) -> Self {
        Self::splat(self.simd, value)
    }

    /// `self * factor + term`, fused where the processor can.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, term: Self) -> Self {
        self.with(self.simd.mul_add_e_f64s(self.raw, factor.raw, term.raw))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        self.with(self.simd.abs_f64s(self.raw))
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        self.with(self.simd.sqrt_f64s(self.raw))
    }

    #[inline(always)]
    pub fn recip(self) -> Self {
        self.constant(1.0) / self
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        self.simd.reduce_sum_f64s(self.raw)
    }

    /// False for NaN, like `above`.
    #[inline(always)]
    pub fn below(self, limit: f64) -> S::m64s {
        self.simd.less_than_f64s(self.raw, self.simd.splat_f64s(limit))
    }

    #[inline(always)]
    pub fn above(self, limit: f64) -> S::m64s {
        self.simd.greater_than_f64s(self.raw, self.simd.splat_f64s(limit))
    }

    #[inline(always)]
    pub fn select(mask: S::m64s, if_true: Self, if_false: Self) -> Self {
        if_true.with(if_true.simd.select_f64s(mask, if_true.raw, if_false.raw))
    }

    /// Applies an integer operation to each lane's bits; the compiler keeps it in one register.
    #[inline(always)]
    pub fn map_bits(self, operation: impl Fn(u64) -> u64) -> Self {
        let mut raw = [self.raw];
        for bits in bytemuck::cast_slice_mut::<S::f64s, u64>(&mut raw) {
            *bits = operation(*bits);
        }
        self.with(raw[0])
    }

    /// Coefficients in rising order. Odd and even terms form two chains that run side by side.
    #[inline(always)]
    pub fn polynomial<const N: usize>(self, coefficients: &[f64; N]) -> Self {
        let square = self * self;
        let mut chains = [self.constant(coefficients[N - 1]), self.constant(coefficients[N - 2])];
        for k in 2..N {
            let term = self.constant(coefficients[N - 1 - k]);
            chains[k % 2] = chains[k % 2].mul_add(square, term);
        }
        chains[N % 2].mul_add(self, chains[(N + 1) % 2])
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd> $trait for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.with(self.simd.$instruction(self.raw, other.raw))
            }
        }

        impl<S: Simd> $trait<f64> for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(self.constant(other))
            }
        }
    };
}

operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);

impl<S: Simd> Neg for Lanes<S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        self.with(self.simd.neg_f64s(self.raw))
    }
}
