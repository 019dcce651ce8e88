//! The posterior of the hierarchical model.
//!
//! The sampler's hyperparameters are the logs of mu_delta, sigma_delta, mu_gamma and sigma_gamma,
//! in units of the mean event, and then the standardised slopes. lambda is conjugate and is drawn
//! apart; it counts the events that the gauge lost too, so each year's days count by the share that
//! it records. A year without events says nothing of the amounts, so it counts for lambda alone.

use nalgebra::DMatrix;
use rand::RngExt;
use rand_distr::Beta;
use statrs::function::factorial::ln_binomial;

use super::amounts::Amounts;
use super::covariates::{Covariates, without_rounding_noise};
use super::cuts::Cuts;
use super::prior::{LAYERS, Prior};
use super::yearly::{Workspace, Yearly};
use super::{Parent, Record};
use crate::models::bayes::{Columns, Posterior, Sampled, mean};
use crate::optimise::{Bounds, Objective, newton};
use crate::parallel::{self, Stopped};
use crate::random::{Seed, Stream};
use crate::sampler::{self, Density, Settings, Whitening};

pub struct Fit {
    pub posterior: Posterior,
    /// The means of the offset and the covariates, at which mu_delta holds.
    pub centre: Vec<f64>,
    /// The posterior means of each year's scale and shape; NaN in a year without events.
    pub yearly: Vec<[f64; 2]>,
}

pub struct Hmev<'a> {
    record: &'a Record<'a>,
    /// The years with events.
    sampled: Vec<usize>,
    yearly: Yearly,
    covariates: Covariates,
    unit: f64,
    prior: Prior,
    typical: [f64; LAYERS],
    whitening: Whitening,
}

impl<'a> Hmev<'a> {
    /// `names` are those of the design's columns, for the reason why a record is refused.
    pub fn new(
        record: &'a Record,
        parent: Parent,
        prior: Prior,
        names: &[&str],
    ) -> Result<Self, String> {
        record.check()?;
        let is_wet = |&year: &usize| !record.years[year].excesses.is_empty();
        let sampled: Vec<usize> = (0..record.years.len()).filter(is_wet).collect();
        let covariates = Covariates::new(record, &sampled).map_err(|why| why.explain(names))?;
        let events = record.events() as f64;
        let unit = record.excesses().sum::<f64>() / events;
        let standard = |x: &f64| without_rounding_noise(x / unit);
        let exact_from = record.exact_from();
        let amounts = sampled.iter().map(|&index| {
            let (year, from) = (&record.years[index], exact_from[index]);
            let exact = year.excesses.iter().filter(|&&excess| excess > from);
            let exact: Vec<f64> = exact.map(standard).collect();
            let censored = year.excesses.len() - exact.len();
            Amounts::new(&exact, Cuts::new(standard(&year.lost), standard(&from), censored))
        });
        let mut model = Self {
            yearly: Yearly::new(parent, amounts.collect()),
            typical: prior.typical(parent, prior.intensity.as_ref().map_or(1.0, standard)),
            whitening: Whitening::new(Vec::new(), &DMatrix::zeros(0, 0)),
            record,
            sampled,
            covariates,
            unit,
            prior,
        };
        model.choose_coordinates();
        Ok(model)
    }

    fn size(&self) -> usize {
        LAYERS + self.covariates.spread.len()
    }

    /// With every z at 0 the density is close to the hyperparameters' marginal. Its mode and the
    /// years' expansions depend on each other, so they are refined in turn.
    fn choose_coordinates(&mut self) {
        let mut hyper = vec![0.0; self.size()];
        hyper[..LAYERS].copy_from_slice(&[0.8_f64, 0.3, 0.8, 0.1].map(f64::ln));
        let mut work = Workspace::new(self.sampled.len());
        for _ in 0..3 {
            let shared = self.locate(&hyper, &mut work);
            self.yearly.expand(&work.log_location, shared);
            let mode = newton(&mut Marginal(self, &mut work), &hyper, &Bounds::none(hyper.len()));
            hyper = mode.x;
            self.whitening = Whitening::new(hyper.clone(), &mode.hessian);
        }
    }

    /// Sets each year's ln mu_delta, and returns the hyperparameters that the years share.
    fn locate(&self, hyper: &[f64], work: &mut Workspace) -> [f64; 3] {
        work.log_location.fill(hyper[0]);
        for (location, row) in work.log_location.iter_mut().zip(&self.covariates.rows) {
            *location +=
                row[0] + row[1..].iter().zip(&hyper[LAYERS..]).map(|(x, b)| x * b).sum::<f64>();
        }
        [hyper[1], hyper[2], hyper[3]]
    }

