//! Delimited text as columns, each holding its distinct cells once.
//!
//! People's files have ragged rows and stray quotes, which a CSV parser would refuse or let
//! swallow rows. Here a line is always one row, and only quotes around a whole field count.

use std::collections::HashMap;

/// Text that repeats: each row's position, from 1, among the `values`.
#[derive(Default)]
pub struct Distinct<'a> {
    pub values: Vec<&'a str>,
    pub codes: Vec<i32>,
    known: HashMap<&'a str, i32>,
}

impl<'a> Distinct<'a> {
    /// Sets `row`, leaving any rows since the last one empty.
    #[inline]
    fn set(&mut self, row: usize, value: &'a str) {
        self.fill(row);
        let code = self.code(value);
        self.codes.push(code);
    }

    #[inline]
    fn fill(&mut self, rows: usize) {
        if self.codes.len() < rows {
            let empty = self.code("");
            self.codes.resize(rows, empty);
        }
    }

    #[inline]
    fn code(&mut self, value: &'a str) -> i32 {
        // Stations repeat, and hours come round in the order in which they were first seen.
        let last = self.codes.last().map_or(0, |&code| code as usize);
        let guess = [last.wrapping_sub(1), last, 0]
            .into_iter()
            .find(|&i| self.values.get(i) == Some(&value));
        guess.map(|i| i as i32 + 1).unwrap_or_else(|| {
            *self.known.entry(value).or_insert_with(|| {
                self.values.push(value);
                self.values.len() as i32
            })
        })
    }
}

/// A date with a time of day is held as the two apart, since each repeats and together they never
/// do. `clocks` is empty in a column without any.
#[derive(Default)]
pub struct Column<'a> {
    pub cells: Distinct<'a>,
    pub clocks: Distinct<'a>,
}

#[derive(Default)]
pub struct Table<'a> {
    pub columns: Vec<Column<'a>>,
    /// Each row's line, and its number of fields.
    pub lines: Vec<i32>,
    pub widths: Vec<i32>,
    /// Whether some line has an odd number of quotes, so that a note may run on to the next.
    pub open_quotes: bool,
}

/// A line with so many fields that the table would not fit.
#[derive(Debug)]
pub struct Unsplit {
    pub line: usize,
    pub fields: usize,
}

/// Where a field that is wholly in quotes ends.
fn quoted_end(rest: &[u8], separator: u8) -> Option<usize> {
    let mut at = rest.iter().position(|&byte| byte != b' ').filter(|&at| rest[at] == b'"')?;
    loop {
        at += 2 + rest[at + 1..].iter().position(|&byte| byte == b'"')?;
        if rest.get(at) != Some(&b'"') {
            break;
        }
    }
    at += rest[at..].iter().take_while(|&&byte| byte == b' ' && byte != separator).count();
    rest.get(at)
        .is_none_or(|&byte| byte == separator || separator == b' ' && byte == b'\t')
        .then_some(at)
}

/// A space stands for any run of spaces and tabs.
fn split_fields<'a>(line: &'a str, separator: u8, quoted: bool, fields: &mut Vec<&'a str>) {
    let blanks: &[char] = if separator == b' ' { &[' ', '\t'] } else { &[] };
    let separates = |&byte: &u8| byte == separator || separator == b' ' && byte == b'\t';
    fields.clear();
    if separator != b' ' && !quoted {
        let mut start = 0;
        for (end, _) in line.bytes().enumerate().filter(|&(_, byte)| byte == separator) {
            fields.push(&line[start..end]);
            start = end + 1;
        }
        return fields.push(&line[start..]);
    }
    let mut rest = line.trim_matches(blanks);
    loop {
        let bytes = rest.as_bytes();
        let end = quoted_end(bytes, separator).or_else(|| bytes.iter().position(separates));
        let end = end.unwrap_or(rest.len());
        fields.push(&rest[..end]);
        let Some(next) = rest.get(end + 1..) else { return };
        rest = next.trim_start_matches(blanks);
    }
}

