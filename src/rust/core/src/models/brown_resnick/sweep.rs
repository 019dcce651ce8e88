//! One pass over the pairs, for eight times at once.
//!
//! A pair's density has one slope and one curvature, in ln g = smooth (ln |A h| - ln range). The
//! sweep sums their moments for each time, and `objective` chains those to the coefficients.

use std::f64::consts::SQRT_2;

use ndarray::{ArrayView1, ArrayView2};

use super::density::{BATCH, Couple, Terms, brown_resnick};
use super::student::Student;
use super::{Pair, Parameters};
use crate::vector::{Lanes, Simd, WithSimd};

pub const BLOCK: usize = 8;

// Where each of a site's four rows starts within a block.
const LOG: usize = 0;
const VALUE: usize = BLOCK;
const INVERSE: usize = 2 * BLOCK;
const PRESENT: usize = 3 * BLOCK;
type Cell = [f64; 4 * BLOCK];

/// Beyond these limits on a, sites are identical or independent to rounding error.
const LEAST_A: f64 = 1e-13;
const GREATEST_A: f64 = 1e3;

/// Data on the unit Frechet scale, laid out for the sweep.
pub struct Panel {
    cells: Vec<Cell>,
    sites: usize,
    /// The times that count, and how often.
    pub(super) times: Vec<(usize, f64)>,
}

impl Panel {
    /// `gumbel` holds the logs of the values; `counts` says how often each time occurs.
    pub fn new(gumbel: ArrayView2<f64>, counts: &[usize]) -> Self {
        let used = counts.iter().enumerate().filter(|(_, count)| **count > 0);
        let times: Vec<(usize, f64)> = used.map(|(time, &count)| (time, count as f64)).collect();
        let cell = |block: &[(usize, f64)], record: ArrayView1<f64>| {
            let mut cell: Cell = [0.0; 4 * BLOCK];
            cell[VALUE..PRESENT].fill(1.0);
            for (i, &(time, _)) in block.iter().enumerate() {
                if !record[time].is_nan() {
                    let value = record[time].exp();
                    (cell[LOG + i], cell[VALUE + i]) = (record[time], value);
                    (cell[INVERSE + i], cell[PRESENT + i]) = (value.recip(), 1.0);
                }
            }
            cell
        };
        let records = || gumbel.outer_iter();
        let cells = times.chunks(BLOCK).flat_map(|block| records().map(move |r| cell(block, r)));
        Self { cells: cells.collect(), sites: records().len(), times }
    }
}

/// The log of a pair's transformed distance, with its derivatives in ln ratio and the angle.
#[derive(Clone, Copy)]
pub struct Geometry<T> {
    pub log_distance: T,
    /// distance^(smooth / 2).
    power: T,
    slopes: [T; 2],
    /// In the ratio twice, in both, and in the angle twice.
    bends: [T; 3],
}

/// The parameters that `Geometry` depends on.
#[derive(Clone, Copy)]
struct Shape<S: Simd> {
    smooth: Lanes<S>,
    squared_ratio: Lanes<S>,
    cos: Lanes<S>,
    sin: Lanes<S>,
}

#[inline(always)]
fn gather<S: Simd>(simd: S, all: &[Parameters], field: fn(&Parameters) -> f64) -> Lanes<S> {
    let values: [f64; BLOCK] = std::array::from_fn(|i| field(&all[i.min(all.len() - 1)]));
    Lanes::load(simd, &values, 0)
}

impl<S: Simd> Shape<S> {
    #[inline(always)]
    fn new(simd: S, all: &[Parameters]) -> Self {
        Self {
            smooth: gather(simd, all, |p| p.smooth),
            squared_ratio: gather(simd, all, |p| p.ratio * p.ratio),
            cos: gather(simd, all, |p| p.angle.cos()),
            sin: gather(simd, all, |p| p.angle.sin()),
        }
    }

