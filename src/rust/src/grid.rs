//! The values of a slab of a grid, and their maxima.

use cloudburst_core::grid::{Coding, Dropped, add_layer, greatest_total, undo_running_totals};
use cloudburst_core::netcdf::{Number, placements, read_stretches};
use cloudburst_core::series::Series;
use extendr_api::prelude::*;
use ndarray::{Array2, s};

use crate::bridge::{Fields, Outcome, Refusal, malformed, respond, with_na};

/// Few enough to stay in the fastest cache through every pass of the decoding.
const CELLS_AT_ONCE: usize = 512;

enum Stored<'a> {
    Doubles(&'a [f64]),
    Integers(&'a [i32]),
    Bytes(Vec<u8>, Number),
}

impl Stored<'_> {
    /// The numbers that R has read, or else those at `starts` in a classic NetCDF file.
    fn new(piece: &Fields, cells: usize) -> Outcome<Self> {
        if piece.has("stored") {
            let integers = piece.integers("stored").map(Stored::Integers);
            return integers.or_else(|_| piece.numbers("stored").map(Stored::Doubles));
        }
        let (path, size) = (piece.text("path")?, piece.count("size")?);
        let number = Number::of_size(size).ok_or_else(|| malformed("size"))?;
        match read_stretches(path, piece.numbers("starts")?, cells * size) {
            Ok(bytes) => Ok(Stored::Bytes(bytes, number)),
            Err(cause) => {
                Err(Refusal::Message(format!("Cannot read the values of \"{path}\": {cause}.")))
            }
        }
    }

    fn count(&self) -> usize {
        match self {
            Self::Doubles(values) => values.len(),
            Self::Integers(values) => values.len(),
            Self::Bytes(bytes, number) => bytes.len() / *number as usize,
        }
    }
}

/// Layers from one file, each with a value for every cell.
struct Piece<'a> {
    stored: Stored<'a>,
    layers: usize,
    coding: Coding<'a>,
}

impl Piece<'_> {
    fn all(request: &Fields) -> Outcome<Vec<Self>> {
        let (cells, lowest) = (request.count("cells")?, request.number("lowest")?);
        let piece = |piece: Robj| {
            let piece = Fields::new(&piece.as_list().ok_or_else(|| malformed("pieces"))?);
            let stored = Stored::new(&piece, cells)?;
            let coding = Coding {
                fills: piece.numbers("fills")?,
                wrap: piece.number("wrap")?,
                valid: piece.numbers("valid")?.try_into().map_err(|_| malformed("valid"))?,
                factor: piece.number("factor")?,
                offset: piece.number("offset")?,
                lowest,
            };
            Ok(Piece { layers: stored.count() / cells, stored, coding })
        };
        let pieces = request.get("pieces")?.as_list().ok_or_else(|| malformed("pieces"))?;
        pieces.values().map(piece).collect()
    }

    /// Fills `values` from the position `start`.
    fn read(&self, start: usize, values: &mut [f64], dropped: &mut Dropped) {
        match self.stored {
            Stored::Doubles(stored) => values.copy_from_slice(&stored[start..][..values.len()]),
            Stored::Integers(stored) => {
                for (value, &number) in values.iter_mut().zip(&stored[start..]) {
                    *value = if number == i32::MIN { f64::NAN } else { f64::from(number) };
                }
            }
            Stored::Bytes(ref bytes, number) => {
                number.convert(&bytes[start * number as usize..], values);
            }
        }
        self.coding.decode(values, dropped);
    }
}

fn layers<'p, 'a>(pieces: &'p [Piece<'a>]) -> impl Iterator<Item = (&'p Piece<'a>, usize)> {
    pieces.iter().flat_map(|piece| (0..piece.layers).map(move |layer| (piece, layer)))
}

