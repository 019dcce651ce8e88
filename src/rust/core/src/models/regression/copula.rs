//! Exchangeable dependence between the maxima of one block.

use std::f64::consts::{PI, SQRT_2};

use rand::RngExt;
use rand_distr::{Exp1, Open01, StandardNormal};
use statrs::function::erf::erfc_inv;

use super::Blocks;
use crate::distributions::{gumbel_exceedance, gumbel_of_normal};
use crate::random::Stream;

/// About how many others of its block a row is paired with, to tell the copulas apart.
const PARTNERS: usize = 8;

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

/// The mean correlation within blocks of values whose mean is 0.
fn correlation_within(values: impl Iterator<Item = f64>, blocks: &Blocks) -> f64 {
    let mut sums = vec![(0.0, 0.0); blocks.count()];
    let mut squares = 0.0;
    for (value, &block) in values.zip(blocks.of_rows()) {
        sums[block] = (sums[block].0 + value, sums[block].1 + 1.0);
        squares += value * value;
    }
    let products = sums.iter().map(|(sum, _)| sum * sum).sum::<f64>() - squares;
    let pairs: f64 = sums.iter().map(|(_, rows)| rows * (rows - 1.0)).sum();
    let correlation = products / pairs / (squares / blocks.of_rows().len() as f64);
    if pairs > 0.0 { correlation.clamp(0.0, 1.0) } else { 0.0 }
}

fn normal_score(variate: f64) -> f64 {
    SQRT_2 * erfc_inv(2.0 * gumbel_exceedance(variate).clamp(1e-12, 1.0 - 1e-12))
}

impl Copula {
    /// The Gaussian copula with the mean correlation of these standard Gumbel residuals' normal
    /// scores within blocks.
    pub fn matching(residuals: &[f64], blocks: &Blocks) -> Self {
        Self::Gaussian(correlation_within(residuals.iter().copied().map(normal_score), blocks))
    }

    /// Of the Gaussian and the Gumbel copula that match the correlation of these standard Gumbel
    /// values, the one with the greater pairwise likelihood.
    pub(super) fn closest(variates: &[f64], blocks: &Blocks) -> Self {
        let mean = variates.iter().sum::<f64>() / variates.len() as f64;
        let correlation = correlation_within(variates.iter().map(|value| value - mean), blocks);
        let gumbel = Self::Gumbel((1.0 - correlation).max(1e-12).sqrt().recip());
        let gaussian = Self::matching(variates, blocks);
        let (mut members, mut gain) = (vec![Vec::new(); blocks.count()], 0.0);
        blocks.of_rows().iter().zip(variates).for_each(|(&block, &v)| members[block].push(v));
        for own in &members {
            for lag in (1..own.len()).step_by(own.len() / PARTNERS + 1) {
                for (&one, &other) in own.iter().zip(own.iter().cycle().skip(lag)) {
                    gain += gumbel.log_density([one, other]) - gaussian.log_density([one, other]);
                }
            }
        }
        if gain > 0.0 { gumbel } else { gaussian }
    }

    fn log_density(&self, variates: [f64; 2]) -> f64 {
        match *self {
            Self::Gaussian(r) => {
                let ([a, b], rest) = (variates.map(normal_score), 1.0 - r * r);
                -(rest.ln() + r * (r * (a * a + b * b) - 2.0 * a * b) / rest) / 2.0
            }
            Self::Gumbel(parameter) => {
                let sum = |power: f64| variates.iter().map(|v| (-power * v).exp()).sum::<f64>();
                let (joint, total) =
                    (sum(parameter).powf(1.0 / parameter), variates[0] + variates[1]);
                sum(1.0) - joint - (parameter - 1.0) * total
                    + (1.0 - 2.0 * parameter) * joint.ln()
                    + (joint + parameter - 1.0).ln()
            }
        }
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
                gumbel_of_normal(correlated_normal(shared[block], correlation, stream))
            }
            Self::Gumbel(parameter) => {
                shared[block] - stream.sample::<f64, _>(Exp1).ln() / parameter
            }
        });
        each.collect()
    }
}
