//! R's description of a regression for one site or many, and questions about its fit.

use cloudburst_core::inference::Interval;
use cloudburst_core::models::regression::{
    Design, Family, Method, Model, Observations, Sample, ScaleLink, Uncertainty,
};
use cloudburst_core::parallel::Runner;
use extendr_api::prelude::*;

use crate::bridge::{Fields, Outcome, malformed, with_na};

/// Reads the list `name`, which has the designs `leading`, `scale` and `shape`.
pub fn designs<'a>(parent: &Fields, name: &str) -> Outcome<[Design<'a>; 3]> {
    let all = parent.fields(name)?;
    let design = |name: &str| -> Outcome<Design<'a>> {
        let design = all.fields(name)?;
        let columns = design.get("x")?.ncols();
        Ok(Design::new(design.numbers("x")?, columns, design.numbers("offset")?))
    };
    Ok([design("leading")?, design("scale")?, design("shape")?])
}

/// All sites' rows, one site after another. `docs/architecture.md` lists the fields.
pub struct Problem<'a> {
    all: Sample<'a>,
    starts: &'a [i32],
    /// One for each site where the leading predictor is a log rate, and else empty.
    thresholds: &'a [f64],
}

impl<'a> Problem<'a> {
    pub fn new(request: &Fields) -> Outcome<Self> {
        let problem = request.fields("problem")?;
        let observations = if problem.has("exposure") {
            let (count, exposure) = (problem.numbers("count")?, problem.numbers("exposure")?);
            Observations::Exceedances { count, exposure }
        } else if problem.has("count") {
            Observations::WeightedMaxima(problem.numbers("count")?)
        } else {
            Observations::Maxima
        };
        let scale_link = match problem.text("scale_link")? {
            "log" => ScaleLink::Log,
            "identity" => ScaleLink::Identity,
            _ => return Err(malformed("scale_link")),
        };
        let model =
            Model { family: Family::Location, scale_link, designs: designs(&problem, "designs")? };
        Ok(Self {
            all: Sample { y: problem.numbers("y")?, observations, model },
            starts: problem.integers("starts")?,
            thresholds: if problem.has("threshold") { problem.numbers("threshold")? } else { &[] },
        })
    }

    pub fn sites(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of coefficients at one site.
    pub fn size(&self) -> usize {
        self.all.model.size()
    }

    fn family(&self, site: usize) -> Family {
        self.thresholds.get(site).map_or(Family::Location, |&threshold| Family::Rate { threshold })
    }

    pub fn site(&self, site: usize) -> Sample<'a> {
        let mut sample = self.all.rows(self.starts[site] as usize..self.starts[site + 1] as usize);
        sample.model.family = self.family(site);
        sample
    }

    /// A site's model at one row of other designs.
    pub fn model_at(&self, site: usize, designs: [Design<'a>; 3], row: usize) -> Model<'a> {
        Model { family: self.family(site), designs, ..self.all.model }.starting_at(row)
    }

    /// A site's share of values that are stored one site after another.
    pub fn share<'v>(&self, values: &'v [f64], site: usize) -> &'v [f64] {
        let len = values.len() / self.sites();
        &values[site * len..][..len]
    }

    /// A rough time for one fit, in nanoseconds.
    pub fn fit_cost(&self) -> f64 {
        (40 + self.all.y.len() / self.sites()) as f64 * 20.0 * self.size() as f64
    }

    /// Answers each query `i` about the site `request$site[i]`, by `request$method`.
    pub fn intervals(
        &self,
        request: &Fields,
        runner: &Runner,
        answer: impl Fn(&mut Uncertainty, usize, usize) -> Interval + Sync,
    ) -> Outcome<List> {
        const QUERIES_PER_TASK: usize = 16;
        let (coefficients, level) = (request.numbers("coefficients")?, request.number("level")?);
        let (method, cost) = match request.text("method")? {
            "none" => (Method::EstimateOnly, 100.0),
            "delta" => (Method::Delta, self.fit_cost() / 4.0),
            "profile" => (Method::Profile, self.fit_cost() * 15.0),
            "boot" => {
                let sets = request.numbers("replicates")?;
                (Method::Replicates(sets), 30.0 * (sets.len() / self.sites()) as f64)
            }
            _ => return Err(malformed("method")),
        };
        let sites = request.integers("site")?;
        let mut tasks = Vec::new();
        let mut first = 0;
        for run in sites.chunk_by(|a, b| a == b).flat_map(|run| run.chunks(QUERIES_PER_TASK)) {
            tasks.push((run[0] as usize - 1, first..first + run.len()));
            first += run.len();
        }
        let cost = cost * sites.len() as f64 / tasks.len().max(1) as f64;
        let answers = runner.map(tasks.len(), cost, |task| {
            let (site, queries) = tasks[task].clone();
            let method = match method {
                Method::Replicates(sets) => Method::Replicates(self.share(sets, site)),
                other => other,
            };
            let mut uncertainty =
                Uncertainty::new(&self.site(site), self.share(coefficients, site), method, level);
            queries.map(|query| answer(&mut uncertainty, site, query)).collect::<Vec<_>>()
        })?;
        let column = |field: fn(&Interval) -> f64| with_na(answers.iter().flatten().map(field));
        Ok(list!(
            estimate = column(|a| a.estimate),
            lower = column(|a| a.lower),
            upper = column(|a| a.upper)
        ))
    }
}
