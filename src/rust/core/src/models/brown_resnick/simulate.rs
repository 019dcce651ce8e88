//! Exact simulation by extremal functions (Dombry, Engelke and Oesting 2016).
//!
//! Site by site, it draws the storms that exceed the field so far, and keeps one unless it also
//! exceeds the field at an earlier site. Most fail at a near neighbour, so those are tried first,
//! and a storm's Gaussian field is computed only where it is needed.

use ndarray::{Array2, Array3, ArrayView2, aview1};
use rand::RngExt;
use rand_distr::{ChiSquared, Exp1, StandardNormal};

use super::sweep::geometry_under;
use super::{Family, Pair, Parameters, Site};
use crate::parallel::{Stopped, advance, cancelled, map};
use crate::random::{Seed, Stream};
use crate::vector::{Simd, WithSimd, dispatch, dot, padded_len};

const NEIGHBOURS: usize = 12;

/// The fields that one task of [`exceedance_counts`] draws.
const FIELDS_A_TASK: usize = 500;

/// Cholesky's factor with pivoting, which also serves the singular Smith model.
struct Factor {
    /// The sites, in the order of the rows.
    order: Vec<usize>,
    rank: usize,
    stride: usize,
    rows: Vec<f64>,
}

impl Factor {
    fn new(size: usize, covariance: impl Fn(usize, usize) -> f64) -> Self {
        struct Column<'a>(&'a [f64], usize, usize, &'a mut [f64]);
        impl WithSimd for Column<'_> {
            type Output = ();
            /// The products of the first row with each row.
            #[inline(always)]
            fn with_simd<S: Simd>(self, simd: S) {
                let Self(rows, stride, length, out) = self;
                for (row, out) in rows.chunks(stride).zip(out) {
                    *out = dot(simd, &row[..length], &rows[..length]);
                }
            }
        }

        let stride = padded_len(size);
        let (mut order, mut rows) = (Vec::from_iter(0..size), vec![0.0; size * stride]);
        let mut left: Vec<f64> = (0..size).map(|i| covariance(i, i)).collect();
        let negligible = 4.0 * size as f64 * f64::EPSILON * left.iter().fold(0.0, |a, b| b.max(a));
        let (mut rank, mut products) = (0, vec![0.0; size]);
        while let Some(pivot) = (rank..size).max_by(|&i, &j| left[i].total_cmp(&left[j])) {
            if left[pivot] <= negligible || cancelled() {
                break;
            }
            order.swap(rank, pivot);
            left.swap(rank, pivot);
            (0..rank).for_each(|j| rows.swap(rank * stride + j, pivot * stride + j));
            dispatch(Column(&rows[rank * stride..], stride, padded_len(rank), &mut products));
            let root = left[rank].sqrt();
            for i in rank..size {
                let entry = (covariance(order[rank], order[i]) - products[i - rank]) / root;
                rows[i * stride + rank] = entry;
                left[i] -= entry * entry;
            }
            rank += 1;
        }
        Self { order, rank, stride, rows }
    }

    /// The Gaussian field at one row's site.
    #[inline(always)]
    fn value<S: Simd>(&self, simd: S, row: usize, normals: &[f64]) -> f64 {
        let length = padded_len(self.rank.min(row + 1));
        dot(simd, &self.rows[row * self.stride..][..length], &normals[..length])
    }
}

struct Simulator {
    family: Family,
    /// Brown-Resnick's g at the range `reference`, or the extremal-t's correlation, for two sites.
    links: Array2<f64>,
    reference: f64,
    factor: Factor,
    /// For each row, the nearest of the rows before it.
    neighbours: Vec<Vec<usize>>,
}

