//! A smoothed density of the stations' estimates, to draw the laws of a simulation from.

use rand::RngExt;
use rand_distr::StandardNormal;

use super::{Family, Law};
use crate::random::Stream;
use crate::vector::exp_in_place;

const CENTRAL_SHARE: f64 = 0.9;

/// Fewer stations have no density to speak of, and their estimates are drawn as they are.
const FEWEST_STATIONS: usize = 10;

/// The density at each station is summed over no more than about so many others.
const MOST_REFERENCES: usize = 4000;

/// A normal kernel on the log scale and the index, by Scott's rule: the lower triangle of the
/// Cholesky factor of its covariance.
fn kernel(laws: &[Law]) -> [f64; 3] {
    let count = laws.len() as f64;
    let mean = |term: &dyn Fn(&Law) -> f64| laws.iter().map(term).sum::<f64>() / count;
    let (x, y) = (mean(&|law| law.scale.ln()), mean(&|law| law.index));
    let first = mean(&|law| (law.scale.ln() - x).powi(2)).sqrt().max(1e-12);
    let cross = mean(&|law| (law.scale.ln() - x) * (law.index - y)) / first;
    let second = (mean(&|law| (law.index - y).powi(2)) - cross * cross).max(1e-24).sqrt();
    [first, cross, second].map(|entry| entry * count.powf(-1.0 / 6.0))
}

pub struct Population<'a> {
    laws: &'a [Law],
    /// The stations at which the density is highest.
    pub central: Vec<usize>,
    kernel: [f64; 3],
}

impl<'a> Population<'a> {
    pub fn new(laws: &'a [Law]) -> Self {
        let mut central: Vec<usize> = (0..laws.len()).collect();
        if laws.len() < FEWEST_STATIONS {
            return Self { laws, central, kernel: [0.0; 3] };
        }
        let [first, cross, second] = kernel(laws);
        let whiten = |law: &Law| {
            let x = law.scale.ln() / first;
            [x, (law.index - cross * x) / second]
        };
        let stride = laws.len().div_ceil(MOST_REFERENCES);
        let references: Vec<[f64; 2]> = laws.iter().step_by(stride).map(whiten).collect();
        let density_at = |[x, y]: [f64; 2]| {
            let exponent = |[u, v]: &[f64; 2]| -((x - u).powi(2) + (y - v).powi(2)) / 2.0;
            let mut terms: Vec<f64> = references.iter().map(exponent).collect();
            exp_in_place(&mut terms);
            terms.iter().sum::<f64>()
        };
        let density: Vec<f64> = laws.iter().map(whiten).map(density_at).collect();
        central.sort_by(|&i, &j| density[j].total_cmp(&density[i]));
        central.truncate((CENTRAL_SHARE * laws.len() as f64).round() as usize);
        central.sort_unstable();
        let kept: Vec<Law> = central.iter().map(|&station| laws[station]).collect();
        Self { laws, central, kernel: kernel(&kept) }
    }

    /// A central station, and a law near its own.
    pub fn draw(&self, stream: &mut Stream) -> (usize, Law) {
        let station = self.central[stream.random_range(0..self.central.len())];
        let (law, [first, cross, second]) = (self.laws[station], self.kernel);
        let [u, v]: [f64; 2] = [(); 2].map(|()| stream.sample(StandardNormal));
        // Reflected at 0, the kernel keeps its mass among valid indices.
        let index = (law.index + cross * u + second * v).abs();
        let index = if law.family == Family::Weibull { index.max(0.02) } else { index };
        (station, Law { scale: law.scale * (first * u).exp(), index, ..law })
    }
}
