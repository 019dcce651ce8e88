//! Results by replicate and site, and the limits that replicates give.

use cloudburst_core::inference::Percentiles;
use extendr_api::prelude::*;
use ndarray::{Array, Array3, Dimension};

use crate::bridge::{respond, with_na};

/// Room for `size` values by site and replicate. Those that are never set become NA.
pub fn by_site_and_replicate(sites: usize, replicates: usize, size: usize) -> Array3<f64> {
    Array3::from_elem((sites, replicates, size), f64::NAN)
}

/// The values of an R array whose dimensions are these in reverse.
pub fn pack<D: Dimension>(values: Array<f64, D>) -> Vec<f64> {
    with_na(values)
}

/// The limits of each column of the matrix `request$values`.
#[extendr]
fn rust_bootstrap_limits(request: List) -> List {
    respond(&request, |request, _| {
        let (values, level) = (request.columns("values")?, request.number("level")?);
        let central = if request.flag("exact")? {
            Percentiles::exact(level)
        } else {
            Percentiles::central(level)
        };
        let corrections = request.numbers("bias")?.iter().zip(request.numbers("acceleration")?);
        let each = values.outer_iter().zip(corrections).map(|(own, (&bias, &acceleration))| {
            central.corrected(bias, acceleration).of(own.to_vec())
        });
        let (lower, upper): (Vec<f64>, Vec<f64>) = each.map(<(f64, f64)>::from).unzip();
        Ok(list!(lower = with_na(lower), upper = with_na(upper)))
    })
}

extendr_module! {
    mod results;
    fn rust_bootstrap_limits;
}
