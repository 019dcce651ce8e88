//! Intervals for queries about a regression, by any method.

use std::ops::Range;

use cloudburst_core::inference::Interval;
use cloudburst_core::models::pot::PeakResampler;
use cloudburst_core::models::regression::{
    Calibration, Drawn, Method, Resampler, Scheme, Strata, Uncertainty,
};
use cloudburst_core::parallel::{self, Runner, Stopped};
use cloudburst_core::random::Seed;
use extendr_api::prelude::*;

use crate::bridge::{Fields, Outcome, malformed, with_na};
use crate::problem::Problem;

const QUERIES_PER_TASK: usize = 16;

pub fn scheme(request: &Fields) -> Outcome<Scheme> {
    let blocks = |keeps_variance| -> Outcome<Scheme> {
        Ok(Scheme::Blocks(Strata { count: request.count("strata")?, keeps_variance }))
    };
    match request.text("scheme")? {
        "block_less_one" => blocks(true),
        "block" => blocks(false),
        "cases" => Ok(Scheme::Cases),
        _ => Ok(Scheme::Parametric),
    }
}

/// What it takes to draw again the data of the replicates that R's `bootfit()` attached.
struct Attached<'a> {
    scheme: Scheme,
    seed: Seed,
    /// Each site's position, from 1, among those that were resampled together.
    streams: &'a [i32],
    coefficients: &'a [f64],
}

impl Attached<'_> {
    fn new(request: &Fields) -> Outcome<Option<Self>> {
        let Ok(source) = request.fields("source") else { return Ok(None) };
        let (streams, coefficients) = (source.integers("site")?, request.numbers("replicates")?);
        Ok(Some(Self { scheme: scheme(&source)?, seed: source.seed()?, streams, coefficients }))
    }
}

type OwnedRedraw<'a> = Box<dyn Fn(usize) -> Option<Drawn> + Sync + 'a>;

impl<'a> Problem<'a> {
    /// The attached replicates' data, or else simulated ones. `years` are those of peaks.
    fn redraw(
        &self,
        site: usize,
        estimate: &'a [f64],
        years: Option<&[i32]>,
        attached: Option<&Attached>,
    ) -> Option<OwnedRedraw<'a>> {
        (!estimate[0].is_nan()).then_some(())?;
        let scheme = attached.map_or(Scheme::Parametric, |attached| attached.scheme);
        let seed = attached.map(|own| own.seed.child(own.streams[site] as usize - 1));
        if let Some(years) = years {
            let years = &years[self.rows(site)];
            let resampler = PeakResampler::new(self.site(site), estimate, years);
            let by_data = || years.iter().fold(Seed(0), |seed, &year| seed.child(year as usize));
            let seed = seed.unwrap_or_else(by_data);
            return Some(Box::new(move |index| {
                let drawn =
                    resampler.draw(scheme == Scheme::Cases, &mut seed.child(index).stream());
                Some(Drawn { likelihood: drawn.ok()?, blocks: None })
            }));
        }
        let resampler = Resampler::new(self.site(site), estimate).ok()?.within(self.blocks(site));
        let (resampler, seed) = match seed {
            Some(seed) => (resampler, seed),
            None => resampler.seeded_by_data(),
        };
        Some(Box::new(move |index| Some(resampler.draw(scheme, &mut seed.child(index).stream()))))
    }

    /// Answers each query `i` about the site `request$site[i]`, by `request$method`.
    pub fn intervals(
        &self,
        request: &Fields,
        runner: &Runner,
        answer: impl Fn(&mut Uncertainty, usize, usize) -> Interval + Sync,
    ) -> Outcome<List> {
        self.answer_queries(request, runner, &answer)
    }

    /// Takes a trait object, so that it is compiled once.
    fn answer_queries(
        &self,
        request: &Fields,
        runner: &Runner,
        answer: &(dyn Fn(&mut Uncertainty, usize, usize) -> Interval + Sync),
    ) -> Outcome<List> {
        let (coefficients, level) = (request.numbers("coefficients")?, request.number("level")?);
        let (method, cost) = match request.text("method")? {
            "none" => (Some(Method::EstimateOnly), 100.0),
            "delta" => (Some(Method::Delta), self.fit_cost() / 4.0),
            "profile" => (Some(Method::Profile), self.fit_cost() * 15.0),
            "calibrated" => (None, self.fit_cost() * 200.0),
            "boot" => {
                let sets = request.numbers("replicates")?;
                (Some(Method::Replicates(sets)), 30.0 * (sets.len() / self.sites()) as f64)
            }
            _ => return Err(malformed("method")),
        };
        let (attached, years) =
            (Attached::new(request)?, request.fields("problem")?.integers("year").ok());
        let one_site = |site: usize, queries: Range<usize>| {
            let (sample, estimate) = (self.site(site), self.share(coefficients, site));
            let blocks = self.blocks(site);
            let by = |method: Method, size: usize| {
                let tasks = parallel::map(queries.len().div_ceil(size), |task| {
                    let mut uncertainty =
                        Uncertainty::within(blocks.as_ref(), &sample, estimate, method, level);
                    let own = queries.clone().skip(task * size).take(size);
                    let found = Vec::from_iter(own.map(|i| answer(&mut uncertainty, site, i)));
                    parallel::advance(found.len());
                    found
                });
                Ok::<_, Stopped>(tasks?.concat())
            };
            match method {
                Some(Method::Replicates(sets)) => {
                    return by(Method::Replicates(self.share(sets, site)), QUERIES_PER_TASK);
                }
                Some(method) => return by(method, QUERIES_PER_TASK),
                None => {}
            }
            let Some(redraw) = self.redraw(site, estimate, years, attached.as_ref()) else {
                return by(Method::EstimateOnly, QUERIES_PER_TASK);
            };
            let refits = attached.as_ref().map(|own| self.share(own.coefficients, site));
            let count =
                refits.map_or(Calibration::replicates_for(level), |all| all.len() / estimate.len());
            let calibration = Calibration::new(estimate, count, &*redraw, refits)?;
            by(calibration.as_ref().map_or(Method::EstimateOnly, Method::Calibrated), 1)
        };
        let (sites, mut first) = (request.integers("site")?, 0);
        let runs = Vec::from_iter(sites.chunk_by(|a, b| a == b).map(|run| {
            first += run.len();
            (run[0] as usize - 1, first - run.len()..first)
        }));
        let answers: Vec<Vec<Interval>> =
            runner.run(sites.len(), cost * sites.len() as f64, || {
                let each = |k: usize| one_site(runs[k].0, runs[k].1.clone());
                parallel::map(runs.len(), each)?.into_iter().collect()
            })?;
        let column = |field: fn(&Interval) -> f64| with_na(answers.iter().flatten().map(field));
        Ok(list!(
            estimate = column(|a| a.estimate),
            lower = column(|a| a.lower),
            upper = column(|a| a.upper)
        ))
    }
}
