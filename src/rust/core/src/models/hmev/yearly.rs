//! The years' part of the log posterior, in coordinates that mix well.
//!
//! A year's data and the Gumbel layer say about as much as each other about its scale and shape,
//! so neither the centred nor the non-centred form mixes. Here a year's (ln scale, ln shape) is
//! its approximate conditional mean, given the hyperparameters, plus a Cholesky factor times a
//! skewed z. The approximation only picks coordinates: with the Jacobian, the density is exact.

use super::Parent;
use super::amounts::{Amounts, TERMS};
use super::cuts::weibull_terms;
use super::layer::{BEND, CENTRE, Layer, SPREAD, Warp, any};
use crate::vector::{Lanes, Simd, WithSimd, dispatch, padded_len};

// The rows of `Yearly::table`. Pairs are for the scale, then the shape.
const IS_YEAR: usize = 0;
const COUNT: usize = 1;
const LOG_SUM: usize = 2;
const INFORMATION: usize = 3;
const PULL: usize = 6;
const SKEW: usize = 8;
const PIVOT: usize = 10;
const SERIES_CENTRE: usize = 11;
const REACH: usize = 12;
const CUTS: usize = 13;
const SERIES: usize = 16;

/// The years with events, and a quadratic approximation of each one's log-likelihood.
pub struct Yearly {
    parent: Parent,
    amounts: Vec<Amounts>,
    has_cuts: bool,
    table: [Vec<f64>; SERIES + TERMS],
}

/// The arguments and results for each year, padded. Pairs are for the scale, then the shape.
#[derive(Clone)]
pub struct Workspace {
    /// ln mu_delta, and the derivative in it.
    pub log_location: Vec<f64>,
    pub location_slope: Vec<f64>,
    pub z: [Vec<f64>; 2],
    pub z_slope: [Vec<f64>; 2],
    pub parameters: [Vec<f64>; 2],
    /// The log joint density of the year's amounts and z.
    pub log_density: Vec<f64>,
}

impl Workspace {
    pub fn new(years: usize) -> Self {
        let zeros = || vec![0.0; padded_len(years)];
        let pair = || [zeros(), zeros()];
        Self {
            log_location: zeros(),
            location_slope: zeros(),
            z: pair(),
            z_slope: pair(),
            parameters: pair(),
            log_density: zeros(),
        }
    }
}

impl Yearly {
    pub fn new(parent: Parent, amounts: Vec<Amounts>) -> Self {
        let mut table = std::array::from_fn(|_| vec![0.0; padded_len(amounts.len())]);
        table[REACH].fill(f64::INFINITY);
        Self { parent, has_cuts: amounts.iter().any(|year| year.cuts.matter()), amounts, table }
    }

    pub fn years(&self) -> usize {
        self.amounts.len()
    }

    /// Expands each year's likelihood about its conditional mode. `shared` is ln sigma_delta,
    /// ln mu_gamma and ln sigma_gamma.
    pub fn expand(&mut self, log_location: &[f64], shared: [f64; 3]) {
        for (year, amounts) in self.amounts.iter().enumerate() {
            let layers = [[log_location[year], shared[0]], [shared[1], shared[2]]];
            let ratio = layers.map(|[location, scale]| (location - scale).exp() + CENTRE);
            let mean = [0, 1].map(|k| ratio[k].ln() + layers[k][1]);
            let precision = ratio.map(|ratio| (ratio / SPREAD).powi(2));
            let quadratic = |[a, b]: [f64; 2]| {
                let [_, by_a, by_b] = amounts.exact(self.parent, a, b.exp());
                (amounts.information(self.parent, a, b.exp()), [by_a, by_b])
            };
            let mut at = mean;
            for step in 0..16 {
                let ([aa, ab, bb], score) = quadratic(at);
                let slope = [0, 1].map(|k| score[k] + precision[k] * (mean[k] - at[k]));
                let (aa, bb) = (aa + precision[0], bb + precision[1]);
                let change = [bb * slope[0] - ab * slope[1], aa * slope[1] - ab * slope[0]];
                let limit = 0.5 * 0.85_f64.powi(step);
                at = [0, 1]
                    .map(|k| at[k] + (0.7 * change[k] / (aa * bb - ab * ab)).clamp(-limit, limit));
            }
            let ([aa, ab, bb], score) = quadratic(at);
            let pivot = at[1].exp();
            // The warp's curvature matches a rough third derivative of the conditional density.
            let own = [(aa, aa * self.parent.steepness(pivot)), (bb, -1.5 * bb)];
            let skew = [0, 1].map(|k| {
                let third = own[k].1 + precision[k] * (ratio[k] - 3.0);
                (BEND * third / (3.0 * (own[k].0 + precision[k]).powf(1.5))).clamp(-0.5, 0.7)
            });
            let pull = [score[0] + aa * at[0] + ab * at[1], score[1] + ab * at[0] + bb * at[1]];
            let series = amounts.series(pivot);
            let column = ([1.0, amounts.count, amounts.log_sum, aa, ab, bb].into_iter())
                .chain(pull.into_iter().chain(skew))
                .chain([pivot, series.centre, series.reach])
                .chain([amounts.cuts.log_lost, amounts.cuts.log_exact, amounts.cuts.censored])
                .chain(series.terms);
            self.table.iter_mut().zip(column).for_each(|(row, value)| row[year] = value);
        }
    }

