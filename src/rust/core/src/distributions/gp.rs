use rand::RngExt;
use rand_distr::Exp1;

use super::{from_reduced, log_intensity, to_reduced};
use crate::random::Stream;

#[derive(Clone, Copy, Debug)]
pub struct Gp {
    pub threshold: f64,
    pub scale: f64,
    pub shape: f64,
}

impl Gp {
    pub fn to_exponential(&self, y: f64) -> f64 {
        let variate = to_reduced((y - self.threshold) / self.scale, self.shape);
        if variate < 0.0 { 0.0 } else { variate }
    }

    /// The value that corresponds to a standard exponential `variate`.
    pub fn at_exponential(&self, variate: f64) -> f64 {
        self.threshold + self.scale * from_reduced(variate, self.shape)
    }

    pub fn log_density(&self, y: f64) -> f64 {
        if y < self.threshold {
            return f64::NEG_INFINITY;
        }
        log_intensity((y - self.threshold) / self.scale, self.shape) - self.scale.ln()
    }

    pub fn cdf(&self, y: f64) -> f64 {
        -(-self.to_exponential(y)).exp_m1()
    }

    pub fn exceedance(&self, y: f64) -> f64 {
        (-self.to_exponential(y)).exp()
    }

    pub fn quantile(&self, probability: f64) -> f64 {
        self.at_exponential(-(-probability).ln_1p())
    }

    /// The value exceeded with `probability`.
    pub fn level(&self, probability: f64) -> f64 {
        self.at_exponential(-probability.ln())
    }

    pub fn draw(&self, stream: &mut Stream) -> f64 {
        self.at_exponential(stream.sample(Exp1))
    }
}
