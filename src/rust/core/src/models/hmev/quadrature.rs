//! The cdf of the annual maximum, E[(1 - lambda S(y))^366], by quadrature over the year's scale
//! and shape.
//!
//! Each Gumbel variable is written as a function of a standard normal one, in which the trapezoid
//! rule converges geometrically. The steps shrink as the layers widen.

use std::f64::consts::SQRT_2;

use statrs::function::erf::erfc;
use statrs::function::gamma::ln_gamma;

use super::annual::Mixture;
use super::{DAYS, Parameters, Parent};
use crate::vector::{Lanes, Simd, WithSimd, dispatch, padded_len};

/// The ranges of the normal variables. Rare maxima come from large scales and small shapes.
const SCALE_RANGE: [f64; 2] = [-5.0, 7.5];
const SHAPE_RANGE: [f64; 2] = [-6.5, 5.0];
/// Nodes with less weight than this are left out.
const NEGLIGIBLE: f64 = 1e-12;
const BATCH: usize = 128;

/// The values and weights for a Gumbel variable that is truncated at 0.
fn nodes([location, scale]: [f64; 2], [from, to]: [f64; 2], sharpness: f64) -> Vec<(f64, f64)> {
    let step = (0.6 / sharpness).clamp(0.08, 0.75);
    let negative = (-(location / scale).exp()).exp();
    let node = |index: i32| {
        let u = f64::from(index) * step;
        let tail = (1.0 - negative) * erfc(u.abs() / SQRT_2) / 2.0;
        let log_cdf = if u > 0.0 { (-tail).ln_1p() } else { (negative + tail).ln() };
        let value = (location - scale * (-log_cdf).ln()).max(1e-12 * location);
        (value, step * (-u * u / 2.0).exp() / std::f64::consts::TAU.sqrt())
    };
    ((from / step) as i32..=(to / step) as i32).map(node).collect()
}

pub struct Quadrature {
    parent: Parent,
    lambda: f64,
    typical: (f64, f64),
    largest_shape: f64,
    /// For each node, padded: ln scale, shape, ln Gamma(shape) for the gamma parent, and weight.
    nodes: [Vec<f64>; 4],
}

impl Quadrature {
    pub fn new(parameters: &Parameters) -> Self {
        let Parameters { parent, scale, shape, lambda } = *parameters;
        let steepness = parent.steepness(shape[0] + shape[1]);
        let scales = nodes(scale, SCALE_RANGE, 13.0 * steepness / (scale[0] / scale[1] + 3.0));
        let scales: Vec<(f64, f64)> = scales.iter().map(|node| (node.0.ln(), node.1)).collect();
        let shapes = nodes(shape, SHAPE_RANGE, 14.0 * shape[1] / shape[0]);
        let capacity = padded_len(scales.len() * shapes.len());
        let mut nodes: [Vec<f64>; 4] = std::array::from_fn(|_| Vec::with_capacity(capacity));
        for &(shape, weight) in &shapes {
            // The weights rise and then fall, so those that count are one run.
            let counts = |node: &(f64, f64)| node.1 * weight > NEGLIGIBLE;
            let ends = scales.iter().position(counts).zip(scales.iter().rposition(counts));
            let kept = ends.map_or(&[][..], |(first, last)| &scales[first..=last]);
            nodes[0].extend(kept.iter().map(|node| node.0));
            nodes[3].extend(kept.iter().map(|node| node.1 * weight));
            let len = nodes[0].len();
            nodes[1].resize(len, shape);
            nodes[2].resize(len, if parent == Parent::Gamma { ln_gamma(shape) } else { 0.0 });
        }
        let (len, total) = (padded_len(nodes[3].len()), nodes[3].iter().sum::<f64>());
        nodes[3].iter_mut().for_each(|weight| *weight /= total);
        nodes.iter_mut().zip([0.0, 1.0, 0.0, 0.0]).for_each(|(row, value)| row.resize(len, value));
        let largest_shape = shapes.last().map_or(1.0, |node| node.0);
        Self { parent, lambda, typical: (scale[0].ln(), steepness), largest_shape, nodes }
    }
}

