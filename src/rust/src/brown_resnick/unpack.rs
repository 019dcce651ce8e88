//! R's lists as the core's types. Positions arrive counted from 1.

use cloudburst_core::models::brown_resnick::{
    Family, Margins, Model, Pair, Parameters, Predictor, Record, Site,
};
use ndarray::ArrayView2;

use crate::bridge::{Fields, Outcome, malformed};

/// A matrix with two columns.
pub fn sites(fields: &Fields) -> Outcome<Vec<Site>> {
    let values = fields.numbers("coordinates")?;
    let (east, north) = values.split_at(values.len() / 2);
    Ok(east.iter().zip(north).map(|(&east, &north)| [east, north]).collect())
}

pub fn positions(fields: &Fields, name: &str) -> Outcome<Vec<usize>> {
    let from_zero = |&position: &i32| usize::try_from(position - 1).map_err(|_| malformed(name));
    fields.integers(name)?.iter().map(from_zero).collect()
}

/// The members of each group, from the group of each member.
pub fn members(groups: &[usize]) -> Vec<Vec<usize>> {
    let mut members = vec![Vec::new(); groups.iter().max().map_or(0, |last| last + 1)];
    groups.iter().enumerate().for_each(|(member, &group)| members[group].push(member));
    members
}

pub fn family(fields: &Fields) -> Outcome<Family> {
    Ok(if fields.text("model")? == "brown" { Family::BrownResnick } else { Family::ExtremalT })
}

/// A list of equally long columns, as a value for each row.
pub fn parameters(fields: &Fields) -> Outcome<Vec<Parameters>> {
    let table = fields.fields("parameters")?;
    let [log_range, smooth, ratio, angle, df] =
        ["log_range", "smooth", "ratio", "angle", "df"].map(|name| table.numbers(name));
    let (log_range, smooth, ratio, angle, df) = (log_range?, smooth?, ratio?, angle?, df?);
    let row = |i: usize| Parameters {
        log_range: log_range[i],
        smooth: smooth[i],
        ratio: ratio[i],
        angle: angle[i],
        df: df[i],
    };
    Ok((0..log_range.len()).map(row).collect())
}

/// R's `field_engine_model()`.
pub fn model<'a>(fields: &Fields) -> Outcome<Model<'a>> {
    let predictor = |name: &str| -> Outcome<Predictor<'a>> {
        let own = fields.fields(name)?;
        Ok(Predictor { basis: own.numbers("basis")?, offset: own.numbers("offset")? })
    };
    let [range, smooth, ratio, angle, df] =
        ["range", "smooth", "ratio", "angle", "df"].map(predictor);
    Ok(Model {
        family: family(fields)?,
        predictors: [range?, smooth?, ratio?, angle?, df?],
        logistic_smooth: fields.flag("logistic_smooth")?,
    })
}

/// A fit's `problem`: the data, their margins and the pairs.
pub struct Problem<'a> {
    values: ArrayView2<'a, f64>,
    seasons: Vec<Vec<usize>>,
    pub counts: Vec<usize>,
    pub margins: Margins,
    pub sites: Vec<Site>,
    pub pairs: Vec<Pair>,
}

impl Problem<'_> {
    pub fn new(request: &Fields) -> Outcome<Self> {
        let problem = request.fields("problem")?;
        let (sites, season) = (sites(&problem)?, positions(&problem, "season")?);
        let ends = positions(&problem, "first")?.into_iter().zip(positions(&problem, "second")?);
        Ok(Self {
            values: problem.columns("values")?,
            seasons: members(&season),
            counts: vec![1; season.len()],
            margins: match problem.text("margins")? {
                "gev" => Margins::Gev,
                "empirical" => Margins::Ranks,
                _ => Margins::Known,
            },
            pairs: ends.map(|(first, second)| Pair::new(&sites, first, second)).collect(),
            sites,
        })
    }

    pub fn record(&self) -> Record<'_> {
        Record { values: self.values.view(), counts: &self.counts, seasons: &self.seasons }
    }

    /// Nanoseconds for one fit, roughly.
    pub fn cost(&self) -> f64 {
        (100 * self.pairs.len() * self.counts.len() + 300 * self.values.len()) as f64
    }
}
