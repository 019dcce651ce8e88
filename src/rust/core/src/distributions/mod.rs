//! The GEV and generalized Pareto distributions, accurate through shape 0 and in the far tail.
//!
//! Both are transforms of the reduced variate t = ln(1 + shape z) / shape, with
//! z = (y - location) / scale: t is standard Gumbel under one and exponential under the other.

mod gev;
mod gp;
mod kappa;
mod lmoments;

pub use gev::{Gev, gumbel_exceedance, gumbel_of_normal, gumbel_variate};
pub use gp::Gp;
pub use kappa::Kappa;
pub use lmoments::{LMoments, gev_shape, gev_skewness};

/// Below this, shape z is lost in rounding beside 1.
const NEGLIGIBLE: f64 = 1e-17;

/// ln(1 + shape z) / shape: -inf below the support and +inf above it.
pub fn to_reduced(z: f64, shape: f64) -> f64 {
    let product = shape * z;
    if shape == 0.0 || product.abs() < NEGLIGIBLE {
        z
    } else if product <= -1.0 {
        f64::INFINITY.copysign(z)
    } else {
        product.ln_1p() / shape
    }
}

/// (exp(shape t) - 1) / shape, the inverse of [`to_reduced`].
pub fn from_reduced(t: f64, shape: f64) -> f64 {
    let product = shape * t;
    if shape == 0.0 || product.abs() < NEGLIGIBLE { t } else { product.exp_m1() / shape }
}

/// The log of dt/dz times exp(-t), which both densities share; -inf outside the support.
fn log_intensity(z: f64, shape: f64) -> f64 {
    let t = to_reduced(z, shape);
    if t.is_infinite() {
        // At shape -1 the density stays positive up to and at the upper end.
        if shape == -1.0 && z == 1.0 { 0.0 } else { f64::NEG_INFINITY }
    } else {
        -(1.0 + shape) * t
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_invert_far_tail_probabilities() {
        for shape in [-0.05, -1e-9, 0.0, 1e-300, 1e-9, 0.3] {
            let gev = Gev { location: 3.0, scale: 2.0, shape };
            let gp = Gp { threshold: 3.0, scale: 2.0, shape };
            for p in [0.999, 0.5, 1e-3, 1e-20, 1e-40] {
                assert!((gev.exceedance(gev.level(p)) / p - 1.0).abs() < 1e-11);
                assert!((gp.exceedance(gp.level(p)) / p - 1.0).abs() < 1e-11);
            }
        }
    }

    #[test]
    fn densities_are_the_slopes_of_the_distribution_functions() {
        for shape in [-1.0, -0.4, 0.0, 0.3] {
            let gev = Gev { location: 3.0, scale: 2.0, shape };
            let gp = Gp { threshold: 3.0, scale: 2.0, shape };
            for y in [-9.0, 2.0, 3.5, 4.9, 30.0] {
                let slope = (gev.cdf(y + 1e-6) - gev.cdf(y - 1e-6)) / 2e-6;
                assert!((gev.log_density(y).exp() - slope).abs() < 1e-8);
                let slope = (gp.cdf(y + 1e-6) - gp.cdf(y - 1e-6)) / 2e-6;
                assert!((gp.log_density(y).exp() - slope).abs() < 1e-8);
            }
        }
    }

    #[test]
    fn the_ends_of_the_support_are_exact() {
        let bounded = Gev { location: 0.0, scale: 1.0, shape: -0.5 };
        assert_eq!((bounded.level(0.0), bounded.level(1.0)), (2.0, f64::NEG_INFINITY));
        assert_eq!((bounded.cdf(2.0), bounded.exceedance(5.0)), (1.0, 0.0));
        let gumbel = Gev { shape: 0.0, ..bounded };
        assert_eq!((gumbel.cdf(f64::NEG_INFINITY), gumbel.cdf(f64::INFINITY)), (0.0, 1.0));
        assert_eq!(gumbel.log_density(f64::NEG_INFINITY), f64::NEG_INFINITY);
        assert!(gumbel.cdf(f64::NAN).is_nan());
    }
}
