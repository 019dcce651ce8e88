//! From a draw of the hierarchical model to future years.

use rand::RngExt;
use rand_distr::{Binomial, Exp1};

use super::annual::{Annual, Years};
use super::covariates::row_of;
use super::quadrature::Quadrature;
use super::{DAYS, Parent};
use crate::models::bayes::{Columns, Maximum, Predictive};
use crate::models::regression::Design;
use crate::random::{Seed, Stream};

/// The model in one draw and one climate.
#[derive(Clone, Copy, Debug)]
pub struct Parameters {
    pub parent: Parent,
    /// The Gumbel location and scale of the parent's scale, and of its shape.
    pub scale: [f64; 2],
    pub shape: [f64; 2],
    pub lambda: f64,
}

/// A Gumbel variable with a positive location, drawn again until it is positive.
pub(super) fn positive_gumbel([location, scale]: [f64; 2], stream: &mut Stream) -> f64 {
    let mut draws =
        std::iter::repeat_with(|| location - scale * stream.sample::<f64, _>(Exp1).ln());
    draws.by_ref().take(200).find(|&value| value > 0.0).unwrap_or(f64::NAN)
}

impl Parameters {
    /// A year's number of events, scale and shape.
    fn year(&self, trials: u64, stream: &mut Stream) -> [f64; 3] {
        let count = Binomial::new(trials, self.lambda).map_or(0, |law| stream.sample(law));
        [count as f64, positive_gumbel(self.scale, stream), positive_gumbel(self.shape, stream)]
    }

    /// The excesses of a new year with `trials` days.
    pub fn events(&self, trials: u64, stream: &mut Stream) -> Vec<f64> {
        let [count, scale, shape] = self.year(trials, stream);
        (0..count as usize).map(|_| scale * self.parent.draw(shape, stream)).collect()
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Integration {
    Quadrature,
    /// The mean over this many random years for each draw: the paper's equation 11.
    MonteCarlo {
        years: usize,
        seed: Seed,
    },
}

pub struct HmevDraws<'a> {
    pub parent: Parent,
    pub threshold: f64,
    pub columns: Columns<'a>,
    pub design: Design<'a>,
    /// As in `Fit`.
    pub centre: &'a [f64],
    pub integration: Integration,
}

impl HmevDraws<'_> {
    pub fn parameters(&self, draw: usize, row: usize) -> Parameters {
        let values = self.columns.draw(draw);
        let departures = row_of(&self.design, row).zip(self.centre).map(|(x, centre)| x - centre);
        let change: f64 =
            departures.zip([&1.0].into_iter().chain(&values[5..])).map(|(x, b)| x * b).sum();
        let (scale, shape) = ([values[0] * change.exp(), values[1]], [values[2], values[3]]);
        Parameters { parent: self.parent, scale, shape, lambda: values[4] }
    }
}

/// The maximum at covariates that are missing, or so far out that mu_delta overflows.
pub(super) struct Unknown;

impl Maximum for Unknown {
    fn exceedance(&self, _: f64) -> f64 {
        f64::NAN
    }

    fn levels(&self, values: &mut [f64]) {
        values.fill(f64::NAN);
    }

    fn log_densities(&self, values: &mut [f64]) {
        values.fill(f64::NAN);
    }
}

impl Predictive for HmevDraws<'_> {
    fn draws(&self) -> usize {
        self.columns.count
    }

    fn maximum(&self, draw: usize, row: usize) -> Box<dyn Maximum> {
        let (parameters, threshold) = (self.parameters(draw, row), self.threshold);
        match self.integration {
            _ if !parameters.scale[0].is_normal() => Box::new(Unknown),
            Integration::Quadrature => {
                Box::new(Annual { mixture: Quadrature::new(&parameters), threshold })
            }
            Integration::MonteCarlo { years, seed } => {
                let mut stream = seed.child(draw).stream();
                let years = (0..years).map(|_| {
                    let [count, scale, shape] = parameters.year(DAYS, &mut stream);
                    [count, scale.ln(), shape]
                });
                Box::new(Annual { mixture: Years(self.parent, years.collect()), threshold })
            }
        }
    }
}
