//! The numerical core of cloudburst. It knows nothing of R.
//!
//! Imports point one way: `vector` -> `distributions` -> `likelihood` -> `models`. `optimise`,
//! `inference`, `parallel` and `random` are generic and know no model.

pub mod distributions;
pub mod grid;
pub mod inference;
pub mod likelihood;
pub mod models;
pub mod netcdf;
pub mod optimise;
pub mod parallel;
pub mod random;
pub mod rounding;
pub mod sampler;
pub mod series;
pub mod text;
pub mod vector;
