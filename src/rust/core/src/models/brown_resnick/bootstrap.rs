//! Replicates of the two steps: margins, and then the dependence of one model or several.

use rand::RngExt;

use super::{Margins, Model, Pair, Pairwise, Panel, Record, Site, Standardised, State};
use super::{fit, simulate};
use crate::parallel::Stopped;
use crate::random::Seed;

pub struct Candidate<'a> {
    pub model: Model<'a>,
    pub estimate: &'a [f64],
}

pub enum Scheme<'a> {
    /// For each stratum, each block's times. Blocks are drawn with replacement within strata.
    Blocks(&'a [Vec<Vec<usize>>]),
    /// New fields from the candidate at this position, with the same margins and gaps.
    Parametric(usize),
}

pub struct Refit {
    pub x: Vec<f64>,
    pub state: State,
    /// Of the original data, at this replicate's estimate.
    pub log_likelihood: f64,
}

pub struct Replicate {
    /// One for each candidate.
    pub refits: Vec<Refit>,
    /// Margins that had a GEV fit in the data, and needed ranks here.
    pub ranked: usize,
}

pub struct Bootstrap<'a> {
    pub record: Record<'a>,
    pub margins: Margins,
    pub original: &'a Standardised,
    pub panel: &'a Panel,
    pub sites: &'a [Site],
    pub pairs: &'a [Pair],
    pub candidates: &'a [Candidate<'a>],
    pub scheme: Scheme<'a>,
}

impl Bootstrap<'_> {
    pub fn replicate(&self, seed: Seed) -> Result<Replicate, Stopped> {
        let (values, counts) = match self.scheme {
            Scheme::Blocks(strata) => (self.record.values.to_vec(), self.draw_counts(strata, seed)),
            Scheme::Parametric(k) => {
                (self.draw_values(&self.candidates[k], seed)?, self.record.counts.to_vec())
            }
        };
        let record = Record { values: &values, counts: &counts, ..self.record };
        let standardised = record.standardise(self.margins, Some(&self.original.fits))?;
        let panel = Panel::new(&standardised.gumbel, &counts);
        let refit = |Candidate { model, estimate }: &Candidate| {
            let found = fit(&mut Pairwise::new(model, &panel, self.pairs), Some(estimate));
            let log_likelihood =
                Pairwise::new(model, self.panel, self.pairs).log_likelihood(&found.x);
            Refit { x: found.x, state: found.state, log_likelihood }
        };
        let fits = self.original.fits.iter().zip(&standardised.fits);
        Ok(Replicate {
            refits: self.candidates.iter().map(refit).collect(),
            ranked: fits.filter(|(before, now)| before.is_some() && now.is_none()).count(),
        })
    }

    fn draw_counts(&self, strata: &[Vec<Vec<usize>>], seed: Seed) -> Vec<usize> {
        let (mut counts, mut stream) = (vec![0; self.record.counts.len()], seed.stream());
        for blocks in strata {
            for _ in blocks {
                blocks[stream.random_range(0..blocks.len())].iter().for_each(|&t| counts[t] += 1);
            }
        }
        counts
    }

    /// Where the margin is by ranks, values may stay on the Gumbel scale.
    fn draw_values(&self, source: &Candidate, seed: Seed) -> Result<Vec<f64>, Stopped> {
        let rows = source.model.parameters(source.estimate);
        let fields = simulate(source.model.family, self.sites, &rows, 1, seed, 0)?;
        let mut values = self.record.values.to_vec();
        for (site, values) in values.chunks_mut(rows.len()).enumerate() {
            let fits = &self.original.fits[site * self.record.seasons.len()..];
            for (times, gev) in self.record.seasons.iter().zip(fits) {
                for &time in times {
                    let variate = fields[time * self.sites.len() + site];
                    if !values[time].is_nan() {
                        values[time] = gev.map_or(variate, |gev| gev.at_gumbel(variate));
                    }
                }
            }
        }
        Ok(values)
    }
}
