//! The pieces of the yearly kernel: a positive Gumbel variable, and the warp that skews a normal.

use crate::vector::{Lanes, Simd};

/// A Gumbel variable is taken as roughly lognormal, with this centre and spread in its scales.
pub const CENTRE: f64 = 0.45;
pub const SPREAD: f64 = 1.1;
/// Beyond this, the warp that skews z is nearly straight.
pub const BEND: f64 = 2.2;
/// Where location / scale is above this, under 1e-17 of the Gumbel is negative.
const UNTRUNCATED: f64 = 3.7;

/// Whether `mask` holds in some lane; `like` is any vector.
#[inline(always)]
pub fn any<S: Simd>(like: Lanes<S>, mask: S::m64s) -> bool {
    Lanes::select(mask, like.constant(1.0), like.constant(0.0)).sum() > 0.0
}

pub struct Layer<S: Simd> {
    /// The location, in scales.
    ratio: Lanes<S>,
    log_scale: f64,
    inverse_scale: f64,
    /// Of the normal approximation to the variable's log.
    pub mean: Lanes<S>,
    pub precision: Lanes<S>,
}

/// The log density of the variable's log, and its derivatives in that log, in ln location and in
/// ln scale.
pub struct LayerDensity<S: Simd> {
    pub value: Lanes<S>,
    pub by_log: Lanes<S>,
    by_location: Lanes<S>,
    by_scale: Lanes<S>,
}

impl<S: Simd> Layer<S> {
    #[inline(always)]
    pub fn new(log_location: Lanes<S>, log_scale: f64, scale: f64) -> Self {
        let ratio = (log_location - log_scale).exp();
        let centre = ratio + CENTRE;
        let (mean, precision) =
            (centre.ln_positive() + log_scale, centre * centre * SPREAD.powi(-2));
        Self { ratio, log_scale, inverse_scale: scale.recip(), mean, precision }
    }

    #[inline(always)]
    pub fn density(&self, log: Lanes<S>, variable: Lanes<S>) -> LayerDensity<S> {
        let in_scales = variable * self.inverse_scale;
        let reduced = in_scales - self.ratio;
        let decay = (-reduced).exp();
        let slope = decay - 1.0;
        let mut density = LayerDensity {
            value: log - reduced - decay - self.log_scale,
            by_log: slope * in_scales + 1.0,
            by_location: -slope * self.ratio,
            by_scale: -slope * reduced - 1.0,
        };
        if any(log, self.ratio.below(UNTRUNCATED)) {
            let ratio = Lanes::select(self.ratio.below(5.0), self.ratio, log.constant(5.0));
            let inner = ratio.exp();
            let negative = (-inner).exp();
            let positive = -negative + 1.0;
            let change = ratio * inner * negative / positive;
            density.value = density.value - positive.ln_positive();
            density.by_location = density.by_location - change;
            density.by_scale = density.by_scale + change;
        }
        density
    }

    /// The whole derivatives in ln location and ln scale, given those in the sums to which the
    /// layer added `precision * mean` and `precision`.
    #[inline(always)]
    pub fn backward(
        &self,
        density: &LayerDensity<S>,
        by_pull: Lanes<S>,
        by_precision: Lanes<S>,
    ) -> [Lanes<S>; 2] {
        let by_mean = by_pull * self.precision;
        let by_log_centre = by_mean + (by_precision + by_pull * self.mean) * self.precision * 2.0;
        let by_log_ratio = by_log_centre * self.ratio / (self.ratio + CENTRE);
        [density.by_location + by_log_ratio, density.by_scale + by_mean - by_log_ratio]
    }
}

/// z + skew (sqrt(z^2 + BEND^2) - BEND), which rises from -inf to inf for a skew within (-1, 1).
pub struct Warp<S: Simd> {
    pub value: Lanes<S>,
    pub slope: Lanes<S>,
    curvature: Lanes<S>,
}

impl<S: Simd> Warp<S> {
    #[inline(always)]
    pub fn new(z: Lanes<S>, skew: Lanes<S>) -> Self {
        let root = (z * z + BEND * BEND).sqrt();
        let inverse = root.recip();
        Self {
            value: z + skew * (root - BEND),
            slope: skew * z * inverse + 1.0,
            curvature: skew * inverse * inverse * inverse * (BEND * BEND),
        }
    }

    /// The derivative in z, with that of the log Jacobian.
    #[inline(always)]
    pub fn backward(&self, by_value: Lanes<S>) -> Lanes<S> {
        by_value * self.slope + self.curvature / self.slope
    }
}
