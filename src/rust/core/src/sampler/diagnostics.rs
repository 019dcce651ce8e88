//! Rank-normalised split R-hat and effective sample sizes (Vehtari, Gelman, Simpson, Carpenter
//! and Buerkner 2021).

use statrs::distribution::{ContinuousCDF, Normal};

/// All NaN for a variable that is constant or not finite.
#[derive(Clone, Copy, Debug)]
pub struct Diagnostics {
    pub rhat: f64,
    pub ess_bulk: f64,
    pub ess_tail: f64,
    /// The Monte Carlo standard error of the mean.
    pub mcse: f64,
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn variance(values: &[f64]) -> f64 {
    let centre = mean(values);
    values.iter().map(|x| (x - centre).powi(2)).sum::<f64>() / (values.len() - 1) as f64
}

/// Chains of `len` draws, each less its mean, with the mean variance within them and the
/// estimate of the whole variance.
struct Halves {
    centred: Vec<f64>,
    len: usize,
    within: f64,
    pooled: f64,
}

impl Halves {
    fn new(mut centred: Vec<f64>, len: usize) -> Self {
        let means: Vec<f64> = centred.chunks(len).map(mean).collect();
        for (half, mean) in centred.chunks_mut(len).zip(&means) {
            half.iter_mut().for_each(|x| *x -= mean);
        }
        let biased = centred.iter().map(|x| x * x).sum::<f64>() / centred.len() as f64;
        let within = biased * len as f64 / (len - 1) as f64;
        Self { centred, len, within, pooled: biased + variance(&means) }
    }

    fn rhat(&self) -> f64 {
        (self.pooled / self.within).sqrt()
    }

    fn autocorrelation(&self, lag: usize) -> f64 {
        let product = |half: &[f64]| half.iter().zip(&half[lag..]).map(|(a, b)| a * b).sum::<f64>();
        let total: f64 = self.centred.chunks(self.len).map(product).sum();
        1.0 - (self.within - total / self.centred.len() as f64) / self.pooled
    }

    /// By Geyer's initial monotone sequence.
    fn effective_size(&self) -> f64 {
        if self.pooled <= 0.0 {
            return f64::NAN;
        }
        let (mut even, mut pair) = (1.0, 1.0 + self.autocorrelation(1));
        let (mut total, mut least, mut lag) = (0.0, f64::INFINITY, 0);
        while lag + 5 < self.len && pair > 0.0 && !crate::parallel::cancelled() {
            least = least.min(pair);
            total += least;
            lag += 2;
            even = self.autocorrelation(lag);
            pair = even + self.autocorrelation(lag + 1);
        }
        let last = if pair >= 0.0 { even } else { even.max(0.0) };
        let count = self.centred.len() as f64;
        count / (2.0 * total - 1.0 + last).max(count.log10().recip())
    }
}

/// The normal scores of the values' ranks; ties share their mean rank.
fn normal_scores(values: &[f64]) -> Vec<f64> {
    let mut order: Vec<(f64, usize)> = values.iter().copied().zip(0..).collect();
    order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let (mut scores, mut before) = (vec![0.0; values.len()], 0);
    for ties in order.chunk_by(|a, b| a.0 == b.0) {
        let rank = before as f64 + (ties.len() + 1) as f64 / 2.0;
        let score = Normal::standard().inverse_cdf((rank - 0.375) / (values.len() as f64 + 0.25));
        ties.iter().for_each(|&(_, at)| scores[at] = score);
        before += ties.len();
    }
    scores
}

/// `draws` holds one variable's chains, one after another.
pub fn diagnose(draws: &[f64], chains: usize) -> Diagnostics {
    let len = draws.len() / chains;
    let half = len / 2;
    if half < 3 || draws.iter().any(|x| !x.is_finite()) || draws.iter().all(|&x| x == draws[0]) {
        let none = f64::NAN;
        return Diagnostics { rhat: none, ess_bulk: none, ess_tail: none, mcse: none };
    }
    let mut sorted = draws.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let quantile = |p: f64| {
        let place = p * (sorted.len() - 1) as f64;
        let (low, high) = (sorted[place as usize], sorted[place.ceil() as usize]);
        low + place.fract() * (high - low)
    };
    let split = |change: &dyn Fn(f64) -> f64| -> Vec<f64> {
        let halves = draws.chunks(len).flat_map(|chain| [&chain[..half], &chain[len - half..]]);
        halves.flatten().map(|&x| change(x)).collect()
    };
    let below = |limit: f64| Halves::new(split(&|x| f64::from(x <= limit)), half).effective_size();
    let median = quantile(0.5);
    let bulk = Halves::new(normal_scores(&split(&|x| x)), half);
    let folded = Halves::new(normal_scores(&split(&|x| (x - median).abs())), half);
    Diagnostics {
        rhat: bulk.rhat().max(folded.rhat()),
        ess_bulk: bulk.effective_size(),
        ess_tail: below(quantile(0.05)).min(below(quantile(0.95))),
        mcse: (variance(draws) / Halves::new(split(&|x| x), half).effective_size()).sqrt(),
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use rand_distr::StandardNormal;

    use super::*;
    use crate::random::Seed;

    fn autoregression(coefficient: f64) -> Vec<f64> {
        let (mut stream, mut x) = (Seed(3).stream(), 0.0);
        let step = |_| {
            x = coefficient * x + stream.sample::<f64, _>(StandardNormal);
            x
        };
        (0..40_000).map(step).collect()
    }

    #[test]
    fn an_autoregression_has_its_known_effective_size() {
        let found = diagnose(&autoregression(0.6), 4);
        assert!((found.ess_bulk / 10_000.0 - 1.0).abs() < 0.1, "{found:?}");
        assert!(found.rhat < 1.005);
    }

    #[test]
    fn a_chain_with_another_mean_or_spread_is_noticed() {
        for change in [|x| x + 1.0, |x| x * 3.0] {
            let mut draws = autoregression(0.0);
            draws[..10_000].iter_mut().for_each(|x| *x = change(*x));
            assert!(diagnose(&draws, 4).rhat > 1.05);
        }
    }
}
