//! New records from a fitted regression.

use rand::RngExt;
use rand_distr::StandardNormal;

use super::regression::{Family, Model};
use crate::distributions::Gp;
use crate::random::Stream;

/// A maximum for each of the model's first `rows`, of which a share `dry` are 0.
pub fn draw_maxima(
    model: &Model,
    rows: usize,
    coefficients: &[f64],
    dry: f64,
    stream: &mut Stream,
) -> Vec<f64> {
    let maxima = model.maxima(rows, coefficients).into_iter();
    maxima.map(|gev| if stream.random::<f64>() < dry { 0.0 } else { gev.draw(stream) }).collect()
}

/// A value for each step, which is the threshold where there is no peak. A step has its row of the
/// model, and its length in years.
pub fn draw_series(
    model: &Model,
    steps: impl Iterator<Item = (usize, f64)>,
    coefficients: &[f64],
    stream: &mut Stream,
) -> Vec<f64> {
    let Family::Rate { threshold } = model.family else { unreachable!("peaks have a threshold") };
    let mut current = (usize::MAX, 0.0, Gp { threshold, scale: 1.0, shape: 0.0 });
    let draw = |(row, years): (usize, f64)| {
        if row != current.0 {
            let [log_rate, scale, shape] = model.parameters(row, coefficients);
            current = (row, log_rate.exp(), Gp { threshold, scale, shape });
        }
        if stream.random::<f64>() < current.1 * years { current.2.draw(stream) } else { threshold }
    };
    steps.map(draw).collect()
}

/// Normal coefficients about `centre`; `root` holds the columns of a root of their covariance.
pub fn draw_coefficients(centre: &[f64], root: &[f64], stream: &mut Stream) -> Vec<f64> {
    let mut drawn = centre.to_vec();
    for column in root.chunks(centre.len()) {
        let noise: f64 = stream.sample(StandardNormal);
        drawn.iter_mut().zip(column).for_each(|(value, weight)| *value += weight * noise);
    }
    drawn
}

/// One of `count` posterior draws, at random.
pub fn pick_draw(count: usize, stream: &mut Stream) -> usize {
    stream.random_range(0..count)
}
