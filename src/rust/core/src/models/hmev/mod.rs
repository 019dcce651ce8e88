//! The hierarchical model of Zorzetto, Canale and Marani (2020), and its classical relatives.
//!
//! A year has a binomial number of events. Their amounts follow the parent distribution with that
//! year's scale delta and shape gamma, which are Gumbel and positive.

mod amounts;
mod annual;
mod covariates;
mod cuts;
mod layer;
mod mev;
mod parent;
mod posterior;
mod predict;
mod prior;
mod quadrature;
mod record;
mod series;
mod simulate;
mod validate;
mod yearly;

pub use mev::{Mev, MevMethod};
pub use parent::Parent;
pub use posterior::{Fit, Hmev};
pub use predict::{HmevDraws, Integration, Parameters};
pub use prior::Prior;
pub use record::{Record, Year};
pub use series::{decluster, independence_lag};
pub use simulate::Scenario;
pub use validate::{Comparison, Competitor, Trial};

/// The binomial's number of trials in a whole year.
pub const DAYS: u64 = 366;
