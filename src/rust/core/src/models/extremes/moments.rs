//! Estimates from moments, for models whose parameters are constant.

use std::f64::consts::{LN_2, PI};

use statrs::consts::EULER_MASCHERONI;

use super::Kind;
use crate::distributions::{Gev, LMoments, gev_shape};
use crate::models::regression::{LEADING, Model, SCALE, SHAPE, Sample, ScaleLink};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Moments {
    /// L-moments (Hosking 1990).
    Linear,
    /// The mean and variance, with the shape at 0.
    Ordinary,
}

/// Hosking, Wallis and Wood's (1985) formula where it holds, and the equation's root elsewhere.
fn approximate_shape(skewness: f64) -> f64 {
    let c = 2.0 / (3.0 + skewness) - LN_2 / 3.0_f64.ln();
    let shape = -(7.8590 * c + 2.9554 * c * c);
    if shape.abs() <= 0.5 { shape } else { gev_shape(skewness) }
}

fn match_maxima(values: &mut [f64], moments: Moments, has_shape: bool) -> Gev {
    let linear = LMoments::of(values);
    if moments == Moments::Ordinary {
        let squares: f64 = values.iter().map(|value| (value - linear.mean).powi(2)).sum();
        let scale = (6.0 * squares / (values.len() as f64 - 1.0)).sqrt() / PI;
        return Gev { location: linear.mean - EULER_MASCHERONI * scale, scale, shape: 0.0 };
    }
    linear.gev_with_shape(if has_shape { approximate_shape(linear.skewness) } else { 0.0 })
}

/// The stationary estimate, with covariates and weights left out. Excesses have location 0.
pub fn moment_estimate(sample: &Sample, moments: Moments) -> Gev {
    let (kind, has_shape) = (Kind::of(sample), sample.model.designs[SHAPE].columns() > 0);
    let rows = || (0..sample.y.len()).map(|i| (i, sample.observations.count_and_exposure(i)));
    let watched: f64 = rows().map(|(_, (_, exposure))| exposure).sum();
    let threshold = rows().map(|(i, (_, exposure))| exposure * sample.y[i]).sum::<f64>() / watched;
    let origin = |row: usize| match kind {
        Kind::Maxima => 0.0,
        Kind::Excesses => sample.model.designs[LEADING].offset(row),
        Kind::PointProcess => threshold,
    };
    let counted = rows().filter(|(_, (count, _))| *count > 0.0);
    let mut values: Vec<f64> = counted.map(|(i, _)| sample.y[i] - origin(i)).collect();
    if kind == Kind::Maxima {
        return match_maxima(&mut values, moments, has_shape);
    }
    let LMoments { mean, scale: spread, .. } = LMoments::of(&mut values);
    let shape = if has_shape && moments == Moments::Linear { 2.0 - mean / spread } else { 0.0 };
    let scale = mean * (1.0 - shape);
    match kind {
        Kind::PointProcess => {
            Gev::from_poisson(threshold, (values.len() as f64 / watched).ln(), scale, shape)
        }
        _ => Gev { location: 0.0, scale, shape },
    }
}

/// Coefficients with these parameters as the intercepts, and every slope at 0.
pub fn constant_coefficients(model: &Model, gev: Gev) -> Vec<f64> {
    let scale = if model.scale_link == ScaleLink::Log { gev.scale.ln() } else { gev.scale };
    let mut coefficients = vec![0.0; model.size()];
    for (predictor, value) in [(LEADING, gev.location), (SCALE, scale), (SHAPE, gev.shape)] {
        if let Some(intercept) = model.positions(predictor).next() {
            coefficients[intercept] = value;
        }
    }
    coefficients
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn linear_moments_recover_a_gev_from_its_quantiles() {
        for shape in [-1.5, -0.3, 0.0, 0.2] {
            let gev = Gev { location: 1e5, scale: 2.0, shape };
            let mut values: Vec<f64> =
                (0..50_000).map(|i| gev.quantile((f64::from(i) + 0.5) / 50_000.0)).collect();
            let found = match_maxima(&mut values, Moments::Linear, true);
            assert!((found.shape - shape).abs() < 2e-3 && (found.scale - 2.0).abs() < 5e-3);
            assert!((found.location - 1e5).abs() < 5e-3);
        }
    }
}