/// The date and the time of day in cells such as `2021-03-14T07:30Z` and `"3/14/21 7:30 PM"`.
fn date_and_clock(cell: &str) -> Option<(&str, &str)> {
    if cell.len() < 11 {
        return None;
    }
    let cell = cell.trim_ascii();
    let cell = cell.strip_prefix('"').and_then(|inner| inner.strip_suffix('"')).unwrap_or(cell);
    let bytes = cell.as_bytes();
    let end = bytes.iter().position(|byte| !matches!(byte, b'-'..=b'9'))?;
    let digits = |range: std::ops::Range<usize>| bytes[range].iter().all(u8::is_ascii_digit);
    let dated = (6..=10).contains(&end) && digits(0..1) && digits(end - 1..end);
    let timed = matches!(
        bytes[end..],
        [b' ' | b'T', b'0'..=b'9', b':', b'0'..=b'9', b'0'..=b'9', ..]
            | [b' ' | b'T', b'0'..=b'9', b'0'..=b'9', b':', b'0'..=b'9', b'0'..=b'9', ..]
    );
    (dated && timed).then(|| (&cell[..end], cell[end + 1..].trim_ascii()))
}

impl<'a> Table<'a> {
    pub fn split(
        lines: impl Iterator<Item = (usize, &'a str)>,
        separator: u8,
        most_cells: usize,
    ) -> Result<Self, Unsplit> {
        let lines: Vec<_> = lines.collect();
        let mut table = Self::default();
        table.columns.resize_with(2, Column::default);
        let mut fields = Vec::new();
        for (row, &(line, text)) in lines.iter().enumerate() {
            let quotes = memchr::memchr_iter(b'"', text.as_bytes()).count();
            split_fields(text, separator, quotes > 0, &mut fields);
            if fields.len() > table.columns.len() {
                if fields.len() * lines.len() > most_cells {
                    return Err(Unsplit { line, fields: fields.len() });
                }
                table.columns.resize_with(fields.len(), Column::default);
            }
            for (column, &field) in table.columns.iter_mut().zip(&fields) {
                let parts = date_and_clock(field);
                column.cells.set(row, parts.map_or(field, |(date, _)| date));
                parts.inspect(|(_, clock)| column.clocks.set(row, clock));
            }
            table.open_quotes |= quotes % 2 == 1;
            table.lines.push(line as i32);
            table.widths.push(fields.len() as i32);
        }
        for column in &mut table.columns {
            column.cells.fill(lines.len());
            column.clocks.fill(if column.clocks.codes.is_empty() { 0 } else { lines.len() });
        }
        Ok(table)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fields(line: &str, separator: u8) -> Vec<&str> {
        let mut fields = Vec::new();
        split_fields(line, separator, true, &mut fields);
        fields
    }

    #[test]
    fn only_quotes_around_a_whole_field_count() {
        assert_eq!(fields(r#" "a,""b" ,c"#, b','), [r#" "a,""b" "#, "c"]);
        assert_eq!(fields(r#""a,b" x,5","#, b','), [r#""a"#, r#"b" x"#, r#"5""#, ""]);
        assert_eq!(fields(" a \t\"b c\"  d ", b' '), ["a", "\"b c\"", "d"]);
    }

    #[test]
    fn short_rows_are_filled_and_times_set_apart() {
        let lines = [(1, "title"), (3, "x,2021-03-14T07:30Z,1"), (4, "x,\"3/14/21 7:30 PM\"")];
        let table = Table::split(lines.into_iter(), b',', 99).unwrap();
        let all = |it: &Distinct<'static>| -> Vec<&str> {
            it.codes.iter().map(|&code| it.values[code as usize - 1]).collect()
        };
        assert_eq!(all(&table.columns[1].cells), ["", "2021-03-14", "3/14/21"]);
        assert_eq!(all(&table.columns[1].clocks), ["", "07:30Z", "7:30 PM"]);
        assert_eq!(all(&table.columns[2].cells), ["", "1", ""]);
    }
}
