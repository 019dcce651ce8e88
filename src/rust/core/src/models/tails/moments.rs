//! Distributions with a given tail index, mean and standard deviation.

use statrs::function::gamma::ln_gamma;

use crate::optimise::find_root;

/// The scale and shape, given the log of the k-th moment at scale 1 as a function of the shape and
/// k. In both families the coefficient of variation falls as the shape rises.
fn match_moments(
    mean: f64,
    deviation: f64,
    [lowest, highest]: [f64; 2],
    log_moment: impl Fn(f64, f64) -> f64,
) -> Option<[f64; 2]> {
    let target = (deviation / mean).powi(2).ln_1p();
    let miss = |log_shape: f64| {
        log_moment(log_shape.exp(), 2.0) - 2.0 * log_moment(log_shape.exp(), 1.0) - target
    };
    let shape = find_root(miss, lowest.ln(), highest.ln(), 1e-13)?.exp();
    let scale = mean * (-log_moment(shape, 1.0)).exp();
    scale.is_normal().then_some([scale, shape])
}

/// Survival (1 + index (x / scale)^shape)^(-1 / (shape index)), for an index below 1/2. There is no
/// match where the coefficient of variation is below index / sqrt(1 - 2 index).
pub fn match_burr(mean: f64, deviation: f64, index: f64) -> Option<[f64; 2]> {
    match_moments(mean, deviation, [0.01, 1e4], |shape, k| {
        let (power, order) = (1.0 / (shape * index), k / shape);
        // The limit at index 0 is a Weibull distribution; near it, the difference would cancel.
        let tail = match index < 1e-8 {
            true => order * shape.ln(),
            false => ln_gamma(power - order) - ln_gamma(power) - order * index.ln(),
        };
        ln_gamma(1.0 + order) + tail
    })
}

/// Density proportional to x^(shape - 1) exp(-(x / scale)^index).
pub fn match_generalized_gamma(mean: f64, deviation: f64, index: f64) -> Option<[f64; 2]> {
    match_moments(mean, deviation, [1e-8, 1e5], |shape, k| {
        ln_gamma((shape + k) / index) - ln_gamma(shape / index)
    })
}
