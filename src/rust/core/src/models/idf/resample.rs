//! Refits with whole blocks left out or redrawn, so that a storm moves with all its durations.

use nalgebra::DMatrix;
use rand::RngExt;

use super::fit::refit;
use super::{Estimate, Record, Settings};
use crate::random::Stream;

/// The estimate without each block in turn; `None` if any cannot be had.
pub fn jackknife(record: &Record, settings: &Settings, estimate: &[f64]) -> Option<Vec<Estimate>> {
    let blocks = record.block_count();
    let without = |left_out: usize| {
        let rest = record.with_copies(|block| usize::from(block != left_out));
        refit(&rest, settings, blocks, estimate)
    };
    (0..blocks).map(without).collect()
}

pub fn jackknife_covariance(replicates: &[Estimate]) -> DMatrix<f64> {
    let (size, count) = (replicates[0].parameters.len(), replicates.len());
    let mut values = DMatrix::from_fn(size, count, |j, k| {
        replicates[k].parameters[j] - replicates[0].parameters[j]
    });
    let mean = values.column_mean();
    values.column_iter_mut().for_each(|mut column| column -= &mean);
    &values * values.transpose() * ((count - 1) as f64 / count as f64)
}

/// The estimate from blocks drawn with replacement.
pub fn bootstrap_replicate(
    record: &Record,
    settings: &Settings,
    estimate: &[f64],
    stream: &mut Stream,
) -> Option<Vec<f64>> {
    let blocks = record.block_count();
    let mut copies = vec![0; blocks];
    for _ in 0..blocks {
        copies[stream.random_range(0..blocks)] += 1;
    }
    let drawn = record.with_copies(|block| copies[block]);
    refit(&drawn, settings, blocks, estimate).map(|found| found.parameters)
}