    #[inline(always)]
    fn geometry(&self, [east, north]: [f64; 2]) -> Geometry<Lanes<S>> {
        let (x, y) = (self.cos * east - self.sin * north, self.sin * east + self.cos * north);
        let square = x * x + self.squared_ratio * y * y;
        let (inverse, excess) = (square.recip(), self.squared_ratio - 1.0);
        let (share, cross) = (self.squared_ratio * y * y * inverse, x * y * inverse);
        let (log_distance, turn) = (square.ln_positive() * 0.5, excess * cross);
        Geometry {
            log_distance,
            power: (log_distance * self.smooth * 0.5).exp(),
            slopes: [share, turn],
            bends: [
                (share - share * share) * 2.0,
                (self.squared_ratio * cross - share * turn) * 2.0,
                excess * (x * x - y * y) * inverse - turn * turn * 2.0,
            ],
        }
    }
}

impl<T: Copy> Geometry<T> {
    #[inline(always)]
    fn convert<U>(&self, each: impl Fn(T) -> U) -> Geometry<U> {
        Geometry {
            log_distance: each(self.log_distance),
            power: each(self.power),
            slopes: [each(self.slopes[0]), each(self.slopes[1])],
            bends: [each(self.bends[0]), each(self.bends[1]), each(self.bends[2])],
        }
    }
}

/// The geometry of any lag under `parameters`.
pub fn geometry_under(parameters: &Parameters) -> impl Fn([f64; 2]) -> Geometry<f64> + use<> {
    let shape = Shape::new(pulp::Scalar, std::slice::from_ref(parameters));
    move |lag| shape.geometry(lag).convert(|lanes| lanes.raw)
}

/// One time's sums over pairs. The factors are 1, ln(|A h| / range), and `Geometry::slopes`.
#[derive(Clone, Copy, Default)]
pub struct Moments<T> {
    pub count: T,
    pub value: T,
    /// The slope times each factor, and then times each of `Geometry::bends`.
    pub slope: [T; 7],
    /// The curvature times two factors, in the lower triangle.
    pub curvature: [[T; 4]; 4],
}

impl Moments<f64> {
    #[inline(always)]
    fn entries(&mut self) -> impl Iterator<Item = &mut f64> {
        let first = [&mut self.count, &mut self.value].into_iter();
        first.chain(&mut self.slope).chain(self.curvature.as_flattened_mut())
    }

    pub fn add(&mut self, mut other: Self) {
        self.entries().zip(other.entries()).for_each(|(sum, term)| *sum += *term);
    }
}

impl<S: Simd> Moments<Lanes<S>> {
    #[inline(always)]
    fn take<const N: usize>(&mut self, slope: Lanes<S>, curvature: Lanes<S>, by: [Lanes<S>; N]) {
        for i in 0..N {
            self.slope[i] = slope.mul_add(by[i], self.slope[i]);
            for (j, &other) in by.iter().enumerate().take(i + 1) {
                self.curvature[i][j] = (curvature * by[i]).mul_add(other, self.curvature[i][j]);
            }
        }
    }

    #[inline(always)]
    fn store(&self, out: &mut [Moments<f64>]) {
        let lanes = [self.count, self.value].into_iter().chain(self.slope);
        let mut table = [[0.0; BLOCK]; 25];
        for (lanes, row) in lanes.chain(self.curvature.into_iter().flatten()).zip(&mut table) {
            lanes.store(row, 0);
        }
        for (lane, moments) in out.iter_mut().enumerate().take(Lanes::<S>::WIDTH) {
            moments.entries().zip(&table).for_each(|(entry, row)| *entry = row[lane]);
        }
    }
}

pub struct Sweep<'a> {
    pub panel: &'a Panel,
    pub block: usize,
    /// For each of the block's times.
    pub parameters: &'a [Parameters],
    pub pairs: &'a [Pair],
    /// For each pair, where only the range varies in time.
    pub geometries: Option<&'a [Geometry<f64>]>,
    /// `None` for Brown-Resnick.
    pub student: Option<&'a Student>,
    /// Whether the moments for the ratio and the angle are wanted.
    pub anisotropic: bool,
}

#[inline(always)]
fn larger<S: Simd>(one: Lanes<S>, other: Lanes<S>) -> Lanes<S> {
    Lanes { simd: one.simd, raw: one.simd.max_f64s(one.raw, other.raw) }
}