    /// The share of each year's events that the gauge records, at `work.parameters`.
    pub fn recorded_shares(&self, work: &Workspace) -> impl Iterator<Item = f64> {
        let [scales, shapes] = &work.parameters;
        let years = self.amounts.iter().zip(scales.iter().zip(shapes));
        years.map(|(year, (scale, &shape))| year.cuts.recorded(self.parent, scale.ln(), shape))
    }

    /// Fills `work`, and returns the total log density and its derivatives in `shared`.
    pub fn evaluate(&self, shared: [f64; 3], work: &mut Workspace) -> [f64; 4] {
        dispatch(Kernel { yearly: self, shared, work, parameters_only: false })
    }

    /// Fills `work.parameters` alone.
    pub fn place(&self, shared: [f64; 3], work: &mut Workspace) {
        dispatch(Kernel { yearly: self, shared, work, parameters_only: true });
    }

    /// Turns rows of ln scale and shape, from the year `first` on, into `Amounts::exact`'s results.
    #[inline(never)]
    fn exact(&self, first: usize, width: usize, rows: &mut [[f64; 8]; 3]) {
        let [log_scales, shapes, _] = *rows;
        for (lane, (log_scale, shape)) in log_scales.into_iter().zip(shapes).take(width).enumerate()
        {
            let exact = |one: &Amounts| one.exact(self.parent, log_scale, shape);
            let results = self.amounts.get(first + lane).map_or([0.0; 3], exact);
            rows.iter_mut().zip(results).for_each(|(row, result)| row[lane] = result);
        }
    }

    /// The log-likelihood, and its derivatives in `a` = ln scale and `b` = ln shape.
    #[inline(always)]
    fn likelihood<S: Simd>(
        &self,
        at: usize,
        a: Lanes<S>,
        b: Lanes<S>,
        shape: Lanes<S>,
    ) -> [Lanes<S>; 3] {
        let (simd, table) = (a.simd, &self.table);
        let t = shape - Lanes::load(simd, &table[PIVOT], at);
        let room = Lanes::load(simd, &table[REACH], at) - t.abs();
        if self.parent == Parent::Gamma || any(room, room.below(0.0)) {
            let mut rows = [[0.0; 8]; 3];
            a.store(&mut rows[0], 0);
            shape.store(&mut rows[1], 0);
            self.exact(at, Lanes::<S>::WIDTH, &mut rows);
            let [value, by_a, by_b] = &rows;
            return [
                Lanes::load(simd, value, 0),
                Lanes::load(simd, by_a, 0),
                Lanes::load(simd, by_b, 0),
            ];
        }
        let (mut sum, mut slope) = (t.constant(0.0), t.constant(0.0));
        for row in table[SERIES..].iter().rev() {
            slope = slope.mul_add(t, sum);
            sum = sum.mul_add(t, Lanes::load(simd, row, at));
        }
        let count = Lanes::load(simd, &table[COUNT], at);
        let log_sum = Lanes::load(simd, &table[LOG_SUM], at);
        let centre = Lanes::load(simd, &table[SERIES_CENTRE], at);
        let (factor, log_ratios) = ((centre * t - shape * a).exp(), log_sum - count * a);
        let total = factor * sum;
        let uncut = [
            count * b + shape * log_ratios - log_sum - total,
            shape * (total - count),
            count + shape * (log_ratios - total * (centre - a) - factor * slope),
        ];
        if !self.has_cuts {
            return uncut;
        }
        let cuts = [
            Lanes::load(simd, &table[CUTS], at),
            Lanes::load(simd, &table[CUTS + 1], at),
            Lanes::load(simd, &table[CUTS + 2], at),
        ];
        let added = weibull_terms(cuts, count, a, shape);
        [uncut[0] + added[0], uncut[1] + added[1], uncut[2] + added[2]]
    }
}

