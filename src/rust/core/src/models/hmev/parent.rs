//! The distribution of the ordinary events' amounts.

use rand::RngExt;
use rand_distr::{Exp1, Gamma};
use statrs::function::gamma::{gamma, gamma_ur, ln_gamma};

use crate::random::Stream;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parent {
    Weibull,
    Gamma,
}

impl Parent {
    /// The mean at scale 1.
    pub fn mean(self, shape: f64) -> f64 {
        match self {
            Self::Weibull => gamma(1.0 + shape.recip()),
            Self::Gamma => shape,
        }
    }

    /// At ln(amount / scale): the probability of exceedance, and minus its derivative.
    pub fn tail(self, log_ratio: f64, shape: f64) -> (f64, f64) {
        match self {
            Self::Weibull => {
                let power = (shape * log_ratio).min(700.0).exp();
                let survival = (-power).exp();
                (survival, shape * (power * survival))
            }
            Self::Gamma => {
                let ratio = log_ratio.clamp(-700.0, 700.0).exp();
                (gamma_ur(shape, ratio), (shape * log_ratio - ratio - ln_gamma(shape)).exp())
            }
        }
    }

    /// An amount at scale 1.
    pub fn draw(self, shape: f64, stream: &mut Stream) -> f64 {
        match self {
            Self::Weibull => stream.sample::<f64, _>(Exp1).powf(shape.recip()),
            Self::Gamma => Gamma::new(shape, 1.0).map_or(f64::NAN, |law| stream.sample(law)),
        }
    }

    /// One event's Fisher information: for ln scale, between the two, and for ln shape. It only
    /// guides the sampler, so a few digits are enough.
    pub(super) fn information(self, shape: f64) -> [f64; 3] {
        match self {
            Self::Weibull => [shape * shape, -0.4228 * shape, 1.8237],
            Self::Gamma => {
                let next = (shape + 1.0).recip();
                let trigamma = next * (1.0 + next * (0.5 + next / 6.0));
                [shape, shape, 1.0 + shape * shape * trigamma]
            }
        }
    }

    /// How fast the log survival function falls with ln amount, relative to its size.
    pub(super) fn steepness(self, shape: f64) -> f64 {
        match self {
            Self::Weibull => shape,
            Self::Gamma => (1.0 + shape / 3.0).sqrt(),
        }
    }
}
