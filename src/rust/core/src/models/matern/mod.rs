//! A region's station trends as a common mean, a Matern field and estimation errors:
//! y = mean + X(place) + e, where e has standard deviation `nugget` times the standard error.

mod correlation;
mod dense;
mod field;
mod fit;
mod likelihood;
mod shared;

pub use field::{Field, Kriged};
pub use fit::{RegionFit, fit_region};
pub use shared::SharedErrors;

/// Longitude and latitude in degrees.
pub type Place = [f64; 2];

#[derive(Clone, Copy)]
pub struct Stations<'a> {
    pub y: &'a [f64],
    pub errors: &'a [f64],
    pub places: &'a [Place],
}

#[derive(Clone, Copy, Debug)]
pub struct Parameters {
    pub mean: f64,
    pub smoothness: f64,
    /// The practical range in km: sqrt(8 smoothness) / kappa.
    pub range: f64,
    /// The field's standard deviation.
    pub spread: f64,
    pub nugget: f64,
}

impl Parameters {
    pub fn to_array(self) -> [f64; 5] {
        [self.mean, self.smoothness, self.range, self.spread, self.nugget]
    }

    pub fn from_array([mean, smoothness, range, spread, nugget]: [f64; 5]) -> Self {
        Self { mean, smoothness, range, spread, nugget }
    }
}
