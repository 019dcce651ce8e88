//! Matern correlations of many pairs, with derivatives, and without a Bessel function.
//!
//! The correlation at distance d is the mean of exp(-2 (d / range)^2 / S), where S is gamma
//! distributed with mean 1 and the smoothness as its shape. The trapezoid rule in ln S gives that
//! to rounding error. It is tabulated over ln d, and each pair interpolates.

use super::Place;
use super::dense::{Matrix, mirror_lower};

const EARTH_RADIUS_KM: f64 = 6371.0088;

/// Places within a metre are one place.
pub const SAME_PLACE_KM: f64 = 1e-3;

/// Cubic interpolation at this spacing is good to about 1e-10.
const TABLE_STEP: f64 = 0.004;
const QUADRATURE_STEP: f64 = 0.1;
const NEGLIGIBLE_EXPONENT: f64 = -38.0;

/// Along the great circle, in km.
pub fn distance(a: Place, b: Place) -> f64 {
    let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
    let shrinking = a[1].to_radians().cos() * b[1].to_radians().cos();
    let squared = haversine(a[1] - b[1]) + shrinking * haversine(a[0] - b[0]);
    2.0 * EARTH_RADIUS_KM * squared.sqrt().min(1.0).asin()
}

/// The correlation at each node, then its derivatives in s = ln smoothness and r = ln range.
pub struct Tables {
    pub value: Vec<f64>,
    /// By s and by r.
    pub first: [Vec<f64>; 2],
    /// By ss, sr and rr.
    pub second: [Vec<f64>; 3],
}

/// Pairs of places as positions in the tables, whose first four nodes stand for distance 0.
pub struct Pairs {
    /// Column by column; for one set of places, only on and below the diagonal.
    positions: Vec<f64>,
    shape: (usize, usize),
    symmetric: bool,
    first_log: f64,
    nodes: usize,
}

/// The first of four nodes, and their weights.
fn stencil(position: f64) -> (usize, [f64; 4]) {
    let node = position as usize;
    let t = position - node as f64;
    let (inner, outer) = (t * (t - 1.0) / 6.0, (t + 1.0) * (t - 2.0) / 2.0);
    (node - 1, [inner * (2.0 - t), outer * (t - 1.0), -outer * t, inner * (t + 1.0)])
}

impl Pairs {
    pub fn within(places: &[Place]) -> Self {
        Self::new(places, places, true)
    }

    pub fn between(rows: &[Place], columns: &[Place]) -> Self {
        Self::new(rows, columns, false)
    }

    fn new(rows: &[Place], columns: &[Place], symmetric: bool) -> Self {
        let mut logs = Vec::new();
        for (j, &column) in columns.iter().enumerate() {
            let km = rows[if symmetric { j } else { 0 }..].iter().map(|&row| distance(row, column));
            logs.extend(km.map(|km| if km < SAME_PLACE_KM { f64::NAN } else { km.ln() }));
        }
        let first_log = logs.iter().copied().fold(0.0, f64::min) - 6.0 * TABLE_STEP;
        let position = |log: f64| if log.is_nan() { 1.0 } else { (log - first_log) / TABLE_STEP };
        let positions: Vec<f64> = logs.into_iter().map(position).collect();
        let nodes = positions.iter().copied().fold(1.0, f64::max) as usize + 3;
        Self { positions, shape: (rows.len(), columns.len()), symmetric, first_log, nodes }
    }

    fn for_each(&self, mut visit: impl FnMut(usize, usize, usize, [f64; 4])) {
        let mut positions = self.positions.iter();
        for j in 0..self.shape.1 {
            for (i, &position) in
                (if self.symmetric { j } else { 0 }..self.shape.0).zip(&mut positions)
            {
                let (node, weights) = stencil(position);
                visit(i, j, node, weights);
            }
        }
    }

