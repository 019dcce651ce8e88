//! The four scenarios of the simulation study in section 3 of the paper.

use rand::RngExt;
use rand::seq::SliceRandom;
use rand_distr::{Beta, Binomial, Exp1};

use super::predict::positive_gumbel;
use super::{DAYS, Parent};
use crate::distributions::Gp;
use crate::random::Stream;

const MEAN_COUNT: f64 = 100.0;
const COUNT_VARIANCE: f64 = 150.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scenario {
    Pareto,
    Gamma,
    Weibull,
    /// A Weibull whose scale and shape are Gumbel from year to year.
    DynamicWeibull,
}

fn beta_binomial_count(stream: &mut Stream) -> usize {
    let (trials, chance) = (DAYS as f64, MEAN_COUNT / DAYS as f64);
    let inflation = COUNT_VARIANCE / (MEAN_COUNT * (1.0 - chance));
    let total = (trials - inflation) / (inflation - 1.0);
    let chance =
        Beta::new(total * chance, total * (1.0 - chance)).map_or(chance, |b| stream.sample(b));
    Binomial::new(DAYS, chance).map_or(0, |law| stream.sample(law)) as usize
}

impl Scenario {
    /// One year's daily amounts, with the events on random days.
    pub fn year(self, days: usize, stream: &mut Stream) -> Vec<f64> {
        let [scale, shape] = match self {
            Self::Pareto => [8.0, 0.1],
            Self::Gamma => [1.0 / 0.12, 1.2],
            Self::Weibull => [8.0, 0.6],
            Self::DynamicWeibull => {
                [[6.0, 1.0], [1.0, 0.1]].map(|layer| positive_gumbel(layer, stream))
            }
        };
        let amount = |stream: &mut Stream| match self {
            Self::Pareto => Gp { threshold: 0.0, scale, shape }.at_exponential(stream.sample(Exp1)),
            Self::Gamma => scale * Parent::Gamma.draw(shape, stream),
            _ => scale * Parent::Weibull.draw(shape, stream),
        };
        let mut amounts: Vec<f64> =
            (0..beta_binomial_count(stream)).map(|_| amount(stream)).collect();
        amounts.resize(days, 0.0);
        amounts.shuffle(stream);
        amounts
    }
}
