//! Whole blocks left out, redrawn or simulated, so that a storm moves with all its durations.

use nalgebra::DMatrix;
use ndarray::{Array1, ArrayView2};
use rand::RngExt;
use rand_distr::StandardNormal;

use super::fit::refit;
use super::{Estimate, Record, Settings};
use crate::distributions::gumbel_of_normal;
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

/// One block's standard Gumbel value for each duration, from a Gaussian copula. `root` is the
/// symmetric square root of its correlation matrix.
pub fn dependent_variates(root: ArrayView2<f64>, stream: &mut Stream) -> Array1<f64> {
    let normals = Array1::from_shape_simple_fn(root.ncols(), || stream.sample(StandardNormal));
    root.dot(&normals).mapv_into(gumbel_of_normal)
}