    /// `factor` times the table's value for each pair.
    pub fn matrix(&self, table: &[f64], factor: f64) -> Matrix {
        let mut matrix = Matrix::zeros(self.shape.0, self.shape.1);
        self.for_each(|i, j, node, weights| {
            matrix[(i, j)] = factor * (0..4).map(|k| weights[k] * table[node + k]).sum::<f64>();
        });
        if self.symmetric {
            mirror_lower(&mut matrix);
        }
        matrix
    }

    /// Weights on the nodes whose product with any table is the sum, over all ordered pairs of one
    /// set of places, of `weight` times the table's value.
    pub fn node_weights(&self, weight: impl Fn(usize, usize) -> f64) -> Vec<f64> {
        let mut totals = vec![0.0; self.nodes];
        self.for_each(|i, j, node, weights| {
            let weight = weight(i, j) * if i == j { 1.0 } else { 2.0 };
            (0..4).for_each(|k| totals[node + k] += weight * weights[k]);
        });
        totals
    }

    pub fn tables(&self, smoothness: f64, range: f64) -> Tables {
        let mixture = gamma_mixture(smoothness);
        let mut columns: [Vec<f64>; 6] = [1.0, 0.0, 0.0, 0.0, 0.0, 0.0].map(|at_0| vec![at_0; 4]);
        for node in 4..self.nodes {
            let squared = ((self.first_log + node as f64 * TABLE_STEP).exp() / range).powi(2);
            let mut sums = [0.0; 6];
            for &[inverse, weight, slope, curvature] in &mixture {
                let q = 2.0 * squared * inverse;
                if -q < NEGLIGIBLE_EXPONENT {
                    break;
                }
                let term = weight * (-q).exp();
                let factors =
                    [1.0, slope, 2.0 * q, curvature, 2.0 * q * slope, 4.0 * q * (q - 1.0)];
                (0..6).for_each(|k| sums[k] += term * factors[k]);
            }
            columns.iter_mut().zip(sums).for_each(|(column, sum)| column.push(sum));
        }
        let [value, s, r, ss, sr, rr] = columns;
        Tables { value, first: [s, r], second: [ss, sr, rr] }
    }
}

/// For falling S: 1 / S, its weight, and the weight's two derivatives in ln shape, divided by it.
fn gamma_mixture(shape: f64) -> Vec<[f64; 4]> {
    let log_weight = |log: f64| shape * (log - log.exp_m1());
    let logs: Vec<f64> = (-80..)
        .map(|k| -f64::from(k) * QUADRATURE_STEP)
        .skip_while(|&log| log_weight(log) < NEGLIGIBLE_EXPONENT)
        .take_while(|&log| log_weight(log) >= NEGLIGIBLE_EXPONENT)
        .collect();
    let moment = |power: i32| -> f64 {
        logs.iter().map(|&log| log_weight(log).powi(power) * log_weight(log).exp()).sum()
    };
    let total = moment(0);
    let mean = moment(1) / total;
    let variance = moment(2) / total - mean * mean;
    let node = |&log: &f64| {
        let slope = log_weight(log) - mean;
        [(-log).exp(), log_weight(log).exp() / total, slope, slope * (slope + 1.0) - variance]
    };
    logs.iter().map(node).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn half_integer_smoothness_has_the_closed_forms() {
        let places: Vec<Place> = (0..40).map(|i| [1e-4 * f64::from(i * i * i), 45.0]).collect();
        let pairs = Pairs::between(&places, &places[..1]);
        for (smoothness, bend) in [(0.5, 0.0), (2.5, 1.0)] {
            let found = pairs.matrix(&pairs.tables(smoothness, 150.0).value, 1.0);
            for (i, &place) in places.iter().enumerate() {
                let x = (8.0 * smoothness).sqrt() * distance(place, places[0]) / 150.0;
                let expected = (1.0 + bend * (x + x * x / 3.0)) * (-x).exp();
                assert!((found[(i, 0)] - expected).abs() < 1e-9);
            }
        }
    }
}
