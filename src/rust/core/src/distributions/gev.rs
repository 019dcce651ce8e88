use std::f64::consts::SQRT_2;

use rand::RngExt;
use rand_distr::Exp1;
use statrs::function::erf::erfc;

use super::{from_reduced, log_intensity, to_reduced};
use crate::random::Stream;

#[derive(Clone, Copy, Debug)]
pub struct Gev {
    pub location: f64,
    pub scale: f64,
    pub shape: f64,
}

/// The standard Gumbel value that is exceeded with `probability`.
pub fn gumbel_variate(probability: f64) -> f64 {
    -(-(-probability).ln_1p()).ln()
}

/// The standard Gumbel value that is as rare as a standard normal `score`.
pub fn gumbel_of_normal(score: f64) -> f64 {
    gumbel_variate(erfc(score / SQRT_2) / 2.0)
}

/// The probability that a standard Gumbel variable exceeds `variate`.
pub fn gumbel_exceedance(variate: f64) -> f64 {
    -(-(-variate).exp()).exp_m1()
}

impl Gev {
    /// The block maximum of a Poisson number of generalized Pareto excesses.
    pub fn from_poisson(threshold: f64, log_rate: f64, scale: f64, shape: f64) -> Self {
        let location = threshold + scale * from_reduced(log_rate, shape);
        Self { location, scale: scale * (shape * log_rate).exp(), shape }
    }

    pub fn to_gumbel(&self, y: f64) -> f64 {
        to_reduced((y - self.location) / self.scale, self.shape)
    }

    /// The value that corresponds to a standard Gumbel `variate`.
    pub fn at_gumbel(&self, variate: f64) -> f64 {
        self.location + self.scale * from_reduced(variate, self.shape)
    }

    pub fn log_density(&self, y: f64) -> f64 {
        let intensity = log_intensity((y - self.location) / self.scale, self.shape);
        intensity - self.scale.ln() - (-self.to_gumbel(y)).exp()
    }

    pub fn cdf(&self, y: f64) -> f64 {
        (-(-self.to_gumbel(y)).exp()).exp()
    }

    pub fn exceedance(&self, y: f64) -> f64 {
        gumbel_exceedance(self.to_gumbel(y))
    }

    pub fn quantile(&self, probability: f64) -> f64 {
        self.at_gumbel(-(-probability.ln()).ln())
    }

    /// The value exceeded with `probability`.
    pub fn level(&self, probability: f64) -> f64 {
        self.at_gumbel(gumbel_variate(probability))
    }

    pub fn draw(&self, stream: &mut Stream) -> f64 {
        self.at_gumbel(-stream.sample::<f64, _>(Exp1).ln())
    }
}
