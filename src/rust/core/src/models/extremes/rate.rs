//! The uncertain rate of exceedances, which a GP's likelihood leaves out and its levels need.
//!
//! A *shift* is the log of the rate over its estimate. It adds to a level's reduced variate.

use rand::RngExt;
use rand_distr::{Beta, Binomial, Gamma, Poisson};

use crate::random::Stream;

/// A binomial count, or with infinite `trials` a Poisson one.
#[derive(Clone, Copy, Debug)]
pub struct Rate {
    pub events: f64,
    pub trials: f64,
}

impl Rate {
    /// The rise in the negative log-likelihood at `shift`, and its two derivatives.
    pub(super) fn criterion(&self, shift: f64) -> [f64; 3] {
        let Self { events, trials } = *self;
        let expected = events * shift.exp();
        if trials.is_infinite() {
            return [expected - events * (1.0 + shift), expected - events, expected];
        }
        if expected >= trials {
            return [f64::INFINITY; 3];
        }
        let (others, odds) = (trials - events, expected / (trials - expected));
        let rise = -events * shift - others * ((events - expected) / others).ln_1p();
        [rise, others * odds - events, others * odds * (1.0 + odds)]
    }

    /// The shift of a new record's estimate. One without events counts half of one.
    pub fn resampled_shift(&self, stream: &mut Stream) -> f64 {
        let count = match self.trials.is_infinite() {
            true => Poisson::new(self.events).map_or(f64::NAN, |count| stream.sample(count)),
            false => Binomial::new(self.trials as u64, self.events / self.trials)
                .map_or(f64::NAN, |count| stream.sample(count) as f64),
        };
        (count.max(0.5) / self.events).ln()
    }

    /// A draw from the shift's posterior under Jeffreys's prior.
    pub fn posterior_shift(&self, stream: &mut Stream) -> f64 {
        let expected = match self.trials.is_infinite() {
            true => Gamma::new(self.events + 0.5, 1.0).map_or(f64::NAN, |mean| stream.sample(mean)),
            false => Beta::new(self.events + 0.5, self.trials - self.events + 0.5)
                .map_or(f64::NAN, |share| self.trials * stream.sample(share)),
        };
        (expected / self.events).ln()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn derivatives_match_differences() {
        for trials in [90.0, f64::INFINITY] {
            let at = |shift| Rate { events: 30.0, trials }.criterion(shift);
            let (up, here, down) = (at(0.3 + 1e-5), at(0.3), at(0.3 - 1e-5));
            assert!((0..2).all(|k| ((up[k] - down[k]) / 2e-5 - here[k + 1]).abs() < 1e-5));
            assert!(at(0.0)[0].abs() < 1e-12 && at(0.0)[1].abs() < 1e-12);
        }
    }
}