/// The variables of a classic NetCDF file, by name; none for any other file.
#[extendr]
fn rust_netcdf_placements(request: List) -> List {
    respond(&request, |request, _| {
        let file = std::fs::File::open(request.text("path")?).ok();
        let found = file.and_then(placements).unwrap_or_default();
        Ok(List::from_pairs(
            found
                .iter()
                .map(|variable| {
                    let fields = list!(
                        size = variable.number.map_or(0, |number| number as i32),
                        start = variable.start as f64,
                        strides =
                            variable.strides.iter().map(|&stride| stride as f64).collect_robj(),
                        end = variable.end as f64
                    );
                    (variable.name.as_str(), fields.into())
                })
                .collect::<Vec<(&str, Robj)>>(),
        ))
    })
}

/// The values of `request$pieces`, one layer after another.
#[extendr]
fn rust_grid_values(request: List) -> List {
    respond(&request, |request, _| {
        let (pieces, cells) = (Piece::all(request)?, request.count("cells")?);
        let mut values = vec![0.0; cells * layers(&pieces).count()];
        for ((piece, layer), own) in layers(&pieces).zip(values.chunks_mut(cells)) {
            piece.read(layer * cells, own, &mut Dropped::default());
        }
        Ok(list!(values = with_na(values)))
    })
}

/// Each cell's maximum and count of values in each block. `request$block` numbers each layer's
/// block in rising order; it is 0 for those that only lead up to the first.
#[extendr]
fn rust_grid_maxima(request: List) -> List {
    respond(&request, |request, _| {
        let (pieces, cells) = (Piece::all(request)?, request.count("cells")?);
        let (block, clock) = (request.integers("block")?, request.numbers("clock")?);
        let (steps, restarts) = (request.number("steps")?, request.integers("restarts").ok());
        let shape = (block[block.len() - 1] as usize, cells);
        let mut maxima = Array2::from_elem(shape, f64::NEG_INFINITY);
        let (mut present, mut dropped) = (Array2::zeros(shape), Dropped::default());
        let by_series = steps > 1.0 || restarts.is_some();
        let mut slab = Array2::zeros((if by_series { block.len() } else { 0 }, CELLS_AT_ONCE));
        let mut buffer = [0.0; CELLS_AT_ONCE];
        for first in (0..cells).step_by(CELLS_AT_ONCE) {
            let count = CELLS_AT_ONCE.min(cells - first);
            for (i, (piece, layer)) in layers(&pieces).enumerate() {
                let (values, mut uncounted) = (&mut buffer[..count], Dropped::default());
                let counts = if block[i] > 0 { &mut dropped } else { &mut uncounted };
                piece.read(layer * cells + first, values, counts);
                if by_series {
                    slab.row_mut(i).iter_mut().zip(values).for_each(|(to, from)| *to = *from);
                } else {
                    let own = s![block[i] as usize - 1, first..first + count];
                    let rows =
                        (maxima.slice_mut(own).into_slice(), present.slice_mut(own).into_slice());
                    let (Some(maxima), Some(present)) = rows else { unreachable!() };
                    add_layer(values, maxima, present);
                }
            }
            for cell in (0..count).filter(|_| by_series) {
                let mut values = slab.column(cell).to_vec();
                restarts.iter().for_each(|at| undo_running_totals(&mut values, clock, at));
                for k in 0..shape.0 {
                    let [start, end] =
                        [k, k + 1].map(|k| block.partition_point(|&b| b <= k as i32));
                    (maxima[[k, first + cell]], present[[k, first + cell]]) =
                        greatest_total(Series { clock, values: &values }, start..end, steps);
                }
            }
        }
        Ok(list!(
            maxima = Vec::from_iter(maxima),
            present = Vec::from_iter(present),
            dropped = [dropped.invalid as f64, dropped.impossible as f64].to_vec()
        ))
    })
}

extendr_module! {
    mod grid;
    fn rust_netcdf_placements;
    fn rust_grid_values;
    fn rust_grid_maxima;
}
