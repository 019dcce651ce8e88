//! The tails of hourly rainfall, after Papalexiou, AghaKouchak and Foufoula-Georgiou (2018).
//!
//! A record becomes a [`Tally`] of its distinct wet amounts, so everything after it costs time in
//! proportion to their number, however many ties there are.

mod bootstrap;
mod criterion;
mod elevation;
mod law;
mod moments;
mod population;
mod resample;
mod sample;
mod screen;
mod search;
mod simulate;

pub use bootstrap::{Bootstrap, Scheme};
pub use elevation::{Decay, fit_decay};
pub use law::{Family, Law};
pub use moments::{match_burr, match_generalized_gamma};
pub use population::Population;
pub use sample::{Sample, Ties};
pub use screen::suspect_amounts;
pub use search::{Estimate, Plan, Verdict, fit};
pub use simulate::{Rounding, simulate_top};

use crate::rounding::tally;
pub use crate::rounding::tally::{Census, Counter, Tally};
pub use crate::rounding::{Change, Gauge, resolution_changes};
