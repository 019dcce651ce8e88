//! Classic NetCDF files, which hold plain arrays at places that their header gives.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use netcdf_reader::classic::{data::compute_record_stride, header::parse_header};
use netcdf_reader::{NcFormat, NcType, NcVariable};

use crate::vector::dispatch;

/// Where a variable's numbers lie, in bytes.
pub struct Placement {
    pub name: String,
    /// `None` for the types that are left to the NetCDF library.
    pub number: Option<Number>,
    pub start: u64,
    /// From one position to the next along each dimension, the fastest first.
    pub strides: Vec<u64>,
    /// The length of a file that holds all of it.
    pub end: u64,
}

impl Placement {
    fn new(variable: NcVariable, record_stride: u64) -> Option<Self> {
        let size = variable.dtype.size().ok()? as u64;
        let (mut strides, mut next) = (Vec::new(), size);
        let mut end = variable.data_offset.checked_add(size)?;
        for dimension in variable.dimensions.iter().rev() {
            let stride = if dimension.is_unlimited { record_stride } else { next };
            strides.push(stride);
            next = stride.checked_mul(dimension.size)?;
            end = if next == 0 { 0 } else { end.checked_add(next - stride)? };
        }
        let number = match variable.dtype {
            NcType::Short => Some(Number::Short),
            NcType::Float => Some(Number::Float),
            NcType::Double => Some(Number::Double),
            _ => None,
        };
        Some(Self { name: variable.name, number, start: variable.data_offset, strides, end })
    }
}

/// Every variable of a classic file; `None` for any other file.
pub fn placements(mut file: impl Read) -> Option<Vec<Placement>> {
    let mut bytes = Vec::new();
    // A header does not state its own length.
    let header = loop {
        let more = bytes.len().max(1 << 16) as u64;
        if file.by_ref().take(more).read_to_end(&mut bytes).ok()? == 0 {
            return None;
        }
        let format = match bytes.get(..4)? {
            b"CDF\x01" => NcFormat::Classic,
            b"CDF\x02" => NcFormat::Offset64,
            b"CDF\x05" => NcFormat::Cdf5,
            _ => return None,
        };
        match parse_header(&bytes, format) {
            Err(_) if bytes.len() < 1 << 26 => {}
            parsed => break parsed.ok()?,
        }
    };
    let record_stride = compute_record_stride(&header.variables).ok()?;
    header.variables.into_iter().map(|variable| Placement::new(variable, record_stride)).collect()
}

/// A stored type, known by its size in bytes.
#[derive(Clone, Copy)]
pub enum Number {
    Short = 2,
    Float = 4,
    Double = 8,
}

impl Number {
    pub fn of_size(size: usize) -> Option<Self> {
        [Self::Short, Self::Float, Self::Double].into_iter().find(|&it| it as usize == size)
    }

    /// Fills `values` from the first of the `bytes`.
    pub fn convert(self, bytes: &[u8], values: &mut [f64]) {
        fn fill<const N: usize>(bytes: &[u8], values: &mut [f64], read: impl Fn([u8; N]) -> f64) {
            let pairs = values.iter_mut().zip(bytes.as_chunks().0);
            dispatch(
                #[inline(always)]
                || pairs.for_each(|(to, &from)| *to = read(from)),
            );
        }
        match self {
            Self::Short => fill(bytes, values, |bytes| i16::from_be_bytes(bytes).into()),
            Self::Float => fill(bytes, values, |bytes| f32::from_be_bytes(bytes).into()),
            Self::Double => fill(bytes, values, f64::from_be_bytes),
        }
    }
}

/// The `length` bytes at each of the `starts`, one stretch after another.
pub fn read_stretches(path: &str, starts: &[f64], length: usize) -> io::Result<Vec<u8>> {
    let (mut file, mut bytes) = (File::open(path)?, Vec::new());
    bytes.try_reserve_exact(length.saturating_mul(starts.len()))?;
    bytes.resize(length * starts.len(), 0);
    for (&start, stretch) in starts.iter().zip(bytes.chunks_mut(length)) {
        file.seek(SeekFrom::Start(start as u64))?;
        file.read_exact(stretch)?;
    }
    Ok(bytes)
}
