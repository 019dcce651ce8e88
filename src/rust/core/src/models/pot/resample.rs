//! Refits to simulated peaks, or to resampled years.

use rand::RngExt;
use rand_distr::Poisson;

use crate::distributions::{Gp, gumbel_variate};
use crate::inference::anderson_darling;
use crate::models::regression::{
    Failure, Family, Fit, Likelihood, Model, Observations, Sample, Search,
};
use crate::random::Stream;

/// A stretch of watched time, with its fitted distributions.
struct Stretch {
    row: usize,
    peaks: Option<Poisson<f64>>,
    size: Gp,
}

/// The rows whose covariates a record has, and its values, counts and exposures.
type Record = (Vec<usize>, [Vec<f64>; 3]);

pub struct PeakResampler<'a> {
    sample: Sample<'a>,
    coefficients: &'a [f64],
    stretches: Vec<Stretch>,
    /// Each row's year, counted from 0 over the years that have rows.
    years: Vec<usize>,
    year_count: usize,
}

fn peak_size(model: &Model, row: usize, coefficients: &[f64]) -> Gp {
    let [_, scale, shape] = model.parameters(row, coefficients);
    let Family::Rate { threshold } = model.family else { unreachable!("peaks have a threshold") };
    Gp { threshold, scale, shape }
}

/// The Anderson-Darling distance of the peaks' sizes from their fitted distributions.
fn distance(sample: &Sample, coefficients: &[f64]) -> f64 {
    let peaks = (0..sample.y.len()).filter(|&i| sample.observations.count_and_exposure(i).0 > 0.0);
    let residual = |i: usize| {
        gumbel_variate(peak_size(&sample.model, i, coefficients).exceedance(sample.y[i]))
    };
    anderson_darling(&mut peaks.map(residual).collect::<Vec<f64>>())
}

impl<'a> PeakResampler<'a> {
    /// `years` labels each row of the sample.
    pub fn new(sample: Sample<'a>, coefficients: &'a [f64], years: &[i32]) -> Self {
        let stretch = |row: usize| {
            let exposure = sample.observations.count_and_exposure(row).1;
            let expected = exposure * sample.model.parameters(row, coefficients)[0].exp();
            let size = peak_size(&sample.model, row, coefficients);
            (exposure > 0.0).then(|| Stretch { row, peaks: Poisson::new(expected).ok(), size })
        };
        let stretches = (0..sample.y.len()).filter_map(stretch).collect();
        let mut distinct = years.to_vec();
        distinct.sort_unstable();
        distinct.dedup();
        let years = years.iter().map(|year| distinct.partition_point(|y| y < year)).collect();
        Self { sample, coefficients, stretches, years, year_count: distinct.len() }
    }

    fn with_sample<T>(&self, (rows, columns): &Record, work: impl FnOnce(&Sample) -> T) -> T {
        let [y, count, exposure] = columns;
        let observations = Observations::Exceedances { count, exposure };
        work(&Sample { y, observations, model: self.sample.model.picking(rows) })
    }

    /// Fits a record, and gives `summary` of the result.
    fn refit<T>(
        &self,
        record: &Record,
        summary: impl FnOnce(&Sample, Fit) -> T,
    ) -> Result<T, Failure> {
        self.with_sample(record, |sample| {
            let search = Search::refit(self.coefficients);
            Ok(summary(sample, search.run(&mut Likelihood::new(sample)?)?))
        })
    }

    /// The data that `refit_years` or else `refit_simulated` would fit.
    pub fn draw(&self, by_year: bool, stream: &mut Stream) -> Result<Likelihood, Failure> {
        let record = if by_year { self.draw_years(stream) } else { self.simulate(stream) };
        self.with_sample(&record, Likelihood::new)
    }

    fn simulate(&self, stream: &mut Stream) -> Record {
        let (mut rows, mut columns) = (Vec::new(), <[Vec<f64>; 3]>::default());
        let mut add = |row: usize, values: [f64; 3]| {
            rows.push(row);
            columns.iter_mut().zip(values).for_each(|(column, value)| column.push(value));
        };
        for Stretch { row, peaks, size } in &self.stretches {
            add(*row, [size.threshold, 0.0, self.sample.observations.count_and_exposure(*row).1]);
            for _ in 0..peaks.map_or(0, |peaks| stream.sample(peaks) as usize) {
                add(*row, [size.draw(stream), 1.0, 0.0]);
            }
        }
        (rows, columns)
    }

    /// A new number of peaks with new sizes, over the same watched time.
    pub fn refit_simulated(&self, stream: &mut Stream) -> Result<Fit, Failure> {
        self.refit(&self.simulate(stream), |_, fit| fit)
    }

    /// Whole years, drawn with replacement.
    pub fn refit_years(&self, stream: &mut Stream) -> Result<Fit, Failure> {
        self.refit(&self.draw_years(stream), |_, fit| fit)
    }

    fn draw_years(&self, stream: &mut Stream) -> Record {
        let mut draws = vec![0; self.year_count];
        for _ in 0..self.year_count {
            draws[stream.random_range(0..self.year_count)] += 1;
        }
        let copies = |row: usize| std::iter::repeat_n(row, draws[self.years[row]]);
        let rows: Vec<usize> = (0..self.years.len()).flat_map(copies).collect();
        let weights = rows.iter().map(|&row| self.sample.observations.count_and_exposure(row));
        let (count, exposure) = weights.unzip();
        let y = rows.iter().map(|&row| self.sample.y[row]).collect();
        (rows, [y, count, exposure])
    }

    pub fn observed_distance(&self) -> f64 {
        distance(&self.sample, self.coefficients)
    }

    /// The same statistic for peaks simulated from the fit, and fitted afresh.
    pub fn simulated_distance(&self, stream: &mut Stream) -> Result<f64, Failure> {
        self.refit(&self.simulate(stream), |sample, fit| distance(sample, &fit.coefficients))
    }
}
