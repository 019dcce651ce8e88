//! Hosking's (1994) kappa distribution, from its L-moments.

use statrs::function::beta::ln_beta;

use crate::optimise::find_root;

/// A positive `shape` is a heavy tail. The second shape `h` is -1 for the generalized logistic, 0
/// for the GEV and 1 for the generalized Pareto.
#[derive(Clone, Copy, Debug)]
pub struct Kappa {
    pub location: f64,
    pub scale: f64,
    pub shape: f64,
    pub h: f64,
}

/// The closed forms cancel at 0.
fn off_zero(shape: f64) -> f64 {
    if shape.abs() < 1e-6 { 1e-6 } else { shape }
}

/// The mean, L-scale, L-skewness and L-kurtosis at location 0 and scale 1.
fn unit_moments(shape: f64, h: f64) -> [f64; 4] {
    let (shape, h) = (off_zero(shape), off_zero(h));
    let [a, b, c, d] = [1.0, 2.0, 3.0, 4.0].map(|r: f64| {
        let second = if h > 0.0 { r / h } else { shape - r / h };
        r * (ln_beta(1.0 - shape, second) + (shape - 1.0) * h.abs().ln()).exp()
    });
    let gap = b - a;
    let (third, fourth) = (a - 3.0 * b + 2.0 * c, 6.0 * b - a - 10.0 * c + 5.0 * d);
    [(a - 1.0) / shape, gap / shape, third / gap, fourth / gap]
}

fn root_or_nearer_end(gap: impl Fn(f64) -> f64, lower: f64, upper: f64) -> f64 {
    let nearer = || if gap(lower).abs() <= gap(upper).abs() { lower } else { upper };
    find_root(&gap, lower, upper, 1e-11).unwrap_or_else(nearer)
}

impl Kappa {
    /// The one with mean 1 and these L-moment ratios. An L-kurtosis above the generalized
    /// logistic's gets that distribution, as Hosking and Wallis (1997) advise.
    pub fn with_ratios(variation: f64, skewness: f64, kurtosis: f64) -> Self {
        let shape_at = |h: f64| {
            let least = if h < 0.0 { (0.9999 / h).max(-20.0) } else { -20.0 };
            root_or_nearer_end(|shape| unit_moments(shape, h)[2] - skewness, least, 0.9999)
        };
        let h = if kurtosis < (1.0 + 5.0 * skewness * skewness) / 6.0 {
            root_or_nearer_end(|h| kurtosis - unit_moments(shape_at(h), h)[3], -1.0, 3.0)
        } else {
            -1.0
        };
        let shape = shape_at(h);
        let [mean, spread, ..] = unit_moments(shape, h);
        let scale = variation / spread;
        Self { location: 1.0 - scale * mean, scale, shape, h }
    }
}
