//! The spacing and the block maxima of many sites' series, read where R holds them.

use std::ops::Range;

use cloudburst_core::parallel::Runner;
use cloudburst_core::series::{Peak, Series, Spacing, Span, Stretch, Time};
use extendr_api::prelude::*;

use crate::bridge::{Fields, Outcome, respond, with_na};

/// Each site's rows, from the `first` and `last` of R's `site_series()`.
fn site_rows(request: &Fields) -> Outcome<Vec<Range<usize>>> {
    let ends = request.integers("first")?.iter().zip(request.integers("last")?);
    Ok(ends.map(|(&first, &last)| first as usize - 1..last as usize).collect())
}

/// Columns of `site`, `first` and `last` row (all counted from 1) and `step`.
fn stretch_table(sites: &[Range<usize>], found: impl Fn(usize) -> Vec<Stretch>) -> List {
    let all: Vec<(usize, Stretch)> = (0..sites.len())
        .flat_map(|site| found(site).into_iter().map(move |it| (site, it)))
        .collect();
    let column = |value: &dyn Fn(usize, &Stretch) -> usize| -> Vec<i32> {
        all.iter().map(|(site, stretch)| value(*site, stretch) as i32).collect()
    };
    list!(
        site = column(&|site, _| site + 1),
        first = column(&|site, stretch| sites[site].start + stretch.rows.start + 1),
        last = column(&|site, stretch| sites[site].start + stretch.rows.end),
        step = with_na(all.iter().map(|(_, stretch)| stretch.step))
    )
}

fn spacing<T: Time>(clock: &[T], request: &Fields, runner: &Runner) -> Outcome<List> {
    let (sites, day) = (site_rows(request)?, request.number("day")?);
    let cost = 0.5 * clock.len() as f64 / sites.len() as f64;
    let found =
        runner.map(sites.len(), cost, |site| Spacing::new(&clock[sites[site].clone()], day))?;
    let Some(found) = found.into_iter().collect::<Option<Vec<_>>>() else {
        return Ok(list!(in_order = false));
    };
    let crowded = |rows: &Range<usize>| Stretch { rows: rows.clone(), step: f64::NAN };
    Ok(list!(
        in_order = true,
        step = with_na(found.iter().map(|site| site.step)),
        others = stretch_table(&sites, |site| found[site].others.clone()),
        crowded = stretch_table(&sites, |site| found[site].crowded.iter().map(crowded).collect())
    ))
}

#[extendr]
fn rust_series_spacing(request: List) -> List {
    respond(&request, |request, runner| match request.numbers("clock") {
        Ok(clock) => spacing(clock, request, runner),
        Err(_) => spacing(request.integers("clock")?, request, runner),
    })
}

/// Each site's stretches, which together hold all its rows.
fn site_stretches(request: &Fields, sites: &[Range<usize>]) -> Outcome<Vec<Vec<Stretch>>> {
    let (steps, others) = (request.numbers("step")?, request.fields("others")?);
    let mut all = vec![Vec::<Stretch>::new(); sites.len()];
    let fill_to = |own: &mut Vec<Stretch>, site: usize, end: usize| {
        let start = own.last().map_or(0, |last| last.rows.end);
        own.extend((start < end).then(|| Stretch { rows: start..end, step: steps[site] }));
    };
    let listed = others.integers("site")?.iter().zip(site_rows(&others)?);
    for ((&site, rows), &step) in listed.zip(others.numbers("step")?) {
        let site = site as usize - 1;
        let rows = rows.start - sites[site].start..rows.end - sites[site].start;
        fill_to(&mut all[site], site, rows.start);
        all[site].push(Stretch { rows, step });
    }
    all.iter_mut().enumerate().for_each(|(site, own)| fill_to(own, site, sites[site].len()));
    Ok(all)
}

/// The spans of each block of R's `calendar_spans()`.
fn block_spans(request: &Fields) -> Outcome<Vec<Vec<Span>>> {
    let spans = request.fields("spans")?;
    let (reach, from, to) = (spans.numbers("reach")?, spans.numbers("from")?, spans.numbers("to")?);
    let mut blocks = Vec::new();
    for (i, &block) in spans.integers("block")?.iter().enumerate() {
        blocks.resize(block as usize, Vec::new());
        blocks[block as usize - 1].push(Span { reach: reach[i], from: from[i], to: to[i] });
    }
    Ok(blocks)
}