    /// The log posterior at `hyper` and `work.z`, with its derivatives in `slope` and `work`.
    fn log_density(&self, hyper: &[f64], slope: &mut [f64], work: &mut Workspace) -> f64 {
        let [mut value, shared @ ..] = self.yearly.evaluate(self.locate(hyper, work), work);
        let by_year = &work.location_slope[..self.sampled.len()];
        slope[0] = by_year.iter().sum();
        slope[1..LAYERS].copy_from_slice(&shared);
        for (k, typical) in self.typical.iter().enumerate() {
            let [log_prior, by_log] = self.prior.log_density(k, *typical, hyper[k]);
            value += log_prior;
            slope[k] += by_log;
        }
        for k in LAYERS..hyper.len() {
            let terms = by_year.iter().zip(&self.covariates.rows);
            let pull = hyper[k] / self.prior.slope.powi(2);
            value -= pull * hyper[k] / 2.0;
            slope[k] = terms.map(|(slope, row)| slope * row[k + 1 - LAYERS]).sum::<f64>() - pull;
        }
        value
    }

    /// The share of each year's events that the gauge records; in a dry year, the others' mean.
    fn recorded_shares(&self, work: &Workspace) -> Vec<f64> {
        let own: Vec<f64> = self.yearly.recorded_shares(work).collect();
        let mut shares = vec![mean(&own); self.record.years.len()];
        self.sampled.iter().zip(own).for_each(|(&year, share)| shares[year] = share);
        shares
    }

    fn draw_lambda(&self, work: &Workspace, stream: &mut Stream) -> f64 {
        let years = self.record.years.iter().zip(self.recorded_shares(work));
        let days: f64 = years.map(|(year, share)| year.trials * share).sum();
        let (events, [wet, dry]) = (self.record.events() as f64, self.prior.rate);
        Beta::new(wet + events, dry + (days - events).max(0.0))
            .map_or(f64::NAN, |law| stream.sample(law))
    }

    fn chain(&self) -> Chain<'_> {
        let (hyper, work) = (vec![0.0; self.size()], Workspace::new(self.sampled.len()));
        Chain { model: self, slope: hyper.clone(), hyper, work }
    }

    pub fn sample(&self, settings: &Settings, seed: Seed) -> Sampled<Fit> {
        let draws = match sampler::sample(&|| Box::new(self.chain()), settings, seed)? {
            Ok(draws) => draws,
            Err(failure) => return Ok(Err(failure.to_string())),
        };
        let variables = self.size() + 1;
        let mut yearly = vec![[f64::NAN; 2]; self.record.years.len()];
        for (i, &year) in self.sampled.iter().enumerate() {
            yearly[year] = [0, 1].map(|k| mean(&draws.column(variables + 2 * i + k)));
        }
        let centre = self.covariates.centre.clone();
        Ok(Ok(Fit { posterior: Posterior::new(&draws, variables), centre, yearly }))
    }

    /// For each draw, each year's log-likelihood of its count and amounts, with its own scale and
    /// shape integrated out by the trapezoid rule in z.
    pub fn yearly_log_likelihood(&self, columns: Columns) -> Result<Vec<Vec<f64>>, Stopped> {
        const STEP: f64 = 0.8;
        const STEPS: i32 = 7;
        let grid = (-STEPS..=STEPS).flat_map(|i| (-STEPS..=STEPS).map(move |j| [i, j]));
        let grid: Vec<[i32; 2]> = grid.filter(|[i, j]| i * i + j * j <= STEPS * STEPS).collect();
        let exact_from = self.record.exact_from();
        let loses_events = self.record.years.iter().any(|year| year.lost > 0.0);
        parallel::map(columns.count, |index| {
            parallel::advance(1);
            let (draw, mut work) = (columns.draw(index), Workspace::new(self.sampled.len()));
            let logs = [draw[0] / self.unit, draw[1] / self.unit, draw[2], draw[3]].map(f64::ln);
            let slopes = draw[LAYERS + 1..].iter().zip(&self.covariates.spread).map(|(b, s)| b * s);
            let shared =
                self.locate(&logs.into_iter().chain(slopes).collect::<Vec<_>>(), &mut work);
            // The chance of a recorded event depends on the year's scale and shape too.
            let of_counts = |work: &mut Workspace| {
                self.yearly.place(shared, work);
                let years = self.record.years.iter().zip(self.recorded_shares(work));
                Vec::from_iter(years.map(|(year, share)| {
                    let (count, lambda) = (year.excesses.len() as f64, draw[LAYERS] * share);
                    count * lambda.ln() + (year.trials - count) * (-lambda).ln_1p()
                }))
            };
            let mut logs = of_counts(&mut work);
            self.yearly.evaluate(shared, &mut work);
            let (middle, mut sums) = (work.log_density.clone(), vec![0.0; self.sampled.len()]);
            for node in &grid {
                (0..2).for_each(|k| work.z[k].fill(STEP * f64::from(node[k])));
                self.yearly.evaluate(shared, &mut work);
                work.log_density.iter_mut().zip(&middle).for_each(|(log, middle)| *log -= middle);
                if loses_events {
                    let counts = of_counts(&mut work);
                    for (log, &year) in work.log_density.iter_mut().zip(&self.sampled) {
                        *log += counts[year] - logs[year];
                    }
                }
                crate::vector::exp_in_place(&mut work.log_density);
                sums.iter_mut()
                    .zip(&work.log_density)
                    .for_each(|(sum, term)| *sum += term.max(0.0));
            }
            for (i, &year) in self.sampled.iter().enumerate() {
                logs[year] += middle[i] + (sums[i] * STEP * STEP).ln();
            }
            for ((log, year), &from) in logs.iter_mut().zip(&self.record.years).zip(&exact_from) {
                let exact = year.excesses.iter().filter(|&&excess| excess > from).count();
                *log += ln_binomial(year.trials as u64, year.excesses.len() as u64)
                    - exact as f64 * self.unit.ln();
            }
            logs
        })
    }
}

