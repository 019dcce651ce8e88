//! Millions of rows, read where R holds them: nothing is copied, converted or sorted by site.

use std::ops::Range;

use cloudburst_core::models::tails::{Census, Counter, Tally};

use crate::bridge::{Fields, Outcome};

#[derive(Clone, Copy)]
enum Column<'a> {
    Doubles(&'a [f64]),
    Integers(&'a [i32]),
}

fn from_integer(value: i32) -> f64 {
    if value == i32::MIN { f64::NAN } else { f64::from(value) }
}

impl Column<'_> {
    fn new(fields: &Fields, name: &str) -> Outcome<Self> {
        let doubles = fields.numbers(name).map(Self::Doubles);
        doubles.or_else(|_| fields.integers(name).map(Self::Integers))
    }

    fn get(self, row: usize) -> f64 {
        match self {
            Self::Doubles(values) => values[row],
            Self::Integers(values) => from_integer(values[row]),
        }
    }

    fn count(self, rows: Range<usize>, counter: &mut Counter) {
        match self {
            Self::Doubles(values) => counter.add(values[rows].iter().copied()),
            Self::Integers(values) => counter.add(values[rows].iter().copied().map(from_integer)),
        }
    }
}

/// The `record` of R's `tail_record()`. A run is a stretch of rows from one site.
pub struct Record<'a> {
    y: Column<'a>,
    run_first: &'a [i32],
    run_length: &'a [i32],
    /// The runs before each site, and after the last.
    starts: &'a [i32],
    /// Each row's time, and the times at which years begin.
    clock: Option<(Column<'a>, &'a [f64])>,
}

impl Record<'_> {
    pub fn new(request: &Fields) -> Outcome<Self> {
        let fields = request.fields("record")?;
        let clock = match fields.has("time") {
            true => Some((Column::new(&fields, "time")?, fields.numbers("edges")?)),
            false => None,
        };
        Ok(Self {
            y: Column::new(&fields, "y")?,
            run_first: fields.integers("run_first")?,
            run_length: fields.integers("run_length")?,
            starts: fields.integers("starts")?,
            clock,
        })
    }

    pub fn sites(&self) -> usize {
        self.starts.len() - 1
    }

    /// Roughly the nanoseconds that reading one site takes.
    pub fn cost(&self) -> f64 {
        3.0 * self.run_length.iter().copied().map(f64::from).sum::<f64>() / self.sites() as f64
    }

    fn runs(&self, site: usize) -> impl Iterator<Item = Range<usize>> {
        (self.starts[site] as usize..self.starts[site + 1] as usize).map(|run| {
            let first = self.run_first[run] as usize - 1;
            first..first + self.run_length[run] as usize
        })
    }

    pub fn census(&self, site: usize, share: f64) -> Census {
        let mut counter = Counter::new(self.runs(site).map(|rows| rows.len()).sum());
        self.runs(site).for_each(|rows| self.y.count(rows, &mut counter));
        counter.finish(share)
    }

    /// A tally for each year of the calendar; none if there are no times.
    pub fn years(&self, site: usize) -> Vec<Tally> {
        let Some((time, edges)) = self.clock else { return Vec::new() };
        let mut counters: Vec<Option<Counter>> = edges[1..].iter().map(|_| None).collect();
        for mut rows in self.runs(site) {
            while !rows.is_empty() {
                let year = edges.partition_point(|&edge| edge <= time.get(rows.start)) - 1;
                let span = edges[year]..edges[year + 1];
                let end = rows.clone().find(|&row| !span.contains(&time.get(row)));
                let end = end.unwrap_or(rows.end);
                self.y.count(
                    rows.start..end,
                    counters[year].get_or_insert_with(|| Counter::new(128)),
                );
                rows.start = end;
            }
        }
        let tally = |counter: Counter| counter.finish(1.0).tally;
        counters.into_iter().map(|counter| counter.map(tally).unwrap_or_default()).collect()
    }
}