impl Simulator {
    fn new(family: Family, sites: &[Site], parameters: &Parameters) -> Self {
        let (size, geometry) = (sites.len(), geometry_under(parameters));
        let log_distance = |i: usize, j: usize| geometry(Pair::new(sites, i, j).lag).log_distance;
        let reference = match family {
            Family::BrownResnick if size > 1 => log_distance(0, size - 1),
            _ => parameters.log_range,
        };
        let link = |g: f64| if family == Family::BrownResnick { g } else { (-g).exp() };
        let mut links = Array2::from_elem((size, size), link(0.0));
        for i in 0..size {
            for j in 0..i {
                let g = (parameters.smooth * (log_distance(i, j) - reference)).exp();
                (links[(i, j)], links[(j, i)]) = (link(g), link(g));
            }
        }
        let factor = Factor::new(size, |i, j| match family {
            Family::BrownResnick => links[(0, i)] + links[(0, j)] - links[(i, j)],
            Family::ExtremalT => links[(i, j)],
        });
        let nearest = |row: usize| {
            let own = links.row(factor.order[row]);
            let sign = if family == Family::BrownResnick { 1.0 } else { -1.0 };
            let far = |j: &usize| sign * own[factor.order[*j]];
            let mut earlier = Vec::from_iter(0..row);
            if row > NEIGHBOURS {
                earlier.select_nth_unstable_by(NEIGHBOURS, |i, j| far(i).total_cmp(&far(j)));
                earlier = earlier[..NEIGHBOURS].to_vec();
            }
            earlier.sort_unstable_by(|i, j| far(i).total_cmp(&far(j)));
            earlier
        };
        let neighbours = (0..size).map(nearest).collect();
        Self { family, links, reference, factor, neighbours }
    }

    /// Raises `field` to a new field on the Gumbel scale, wherever that is higher. Storms that
    /// stay below it are never drawn, so high levels are cheap.
    fn raise(&self, parameters: &Parameters, field: &mut [f64], stream: &mut Stream) {
        let scale = (parameters.smooth * (self.reference - parameters.log_range) / 2.0).exp();
        dispatch(Draw {
            simulator: self,
            scale: scale.min(1e100),
            df: parameters.df,
            field,
            stream,
        });
    }
}

struct Draw<'a> {
    simulator: &'a Simulator,
    /// Takes the Brown-Resnick Gaussian field from the reference range to this one.
    scale: f64,
    df: f64,
    field: &'a mut [f64],
    stream: &'a mut Stream,
}

impl WithSimd for Draw<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { simulator, scale, df, field, stream } = self;
        let Simulator { family, factor, neighbours, .. } = simulator;
        let chi_squared = ChiSquared::new(df + 1.0).expect("positive degrees of freedom");
        let mut normals = vec![0.0; factor.stride];
        for (row, &site) in factor.order.iter().enumerate().take_while(|_| !cancelled()) {
            let links = simulator.links.row(site);
            let (last_arrival, drawn) = ((-field[site]).exp(), factor.rank.min(row + 1));
            let mut arrival: f64 = stream.sample(Exp1);
            'storms: while arrival < last_arrival {
                let height = -arrival.ln();
                arrival += stream.sample::<f64, _>(Exp1);
                normals[..drawn].fill_with(|| stream.sample(StandardNormal));
                let storm = Storm {
                    family: *family,
                    height,
                    centre: factor.value(simd, row, &normals),
                    df,
                    scale: match family {
                        Family::BrownResnick => scale,
                        Family::ExtremalT => stream.sample(chi_squared).sqrt().recip(),
                    },
                };
                for earlier in neighbours[row].iter().copied().chain(0..row) {
                    let other = factor.order[earlier];
                    if storm.at(factor.value(simd, earlier, &normals), links[other]) > field[other]
                    {
                        continue 'storms;
                    }
                }
                normals[drawn..factor.rank].fill_with(|| stream.sample(StandardNormal));
                field[site] = height;
                for (later, &other) in factor.order.iter().enumerate().skip(row + 1) {
                    let value = storm.at(factor.value(simd, later, &normals), links[other]);
                    field[other] = field[other].max(value);
                }
                break;
            }
        }
    }
}

