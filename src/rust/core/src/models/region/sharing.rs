//! How sites share storms: the correlation of one year's errors, by distance.

use rand::RngExt;
use rand_distr::StandardNormal;

use super::neighbours::{Point, Tree, squared_distance};
use super::panel::{Panel, dot};
use crate::parallel::{self, Stopped};
use crate::random::Seed;

/// Even two gauges in one field differ a little, which also keeps covariances invertible.
const MOST_SHARED: f64 = 0.98;
const NEAR_PARTNERS: usize = 12;
const FAR_PARTNERS: usize = 24;
const BINS_PER_DOUBLING: f64 = 3.0;
const BINS: usize = 48;

/// The correlation at distance d is `common + local exp(-d / reach)`.
#[derive(Clone, Copy, Debug)]
pub struct Sharing {
    pub common: f64,
    pub local: f64,
    pub reach: f64,
}

/// Where the sites are and which blocks each has.
pub struct Network<'a> {
    pub points: &'a [Point],
    /// The rows before each site, and after the last.
    starts: &'a [usize],
    /// Each row's block, from 0 and rising within a site.
    blocks: &'a [usize],
    /// One bit for each block, in `words` words for each site.
    present: Vec<u64>,
    words: usize,
}

/// Sums over pairs of sites at about one distance.
#[derive(Clone, Copy, Default)]
struct Bin {
    count: f64,
    distance: f64,
    products: f64,
    squares: f64,
}

impl<'a> Network<'a> {
    pub fn new(points: &'a [Point], starts: &'a [usize], blocks: &'a [usize]) -> Self {
        let words = blocks.iter().max().map_or(1, |last| last / 64 + 1);
        let mut present = vec![0; words * points.len()];
        for (site, ends) in starts.windows(2).enumerate() {
            for block in &blocks[ends[0]..ends[1]] {
                present[site * words + block / 64] |= 1 << (block % 64);
            }
        }
        Self { points, starts, blocks, present, words }
    }

    pub fn length(&self, site: usize) -> f64 {
        (self.starts[site + 1] - self.starts[site]) as f64
    }

    /// The blocks of these sites, word by word: the first word of each, then the second.
    pub fn presence(&self, sites: &[usize]) -> Vec<Vec<u64>> {
        let word = |k: usize| sites.iter().map(|s| self.present[s * self.words + k]).collect();
        (0..self.words).map(word).collect()
    }

    fn add_pair(&self, one: usize, other: usize, values: &[f64], distance: f64, bin: &mut Bin) {
        let (mut a, mut b) = (self.starts[one], self.starts[other]);
        while a < self.starts[one + 1] && b < self.starts[other + 1] {
            let (first, second) = (self.blocks[a], self.blocks[b]);
            if first == second {
                bin.count += 1.0;
                bin.distance += distance;
                bin.products += values[a] * values[b];
                bin.squares += (values[a].powi(2) + values[b].powi(2)) / 2.0;
            }
            a += usize::from(first <= second);
            b += usize::from(second <= first);
        }
    }

    /// Fits the correlation of `values`, one for each row with mean 0 and a common variance, to
    /// each of the `sites`' pairs with its nearest neighbours and with others spread over the rest.
    pub fn sharing(&self, values: &[f64], sites: &[usize]) -> Sharing {
        let (tree, extent) = (Tree::new(self.points, sites), super::extent(self.points, sites));
        let order = tree.coarse_to_fine();
        let mut bins = [Bin::default(); BINS];
        for (rank, &site) in order.iter().enumerate() {
            let near = tree.nearest(&self.points[site], NEAR_PARTNERS, |other| other != site);
            let step = (order.len() / (FAR_PARTNERS + 1)).max(1);
            let far = (step..order.len()).step_by(step).map(|k| order[(rank + k) % order.len()]);
            for other in far.filter(|other| !near.contains(other)).chain(near.iter().copied()) {
                let distance = squared_distance(&self.points[site], &self.points[other]).sqrt();
                let bin = (-BINS_PER_DOUBLING * (distance / extent).log2()) as usize;
                self.add_pair(site, other, values, distance, &mut bins[bin.min(BINS - 1)]);
            }
        }
        let bins: Vec<Bin> = bins.into_iter().filter(|bin| bin.squares > 0.0).collect();
        let fits = (0..80).map(|k| fit_at_reach(&bins, extent * (-f64::from(k) / 8.0).exp()));
        let none = Sharing { common: 0.0, local: 0.0, reach: extent };
        fits.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(none, |best| best.1)
    }
}