#[inline(always)]
fn smaller<S: Simd>(one: Lanes<S>, other: Lanes<S>) -> Lanes<S> {
    Lanes { simd: one.simd, raw: one.simd.min_f64s(one.raw, other.raw) }
}

impl Sweep<'_> {
    /// The moments of the times from `lane` on, as many as a vector holds.
    #[inline(always)]
    fn lanes<S: Simd>(&self, simd: S, lane: usize) -> Moments<Lanes<S>> {
        let cells = &self.panel.cells[self.block * self.panel.sites..][..self.panel.sites];
        let shape = Shape::new(simd, &self.parameters[lane..]);
        let log_range = gather(simd, &self.parameters[lane..], |p| p.log_range);
        let scale = (log_range * shape.smooth * -0.5).exp() * SQRT_2;
        let (zero, one) = (scale.constant(0.0), scale.constant(1.0));
        let (slope, curvature) = ([zero; 7], [[zero; 4]; 4]);
        let mut sums = Moments { count: zero, value: zero, slope, curvature };

        let blank = Couple { a: one, gap: one, low: one, inverse_low: one, inverse_high: one };
        let (mut couples, mut present, mut logs) = ([blank; BATCH], [one; BATCH], [one; BATCH]);
        let mut terms = [Terms { value: zero, slope: zero, curvature: zero }; BATCH];
        let mut geometries = [shape.geometry([1.0, 0.0]); BATCH];
        for (batch, pairs) in self.pairs.chunks(BATCH).enumerate() {
            for (i, pair) in pairs.iter().enumerate() {
                geometries[i] = match self.geometries {
                    Some(known) => known[batch * BATCH + i].convert(
                        #[inline(always)]
                        |value| Lanes::splat(simd, value),
                    ),
                    None => shape.geometry(pair.lag),
                };
                let (first, second) = (&cells[pair.first as usize], &cells[pair.second as usize]);
                let [log, value, inverse, seen] = [
                    both(simd, first, second, LOG + lane),
                    both(simd, first, second, VALUE + lane),
                    both(simd, first, second, INVERSE + lane),
                    both(simd, first, second, PRESENT + lane),
                ];
                couples[i] = Couple {
                    a: smaller(
                        larger(geometries[i].power * scale, one * LEAST_A),
                        one * GREATEST_A,
                    ),
                    gap: (log.0 - log.1).abs(),
                    low: smaller(value.0, value.1),
                    inverse_low: larger(inverse.0, inverse.1),
                    inverse_high: smaller(inverse.0, inverse.1),
                };
                (present[i], logs[i]) = (seen.0 * seen.1, log.0 + log.1);
            }
            match self.student {
                None => brown_resnick(&couples[..pairs.len()], &mut terms),
                Some(student) => student.extremal_t(&couples[..pairs.len()], &mut terms),
            }
            for i in 0..pairs.len() {
                sums.count = sums.count + present[i];
                sums.value = (terms[i].value - logs[i] * 2.0).mul_add(present[i], sums.value);
                let moving = Lanes::select(couples[i].a.above(LEAST_A), present[i], zero);
                let (slope, curvature) = (terms[i].slope * moving, terms[i].curvature * moving);
                let Geometry { log_distance, slopes, bends, .. } = &geometries[i];
                let relative = *log_distance - log_range;
                if self.anisotropic {
                    sums.take(slope, curvature, [one, relative, slopes[0], slopes[1]]);
                    for (sum, bend) in sums.slope[4..].iter_mut().zip(bends) {
                        *sum = slope.mul_add(*bend, *sum);
                    }
                } else {
                    sums.take(slope, curvature, [one, relative]);
                }
            }
        }
        sums
    }
}

#[inline(always)]
fn both<S: Simd>(simd: S, first: &Cell, second: &Cell, at: usize) -> (Lanes<S>, Lanes<S>) {
    (Lanes::load(simd, first, at), Lanes::load(simd, second, at))
}

impl WithSimd for Sweep<'_> {
    type Output = [Moments<f64>; BLOCK];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let mut out = [Moments::default(); BLOCK];
        for lane in (0..self.parameters.len()).step_by(S::F64_LANES) {
            self.lanes(simd, lane).store(&mut out[lane..]);
        }
        out
    }
}
