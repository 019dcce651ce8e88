//! The covariance of sites' estimates of one parameter: that of the field, plus that of the errors.

use super::neighbours::{Point, squared_distance};
use super::sharing::{Network, Sharing};
use crate::vector::{Simd, WithSimd, dispatch, exp_in_place};

/// The field is the sum of three parts, with these standard deviations.
#[derive(Clone, Copy, Debug)]
pub struct Kernel {
    /// The distance over which the rough part's correlation falls to 1 / e.
    pub range: f64,
    /// A Matern field of smoothness 5/2: the broad climate.
    pub smooth: f64,
    /// A Matern field of smoothness 1/2: hills and coasts.
    pub rough: f64,
    /// What a site shares with no other.
    pub own: f64,
}

impl Kernel {
    pub fn from_array([range, smooth, rough, own]: [f64; 4]) -> Self {
        Self { range, smooth, rough, own }
    }

    pub fn to_array(self) -> [f64; 4] {
        [self.range, self.smooth, self.rough, self.own]
    }

    /// Where the variances of the rough and own parts are `roughness` times the usual.
    pub fn locally(self, roughness: f64) -> Self {
        Self { rough: self.rough * roughness.sqrt(), own: self.own * roughness.sqrt(), ..self }
    }

    /// The smooth and the rough covariance at `x` ranges, given exp(-x).
    #[inline(always)]
    pub fn parts(&self, x: f64, decay: f64) -> [f64; 2] {
        [self.smooth.powi(2) * (1.0 + x + x * x * THIRD) * decay, self.rough.powi(2) * decay]
    }

    /// The derivative of their sum in the log of the range.
    pub fn by_log_range(&self, x: f64, decay: f64) -> f64 {
        (self.smooth.powi(2) * x * (1.0 + x) * THIRD + self.rough.powi(2)) * x * decay
    }

    pub fn between(&self, a: &Point, b: &Point) -> f64 {
        let x = squared_distance(a, b).sqrt() / self.range;
        self.parts(x, (-x).exp()).iter().sum()
    }
}

const THIRD: f64 = 1.0 / 3.0;

/// The sites' estimates of one parameter.
#[derive(Clone, Copy)]
pub struct Estimates<'a> {
    pub network: &'a Network<'a>,
    pub values: &'a [f64],
    pub variances: &'a [f64],
    /// The covariates of the field's mean, column after column, each of about unit size.
    pub design: &'a [f64],
    /// The prior standard deviation of their coefficients, about 0. It keeps one defined even if
    /// its covariate varies only at sites that were set aside.
    pub coefficient_spread: f64,
    pub sharing: Sharing,
}

/// Lower triangles, column after column, over a few sites.
pub struct Patch {
    /// Distances in ranges, and the exponentials of their negatives.
    pub x: Vec<f64>,
    pub decay: Vec<f64>,
    pub covariance: Vec<f64>,
}

impl Patch {
    /// One part of the covariance, as a function of `x` and `decay`.
    pub fn part(&self, entry: impl Fn(f64, f64) -> f64) -> Vec<f64> {
        self.x.iter().zip(&self.decay).map(|(&x, &decay)| entry(x, decay)).collect()
    }
}

impl Estimates<'_> {
    pub fn terms(&self) -> usize {
        self.design.len() / self.values.len()
    }

    /// The value in column 0, then the covariates.
    pub fn column(&self, column: usize, site: usize) -> f64 {
        match column {
            0 => self.values[site],
            _ => self.design[(column - 1) * self.values.len() + site],
        }
    }

    /// Two sites' errors are correlated as their storms are, over the blocks that both have.
    pub fn patch(&self, sites: &[usize], kernel: Kernel) -> Patch {
        dispatch(Fill { estimates: self, sites, kernel })
    }
}

struct Fill<'a> {
    estimates: &'a Estimates<'a>,
    sites: &'a [usize],
    kernel: Kernel,
}

impl WithSimd for Fill<'_> {
    type Output = Patch;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Patch {
        let Self { estimates, sites, kernel } = self;
        let Estimates { network, variances, sharing, .. } = *estimates;
        let (size, pairs) = (sites.len(), sites.len() * (sites.len() + 1) / 2);
        let points: Vec<Point> = sites.iter().map(|&site| network.points[site]).collect();
        let errors: Vec<f64> =
            sites.iter().map(|&site| (variances[site] / network.length(site)).sqrt()).collect();
        let presence = network.presence(sites);
        let [mut x, mut decay, mut shared, mut covariance] = [(); 4].map(|()| vec![0.0; pairs]);
        let per_range = 1.0 / kernel.range;
        let mut at = 0;
        for j in 0..size {
            for (x, point) in x[at..].iter_mut().zip(&points[j..]) {
                *x = squared_distance(point, &points[j]).sqrt() * per_range;
            }
            for words in &presence {
                for ((sum, word), error) in
                    covariance[at..].iter_mut().zip(&words[j..]).zip(&errors[j..])
                {
                    *sum += f64::from((word & words[j]).count_ones()) * error * errors[j];
                }
            }
            at += size - j;
        }
        let reaches = kernel.range / sharing.reach;
        for k in 0..pairs {
            (decay[k], shared[k]) = (-x[k], -x[k] * reaches);
        }
        exp_in_place(&mut decay);
        exp_in_place(&mut shared);
        for k in 0..pairs {
            let [smooth, rough] = kernel.parts(x[k], decay[k]);
            let correlation = sharing.common + sharing.local * shared[k];
            covariance[k] = covariance[k] * correlation + smooth + rough;
        }
        let unshared = 1.0 - sharing.common - sharing.local;
        at = 0;
        for (j, &site) in sites.iter().enumerate() {
            covariance[at] += unshared * variances[site] + kernel.own.powi(2);
            at += size - j;
        }
        Patch { x, decay, covariance }
    }
}
