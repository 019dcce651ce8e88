//! A stationary GEV from L-moments, with its covariance and the replicates behind its intervals.

use nalgebra::{Matrix3, Vector3};
use rand::RngExt;
use rand_distr::Exp1;

use crate::distributions::{Gev, LMoments};
use crate::optimise::find_root;
use crate::random::Stream;

/// Replicates' shapes are sought within these.
const SHAPES: [f64; 2] = [-4.0, 3.0];

pub struct MomentFit {
    sorted: Vec<f64>,
    moments: LMoments,
    fixed_shape: Option<f64>,
}

/// The location, ln scale and shape.
fn coefficients(gev: Gev) -> [f64; 3] {
    [gev.location, gev.scale.ln(), gev.shape]
}

fn estimate(moments: &LMoments, fixed_shape: Option<f64>) -> [f64; 3] {
    coefficients(fixed_shape.map_or_else(|| moments.gev(), |shape| moments.gev_with_shape(shape)))
}

impl MomentFit {
    pub fn new(y: &[f64], fixed_shape: Option<f64>) -> Self {
        let mut sorted = y.to_vec();
        Self { moments: LMoments::of(&mut sorted), sorted, fixed_shape }
    }

    pub fn coefficients(&self) -> [f64; 3] {
        estimate(&self.moments, self.fixed_shape)
    }

    /// By the jackknife.
    pub fn covariance(&self) -> Matrix3<f64> {
        let without = |left_out: usize| {
            let mut rest = self.sorted.clone();
            rest.remove(left_out);
            Vector3::from(estimate(&LMoments::of(&mut rest), self.fixed_shape))
        };
        let each: Vec<Vector3<f64>> = (0..self.sorted.len()).map(without).collect();
        let n = each.len() as f64;
        let mean = each.iter().sum::<Vector3<f64>>() / n;
        each.iter().map(|x| (x - mean) * (x - mean).transpose()).sum::<Matrix3<f64>>()
            * (1.0 - 1.0 / n)
    }

    /// The GEV under which a new random sample would have the observed L-moments. Percentiles of
    /// these keep their level in short records, where those of refits to new samples do not.
    pub fn replicate(&self, stream: &mut Stream) -> [f64; 3] {
        let mut variates: Vec<f64> =
            self.sorted.iter().map(|_| -stream.sample::<f64, _>(Exp1).ln()).collect();
        variates.sort_unstable_by(f64::total_cmp);
        let standard = |shape: f64| {
            let gev = Gev { location: 0.0, scale: 1.0, shape };
            LMoments::of(&mut variates.iter().map(|&x| gev.at_gumbel(x)).collect::<Vec<_>>())
        };
        let miss = |shape: f64| standard(shape).skewness - self.moments.skewness;
        let shape = self.fixed_shape.unwrap_or_else(|| {
            let nearer_end = || SHAPES[usize::from(miss(0.0) < 0.0)];
            find_root(miss, SHAPES[0], SHAPES[1], 1e-6).unwrap_or_else(nearer_end)
        });
        let unit = standard(shape);
        let scale = self.moments.scale / unit.scale;
        coefficients(Gev { location: self.moments.mean - scale * unit.mean, scale, shape })
    }
}
