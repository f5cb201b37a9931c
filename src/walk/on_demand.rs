//! A table that is loaded only once there are enough walks to pay for it.

use std::fmt;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};

use super::interleaved::Kernel;
use super::replicas::Replicas;
use super::size::TableSize;
use super::source::{Fingerprint, TableFile, TableSource};
use super::sparse::{self, SparseTable};
use super::table::{LoadedTable, TableView};
use super::{Digest, Length, Nonce, WalkParams, Walker, tuning};
use crate::base::error::{Error, Result};
use crate::base::units::{Bytes, Walks};
use crate::machine::pages::PageSize;
use crate::machine::pin;

/// A proof must pass this many walks before it may cost the loading of the table.
const WALKS_ON_TRUST: u64 = 4;

/// The public data that every walk reads. Prover and verifier must hold the same one.
///
/// A prover loads all of it, once. A verifier of a few walks touches only their words.
pub struct Table {
    source: TableSource,
    fill_threads: usize,
    loaded: OnceLock<LoadedTable>,
    replicas: OnceLock<Replicas>,
    /// Held while loading, so that two threads never load a copy each.
    loading: Mutex<()>,
    /// Over all proofs, so that a verifier that lives long comes to load the table.
    sparse_steps: AtomicU64,
}

impl Table {
    /// The table that a seed expands to, whose T has `size_bytes`, a power of two from 4 KiB to 16 GiB.
    ///
    /// Anyone can compute such a table instead of reading it, so it is for tests and measurement.
    pub fn from_seed(seed: &str, size_bytes: u64) -> std::result::Result<Self, Error> {
        Ok(Self::new(TableSource::Seeded { seed: seed.into(), size: TableSize::new(Bytes(size_bytes))? }, 1))
    }

    /// Reads the whole of a file that `mbfbench table new` wrote, so the file may change afterwards.
    pub fn from_file(path: impl AsRef<Path>) -> std::result::Result<Self, Error> {
        let table = Self::open(path)?;
        table.view()?;
        Ok(table)
    }

    /// Opens such a file, and reads from it as walks need. Check proofs against it with
    /// `Verifier::try_verify`, which reports a failure to read.
    pub fn open(path: impl AsRef<Path>) -> std::result::Result<Self, Error> {
        Ok(Self::new(TableSource::File(TableFile::open(path.as_ref())?), 1))
    }

    pub(crate) fn new(source: TableSource, fill_threads: usize) -> Self {
        Self {
            source,
            fill_threads,
            loaded: OnceLock::new(),
            replicas: OnceLock::new(),
            loading: Mutex::new(()),
            sparse_steps: AtomicU64::new(0),
        }
    }

    pub(crate) fn size(&self) -> TableSize {
        self.source.size()
    }

    /// Loads it, unless that has been done.
    pub(crate) fn view(&self) -> Result<TableView<'_>> {
        Ok(self.load()?.view())
    }

    fn load(&self) -> Result<&LoadedTable> {
        if let Some(loaded) = self.loaded.get() {
            return Ok(loaded);
        }
        let _alone = self.loading.lock();
        if let Some(loaded) = self.loaded.get() {
            return Ok(loaded);
        }
        let loaded = LoadedTable::load_on(&self.source, self.fill_threads, PageSize::Huge)?;
        Ok(self.loaded.get_or_init(|| loaded))
    }

    /// Copies for the NUMA nodes that this many threads would run on. They are made once.
    pub(crate) fn replicas_for(&self, threads: usize) -> Result<Option<&Replicas>> {
        if threads < 2 {
            return Ok(None);
        }
        let loaded = self.load()?;
        let cpus: Vec<usize> = (0..threads.min(pin::allowed().len())).map(pin::cpu_after_own).collect();
        Ok(Some(self.replicas.get_or_init(|| Replicas::new(loaded, &cpus, PageSize::Huge))))
    }

    pub(crate) fn fingerprint(&self) -> Result<Fingerprint> {
        self.source.fingerprint()
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Table({})", self.size())
    }
}

/// The walks of one nonce, made in batches.
pub trait WalkSource {
    /// How many walks it likes to be given at once.
    fn width(&self) -> usize;

    fn walk(&mut self, indices: &[u64], done: &mut dyn FnMut(u64, Digest)) -> Result<()>;
}

/// A given walker, on a table in memory.
pub struct InMemory<'a> {
    pub params: WalkParams<'a>,
    pub walker: &'a mut dyn Walker,
}

