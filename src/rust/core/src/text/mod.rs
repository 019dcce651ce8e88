//! The hot loops of reading files: lines, delimited fields and GHCN-Daily's fixed records.

pub mod dly;
mod lines;
mod table;

pub use lines::{cleaned, filled_lines};
pub use table::{Column, Distinct, Table, Unsplit};
