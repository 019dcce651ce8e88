//! The weights that average a high-frequency covariate within a block.
//!
//! Each family has weights proportional to exp(sum of theta(x) s(r)) at the lags r = 1..q, and is
//! flat at x = 0. The user's parameter is x times its `unit`.

/// At this shape, exp(-6), Beta weights are within about 1% of their limit.
const LOWEST_BETA: f64 = -6.0;

/// What x = 1 adds to the log of the last Almon weight.
const ALMON_SPAN: f64 = 15.0;

/// Enough for a bell anywhere in the block whose standard deviation is 3% of the block.
const ALMON_LIMITS: [f64; 2] = [80.0, 40.0];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Weighting {
    /// The Beta(exp(x), exp(x)) density at r / (q + 1).
    Beta,
    /// The same with two shapes.
    TwoBeta,
    /// The exponential of a quadratic in r.
    Almon,
}

impl Weighting {
    /// From its position in the order above, counted from 1.
    pub fn from_code(code: usize) -> Self {
        [Self::Beta, Self::TwoBeta, Self::Almon][code - 1]
    }

    pub fn parameters(self) -> usize {
        if self == Self::Beta { 1 } else { 2 }
    }
}

/// A family of weights on `length` columns.
#[derive(Clone, Copy, Debug)]
pub struct Lags {
    pub weighting: Weighting,
    pub length: usize,
}

/// A weight, its two first derivatives, and its second ones in the order 00, 01, 11.
pub(super) type WeightDerivatives = [f64; 6];

impl Lags {
    pub(super) fn unit(&self, parameter: usize) -> f64 {
        match self.weighting {
            Weighting::Almon => ALMON_SPAN / (self.length as f64).powi(parameter as i32 + 1),
            _ => 1.0,
        }
    }

    /// At the upper Beta limit, the middle one or two columns have nearly all of the weight.
    pub(super) fn limits(&self, parameter: usize) -> (f64, f64) {
        match self.weighting {
            Weighting::Almon => (-ALMON_LIMITS[parameter], ALMON_LIMITS[parameter]),
            _ => (LOWEST_BETA, 2.0 * (self.length as f64 + 1.0).ln()),
        }
    }

    /// The bounds of one of the user's parameters.
    pub fn bounds(&self, parameter: usize) -> [f64; 2] {
        let (lower, upper) = self.limits(parameter);
        [lower, upper].map(|limit| limit * self.unit(parameter))
    }

    /// Points spread over the family's forms, with like ones next to each other.
    pub(super) fn seeds(&self) -> Vec<[f64; 2]> {
        let highest = self.limits(0).1;
        if self.weighting == Weighting::Beta {
            let steps = (highest / 1.1).ceil();
            let peaked = (0..=steps as usize).map(|k| highest * k as f64 / steps);
            return [LOWEST_BETA, -1.0].into_iter().chain(peaked).map(|x| [x, 0.0]).collect();
        }
        // Bells by the number of them across the block; a negative sharpness is a trough.
        let rows = [(3, -1.0), (1, 0.0), (5, 1.0), (9, 5.0), (self.length.min(24), 30.0)];
        let bells = rows.into_iter().flat_map(|(count, sharpness): (usize, f64)| {
            (0..count).map(move |k| ((k as f64 + 0.5) / count as f64, sharpness))
        });
        let seed = |(centre, sharpness): (f64, f64)| match self.weighting {
            Weighting::Almon => [2.0 * centre * sharpness, -sharpness],
            _ => [centre, 1.0 - centre].map(|share| {
                let shape =
                    if sharpness < 0.0 { 1.0 - share } else { 1.0 + 7.0 * sharpness * share };
                shape.ln().min(highest)
            }),
        };
        bells.map(seed).collect()
    }

    /// s(r) for each column, when the column `start` takes r = 1.
    pub(super) fn statistics(&self, start: usize) -> Vec<[f64; 2]> {
        let q = self.length as f64;
        let at = |column: usize| {
            let r = ((column + self.length - start) % self.length + 1) as f64;
            let u = r / (q + 1.0);
            match self.weighting {
                Weighting::Beta => [(u * (1.0 - u)).ln(), 0.0],
                Weighting::TwoBeta => [u.ln(), (1.0 - u).ln()],
                Weighting::Almon => [ALMON_SPAN * r / q, ALMON_SPAN * (r / q).powi(2)],
            }
        };
        (0..self.length).map(at).collect()
    }

    pub(super) fn normalised(&self, statistics: &[[f64; 2]], x: [f64; 2]) -> Vec<f64> {
        let theta = if self.weighting == Weighting::Almon { x } else { x.map(f64::exp_m1) };
        let mut weights: Vec<f64> =
            statistics.iter().map(|s| theta[0] * s[0] + theta[1] * s[1]).collect();
        let largest = weights.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        // The floor keeps products clear of subnormal numbers, which are slow.
        weights.iter_mut().for_each(|log| *log = (*log - largest).clamp(-100.0, 0.0).exp());
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);
        weights
    }

    /// The weights in the order of the columns, from the user's parameters.
    pub fn weights(&self, parameters: &[f64], start: usize) -> Vec<f64> {
        let x = [0, 1].map(|k| parameters.get(k).map_or(0.0, |value| value / self.unit(k)));
        self.normalised(&self.statistics(start), x)
    }

    pub(super) fn derivatives(
        &self,
        statistics: &[[f64; 2]],
        x: [f64; 2],
    ) -> Vec<WeightDerivatives> {
        let weights = self.normalised(statistics, x);
        // The slope of theta, and its curvature over its slope.
        let (slope, bend) = if self.weighting == Weighting::Almon {
            ([1.0; 2], 0.0)
        } else {
            (x.map(f64::exp), 1.0)
        };
        let mean = |value: &dyn Fn(&[f64; 2]) -> f64| -> f64 {
            weights.iter().zip(statistics).map(|(weight, s)| weight * value(s)).sum()
        };
        let centre = [mean(&|s| s[0]), mean(&|s| s[1])];
        let score = |s: &[f64; 2], k: usize| slope[k] * (s[k] - centre[k]);
        let spread = [(0, 0), (0, 1), (1, 1)].map(|(k, l)| mean(&|s| score(s, k) * score(s, l)));
        let each = weights.iter().zip(statistics).map(|(weight, s)| {
            let (a, b) = (score(s, 0), score(s, 1));
            [1.0, a, b, a * (a + bend) - spread[0], a * b - spread[1], b * (b + bend) - spread[2]]
                .map(|factor| factor * weight)
        });
        each.collect()
    }
}
