//! The data and the model in the user's units, borrowed from the caller.

use std::ops::Range;

use super::{Covariate, Design, LEADING, SCALE, SHAPE};
use crate::distributions::Gev;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    /// The leading predictor is the location: GEV, point process, and GP (as an offset).
    Location,
    /// It is the log rate of exceedances, and the scale is that of the excesses: PGEV, Poisson-GP.
    Rate { threshold: f64 },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScaleLink {
    Log,
    Identity,
}

/// How coefficients map to a distribution at each row, of the data or of new covariates.
#[derive(Clone, Copy, Debug)]
pub struct Model<'a> {
    pub family: Family,
    pub scale_link: ScaleLink,
    pub designs: [Design<'a>; 3],
}

impl<'a> Model<'a> {
    pub const STATIONARY_GEV: Model<'static> = Model {
        family: Family::Location,
        scale_link: ScaleLink::Log,
        designs: [Design::INTERCEPT; 3],
    };

    pub fn size(&self) -> usize {
        let linear = self.positions(SHAPE).end;
        self.each_covariate()
            .map(|covariate| covariate.positions(linear).end)
            .fold(linear, usize::max)
    }

    /// Whether there are terms with weights to estimate.
    pub fn is_mixed(&self) -> bool {
        self.designs.iter().any(Design::is_mixed)
    }

    fn each_covariate(&self) -> impl Iterator<Item = Covariate> {
        let mixed = self.designs.iter().filter(|design| design.is_mixed());
        mixed.flat_map(|design| design.terms()).map(|term| term.covariate)
    }

    /// The high-frequency covariates, in the order of their weights' parameters.
    pub fn covariates(&self) -> Vec<Covariate> {
        let mut covariates: Vec<Covariate> = self.each_covariate().collect();
        covariates.sort_by_key(|covariate| covariate.index);
        covariates.dedup_by_key(|covariate| covariate.index);
        covariates
    }

    /// Each covariate's weights. A bootstrap replicate that chose its own starts has them after
    /// its coefficients, counted from 1.
    fn weights(&self, coefficients: &[f64]) -> Vec<Vec<f64>> {
        if !self.is_mixed() {
            return Vec::new();
        }
        let (linear, own_starts) = (self.positions(SHAPE).end, &coefficients[self.size()..]);
        let each = self.covariates().into_iter().map(|covariate| {
            let own = own_starts.get(covariate.index).map(|start| (start - 1.0) as usize);
            let parameters = &coefficients[covariate.positions(linear)];
            covariate.lags.weights(parameters, own.or(covariate.start).unwrap_or(0))
        });
        each.collect()
    }

    /// Where a predictor's coefficients stand among all of them.
    pub fn positions(&self, predictor: usize) -> Range<usize> {
        let start = self.designs[..predictor].iter().map(Design::columns).sum();
        start..start + self.designs[predictor].columns()
    }

    /// The same model with `row` as its row 0.
    pub fn starting_at(mut self, row: usize) -> Self {
        self.designs.iter_mut().for_each(|design| design.rows.skip(row));
        self
    }

    /// The same model with `rows`, which may repeat, as its rows.
    pub fn picking(mut self, rows: &'a [usize]) -> Self {
        self.designs.iter_mut().for_each(|design| design.rows.pick(rows));
        self
    }

    pub fn is_constant(&self) -> bool {
        self.designs.iter().all(Design::is_constant)
    }

    /// The location or log rate, the scale, and the shape.
    pub fn parameters(&self, row: usize, coefficients: &[f64]) -> [f64; 3] {
        self.parameters_with(row, coefficients, &self.weights(coefficients))
    }

    fn parameters_with(&self, row: usize, coefficients: &[f64], weights: &[Vec<f64>]) -> [f64; 3] {
        let predict =
            |k: usize| self.designs[k].predict(row, &coefficients[self.positions(k)], weights);
        let scale = match self.scale_link {
            ScaleLink::Log => predict(SCALE).exp(),
            ScaleLink::Identity => Some(predict(SCALE)).filter(|&s| s > 0.0).unwrap_or(f64::NAN),
        };
        [predict(LEADING), scale, predict(SHAPE)]
    }

    /// The distribution of one block's maximum.
    pub fn maximum(&self, row: usize, coefficients: &[f64]) -> Gev {
        self.to_maximum(self.parameters(row, coefficients))
    }

    /// The same at each of the first `rows` rows.
    pub fn maxima(&self, rows: usize, coefficients: &[f64]) -> Vec<Gev> {
        if self.is_constant() {
            return vec![self.maximum(0, coefficients); rows];
        }
        let weights = self.weights(coefficients);
        (0..rows)
            .map(|i| self.to_maximum(self.parameters_with(i, coefficients, &weights)))
            .collect()
    }

    fn to_maximum(self, [leading, scale, shape]: [f64; 3]) -> Gev {
        match self.family {
            Family::Location => Gev { location: leading, scale, shape },
            Family::Rate { threshold } => Gev::from_poisson(threshold, leading, scale, shape),
        }
    }
}

/// What the rows are; `crate::likelihood` explains counts and exposures.
#[derive(Clone, Copy, Debug)]
pub enum Observations<'a> {
    Maxima,
    WeightedMaxima(&'a [f64]),
    Exceedances { count: &'a [f64], exposure: &'a [f64] },
}

impl Observations<'_> {
    pub fn count_and_exposure(&self, row: usize) -> (f64, f64) {
        match self {
            Self::Maxima => (1.0, 1.0),
            Self::WeightedMaxima(weights) => (weights[row], weights[row]),
            Self::Exceedances { count, exposure } => (count[row], exposure[row]),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Sample<'a> {
    pub y: &'a [f64],
    pub observations: Observations<'a>,
    pub model: Model<'a>,
}

impl Sample<'_> {
    /// One site's share of a sample that holds several.
    pub fn rows(&self, rows: Range<usize>) -> Self {
        let observations = match self.observations {
            Observations::Maxima => Observations::Maxima,
            Observations::WeightedMaxima(all) => Observations::WeightedMaxima(&all[rows.clone()]),
            Observations::Exceedances { count, exposure } => Observations::Exceedances {
                count: &count[rows.clone()],
                exposure: &exposure[rows.clone()],
            },
        };
        Self { model: self.model.starting_at(rows.start), y: &self.y[rows], observations }
    }
}
