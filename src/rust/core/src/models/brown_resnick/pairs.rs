//! The pairs of sites that enter the likelihood.

pub type Site = [f64; 2];

#[derive(Clone, Copy, Debug)]
pub struct Pair {
    pub first: u32,
    pub second: u32,
    pub lag: [f64; 2],
}

impl Pair {
    pub fn new(sites: &[Site], first: usize, second: usize) -> Self {
        let lag = [0, 1].map(|axis| sites[second][axis] - sites[first][axis]);
        Self { first: first as u32, second: second as u32, lag }
    }

    pub fn distance(&self) -> f64 {
        (self.lag[0].powi(2) + self.lag[1].powi(2)).sqrt()
    }
}

/// So that a grid's diagonal of sqrt(8) steps is within sqrt(8), however it was rounded.
const SLACK: f64 = 1.0 + 1e-9;

/// The pairs no further apart than `reach`, in order; `None` as soon as there are over `most`.
pub fn pairs_within(sites: &[Site], reach: f64, most: usize) -> Option<Vec<Pair>> {
    let reach = reach * SLACK;
    let spread = |axis: usize| sites.iter().map(|s| (s[axis] - sites[0][axis]).abs()).sum::<f64>();
    let axis = usize::from(spread(1) > spread(0));
    let mut order: Vec<usize> = (0..sites.len()).collect();
    order.sort_by(|&i, &j| sites[i][axis].total_cmp(&sites[j][axis]));

    let mut pairs = Vec::new();
    for (position, &i) in order.iter().enumerate() {
        let ahead = order[position + 1..].iter();
        let in_band = ahead.take_while(|&&j| sites[j][axis] - sites[i][axis] <= reach);
        let candidates = in_band.map(|&j| Pair::new(sites, i.min(j), i.max(j)));
        pairs.extend(candidates.filter(|pair| pair.distance() <= reach));
        if pairs.len() > most {
            return None;
        }
    }
    pairs.sort_unstable_by_key(|pair| (pair.first, pair.second));
    Some(pairs)
}
