//! Vector operations over whole slices.

use super::{Lanes, Simd, WithSimd, dispatch};

const WIDEST: usize = 8;

/// The length to which a kernel's arrays are padded, so that it needs no remainder loop.
pub fn padded_len(len: usize) -> usize {
    len.next_multiple_of(WIDEST)
}

/// The sum of `a * b`, over padded slices. Two sums, so that neither waits for the other.
#[inline(always)]
pub fn dot<S: Simd>(simd: S, a: &[f64], b: &[f64]) -> f64 {
    let (a, b) = (S::as_simd_f64s(a).0.as_chunks::<2>(), S::as_simd_f64s(b).0.as_chunks::<2>());
    let [mut even, mut odd] = [simd.splat_f64s(0.0); 2];
    for (a, b) in a.0.iter().zip(b.0) {
        even = simd.mul_add_e_f64s(a[0], b[0], even);
        odd = simd.mul_add_e_f64s(a[1], b[1], odd);
    }
    if let ([a], [b]) = (a.1, b.1) {
        even = simd.mul_add_e_f64s(*a, *b, even);
    }
    simd.reduce_sum_f64s(simd.add_f64s(even, odd))
}

/// The sum of `a * b * c`, over padded slices.
#[inline(always)]
pub fn triple_dot<S: Simd>(simd: S, a: &[f64], b: &[f64], c: &[f64]) -> f64 {
    let (a, b) = (S::as_simd_f64s(a).0.as_chunks::<2>(), S::as_simd_f64s(b).0.as_chunks::<2>());
    let c = S::as_simd_f64s(c).0.as_chunks::<2>();
    let [mut even, mut odd] = [simd.splat_f64s(0.0); 2];
    for ((a, b), c) in a.0.iter().zip(b.0).zip(c.0) {
        even = simd.mul_add_e_f64s(simd.mul_f64s(a[0], b[0]), c[0], even);
        odd = simd.mul_add_e_f64s(simd.mul_f64s(a[1], b[1]), c[1], odd);
    }
    if let ([a], [b], [c]) = (a.1, b.1, c.1) {
        even = simd.mul_add_e_f64s(simd.mul_f64s(*a, *b), *c, even);
    }
    simd.reduce_sum_f64s(simd.add_f64s(even, odd))
}

macro_rules! in_place {
    ($function:ident, $kernel:ident, $method:ident) => {
        struct $kernel<'a>(&'a mut [f64]);

        impl WithSimd for $kernel<'_> {
            type Output = ();
            #[inline(always)]
            fn with_simd<S: Simd>(self, simd: S) {
                let (whole, rest) = S::as_mut_simd_f64s(self.0);
                for raw in whole {
                    *raw = Lanes { simd, raw: *raw }.$method().raw;
                }
                if !rest.is_empty() {
                    let raw = simd.partial_load_f64s(rest);
                    simd.partial_store_f64s(rest, Lanes { simd, raw }.$method().raw);
                }
            }
        }

        /// Takes a slice of any length.
        pub fn $function(values: &mut [f64]) {
            dispatch($kernel(values));
        }
    };
}

in_place!(exp_in_place, Exp, exp);
in_place!(ln_in_place, Ln, ln);

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_close(inputs: &[f64], found: &[f64], reference: fn(f64) -> f64) {
        for (&x, &found) in inputs.iter().zip(found) {
            let expected = reference(x);
            let close = (found - expected).abs() <= 3.0 * f64::EPSILON * expected.abs();
            let same = found == expected || (found.is_nan() && expected.is_nan());
            assert!(same || (close && expected.is_finite()), "{x}: {found} against {expected}");
        }
    }

    #[test]
    fn exp_matches_the_standard_library_on_both_paths() {
        let mut inputs: Vec<f64> = (-70_600..70_978).map(|i| f64::from(i) / 100.0).collect();
        inputs.extend([0.0, 1e-300, -1e4, 709.79, 1e300, f64::INFINITY, -f64::INFINITY, f64::NAN]);
        let (mut vector, mut portable) = (inputs.clone(), inputs.clone());
        exp_in_place(&mut vector);
        Exp(&mut portable).with_simd(pulp::Scalar);
        assert_close(&inputs, &vector, f64::exp);
        assert_close(&inputs, &portable, f64::exp);
    }

    #[test]
    fn ln_matches_the_standard_library_on_both_paths() {
        let mut inputs: Vec<f64> = (-7440..7090).map(|i| (f64::from(i) / 10.0).exp()).collect();
        inputs.extend((-9999..30_000).map(|i| 1.0 + f64::from(i) / 10_000.0));
        inputs.extend([1.0 + 1e-15, 0.0, -0.0, -1.0, f64::INFINITY, -f64::INFINITY, f64::NAN]);
        let (mut vector, mut portable) = (inputs.clone(), inputs.clone());
        ln_in_place(&mut vector);
        Ln(&mut portable).with_simd(pulp::Scalar);
        assert_close(&inputs, &vector, f64::ln);
        assert_close(&inputs, &portable, f64::ln);
    }
}