impl WalkSource for InMemory<'_> {
    fn width(&self) -> usize {
        self.walker.width()
    }

    fn walk(&mut self, indices: &[u64], done: &mut dyn FnMut(u64, Digest)) -> Result<()> {
        self.walker.walk(self.params, indices, done);
        Ok(())
    }
}

/// Sparse walks, until loading the table is the cheaper way to finish.
pub struct OnDemand<'a> {
    table: &'a Table,
    nonce: &'a Nonce,
    length: Length,
    most_walks: Walks,
    made: u64,
    sparse: Option<SparseTable<'a>>,
    kernel: Option<Kernel>,
}

impl<'a> OnDemand<'a> {
    pub fn new(table: &'a Table, nonce: &'a Nonce, length: Length, most_walks: Walks) -> Self {
        Self { table, nonce, length, most_walks, made: 0, sparse: None, kernel: None }
    }

    /// Whether this walk, this proof or all proofs so far cost more than loading the table would.
    fn is_worth_loading(&self) -> bool {
        let worth = sparse::steps_worth_loading(&self.table.source);
        let steps = self.length.steps();
        let to_come = self.most_walks.0.saturating_sub(self.made).saturating_mul(steps);
        match self.made {
            0 => steps > worth || self.table.sparse_steps.load(Relaxed) > 2 * worth,
            made => made == WALKS_ON_TRUST && to_come > worth,
        }
    }

    fn walk_sparsely(&mut self, indices: &[u64], done: &mut dyn FnMut(u64, Digest)) -> Result<()> {
        let sparse = match self.sparse.take() {
            Some(sparse) => sparse,
            None => SparseTable::new(&self.table.source)?,
        };
        for &index in indices {
            done(index, sparse.walk(self.nonce, self.length, index, |_| ())?);
            self.table.sparse_steps.fetch_add(self.length.steps(), Relaxed);
        }
        self.sparse = Some(sparse);
        Ok(())
    }
}

impl WalkSource for OnDemand<'_> {
    fn width(&self) -> usize {
        self.table.loaded.get().map_or(1, |loaded| tuning::guess(loaded.view()).lanes)
    }

    fn walk(&mut self, indices: &[u64], done: &mut dyn FnMut(u64, Digest)) -> Result<()> {
        if self.is_worth_loading() {
            // Without the memory for it, walks go on as they are. A bad file fails them too.
            let _ = self.table.view();
        }
        self.made += indices.len() as u64;
        let Some(table) = self.table.loaded.get().map(LoadedTable::view) else {
            return self.walk_sparsely(indices, done);
        };
        let kernel = self.kernel.get_or_insert_with(|| Kernel::new(tuning::guess(table)));
        kernel.walk(WalkParams { table, nonce: self.nonce, length: self.length }, indices, done);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::walk::reference;
    use crate::walk::source::write_table;

    const LENGTH: Length = Length::of(300);

    fn digests(table: &Table, walks: u64) -> Result<Vec<Digest>> {
        let nonce = Nonce::new(b"n")?;
        let mut found = Vec::new();
        let mut source = OnDemand::new(table, &nonce, LENGTH, Walks(walks));
        (0..walks).try_for_each(|index| source.walk(&[index], &mut |_, digest| found.push(digest)))?;
        Ok(found)
    }

    #[test]
    fn few_walks_load_nothing_many_load_once_and_all_equal_the_reference() {
        let whole = LoadedTable::from_seed("s", 1 << 20).unwrap();
        let mut file = tempfile::NamedTempFile::new().unwrap();
        write_table(Some("s"), whole.view().size(), &mut file).unwrap();
        let params = WalkParams { table: whole.view(), nonce: &Nonce::new(b"n").unwrap(), length: LENGTH };
        let expected: Vec<_> = (0..20).map(|index| reference::walk(params, index, |_| ())).collect();
        for table in [Table::from_seed("s", 1 << 20).unwrap(), Table::open(file.path()).unwrap()] {
            assert!(digests(&table, 2).unwrap() == expected[..2] && table.loaded.get().is_none());
            assert!(digests(&table, 20).unwrap() == expected && table.loaded.get().is_some());
        }

        let small = Table::from_seed("s", 4096).unwrap();
        assert!(digests(&small, 1).is_ok() && small.loaded.get().is_some(), "one long walk pays for it");

        let opened = Table::open(file.path()).unwrap();
        let read = Table::from_file(file.path()).unwrap();
        file.as_file().set_len(5000).unwrap();
        assert!(digests(&opened, 1).unwrap_err().to_string().contains("cut short while in use"));
        assert!(opened.view().is_err() && digests(&read, 20).unwrap() == expected);
    }
}
