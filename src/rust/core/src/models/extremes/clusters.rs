//! The extremal index from the gaps between exceedances, which are infinite between groups.

use rand::RngExt;

use crate::random::Stream;

/// The index, the number of clusters and the run length.
pub type ExtremalIndex = [f64; 3];

/// By runs if there is a `run` length, and else by Ferro and Segers's intervals estimator.
pub fn extremal_index(gaps: &[f64], run: Option<f64>) -> ExtremalIndex {
    let exceedances = gaps.len() as f64 + 1.0;
    let clusters = |run: f64| 1.0 + gaps.iter().filter(|&&gap| gap > run).count() as f64;
    if let Some(run) = run {
        return [clusters(run) / exceedances, clusters(run), run];
    }
    let times = || gaps.iter().copied().filter(|gap| gap.is_finite());
    let mean = |f: fn(f64) -> f64| times().map(f).sum::<f64>() / times().count() as f64;
    let longest = times().fold(1.0, f64::max);
    let ratio = match longest > 2.0 {
        true => mean(|t| t - 1.0).powi(2) / mean(|t| (t - 1.0) * (t - 2.0)),
        false => mean(|t| t).powi(2) / mean(|t| t * t),
    };
    let index = (2.0 * ratio).min(1.0);
    // The largest gaps separate the clusters; ties at the last of them do not.
    let rank = (index * exceedances) as usize;
    let run = match rank < gaps.len() {
        true => gaps.to_vec().select_nth_unstable_by(rank, |a, b| b.total_cmp(a)).1.min(longest),
        false => 1.0,
    };
    [index, clusters(run), run]
}

/// The gaps of a series' clusters, and those between them.
pub struct Clusters<'a> {
    within: Vec<&'a [f64]>,
    between: Vec<f64>,
}

impl<'a> Clusters<'a> {
    pub fn new(gaps: &'a [f64], run: f64) -> Self {
        Self {
            within: gaps.split(|&gap| gap > run).collect(),
            between: gaps.iter().copied().filter(|&gap| gap > run).collect(),
        }
    }

    /// The gaps of as many clusters, and times between them, drawn with replacement.
    pub fn resampled(&self, stream: &mut Stream) -> Vec<f64> {
        let mut pick = |count: usize| stream.random_range(0..count);
        let count = self.between.len();
        let mut gaps: Vec<f64> = (0..count).map(|_| self.between[pick(count)]).collect();
        (0..=count).for_each(|_| gaps.extend(self.within[pick(count + 1)]));
        gaps
    }
}

/// `size` of the `rows`, in circular blocks. Without replacement no block starts twice.
pub fn resampled_rows(
    rows: usize,
    size: usize,
    block: usize,
    replace: bool,
    stream: &mut Stream,
) -> Vec<usize> {
    let blocks = size.div_ceil(block);
    let starts = match replace {
        true => (0..blocks).map(|_| stream.random_range(0..rows)).collect(),
        false => rand::seq::index::sample(stream, rows, blocks).into_vec(),
    };
    (0..size).map(|i| (starts[i / block] + i % block) % rows).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_estimators_match_sums_by_hand() {
        let gaps = [1.0, 1.0, 1.0, 21.0];
        assert_eq!(extremal_index(&gaps, Some(1.0)), [0.4, 2.0, 1.0]);
        assert_eq!(extremal_index(&gaps, None), [2.0 * (25.0 / 95.0), 2.0, 1.0]);
        assert_eq!(extremal_index(&[], None), [1.0; 3]);
    }
}
