//! Views of some of a design's rows, which copy nothing.

/// Which stored row each row of a design is.
#[derive(Clone, Copy, Debug)]
pub struct RowMap<'a> {
    first: usize,
    picks: Option<&'a [usize]>,
}

impl<'a> RowMap<'a> {
    pub const ALL: RowMap<'static> = RowMap { first: 0, picks: None };

    pub fn at(&self, row: usize) -> usize {
        self.first + self.picks.map_or(row, |picks| picks[row])
    }

    pub fn skip(&mut self, rows: usize) {
        match &mut self.picks {
            Some(picks) => *picks = &picks[rows..],
            None => self.first += rows,
        }
    }

    pub fn pick(&mut self, rows: &'a [usize]) {
        assert!(self.picks.replace(rows).is_none(), "rows are picked once");
    }
}
