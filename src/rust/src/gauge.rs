//! What gauges do to records: their resolution, stretches that list only the wet steps, and
//! changes of unit.

use cloudburst_core::distributions::{Gev, Gp};
use cloudburst_core::rounding::tally::Counter;
use cloudburst_core::rounding::yearly_steps;
use cloudburst_core::series::{Series, find_jump};
use extendr_api::prelude::*;

use crate::bridge::{respond, with_na};

/// The step of each year, 0 if it has none. A site's years lie between two of `request$starts`, and
/// a year's values between two of `request$year_starts`.
#[extendr]
fn rust_resolution(request: List) -> List {
    respond(&request, |request, runner| {
        let (y, starts) = (request.numbers("y")?, request.integers("starts")?);
        let years = request.integers("year_starts")?;
        let sites = starts.len() - 1;
        let steps = runner.map(sites, 5.0 * y.len() as f64 / sites as f64, |site| {
            let tally = |ends: &[i32]| {
                let values = &y[ends[0] as usize..ends[1] as usize];
                let mut counter = Counter::new(values.len());
                counter.add(values.iter().map(|value| value.abs()));
                counter.finish(1.0).tally
            };
            let own = &years[starts[site] as usize..=starts[site + 1] as usize];
            yearly_steps(&own.windows(2).map(tally).collect::<Vec<_>>())
        })?;
        Ok(list!(step = steps.concat()))
    })
}

/// The `first` and `last` row of each run that lacks its dry steps, within the piece of the
/// series that holds it. A piece has its own `first` and `last` row, and `step`.
#[extendr]
fn rust_wet_only(request: List) -> List {
    respond(&request, |request, _| {
        let series =
            Series { clock: request.numbers("clock")?, values: request.numbers("values")? };
        let (firsts, lasts) = (request.integers("first")?, request.integers("last")?);
        let (steps, day) = (request.numbers("step")?, request.number("day")?);
        let (mut first, mut last) = (Vec::new(), Vec::new());
        for (piece, &step) in steps.iter().enumerate() {
            let own = firsts[piece] as usize - 1..lasts[piece] as usize;
            for rows in series.wet_only(own, step, day) {
                first.push(rows.start as i32 + 1);
                last.push(rows.end as i32);
            }
        }
        Ok(list!(first = first, last = last))
    })
}

/// Each `site` whose maxima jump, with the first `row` after the jump, both from 1, and its `factor`.
#[extendr]
fn rust_jumps(request: List) -> List {
    respond(&request, |request, _| {
        let (y, starts) = (request.numbers("y")?, request.indices("starts")?);
        let (mut site, mut row, mut factor) = (Vec::new(), Vec::new(), Vec::new());
        for (number, ends) in (1..).zip(starts.windows(2)) {
            if let Some(jump) = find_jump(&y[ends[0]..ends[1]]) {
                site.push(number);
                row.push((ends[0] + jump.at + 1) as i32);
                factor.push(jump.factor);
            }
        }
        Ok(list!(site = site, row = row, factor = factor))
    })
}

/// For each value, a draw from its fitted distribution among the amounts that round to it.
#[extendr]
fn rust_draw_unrounded(request: List) -> List {
    respond(&request, |request, _| {
        let (y, steps) = (request.numbers("y")?, request.numbers("step")?);
        let (locations, scales) = (request.numbers("location")?, request.numbers("scale")?);
        let (shapes, are_peaks) = (request.numbers("shape")?, request.flag("peaks")?);
        let mut stream = request.seed()?.stream();
        let draw = |i: usize| {
            let (location, scale, shape) = (locations[i], scales[i], shapes[i]);
            let uniform = Gp { threshold: 0.0, scale: 1.0, shape: -1.0 }.draw(&mut stream);
            let ends = [-0.5, 0.5].map(|half| ((y[i] / steps[i]).round() + half) * steps[i]);
            let between = |[low, high]: [f64; 2]| low + uniform * (high - low);
            let drawn = if are_peaks {
                let gp = Gp { threshold: location, scale, shape };
                gp.level(between(ends.map(|end| gp.exceedance(end))))
            } else {
                let gev = Gev { location, scale, shape };
                gev.level(between(ends.map(|end| gev.exceedance(end))))
            };
            if ends[0] <= drawn && drawn <= ends[1] { drawn } else { y[i] }
        };
        Ok(list!(y = with_na((0..y.len()).map(draw))))
    })
}

extendr_module! {
    mod gauge;
    fn rust_resolution;
    fn rust_wet_only;
    fn rust_jumps;
    fn rust_draw_unrounded;
}
