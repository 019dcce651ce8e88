//! The prior of the hierarchical model's hyperparameters.

use rand::RngExt;
use rand_distr::{Beta, Exp1, Gamma, StandardNormal};

use super::Parent;
use crate::random::Stream;

/// mu_delta, sigma_delta, mu_gamma and sigma_gamma. In a draw, lambda and the slopes follow.
pub const LAYERS: usize = 4;

/// The fields of R's `hmev_prior()`.
#[derive(Clone, Copy, Debug)]
pub struct Prior {
    pub shape: f64,
    /// `None` takes the record's mean excess.
    pub intensity: Option<f64>,
    pub scale_spread: f64,
    pub shape_spread: f64,
    pub strength: f64,
    pub rate: [f64; 2],
    pub slope: f64,
    /// Whether the two sigmas are exponential, which lets the years be alike.
    pub exponential_spreads: bool,
}

impl Prior {
    /// Each layer's m, in InverseGamma(strength, strength m) or as the exponential's mean.
    pub fn typical(&self, parent: Parent, intensity: f64) -> [f64; LAYERS] {
        let scale = intensity / parent.mean(self.shape);
        [scale, scale * self.scale_spread, self.shape, self.shape * self.shape_spread]
    }

    fn is_exponential(&self, layer: usize) -> bool {
        self.exponential_spreads && layer % 2 == 1
    }

    /// The log density of a layer's `log`, up to a constant, and its derivative.
    pub fn log_density(&self, layer: usize, typical: f64, log: f64) -> [f64; 2] {
        let ratio = typical * (-log).exp();
        if self.is_exponential(layer) {
            [log - ratio.recip(), 1.0 - ratio.recip()]
        } else {
            [-(self.strength * (log + ratio)), self.strength * (ratio - 1.0)]
        }
    }

    /// A draw of every variable; `spreads` are the covariates' standard deviations.
    pub fn draw(&self, typical: [f64; LAYERS], spreads: &[f64], stream: &mut Stream) -> Vec<f64> {
        let layer = |k: usize| {
            if self.is_exponential(k) {
                return typical[k] * stream.sample::<f64, _>(Exp1);
            }
            let gamma = Gamma::new(self.strength, 1.0).map_or(f64::NAN, |law| stream.sample(law));
            self.strength * typical[k] / gamma
        };
        let mut draw: Vec<f64> = (0..LAYERS).map(layer).collect();
        draw.push(Beta::new(self.rate[0], self.rate[1]).map_or(f64::NAN, |law| stream.sample(law)));
        let slope = |spread: &f64| self.slope / spread * stream.sample::<f64, _>(StandardNormal);
        draw.extend(spreads.iter().map(slope));
        draw
    }
}
