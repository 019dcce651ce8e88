//! A learnt field, and its value at any place from the nearest sites.

use std::sync::OnceLock;

use nalgebra::DVector;

use super::covariance::{Estimates, Kernel};
use super::likelihood::Trend;
use super::neighbours::{Point, Tree, squared_distance};
use super::panel::{Panel, dot, symmetric_product};

/// Few neighbours do where the field changes by more than a site's error within their reach.
const FEW_NEIGHBOURS: usize = 32;
const MANY_NEIGHBOURS: usize = 96;
const ROUGHNESS_NEIGHBOURS: usize = 6;

#[derive(Clone, Debug)]
pub struct Field {
    pub kernel: Kernel,
    pub trend: Trend,
    /// For each site, the factor on the variances of the rough and own parts around it.
    pub roughness: Vec<f64>,
    /// For a site that is set aside, the further variance of its own part; else 0. Such a site
    /// informs no other place.
    pub aside: Vec<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct Prediction {
    pub mean: f64,
    pub variance: f64,
    /// At a site, the weight of its own estimate.
    pub own_weight: f64,
}

/// A site's estimate less what its neighbours lead one to expect.
#[derive(Clone, Copy, Debug)]
pub struct Surprise {
    pub size: f64,
    /// The variance that grows with the roughness, at a roughness of 1, and the rest.
    pub local_variance: f64,
    pub other_variance: f64,
}

impl Surprise {
    pub fn variance(&self, roughness: f64) -> f64 {
        roughness * self.local_variance + self.other_variance
    }
}

pub struct Predictor<'a> {
    estimates: Estimates<'a>,
    field: &'a Field,
    tree: Tree<'a>,
    neighbours: OnceLock<usize>,
}

pub fn trusted_sites(aside: &[f64]) -> Vec<usize> {
    (0..aside.len()).filter(|&site| aside[site] == 0.0).collect()
}

impl<'a> Predictor<'a> {
    pub fn new(estimates: Estimates<'a>, field: &'a Field) -> Self {
        let tree = Tree::new(estimates.network.points, &trusted_sites(&field.aside));
        Self { estimates, field, tree, neighbours: OnceLock::new() }
    }

    /// How many sites inform a prediction. Learning never asks, so it is found on first use.
    fn neighbours(&self) -> usize {
        let Self { estimates, field, tree, .. } = self;
        *self.neighbours.get_or_init(|| {
            let (points, trusted) = (estimates.network.points, trusted_sites(&field.aside));
            let changes_fast = |&&site: &&usize| {
                let near = tree.nearest(&points[site], FEW_NEIGHBOURS, |_| true);
                let between = |other: usize| field.kernel.between(&points[site], &points[other]);
                between(site) - between(near[near.len() - 1]) > estimates.variances[site]
            };
            let fast = trusted.iter().filter(changes_fast).count();
            if 2 * fast > trusted.len() { FEW_NEIGHBOURS } else { MANY_NEIGHBOURS }
        })
    }

    /// The trusted sites nearest to a site, without it.
    pub fn around(&self, site: usize, count: usize) -> Vec<usize> {
        self.tree.nearest(&self.estimates.network.points[site], count, |other| other != site)
    }

    /// Shepard's interpolation of the log, with weights that reach zero at the last neighbour.
    fn roughness_at(&self, place: &Point, near: &[usize]) -> f64 {
        let points = self.estimates.network.points;
        let near = &near[..near.len().min(ROUGHNESS_NEIGHBOURS)];
        let floor = 1e-9 * self.field.kernel.range;
        let closeness = |site: usize| 1.0 / (squared_distance(place, &points[site]).sqrt() + floor);
        let least = 0.999 * closeness(near[near.len() - 1]);
        let weights: Vec<f64> = near.iter().map(|&s| (closeness(s) - least).powi(2)).collect();
        let logs: Vec<f64> = near.iter().map(|&site| self.field.roughness[site].ln()).collect();
        (dot(&weights, &logs) / weights.iter().sum::<f64>()).exp()
    }

    /// What the trend adds to a mean and a variance, given the covariates that weights leave over.
    fn trend_share(&self, left_over: impl Fn(usize) -> f64) -> (f64, f64) {
        let Trend { coefficients, covariance } = &self.field.trend;
        let left_over = DVector::from_fn(coefficients.len(), |term, _| left_over(term));
        (left_over.dot(coefficients), left_over.dot(&(covariance * &left_over)))
    }

    /// The field at a place with these covariates, which may be that of a `site`.
    pub fn at(&self, place: &Point, covariates: &[f64], site: Option<usize>) -> Option<Prediction> {
        let Self { estimates, field, .. } = self;
        let mut near = self.tree.nearest(place, self.neighbours(), |other| Some(other) != site);
        let roughness =
            site.map_or_else(|| self.roughness_at(place, &near), |s| field.roughness[s]);
        let kernel = field.kernel.locally(roughness);
        let further = site.map_or(0.0, |site| field.aside[site]);
        let own = kernel.own.powi(2) + further;
        near.extend(site);
        let last = near.len() - 1;
        let mut covariance = estimates.patch(&near, kernel).covariance;
        *covariance.last_mut()? += further;
        let panel = Panel::factor(near.len(), &covariance, covariates.len() + 2, |side, j| {
            if side > 0 {
                return estimates.column(side - 1, near[j]);
            }
            let shared = kernel.between(place, &estimates.network.points[near[j]]);
            if Some(near[j]) == site { shared + own } else { shared }
        })?;
        let link = panel.whitened(0);
        let weighted = |column: usize| dot(&link, &panel.whitened(column + 1));
        let (trend, doubt) = self.trend_share(|term| covariates[term] - weighted(term + 1));
        Some(Prediction {
            mean: weighted(0) + trend,
            variance: (kernel.between(place, place) + own - dot(&link, &link)).max(0.0) + doubt,
            own_weight: site.map_or(0.0, |_| link[last] / panel.diagonal(last)),
        })
    }

    /// Compares a site with some others, which `link` lists before it.
    pub fn surprise(&self, link: &[usize]) -> Option<Surprise> {
        let last = link.len() - 1;
        let roughness = self.field.roughness[link[last]];
        let kernel = self.field.kernel.locally(roughness);
        let patch = self.estimates.patch(link, kernel);
        let panel = Panel::factor(link.len(), &patch.covariance, 0, |_, _| 0.0)?;
        let spread = panel.diagonal(last);
        let weights: Vec<f64> = panel.last_contrast().iter().map(|w| w * spread).collect();
        let weighted = |column: usize| -> f64 {
            link.iter().zip(&weights).map(|(&s, w)| w * self.estimates.column(column, s)).sum()
        };
        let (trend, doubt) = self.trend_share(|term| weighted(term + 1));
        let local = kernel.rough.powi(2)
            * dot(&weights, &symmetric_product(&patch.decay, &weights))
            + kernel.own.powi(2) * dot(&weights, &weights);
        Some(Surprise {
            size: weighted(0) - trend,
            local_variance: local / roughness,
            other_variance: (spread * spread - local).max(0.0) + doubt,
        })
    }
}
