//! GHCN-Daily's records: one station, month and element on each line of 270 bytes.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};
use std::io::Read;

const RECORD: usize = 270;
const MISSING: i32 = -9999;

/// One element's days. A century has only some hundreds of distinct entries, each held once.
#[derive(Default)]
pub struct Days {
    /// Each run of one station's days, and its length.
    pub stations: Vec<(String, usize)>,
    /// Each record's first day since 1970, and its number of days.
    pub months: Vec<(f64, usize)>,
    /// Each day's position, from 1, among the `entries`.
    pub codes: Vec<i32>,
    pub entries: Vec<Entry>,
    known: HashMap<u64, i32, BuildHasherDefault<FieldHasher>>,
}

/// One multiplication mixes a field's eight bytes; the usual hasher would cost more than parsing.
#[derive(Default)]
struct FieldHasher(u64);

impl Hasher for FieldHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u64(&mut self, field: u64) {
        let product = u128::from(self.0 ^ field) * 0x9e37_79b9_7f4a_7c15;
        self.0 = product as u64 ^ (product >> 64) as u64;
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

pub struct Entry {
    /// NaN where missing.
    pub value: f64,
    /// The measurement, quality and source flags.
    pub flags: [u8; 3],
    /// The first day that has it.
    pub time: f64,
}

/// Digits and perhaps a minus, aligned right.
fn integer(field: &[u8]) -> Option<i32> {
    let field = &field[field.iter().position(|&byte| byte != b' ')?..];
    let (sign, digits) = field.strip_prefix(b"-").map_or((1, field), |digits| (-1, digits));
    let add =
        |sum: i32, byte: &u8| byte.is_ascii_digit().then(|| 10 * sum + i32::from(byte - b'0'));
    digits.iter().try_fold(0, add).filter(|_| !digits.is_empty()).map(|size| sign * size)
}

/// The days on which consecutive months start, from January of `first_year`.
#[derive(Clone, Copy)]
pub struct Months<'a> {
    pub first_year: i32,
    pub starts: &'a [f64],
}

impl Days {
    fn add(&mut self, record: &[u8], months: Months) -> Option<()> {
        let month = integer(&record[15..17]).filter(|month| (1..=12).contains(month))?;
        let month = 12 * (integer(&record[11..15])? - months.first_year) + month - 1;
        let &[first, next] = months.starts.get(usize::try_from(month).ok()?..)?.first_chunk()?;
        let length = (next - first) as usize;
        let station = Some(&record[..11]).filter(|id| id.iter().all(u8::is_ascii_graphic))?;
        match self.stations.last_mut() {
            Some((last, days)) if last.as_bytes() == station => *days += length,
            _ => self.stations.push((String::from_utf8_lossy(station).into(), length)),
        }
        self.months.push((first, length));
        let (days, beyond) = record[21..RECORD - 1].as_chunks::<8>().0.split_at_checked(length)?;
        for (day, field) in days.iter().enumerate() {
            let code = self.code(field, first + day as f64)?;
            self.codes.push(code);
        }
        beyond.iter().all(|field| integer(&field[..5]) == Some(MISSING)).then_some(())
    }

    fn code(&mut self, field: &[u8; 8], time: f64) -> Option<i32> {
        let key = u64::from_le_bytes(*field);
        if let Some(&code) = self.known.get(&key) {
            return Some(code);
        }
        let value = Some(integer(&field[..5])?).filter(|&value| value != MISSING);
        let flags = [field[5], field[6], field[7]];
        self.entries.push(Entry { value: value.map_or(f64::NAN, f64::from), flags, time });
        self.known.insert(key, self.entries.len() as i32);
        Some(self.entries.len() as i32)
    }

    /// The days of `element`, or the position of its first record that is not valid.
    pub fn read(records: &[u8], element: &str, months: Months) -> Result<Self, usize> {
        let all = records.chunks_exact(RECORD).enumerate();
        let own = all.filter(|(_, record)| record[17..21] == *element.as_bytes());
        let mut days =
            Self { codes: Vec::with_capacity(31 * own.clone().count()), ..Self::default() };
        for (i, record) in own {
            days.add(record, months).ok_or(i)?;
        }
        Ok(days)
    }
}

/// The records of some `elements`, or `None` unless all are whole, as NOAA writes them. Reading a
/// little at a time spares the memory of the others, which are most of a file.
pub fn records_of(elements: &[&str], mut file: impl Read) -> Option<Vec<u8>> {
    const AT_ONCE: usize = 240 * RECORD;
    let (mut kept, mut buffer) = (Vec::new(), Vec::with_capacity(AT_ONCE));
    while file.by_ref().take(AT_ONCE as u64).read_to_end(&mut buffer).ok()? > 0 {
        for record in buffer.chunks(RECORD) {
            record
                .get(RECORD - 1)
                .filter(|&&end| end == b'\n' && record[0].is_ascii_uppercase())?;
            if elements.iter().any(|element| record[17..21] == *element.as_bytes()) {
                kept.extend_from_slice(record);
            }
        }
        buffer.clear();
    }
    Some(kept)
}
