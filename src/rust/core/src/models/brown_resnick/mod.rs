//! Max-stable fields whose dependence varies in time (Koh, Koch and Davison).
//!
//! Every family depends on two sites through g = (|A h| / range)^smooth alone: it is the
//! Brown-Resnick semivariogram, and minus the log of the extremal-t correlation. Data are matrices
//! indexed by site and then time, with NaN where a value is missing.

mod bootstrap;
mod density;
mod empirical;
mod fit;
mod margins;
mod model;
mod objective;
mod pairs;
mod simulate;
mod stability;
mod student;
mod sweep;
#[cfg(test)]
mod tests;

pub use bootstrap::{Bootstrap, Candidate, Refit, Replicate, Scheme};
pub use empirical::{joint_counts, madogram};
pub use fit::{Estimate, State, fit};
pub use margins::{Margins, Record, Standardised};
pub use model::{Family, Model, Parameters, Predictor};
pub use objective::Pairwise;
pub use pairs::{Pair, Site, pairs_within};
pub use simulate::{exceedance_counts, simulate};
pub use stability::{StabilityDesign, StabilityTest};
pub use sweep::Panel;
