use crate::distributions::{from_reduced, to_reduced};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// Survival (1 + index x / scale)^(-1 / index).
    Pareto,
    /// Survival exp(-(x / scale)^index).
    Weibull,
}

/// The distribution of a wet amount.
#[derive(Clone, Copy, Debug)]
pub struct Law {
    pub family: Family,
    pub scale: f64,
    pub index: f64,
}

impl Law {
    /// Minus the log of the survival probability.
    pub fn hazard(&self, amount: f64) -> f64 {
        match self.family {
            Family::Pareto => to_reduced(amount / self.scale, self.index),
            Family::Weibull => (amount / self.scale).powf(self.index),
        }
    }

    /// The amount whose survival probability is exp(-hazard).
    pub fn amount(&self, hazard: f64) -> f64 {
        self.scale
            * match self.family {
                Family::Pareto => from_reduced(hazard, self.index),
                Family::Weibull => hazard.powf(self.index.recip()),
            }
    }
}
