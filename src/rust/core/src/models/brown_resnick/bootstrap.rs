//! Replicates of the two steps: margins, and then the dependence of one model or several.

use ndarray::Array2;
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
    /// Drawing one fewer than a stratum has keeps its variance.
    Blocks { strata: &'a [Vec<Vec<usize>>], keeps_variance: bool },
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
            Scheme::Blocks { strata, keeps_variance } => {
                (self.record.values.to_owned(), self.draw_counts(strata, keeps_variance, seed))
            }
            Scheme::Parametric(k) => {
                (self.draw_values(&self.candidates[k], seed)?, self.record.counts.to_vec())
            }
        };
        let record =
            Record { values: values.view(), counts: &counts, seasons: self.record.seasons };
        let standardised = record.standardise(self.margins, Some(&self.original.fits))?;
        let panel = Panel::new(standardised.gumbel.view(), &counts);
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

    fn draw_counts(&self, strata: &[Vec<Vec<usize>>], one_fewer: bool, seed: Seed) -> Vec<usize> {
        let (mut counts, mut stream) = (vec![0; self.record.counts.len()], seed.stream());
        for blocks in strata {
            for _ in usize::from(one_fewer && blocks.len() > 1)..blocks.len() {
                blocks[stream.random_range(0..blocks.len())].iter().for_each(|&t| counts[t] += 1);
            }
        }
        counts
    }

    /// Where the margin is by ranks, values may stay on the Gumbel scale.
    fn draw_values(&self, source: &Candidate, seed: Seed) -> Result<Array2<f64>, Stopped> {
        let rows = source.model.parameters(source.estimate);
        let fields = simulate(source.model.family, self.sites, &rows, 1, seed, 0)?;
        let mut values = self.record.values.to_owned();
        for ((site, season), gev) in self.original.fits.indexed_iter() {
            for &time in &self.record.seasons[season] {
                let (value, variate) = (&mut values[(site, time)], fields[(time, 0, site)]);
                if !value.is_nan() {
                    *value = gev.map_or(variate, |gev| gev.at_gumbel(variate));
                }
            }
        }
        Ok(values)
    }
}