/// The least squared misfit with both shares positive and their sum within its limit.
fn fit_at_reach(bins: &[Bin], reach: f64) -> (f64, Sharing) {
    // Pairs overlap and share their years, so a bin is worth less than its count.
    let point = |bin: &Bin| {
        [bin.count.sqrt(), (-bin.distance / bin.count / reach).exp(), bin.products / bin.squares]
    };
    let points: Vec<[f64; 3]> = bins.iter().map(point).collect();
    let sum = |term: &dyn Fn(f64, f64) -> f64| -> f64 {
        points.iter().map(|&[weight, x, y]| weight * term(x, y)).sum()
    };
    let slope = |x0: f64, y0: f64| {
        sum(&|x, y| (x - x0) * (y - y0)) / sum(&|x, _| (x - x0).powi(2)).max(1e-300)
    };
    let total = sum(&|_, _| 1.0).max(1e-300);
    let (x_mean, y_mean) = (sum(&|x, _| x) / total, sum(&|_, y| y) / total);
    // The best line through each of these: unconstrained, or on one of the three edges.
    let lines = [
        (x_mean, y_mean, slope(x_mean, y_mean)),
        (0.0, y_mean, 0.0),
        (0.0, 0.0, slope(0.0, 0.0)),
        (1.0, MOST_SHARED, slope(1.0, MOST_SHARED)),
    ];
    let fit = |(x0, y0, slope): (f64, f64, f64)| {
        let common = (y0 - slope * x0).clamp(0.0, MOST_SHARED);
        let local = slope.clamp(0.0, MOST_SHARED - common);
        (sum(&|x, y| (y - common - local * x).powi(2)), Sharing { common, local, reach })
    };
    lines.map(fit).into_iter().reduce(|a, b| if b.0 < a.0 { b } else { a }).unwrap()
}

impl Sharing {
    /// Standard normal values at every site, for one block after another.
    pub fn draw(&self, points: &[Point], blocks: usize, seed: Seed) -> Result<Vec<f64>, Stopped> {
        let sites: Vec<usize> = (0..points.len()).collect();
        let links = Tree::new(points, &sites).chain(super::CHAIN_NEIGHBOURS);
        let contrasts = parallel::map(links.len(), |k| {
            let link = &links[k];
            let entry = |i: usize, j: usize| {
                let distance = squared_distance(&points[link[i]], &points[link[j]]).sqrt();
                if i == j { 1.0 - self.common } else { self.local * (-distance / self.reach).exp() }
            };
            let pairs = (0..link.len()).flat_map(|j| (j..link.len()).map(move |i| (i, j)));
            let lower: Vec<f64> = pairs.map(|(i, j)| entry(i, j)).collect();
            let panel = Panel::factor(link.len(), &lower, 0, |_, _| 0.0);
            panel.map_or(vec![f64::NAN; link.len()], |panel| panel.last_contrast())
        })?;
        let drawn = parallel::map(blocks, |block| {
            let mut stream = seed.child(block).stream();
            let mut values = vec![0.0; points.len()];
            for (link, contrast) in links.iter().zip(&contrasts) {
                let known: Vec<f64> = link.iter().map(|&site| values[site]).collect();
                let (last, surprise) = (link.len() - 1, stream.sample::<f64, _>(StandardNormal));
                values[link[last]] = (surprise - dot(contrast, &known)) / contrast[last];
            }
            let shared = self.common.sqrt() * stream.sample::<f64, _>(StandardNormal);
            parallel::advance(1);
            values.into_iter().map(|value| value + shared).collect::<Vec<f64>>()
        })?;
        Ok(drawn.concat())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sharing_of_drawn_values_is_found_again() {
        let points: Vec<Point> =
            (0..100).map(|i| [(i % 10) as f64, (i / 10) as f64, 0.0]).collect();
        let truth = Sharing { common: 0.2, local: 0.6, reach: 2.0 };
        let drawn = truth.draw(&points, 2000, Seed(1)).unwrap();
        let values: Vec<f64> = (0..200_000).map(|k| drawn[k % 2000 * 100 + k / 2000]).collect();
        let blocks: Vec<usize> = (0..200_000).map(|k| k % 2000).collect();
        let starts: Vec<usize> = (0..=100).map(|site| site * 2000).collect();
        let sites: Vec<usize> = (0..100).collect();
        let found = Network::new(&points, &starts, &blocks).sharing(&values, &sites);
        assert!((dot(&values, &values) / 2e5 - 1.0).abs() < 0.03);
        assert!((found.common - 0.2).abs() < 0.04 && (found.local - 0.6).abs() < 0.04, "{found:?}");
        assert!((found.reach - 2.0).abs() < 0.3);
    }
}