struct SiteMaxima {
    /// By block, then duration.
    peaks: Vec<Peak>,
    least: f64,
    most: f64,
    wet_only: Vec<Stretch>,
}

fn site_maxima<T: Time>(
    series: Series<T>,
    stretches: &[Stretch],
    blocks: &[Vec<Span>],
    durations: &[f64],
    [step, day]: [f64; 2],
) -> SiteMaxima {
    let width = durations.len().max(1);
    let mut peaks = vec![Peak::default(); blocks.len() * width];
    let (mut least, mut most) =
        if durations.is_empty() { (f64::INFINITY, f64::NEG_INFINITY) } else { series.range() };
    let mut gappy: Vec<Range<usize>> = Vec::new();
    for (spans, peaks) in blocks.iter().zip(peaks.chunks_mut(width)) {
        let rows = |span: &Span| series.row_at(span.from)..series.row_at(span.to);
        for span in spans {
            if durations.is_empty() {
                least = least.min(series.add_values(rows(span), step, &mut peaks[0]));
                most = most.max(peaks[0].value);
            } else {
                stretches.iter().for_each(|it| series.add_windows(it, *span, durations, peaks));
            }
        }
        if peaks[0].observed < 0.98 * spans.iter().map(|span| span.to - span.from).sum::<f64>() {
            gappy.extend(spans.iter().map(rows));
        }
    }
    gappy.dedup_by(|next, rows| {
        let joins = rows.end == next.start;
        rows.end = if joins { next.end } else { rows.end };
        joins
    });
    let mut wet_only = Vec::new();
    for stretch in stretches.iter().filter(|it| least >= 0.0 && it.step <= day) {
        for rows in &gappy {
            let shared = rows.start.max(stretch.rows.start)..rows.end.min(stretch.rows.end);
            let found = series.wet_only(shared, stretch.step, day).into_iter();
            wet_only.extend(found.map(|rows| Stretch { rows, step: stretch.step }));
        }
    }
    SiteMaxima { peaks, least, most, wet_only }
}

fn maxima<T: Time>(clock: &[T], request: &Fields, runner: &Runner) -> Outcome<List> {
    let (sites, values) = (site_rows(request)?, request.numbers("values")?);
    let (stretches, blocks) = (site_stretches(request, &sites)?, block_spans(request)?);
    let (before, counts) = (request.integers("blocks_before")?, request.integers("block_counts")?);
    let (steps, day) = (request.numbers("step")?, request.number("day")?);
    let durations = request.numbers("durations")?;
    let cost = ((1 + durations.len()) * clock.len()) as f64 / sites.len() as f64;
    let found = runner.map(sites.len(), cost, |site| {
        let rows = &sites[site];
        let series = Series { clock: &clock[rows.clone()], values: &values[rows.clone()] };
        let blocks = &blocks[before[site] as usize..][..counts[site] as usize];
        site_maxima(series, &stretches[site], blocks, durations, [steps[site], day])
    })?;
    let column = |value: fn(&Peak) -> f64| -> Vec<f64> {
        found.iter().flat_map(|site| site.peaks.iter().map(value)).collect()
    };
    let rows = found
        .iter()
        .zip(&sites)
        .flat_map(|(site, rows)| site.peaks.iter().map(|peak| (rows.start + peak.row + 1) as i32));
    Ok(list!(
        value = column(|peak| peak.value),
        row = rows.collect::<Vec<i32>>(),
        step = column(|peak| peak.step),
        observed = column(|peak| peak.observed),
        bridged = column(|peak| peak.bridged),
        least = found.iter().map(|site| site.least).fold(f64::INFINITY, f64::min),
        most = found.iter().map(|site| site.most).fold(f64::NEG_INFINITY, f64::max),
        wet_only = stretch_table(&sites, |site| found[site].wet_only.clone())
    ))
}

#[extendr]
fn rust_block_maxima(request: List) -> List {
    respond(&request, |request, runner| match request.numbers("clock") {
        Ok(clock) => maxima(clock, request, runner),
        Err(_) => maxima(request.integers("clock")?, request, runner),
    })
}

extendr_module! {
    mod series;
    fn rust_series_spacing;
    fn rust_block_maxima;
}
