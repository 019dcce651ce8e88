//! Exchangeable dependence between the maxima of one block.

use std::f64::consts::{PI, SQRT_2};

use rand::RngExt;
use rand_distr::{Exp1, Open01, StandardNormal};
use statrs::function::erf::{erfc, erfc_inv};

use super::Blocks;
use crate::distributions::{gumbel_exceedance, gumbel_variate};
use crate::random::Stream;

#[derive(Clone, Copy, Debug)]
pub enum Copula {
    /// With this correlation, from 0 to 1, between all pairs.
    Gaussian(f64),
    /// With this parameter, from 1 (independence) up.
    Gumbel(f64),
}

/// A standard normal value whose correlation with the others that use `shared` is `correlation`.
pub fn correlated_normal(shared: f64, correlation: f64, stream: &mut Stream) -> f64 {
    let own: f64 = stream.sample(StandardNormal);
    correlation.sqrt() * shared + (1.0 - correlation).sqrt() * own
}

/// `index` times the log of a positive stable variable, by Kanter's representation.
fn scaled_log_stable(index: f64, stream: &mut Stream) -> f64 {
    if index == 1.0 {
        return 0.0;
    }
    let (angle, wait) = (PI * stream.sample::<f64, _>(Open01), stream.sample::<f64, _>(Exp1));
    index * (index * angle).sin().ln() - angle.sin().ln()
        + (1.0 - index) * (((1.0 - index) * angle).sin() / wait).ln()
}

impl Copula {
    /// The Gaussian copula with the mean correlation of these standard Gumbel residuals' normal
    /// scores within blocks.
    pub fn matching(residuals: &[f64], blocks: &Blocks) -> Self {
        let mut sums = vec![(0.0, 0.0); blocks.count()];
        let mut squares = 0.0;
        for (&residual, &block) in residuals.iter().zip(blocks.of_rows()) {
            let tail = gumbel_exceedance(residual).clamp(1e-12, 1.0 - 1e-12);
            let score = SQRT_2 * erfc_inv(2.0 * tail);
            sums[block] = (sums[block].0 + score, sums[block].1 + 1.0);
            squares += score * score;
        }
        let products = sums.iter().map(|(sum, _)| sum * sum).sum::<f64>() - squares;
        let pairs: f64 = sums.iter().map(|(_, rows)| rows * (rows - 1.0)).sum();
        let correlation = products / pairs / (squares / residuals.len() as f64);
        Self::Gaussian(if pairs > 0.0 { correlation.clamp(0.0, 1.0) } else { 0.0 })
    }

    /// A standard Gumbel value for each row.
    pub fn draw(&self, blocks: &Blocks, stream: &mut Stream) -> Vec<f64> {
        let shared: Vec<f64> = (0..blocks.count())
            .map(|_| match *self {
                Self::Gaussian(_) => stream.sample(StandardNormal),
                Self::Gumbel(parameter) => scaled_log_stable(1.0 / parameter, stream),
            })
            .collect();
        let each = blocks.of_rows().iter().map(|&block| match *self {
            Self::Gaussian(correlation) => {
                let score = correlated_normal(shared[block], correlation, stream);
                gumbel_variate(erfc(score / SQRT_2) / 2.0)
            }
            Self::Gumbel(parameter) => {
                shared[block] - stream.sample::<f64, _>(Exp1).ln() / parameter
            }
        });
        each.collect()
    }
}
