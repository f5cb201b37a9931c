//! Walks that fetch each word from the table's source, so that they cost l reads at any size.

use super::keystream::Key;
use super::size::A0_BYTES;
use super::source::{TableFile, TableSource};
use super::state::State;
use super::{Digest, Length, Nonce};
use crate::base::error::Result;

enum Fetch<'a> {
    Seeded(Key),
    File(&'a TableFile),
}

pub struct SparseTable<'a> {
    fetch: Fetch<'a>,
    a0: [u32; 256],
    words: u64,
}

/// Loading the whole table takes about as long as this many sparse steps do.
pub fn steps_worth_loading(source: &TableSource) -> u64 {
    match source {
        TableSource::Seeded { .. } => source.size().bytes().0 / 512,
        TableSource::File(_) => source.size().bytes().0 / 2048,
    }
}

impl Fetch<'_> {
    fn read(&self, offset: u64, out: &mut [u32]) -> Result<()> {
        match self {
            Self::Seeded(key) => key.write(offset, bytemuck::cast_slice_mut(out)),
            Self::File(file) => file.read_at(offset, bytemuck::cast_slice_mut(out))?,
        }
        Ok(())
    }
}

impl<'a> SparseTable<'a> {
    pub fn new(source: &'a TableSource) -> Result<Self> {
        let fetch = match source {
            TableSource::Seeded { seed, .. } => Fetch::Seeded(Key::of(seed)),
            TableSource::File(file) => Fetch::File(file),
        };
        let mut a0 = [0; 256];
        fetch.read(0, &mut a0)?;
        Ok(Self { fetch, a0, words: source.size().bytes().0 / 4 })
    }

    pub fn walk(
        &self,
        nonce: &Nonce,
        length: Length,
        index: u64,
        mut on_read: impl FnMut(usize),
    ) -> Result<Digest> {
        let mut state = State::EMPTY;
        let mut word = [0];
        let mut cursor = state.start(&self.a0, nonce, index);
        for taken in 0..length.steps() {
            let position = u64::from(cursor.c()) % self.words;
            on_read(position as usize);
            self.fetch.read(A0_BYTES + 4 * position, &mut word)?;
            cursor = state.step(cursor, (taken + 1) as u8, word[0]);
        }
        Ok(state.finish())
    }
}
