//! Text files: their lines, their fields, and GHCN-Daily's records.

use cloudburst_core::text::dly::{Days, Months, records_of};
use cloudburst_core::text::{Distinct, Table, cleaned, filled_lines};
use extendr_api::AsTypedSlice;
use extendr_api::prelude::*;

use crate::bridge::{Fields, Outcome, malformed, respond, with_na};

fn bytes<'a>(request: &Fields) -> Outcome<&'a [u8]> {
    request.get("bytes")?.as_typed_slice().ok_or_else(|| malformed("bytes"))
}

fn utf8<'a>(request: &Fields) -> Outcome<&'a str> {
    str::from_utf8(bytes(request)?).map_err(|_| malformed("bytes"))
}

#[extendr]
fn rust_text_facts(request: List) -> List {
    respond(&request, |request, _| {
        let bytes = bytes(request)?;
        let zeros = bytes.iter().filter(|&&byte| byte == 0).count();
        Ok(list!(is_utf8 = str::from_utf8(bytes).is_ok(), zeros = zeros as f64))
    })
}

/// The first `most` filled lines after line `skip`.
#[extendr]
fn rust_text_lines(request: List) -> List {
    respond(&request, |request, _| {
        let (text, skip) = (cleaned(utf8(request)?), request.count("skip")?);
        let lines = filled_lines(&text).skip_while(|&(line, _)| line <= skip);
        let lines = lines.take(request.number("most")? as usize);
        let (line, text): (Vec<i32>, Vec<&str>) = lines.map(|(i, text)| (i as i32, text)).unzip();
        Ok(list!(line = line, text = text))
    })
}

fn packed(distinct: &Distinct) -> List {
    list!(values = &distinct.values, codes = &distinct.codes)
}

#[extendr]
fn rust_text_table(request: List) -> List {
    respond(&request, |request, runner| {
        let (text, skip) = (cleaned(utf8(request)?), request.count("skip")?);
        let separator = request.text("separator")?.bytes().next().unwrap_or(b' ');
        let most_cells = request.number("most_cells")? as usize;
        let lines = filled_lines(&text).skip_while(|&(line, _)| line <= skip);
        let split = || Ok(Table::split(lines, separator, most_cells));
        Ok(match runner.run(1, 5.0 * text.len() as f64, split)? {
            Err(wide) => list!(too_wide = wide.line as i32, fields = wide.fields as f64),
            Ok(table) => list!(
                cells = List::from_values(table.columns.iter().map(|it| packed(&it.cells))),
                clocks = List::from_values(table.columns.iter().map(|it| packed(&it.clocks))),
                line = &table.lines,
                n_fields = &table.widths,
                open_quotes = table.open_quotes
            ),
        })
    })
}

const ELEMENTS: [&str; 3] = ["PRCP", "MDPR", "DAPR"];

/// The elements that give rain, or the first that is broken, with its record.
fn elements(
    records: &[u8],
    months: Months,
) -> std::result::Result<Vec<Days>, (&'static str, usize)> {
    let read = |&element| Days::read(records, element, months).map_err(|record| (element, record));
    ELEMENTS.iter().map(read).collect()
}

fn packed_elements(elements: &[Days]) -> Robj {
    let packed = elements.iter().map(|days| {
        // As positions, from 1, in a table of all bytes.
        let flags =
            |i: usize| days.entries.iter().map(|it| i32::from(it.flags[i]) + 1).collect_robj();
        list!(
            stations = days.stations.iter().map(|(id, _)| id.as_str()).collect::<Vec<_>>(),
            station_days = days.stations.iter().map(|&(_, days)| days as i32).collect_robj(),
            month_starts = days.months.iter().map(|&(first, _)| first).collect_robj(),
            month_days = days.months.iter().map(|&(_, days)| days as i32).collect_robj(),
            codes = &days.codes,
            time = days.entries.iter().map(|entry| entry.time).collect_robj(),
            value = with_na(days.entries.iter().map(|entry| entry.value)),
            mflag = flags(0),
            qflag = flags(1),
            sflag = flags(2)
        )
    });
    List::from_names_and_values(ELEMENTS, packed).into()
}

fn months<'a>(request: &Fields) -> Outcome<Months<'a>> {
    Ok(Months {
        first_year: request.count("first_year")? as i32,
        starts: request.numbers("starts")?,
    })
}

#[extendr]
fn rust_dly_records(request: List) -> List {
    respond(&request, |request, _| {
        Ok(match elements(bytes(request)?, months(request)?) {
            Ok(elements) => list!(elements = packed_elements(&elements)),
            Err((element, record)) => list!(broken = element, record = record as i32 + 1),
        })
    })
}

/// The elements of each file that is a regular .dly with rain. Any other gives NULL, and is left
/// for R to read or to explain.
#[extendr]
fn rust_dly_files(request: List) -> List {
    respond(&request, |request, runner| {
        let (paths, months) = (request.texts("paths")?, months(request)?);
        let files = runner.map(paths.len(), 1e6, |i| {
            let bytes = records_of(&ELEMENTS, std::fs::File::open(paths[i]).ok()?)?;
            elements(&bytes, months).ok().filter(|elements| !elements[0].codes.is_empty())
        })?;
        let packed = files.iter().map(|file| file.as_deref().map_or(().into(), packed_elements));
        Ok(List::from_values(packed))
    })
}

extendr_module! {
    mod files;
    fn rust_text_facts;
    fn rust_text_lines;
    fn rust_text_table;
    fn rust_dly_records;
    fn rust_dly_files;
}
