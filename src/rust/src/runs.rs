//! Runs and repeats of values in long columns, read where R holds them.

use std::collections::HashMap;

use extendr_api::AsTypedSlice;
use extendr_api::prelude::*;

use crate::bridge::{malformed, respond};

/// Adds the rows, counted from 1, whose value differs from the one before.
fn add_changes<T>(values: &[T], same: impl Fn(&T, &T) -> bool, rows: &mut Vec<i32>) {
    const BLOCK: usize = 64;
    for start in (1..values.len()).step_by(BLOCK) {
        let block = &values[start - 1..values.len().min(start + BLOCK)];
        // Without an early exit, the comparison of a whole block is vectorised.
        if !block.iter().fold(true, |all, value| all & same(value, &block[0])) {
            let changed = (1..block.len()).filter(|&i| !same(&block[i], &block[i - 1]));
            rows.extend(changed.map(|i| (start + i) as i32));
        }
    }
}

/// The first row of each stretch in which all `columns` stay the same. R keeps one copy of each
/// string, so strings are compared by address.
#[extendr]
fn rust_run_starts(request: List) -> List {
    respond(&request, |request, _| {
        let columns = request.get("columns")?.as_list().ok_or_else(|| malformed("columns"))?;
        let mut rows = vec![1];
        for column in columns.values() {
            if let Some(values) = AsTypedSlice::<Rstr>::as_typed_slice(&column) {
                add_changes(values, Rstr::eq, &mut rows);
            } else if let Some(values) = column.as_real_slice() {
                add_changes(values, |a, b| a.to_bits() == b.to_bits(), &mut rows);
            } else {
                let values = column.as_integer_slice().ok_or_else(|| malformed("by"))?;
                add_changes(values, i32::eq, &mut rows);
            }
        }
        rows.sort_unstable();
        rows.dedup();
        Ok(list!(rows = rows))
    })
}

/// The row on which each key is first seen, and each row's position among those; all from 1.
fn distinct<T>(values: &[T], same: impl Fn(&T, &T) -> bool, key: impl Fn(&T) -> u64) -> List {
    let (mut known, mut first) = (HashMap::new(), Vec::new());
    let mut of_row = Vec::with_capacity(values.len());
    for run in values.chunk_by(same) {
        let position = *known.entry(key(&run[0])).or_insert_with(|| {
            first.push(of_row.len() as i32 + 1);
            first.len() as i32
        });
        of_row.resize(of_row.len() + run.len(), position);
    }
    list!(first = first, of_row = of_row)
}

#[extendr]
fn rust_distinct(request: List) -> List {
    respond(&request, |request, _| {
        if let Some(text) = AsTypedSlice::<Rstr>::as_typed_slice(request.get("values")?) {
            return Ok(distinct(text, Rstr::eq, |cell| cell.as_ptr() as u64));
        }
        let same = |a: &f64, b: &f64| a.to_bits() == b.to_bits();
        Ok(distinct(request.numbers("values")?, same, |number| number.to_bits()))
    })
}

/// The differences between successive `request$values`, as the `values` and `lengths` of runs.
#[extendr]
fn rust_change_runs(request: List) -> List {
    respond(&request, |request, _| {
        let (mut values, mut lengths) = (Vec::new(), Vec::<i32>::new());
        for pair in request.numbers("values")?.windows(2) {
            let change = pair[1] - pair[0];
            match lengths.last_mut() {
                Some(length) if values.last() == Some(&change) => *length += 1,
                _ => {
                    values.push(change);
                    lengths.push(1);
                }
            }
        }
        Ok(list!(values = values, lengths = lengths))
    })
}

extendr_module! {
    mod runs;
    fn rust_run_starts;
    fn rust_distinct;
    fn rust_change_runs;
}
