//! The extremal index, and resamples of a series.

use cloudburst_core::models::extremes::{Clusters, extremal_index, resampled_rows};
use extendr_api::prelude::*;

use crate::bridge::respond;

/// The index of `request$gaps`: by runs if there is a `request$run`, and else by intervals.
#[extendr]
fn rust_extremal_index(request: List) -> List {
    respond(&request, |request, _| {
        let index = extremal_index(request.numbers("gaps")?, request.number("run").ok());
        Ok(list!(values = index.to_vec()))
    })
}

/// The same for each resample of the clusters that `request$separation` defines.
#[extendr]
fn rust_extremal_index_bootstrap(request: List) -> List {
    respond(&request, |request, runner| {
        let (gaps, run, seed) =
            (request.numbers("gaps")?, request.number("run").ok(), request.seed()?);
        let clusters = Clusters::new(gaps, request.number("separation")?);
        let indices = runner.map(request.count("replicates")?, 20.0 * gaps.len() as f64, |k| {
            extremal_index(&clusters.resampled(&mut seed.child(k).stream()), run)
        })?;
        Ok(list!(values = indices.concat()))
    })
}

/// The row numbers of one resample after another.
#[extendr]
fn rust_resampled_rows(request: List) -> List {
    respond(&request, |request, runner| {
        let (rows, size, block) =
            (request.count("rows")?, request.count("size")?, request.count("block")?);
        let (replace, seed) = (request.flag("replace")?, request.seed()?);
        let resamples = runner.map(request.count("replicates")?, 5.0 * size as f64, |k| {
            let picked = resampled_rows(rows, size, block, replace, &mut seed.child(k).stream());
            picked.into_iter().map(|row| row as i32 + 1).collect::<Vec<i32>>()
        })?;
        Ok(list!(values = resamples.concat()))
    })
}

extendr_module! {
    mod clusters;
    fn rust_extremal_index;
    fn rust_extremal_index_bootstrap;
    fn rust_resampled_rows;
}
