//! What a gauge does to amounts: the steps in which it records, and the ties that they make.

mod resolution;
pub mod tally;
mod ties;

pub use resolution::{Change, Gauge, resolution_changes, yearly_steps};
pub use ties::spread_ties;
