//! Peaks over a threshold, and the climate questions that every regression can answer.

mod climate;
mod decluster;
mod resample;

pub use climate::design_life_level;
pub use decluster::cluster_peaks;
pub use resample::PeakResampler;