impl Mixture for Quadrature {
    fn at(&self, log_excess: f64) -> [f64; 3] {
        dispatch(Kernel(self, log_excess))
    }

    fn log_dry(&self) -> f64 {
        DAYS as f64 * (-self.lambda).ln_1p()
    }

    fn typical(&self) -> (f64, f64) {
        self.typical
    }
}

/// The upper incomplete gamma function at `x`, given `front` = x^shape exp(-x) / Gamma(shape):
/// by its series near 0, and by Legendre's continued fraction beyond.
#[inline(always)]
fn gamma_survival<S: Simd>(
    x: Lanes<S>,
    shape: Lanes<S>,
    front: Lanes<S>,
    terms: usize,
) -> Lanes<S> {
    let (mut series, mut fraction) = (x.constant(1.0), x.constant(0.0));
    let is_near = (x - shape).below(3.0);
    let near = Lanes::select(is_near, x, x.constant(0.0));
    let gap = Lanes::select(is_near, x.constant(3.0), x - shape);
    for k in (1..=terms).rev() {
        let k = k as f64;
        series = series * (near / (shape + 2.0 * k)) + 1.0;
        series = series * (near / (shape + (2.0 * k - 1.0))) + 1.0;
        fraction = (shape - k) * k / (gap + (2.0 * k + 1.0) + fraction);
    }
    Lanes::select(is_near, -(front * series / shape) + 1.0, front / (gap + 1.0 + fraction))
}

/// (1 - chance)^365 by squaring. Its complement is built alongside, to keep the digits of a small
/// probability.
#[inline(always)]
fn all_days_but_one<S: Simd>(chance: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
    let safe = -chance + 1.0;
    let (mut below, mut above) = (safe, chance);
    for bit in (0..(DAYS - 1).ilog2()).rev() {
        (below, above) = (below * below, above.mul_add(below, above));
        if (DAYS - 1) >> bit & 1 == 1 {
            (below, above) = (below * safe, below.mul_add(chance, above));
        }
    }
    (below, above)
}

struct Kernel<'a>(&'a Quadrature, f64);