struct Kernel<'a> {
    yearly: &'a Yearly,
    shared: [f64; 3],
    work: &'a mut Workspace,
    parameters_only: bool,
}

impl WithSimd for Kernel<'_> {
    type Output = [f64; 4];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> [f64; 4] {
        let Self { yearly, shared, work, parameters_only } = self;
        let shapes = Layer::new(Lanes::splat(simd, shared[1]), shared[2], shared[2].exp());
        let sigma_delta = shared[0].exp();
        let mut sums = [Lanes::splat(simd, 0.0); 4];
        for at in (0..yearly.years()).step_by(Lanes::<S>::WIDTH) {
            macro_rules! row {
                ($row:expr) => {
                    Lanes::load(simd, &yearly.table[$row], at)
                };
            }
            let scales =
                Layer::new(Lanes::load(simd, &work.log_location, at), shared[0], sigma_delta);
            let warp_a = Warp::new(Lanes::load(simd, &work.z[0], at), row!(SKEW));
            let warp_b = Warp::new(Lanes::load(simd, &work.z[1], at), row!(SKEW + 1));

            // First b = ln shape with the scale integrated out, then a = ln scale given b.
            let cross = row!(INFORMATION + 1);
            let variance_a = (row!(INFORMATION) + scales.precision).recip();
            let pull_a = row!(PULL) + scales.precision * scales.mean;
            let lean = cross * variance_a;
            let variance_b = (row!(INFORMATION + 2) + shapes.precision - lean * cross).recip();
            let pull_b = row!(PULL + 1) + shapes.precision * shapes.mean - lean * pull_a;
            let (spread_a, spread_b) = (variance_a.sqrt(), variance_b.sqrt());
            let (step_a, step_b) = (warp_a.value * spread_a, warp_b.value * spread_b);
            let b = pull_b * variance_b + step_b;
            let a = pull_a * variance_a - lean * b + step_a;
            let (scale, shape) = (a.exp(), b.exp());
            if parameters_only {
                scale.store(&mut work.parameters[0], at);
                shape.store(&mut work.parameters[1], at);
                continue;
            }

            let [fit, by_a, by_b] = yearly.likelihood(at, a, b, shape);
            let (of_scale, of_shape) = (scales.density(a, scale), shapes.density(b, shape));
            let jacobian = (spread_a * spread_b * warp_a.slope * warp_b.slope).ln();
            let value = fit + of_scale.value + of_shape.value + jacobian;
            value.store(&mut work.log_density, at);

            // The same steps backwards, for the derivative in each intermediate value.
            let by_a = by_a + of_scale.by_log;
            let by_b = by_b + of_shape.by_log - lean * by_a;
            warp_a.backward(by_a * spread_a).store(&mut work.z_slope[0], at);
            warp_b.backward(by_b * spread_b).store(&mut work.z_slope[1], at);
            let by_pull_b = by_b * variance_b;
            let by_precision_b = -(by_b * (b - step_b * 0.5) + 0.5) * variance_b;
            let by_lean = -(by_pull_b * pull_a + by_precision_b * cross);
            let by_pull_a = by_a * variance_a - lean * by_pull_b;
            let by_precision_a = -(by_a * (a - step_a * 0.5) + 0.5 + by_lean * lean) * variance_a;
            let [by_mu_delta, by_sigma_delta] =
                scales.backward(&of_scale, by_pull_a, by_precision_a);
            let [by_mu_gamma, by_sigma_gamma] =
                shapes.backward(&of_shape, by_pull_b, by_precision_b);
            by_mu_delta.store(&mut work.location_slope, at);
            let is_year = row!(IS_YEAR).above(0.5);
            for (sum, term) in
                sums.iter_mut().zip([value, by_sigma_delta, by_mu_gamma, by_sigma_gamma])
            {
                *sum = Lanes::select(is_year, *sum + term, *sum);
            }
        }
        [sums[0].sum(), sums[1].sum(), sums[2].sum(), sums[3].sum()]
    }
}
