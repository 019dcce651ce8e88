//! Simulated regions for Hosking and Wallis's (1997) index-flood analysis.

use rand::RngExt;
use rand_distr::StandardNormal;

use crate::distributions::LMoments;
use crate::random::Stream;

/// The L-CV, L-skewness and L-kurtosis, averaged over sites by record length, and the three
/// measures V of their scatter.
pub fn regional_summary(sites: &[LMoments], lengths: &[f64]) -> [f64; 6] {
    let total: f64 = lengths.iter().sum();
    let mean = |of: &dyn Fn(&LMoments) -> f64| {
        sites.iter().zip(lengths).map(|(site, length)| length * of(site)).sum::<f64>() / total
    };
    let (t, t3, t4) = (mean(&LMoments::variation), mean(&|s| s.skewness), mean(&|s| s.kurtosis));
    [
        t,
        t3,
        t4,
        mean(&|s| (s.variation() - t).powi(2)).sqrt(),
        mean(&|s| (s.variation() - t).hypot(s.skewness - t3)),
        mean(&|s| (s.skewness - t3).hypot(s.kurtosis - t4)),
    ]
}

/// Sites with one growth curve, joined by a Gaussian copula.
pub struct Region<'a> {
    /// The rows before each site, and after the last.
    pub starts: &'a [usize],
    /// Each row's block, from 0.
    pub blocks: &'a [usize],
    pub correlation: f64,
    /// The growth curve at evenly spaced normal scores from minus `reach` to `reach`.
    pub curve: &'a [f64],
    pub reach: f64,
}

impl Region<'_> {
    fn growth(&self, score: f64) -> f64 {
        let last = (self.curve.len() - 1) as f64;
        let position = (0.5 + 0.5 * score / self.reach).clamp(0.0, 1.0) * last;
        let node = (position as usize).min(self.curve.len() - 2);
        self.curve[node] + (position - node as f64) * (self.curve[node + 1] - self.curve[node])
    }

    /// One simulated region's [`regional_summary`], then each site's mean.
    pub fn draw(&self, stream: &mut Stream) -> Vec<f64> {
        let mut normal = |variance: f64| variance.sqrt() * stream.sample::<f64, _>(StandardNormal);
        let count = self.blocks.iter().max().map_or(0, |last| last + 1);
        let shared: Vec<f64> = (0..count).map(|_| normal(self.correlation)).collect();
        let draw = |&block: &usize| self.growth(shared[block] + normal(1.0 - self.correlation));
        let mut values: Vec<f64> = self.blocks.iter().map(draw).collect();
        let site = |ends: &[usize]| {
            (LMoments::of(&mut values[ends[0]..ends[1]]), (ends[1] - ends[0]) as f64)
        };
        let (sites, lengths): (Vec<_>, Vec<_>) = self.starts.windows(2).map(site).unzip();
        regional_summary(&sites, &lengths).into_iter().chain(sites.iter().map(|s| s.mean)).collect()
    }
}
