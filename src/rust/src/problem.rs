//! R's description of a regression for one site or many.

use std::ops::Range;

use cloudburst_core::models::regression::{
    Blocks, Design, Family, Model, Observations, Sample, ScaleLink,
};
use extendr_api::prelude::*;

use crate::bridge::{Fields, Outcome, malformed};

/// Reads the list `name`, which has the designs `leading`, `scale` and `shape`.
pub fn designs<'a>(parent: &Fields, name: &str) -> Outcome<[Design<'a>; 3]> {
    let all = parent.fields(name)?;
    let design = |name: &str| -> Outcome<Design<'a>> {
        let design = all.fields(name)?;
        let columns = design.get("x")?.ncols();
        let linear = Design::new(design.numbers("x")?, columns, design.numbers("offset")?);
        if !design.has("mf") {
            return Ok(linear);
        }
        let terms = design.fields("mf")?;
        Ok(linear.with_mixed(terms.numbers("values")?, terms.integers("layout")?))
    };
    Ok([design("leading")?, design("scale")?, design("shape")?])
}

/// All sites' rows, one site after another. `docs/architecture.md` lists the fields.
pub struct Problem<'a> {
    all: Sample<'a>,
    starts: &'a [i32],
    /// One for each site where the leading predictor is a log rate, and else empty.
    thresholds: &'a [f64],
    /// One for each row where sites are pooled, and else empty.
    blocks: &'a [i32],
    /// For each site and high-frequency covariate, once a fit has them.
    mf_starts: &'a [i32],
}

impl<'a> Problem<'a> {
    pub fn new(request: &Fields) -> Outcome<Self> {
        Self::read(&request.fields("problem")?)
    }

    pub fn read(problem: &Fields) -> Outcome<Self> {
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
            Model { family: Family::Location, scale_link, designs: designs(problem, "designs")? };
        let optional =
            |name: &str| if problem.has(name) { problem.integers(name) } else { Ok(&[][..]) };
        Ok(Self {
            blocks: optional("block")?,
            mf_starts: optional("mf_start")?,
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
        let sample = self.all.rows(self.rows(site));
        Sample { model: self.model_at(site, sample.model.designs, 0), ..sample }
    }

    pub fn rows(&self, site: usize) -> Range<usize> {
        self.starts[site] as usize..self.starts[site + 1] as usize
    }

    pub fn blocks(&self, site: usize) -> Option<Blocks> {
        (!self.blocks.is_empty()).then(|| Blocks::new(&self.blocks[self.rows(site)]))
    }

    /// A site's model at one row of other designs.
    pub fn model_at(&self, site: usize, designs: [Design<'a>; 3], row: usize) -> Model<'a> {
        let designs = designs.map(|design| design.with_starts(self.share(self.mf_starts, site)));
        Model { family: self.family(site), designs, ..self.all.model }.starting_at(row)
    }

    /// A site's share of values that are stored one site after another.
    pub fn share<'v, T>(&self, values: &'v [T], site: usize) -> &'v [T] {
        let len = values.len() / self.sites();
        &values[site * len..][..len]
    }

    /// A rough time for one fit, in nanoseconds.
    pub fn fit_cost(&self) -> f64 {
        let searches = self.all.model.covariates().into_iter().map(|covariate| {
            if covariate.has_free_start { 10 * covariate.lags.length } else { 10 }
        });
        let runs = 1 + searches.sum::<usize>();
        (40 + self.all.y.len() / self.sites()) as f64 * 20.0 * (self.size() * runs) as f64
    }
}