impl WithSimd for Kernel<'_> {
    type Output = [f64; 3];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> [f64; 3] {
        let Quadrature { parent, lambda, nodes, largest_shape, .. } = self.0;
        let terms = 8 + (3.0 * largest_shape.sqrt()).min(500.0) as usize;
        let mut sums = [Lanes::splat(simd, 0.0); 3];
        // Three short passes over a batch let the processor overlap nodes; one long one would not.
        let (mut xs, mut survivals, mut slopes) = ([0.0; BATCH], [0.0; BATCH], [0.0; BATCH]);
        for first in (0..nodes[0].len()).step_by(BATCH) {
            let len = BATCH.min(nodes[0].len() - first);
            let [log_scales, shapes, constants, weights] =
                nodes.each_ref().map(|row| &row[first..][..len]);
            let places = (0..len).step_by(Lanes::<S>::WIDTH);
            for at in places.clone() {
                let mut log = -Lanes::load(simd, log_scales, at) + self.1;
                if *parent == Parent::Weibull {
                    log = log * Lanes::load(simd, shapes, at);
                }
                Lanes::select(log.below(600.0), log, log.constant(600.0)).exp().store(&mut xs, at);
            }
            for at in places.clone() {
                let (x, shape) = (Lanes::load(simd, &xs, at), Lanes::load(simd, shapes, at));
                let (survival, slope) = if *parent == Parent::Weibull {
                    let survival = (-x).exp();
                    (survival, shape * x * survival)
                } else {
                    let log_ratio = -Lanes::load(simd, log_scales, at) + self.1;
                    let front = (shape * log_ratio - x - Lanes::load(simd, constants, at)).exp();
                    (gamma_survival(x, shape, front, terms), front)
                };
                survival.store(&mut survivals, at);
                slope.store(&mut slopes, at);
            }
            for at in places {
                let chance = Lanes::load(simd, &survivals, at) * *lambda;
                let (below, above) = all_days_but_one(chance);
                let weight = Lanes::load(simd, weights, at);
                sums[0] = weight.mul_add(below * (-chance + 1.0), sums[0]);
                sums[1] = weight.mul_add(below.mul_add(chance, above), sums[1]);
                sums[2] = weight.mul_add(below * Lanes::load(simd, &slopes, at), sums[2]);
            }
        }
        [sums[0].sum(), sums[1].sum(), sums[2].sum() * DAYS as f64 * lambda]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::models::bayes::Maximum;
    use crate::models::hmev::annual::Annual;

    /// The midpoint rule on the Gumbel variables themselves, with scalar functions.
    fn exceedance_on_a_fine_grid(of: &Parameters, y: f64) -> f64 {
        let grid = |[location, scale]: [f64; 2]| {
            let from = (-location / scale).max(-3.6);
            let reduced = (0..450).map(move |i| from + (f64::from(i) + 0.5) * 0.06);
            reduced.map(move |g| (location + scale * g, (-g - (-g).exp()).exp()))
        };
        let (mut total, mut mass) = (0.0, 0.0);
        for (scale, one) in grid(of.scale) {
            for (shape, other) in grid(of.shape) {
                let survival = of.parent.tail((y / scale).ln(), shape).0;
                total -= one * other * (366.0 * (-of.lambda * survival).ln_1p()).exp_m1();
                mass += one * other;
            }
        }
        total / mass
    }

    fn cases() -> Vec<Annual<Quadrature>> {
        all_parameters()
            .map(|one| Annual { mixture: Quadrature::new(&one), threshold: 0.0 })
            .collect()
    }

    fn all_parameters() -> impl Iterator<Item = Parameters> {
        let layers = [
            ([7.4, 0.8], [0.75, 0.026], 0.33),
            ([6.0, 1.0], [1.0, 0.1], 0.27),
            ([5.0, 2.0], [0.8, 0.16], 0.05),
            ([9.0, 3.0], [3.0, 0.3], 0.6),
        ];
        [Parent::Weibull, Parent::Gamma].into_iter().flat_map(move |parent| {
            layers.map(|(scale, shape, lambda)| Parameters { parent, scale, shape, lambda })
        })
    }

    #[test]
    fn levels_have_their_probability_on_a_fine_grid() {
        for (parameters, annual) in all_parameters().zip(cases()) {
            for probability in [0.9, 0.3, 1e-2, 1e-4, 1e-6] {
                let found = exceedance_on_a_fine_grid(&parameters, annual.level(probability));
                let error = found / probability - 1.0;
                assert!(error.abs() < 1e-4, "{parameters:?} {probability}: {error}");
            }
        }
    }

    #[test]
    fn interpolation_agrees_with_direct_values_and_the_density_with_differences() {
        for annual in cases() {
            let variates: Vec<f64> = (0..40).map(|i| f64::from(i) / 4.0 - 1.7).collect();
            let mut levels = variates.clone();
            annual.levels(&mut levels);
            let mut logs = levels.clone();
            annual.log_densities(&mut logs);
            for ((variate, y), log) in variates.into_iter().zip(levels).zip(logs) {
                let mut direct = [variate];
                annual.levels(&mut direct);
                let fall = annual.exceedance(y * 0.9999) - annual.exceedance(y * 1.0001);
                assert!((direct[0] / y - 1.0).abs() < 1e-5, "{variate}");
                assert!(((fall / (2e-4 * y)).ln() - log).abs() < 1e-3, "{variate}");
            }
        }
    }
}
