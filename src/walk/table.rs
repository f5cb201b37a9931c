//! The table in memory: `A0`, then `T`.

use super::fill::fill;
use super::size::{A0_BYTES, TableSize};
use super::source::TableSource;
use crate::base::error::Result;
use crate::base::units::Bytes;
use crate::machine::pages::{PageSize, Pages, Placement};

pub struct LoadedTable {
    a0: [u32; 256],
    t: Pages,
}

/// A table, or a smaller one within it. Words are little-endian, as in the file.
#[derive(Clone, Copy)]
pub struct TableView<'a> {
    pub a0: &'a [u32; 256],
    pub t: &'a [u32],
}

impl LoadedTable {
    #[cfg(test)]
    pub fn from_seed(seed: &str, size_bytes: u64) -> Result<Self> {
        Self::load(&TableSource::Seeded { seed: seed.into(), size: TableSize::new(Bytes(size_bytes))? }, 1)
    }

    /// Zeros that take no memory.
    #[cfg(test)]
    pub fn unwritten(size: TableSize) -> Result<Self> {
        Ok(Self { a0: [0; 256], t: Pages::unwritten(size.bytes())? })
    }

    /// On huge pages of the calling thread's NUMA node, whatever the `threads` that fill it.
    pub fn load(source: &TableSource, threads: usize) -> Result<Self> {
        Self::load_on(source, threads, PageSize::Huge)
    }

    pub fn load_on(source: &TableSource, threads: usize, pages: PageSize) -> Result<Self> {
        let mut table = Self { a0: [0; 256], t: Pages::new(source.size().bytes(), Placement::on(pages))? };
        source.read_at(0, bytemuck::cast_slice_mut(&mut table.a0))?;
        fill(table.t.bytes_mut(), threads, |offset, piece| source.read_at(A0_BYTES + offset, piece))?;
        Ok(table)
    }

    pub fn view(&self) -> TableView<'_> {
        TableView { a0: &self.a0, t: self.t.words() }
    }

    pub fn copied_to(&self, placement: Placement) -> Result<Self> {
        let mut t = Pages::new(self.view().size().bytes(), placement)?;
        t.bytes_mut().copy_from_slice(bytemuck::cast_slice(self.t.words()));
        Ok(Self { a0: self.a0, t })
    }

    pub fn share_on(&self, node: usize) -> Option<f64> {
        self.t.share_on(node)
    }

    pub fn huge_page_share(&self) -> Option<f64> {
        self.t.huge_share()
    }
}

impl TableView<'_> {
    pub fn size(self) -> TableSize {
        TableSize::at_most(Bytes(size_of_val(self.t) as u64))
    }

    /// The `number`th part of `size`, counting round. The first is the table of that size.
    pub fn window(self, size: TableSize, number: usize) -> Self {
        let words = (size.bytes().0 as usize / 4).min(self.t.len());
        Self { t: &self.t[number % (self.t.len() / words) * words..][..words], ..self }
    }
}