/// An extremal function that has the log `height` where the Gaussian field is `centre`.
struct Storm {
    family: Family,
    height: f64,
    centre: f64,
    scale: f64,
    df: f64,
}

impl Storm {
    #[inline(always)]
    fn at(&self, gaussian: f64, link: f64) -> f64 {
        self.height
            + match self.family {
                Family::BrownResnick => self.scale * (gaussian - self.centre - self.scale * link),
                Family::ExtremalT => {
                    self.df * (link + self.scale * (gaussian - link * self.centre)).max(0.0).ln()
                }
            }
    }
}

/// Runs `work` for each row of parameters, with one factor for all of them where that is possible.
fn for_each_row<T: Send>(
    family: Family,
    sites: &[Site],
    rows: &[Parameters],
    work: &(dyn Fn(usize, &Simulator) -> Result<T, Stopped> + Sync),
) -> Result<Vec<T>, Stopped> {
    let alike = |other: &Parameters| match family {
        Family::BrownResnick => other.same_shape(&rows[0]),
        Family::ExtremalT => *other == rows[0],
    };
    let shared = rows.iter().all(alike).then(|| Simulator::new(family, sites, &rows[0]));
    let results = map(rows.len(), |row| match &shared {
        Some(simulator) => work(row, simulator),
        None => work(row, &Simulator::new(family, sites, &rows[row])),
    });
    results?.into_iter().collect()
}

/// `copies` fields on the Gumbel scale for each row, by row, copy and site. Each is `steps` of
/// progress.
pub fn simulate(
    family: Family,
    sites: &[Site],
    rows: &[Parameters],
    copies: usize,
    seed: Seed,
    steps: usize,
) -> Result<Array3<f64>, Stopped> {
    let by_row = for_each_row(family, sites, rows, &|row, simulator| {
        let fields = map(copies, |copy| {
            let mut field = vec![f64::NEG_INFINITY; sites.len()];
            simulator.raise(&rows[row], &mut field, &mut seed.child(row).child(copy).stream());
            advance(steps);
            field
        });
        Ok(fields?.concat())
    });
    let shape = (rows.len(), copies, sites.len());
    Ok(Array3::from_shape_vec(shape, by_row?.concat()).expect("a field for each row and copy"))
}

/// For each row and each of `targets`, in how many of `copies` fields the sites above their level
/// have at least that weight. `levels` are on the Gumbel scale, by row and site.
pub fn exceedance_counts(
    family: Family,
    sites: &[Site],
    rows: &[Parameters],
    (levels, weights, targets): (ArrayView2<f64>, &[f64], &[f64]),
    copies: usize,
    seed: Seed,
) -> Result<Array2<f64>, Stopped> {
    let by_row = for_each_row(family, sites, rows, &|row, simulator| {
        let levels = &levels.row(row).to_vec();
        let tasks = map(copies.div_ceil(FIELDS_A_TASK), |task| {
            let mut stream = seed.child(row).child(task).stream();
            let (mut counts, mut field) = (vec![0.0; targets.len()], levels.to_vec());
            let fields = FIELDS_A_TASK.min(copies - task * FIELDS_A_TASK);
            for _ in 0..fields {
                field.copy_from_slice(levels);
                simulator.raise(&rows[row], &mut field, &mut stream);
                let above = (0..sites.len()).filter(|&site| field[site] > levels[site]);
                let weight: f64 = above.map(|site| weights[site]).sum();
                for (count, &target) in counts.iter_mut().zip(targets) {
                    *count += f64::from(weight >= target);
                }
            }
            advance(fields);
            counts
        })?;
        Ok(tasks)
    });
    let mut totals = Array2::zeros((rows.len(), targets.len()));
    for (mut total, tasks) in totals.outer_iter_mut().zip(by_row?) {
        tasks.iter().for_each(|counts| total += &aview1(counts));
    }
    Ok(totals)
}
