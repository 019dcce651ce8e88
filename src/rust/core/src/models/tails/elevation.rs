//! The curve a + b exp(-c x), by least squares.

use crate::optimise::find_root;

/// The limits of c times the range of x. Beyond them the curve is a straight line, or a step.
const RATES: [f64; 2] = [0.01, 100.0];
const GRID: usize = 80;

#[derive(Clone, Copy, Debug)]
pub struct Decay {
    pub a: f64,
    pub b: f64,
    pub c: f64,
    pub on_limit: bool,
}

/// `None` if x does not vary. At each c the fit is linear, so only c is searched for.
pub fn fit_decay(x: &[f64], y: &[f64]) -> Option<Decay> {
    let lowest = x.iter().copied().fold(f64::INFINITY, f64::min);
    let range = x.iter().copied().fold(lowest, f64::max) - lowest;
    if range <= 0.0 {
        return None;
    }
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    let y_mean = mean(y);
    // The curve, its sum of squares, and something with the sign of that sum's slope in c.
    let at = |log_rate: f64| {
        let c = log_rate.exp() / range;
        let z: Vec<f64> = x.iter().map(|x| (-c * (x - lowest)).exp()).collect();
        let z_mean = mean(&z);
        let sum = |term: &dyn Fn(usize) -> f64| (0..x.len()).map(term).sum::<f64>();
        let b = sum(&|i| (z[i] - z_mean) * (y[i] - y_mean)) / sum(&|i| (z[i] - z_mean).powi(2));
        let a = y_mean - b * z_mean;
        let residual = |i: usize| y[i] - a - b * z[i];
        let slope = b * sum(&|i| residual(i) * z[i] * (x[i] - lowest));
        let decay = Decay { a, b: b * (c * lowest).exp(), c, on_limit: false };
        (decay, sum(&|i| residual(i).powi(2)), slope)
    };
    let [first, last] = RATES.map(f64::ln);
    let node = |k: usize| first + (last - first) * k.min(GRID) as f64 / GRID as f64;
    let squares: Vec<f64> = (0..=GRID).map(|k| at(node(k)).1).collect();
    let best = (0..=GRID).min_by(|&i, &j| squares[i].total_cmp(&squares[j]))?;
    let root = find_root(|rate| at(rate).2, node(best.saturating_sub(1)), node(best + 1), 1e-12);
    let on_limit = root.is_none() && (best == 0 || best == GRID);
    Some(Decay { on_limit, ..at(root.unwrap_or(node(best))).0 })
}