/// Minus the log posterior where every z is 0, with a Hessian by differences.
struct Marginal<'a>(&'a Hmev<'a>, &'a mut Workspace);

impl Objective for Marginal<'_> {
    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64], hessian: &mut DMatrix<f64>) -> f64 {
        const STEP: f64 = 1e-6;
        let value = self.0.log_density(x, gradient, self.1);
        let (mut moved, mut slope) = (x.to_vec(), x.to_vec());
        for j in 0..x.len() {
            moved[j] += STEP;
            self.0.log_density(&moved, &mut slope, self.1);
            moved[j] = x[j];
            (0..x.len()).for_each(|k| hessian[(k, j)] = (gradient[k] - slope[k]) / STEP);
        }
        hessian.fill_upper_triangle_with_lower_triangle();
        gradient.iter_mut().for_each(|slope| *slope = -*slope);
        -value
    }
}

/// A point is the whitened hyperparameters, the years' z for the scale, and those for the shape.
struct Chain<'a> {
    model: &'a Hmev<'a>,
    hyper: Vec<f64>,
    slope: Vec<f64>,
    work: Workspace,
}

impl Chain<'_> {
    fn move_to(&mut self, x: &[f64]) {
        let (hyper, z) = x.split_at(self.hyper.len());
        self.model.whitening.position(hyper, &mut self.hyper);
        for (padded, z) in self.work.z.iter_mut().zip(z.chunks(z.len() / 2)) {
            padded[..z.len()].copy_from_slice(z);
        }
    }
}

impl Density for Chain<'_> {
    fn dimension(&self) -> usize {
        self.hyper.len() + 2 * self.model.sampled.len()
    }

    fn log_density(&mut self, x: &[f64], gradient: &mut [f64]) -> f64 {
        self.move_to(x);
        let value = self.model.log_density(&self.hyper, &mut self.slope, &mut self.work);
        let (by_hyper, by_z) = gradient.split_at_mut(self.hyper.len());
        self.model.whitening.gradient(&self.slope, by_hyper);
        for (by_z, padded) in by_z.chunks_mut(self.model.sampled.len()).zip(&self.work.z_slope) {
            by_z.copy_from_slice(&padded[..by_z.len()]);
        }
        value
    }

    fn record(&mut self, x: &[f64], stream: &mut Stream, kept: &mut Vec<f64>) {
        self.move_to(x);
        let Self { model, hyper, work, .. } = self;
        model.yearly.place(model.locate(hyper, work), work);
        let units = [model.unit, model.unit, 1.0, 1.0];
        kept.extend(hyper.iter().zip(units).map(|(log, unit)| unit * log.exp()));
        kept.push(model.draw_lambda(work, stream));
        kept.extend(hyper[LAYERS..].iter().zip(&model.covariates.spread).map(|(b, s)| b / s));
        let [scales, shapes] = &work.parameters;
        kept.extend((0..model.sampled.len()).flat_map(|i| [model.unit * scales[i], shapes[i]]));
    }
}

#[cfg(test)]
mod tests;
