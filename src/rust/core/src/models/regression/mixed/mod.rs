//! Mixed-frequency terms (Dupuis and Trapin): a covariate with many values in each block enters a
//! predictor through their weighted mean, and the weights are estimated.
//!
//! `weights` and `terms` describe them, `mixing` and `chain_rule` add them to the likelihood, and
//! `search` finds the best of its peaks.

mod chain_rule;
mod counts;
mod mixing;
mod search;
mod terms;
#[cfg(test)]
mod tests;
mod weights;

pub(super) use chain_rule::MixedChainRule;
pub use counts::draw_counts;
pub(super) use mixing::Mixing;
pub use terms::Covariate;
pub(super) use terms::{Mixed, Term};
pub use weights::{Lags, Weighting};
