//! The covariate process of Dupuis and Trapin's simulation study.

use rand::RngExt;
use rand_distr::StandardNormal;
use statrs::distribution::{ContinuousCDF, DiscreteCDF, Normal, Poisson};

use crate::models::regression::copula::correlated_normal;
use crate::random::Stream;

/// The normal scores at which a Poisson count steps up, as far as any draw will reach.
fn poisson_steps(rate: f64) -> Vec<f64> {
    let Ok(poisson) = Poisson::new(rate) else { return Vec::new() };
    let tails = (0..).map(|count| poisson.sf(count)).take_while(|&tail| tail > 1e-18);
    tails.map(|tail| -Normal::standard().inverse_cdf(tail)).collect()
}

/// Poisson counts with a column for each rate, and a row for each site within each block. The
/// sites of a block share a Gaussian copula; blocks and columns are independent.
pub fn draw_counts(
    rates: &[f64],
    blocks: usize,
    sites: usize,
    correlation: f64,
    stream: &mut Stream,
) -> Vec<f64> {
    let mut counts = Vec::with_capacity(rates.len() * blocks * sites);
    for &rate in rates {
        let steps = poisson_steps(rate);
        for _ in 0..blocks {
            let shared = stream.sample(StandardNormal);
            counts.extend((0..sites).map(|_| {
                let score = correlated_normal(shared, correlation, stream);
                steps.partition_point(|&step| step < score) as f64
            }));
        }
    }
    counts
}
