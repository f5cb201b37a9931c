//! Reads whose fate is known beforehand, to calibrate timing and to test counters on.

use std::cell::OnceCell;
use std::hint::black_box;
use std::time::{Duration, Instant};

use rand::seq::SliceRandom;

use crate::base::units::Bytes;
use crate::machine::caches::Cache;
use crate::machine::pages::{Pages, Placement};
use crate::machine::{arch, cpu, os};
use crate::measure::harness::lines::{self, LINE_WORDS};

pub const READS: usize = 1024;
/// One line in each 4 KiB, in random order, leaves a prefetcher no stride to find.
const PAGE_WORDS: usize = 1024;
const PAGE_LINES: usize = PAGE_WORDS / LINE_WORDS;
const PROBED_WORDS: usize = READS * PAGE_WORDS;
/// Few enough lines to share the smallest L2 with what displaces them from L1.
const L2_READS: usize = 256;
/// A prefetcher that goes by a single miss fetches lines no further away than this.
const NEIGHBOURS: usize = 2;
/// Some last levels take a displaced line only once it has been wanted again.
const LAST_LEVEL_PASSES: usize = 4;
/// Random replacement needs several passes to displace nearly every line.
const L1_PASSES: usize = 8;
/// More small pages than any TLB holds.
const SMALL_PAGES: usize = 16 * READS;
/// Where the size of L1 is unknown. Only Apple's is larger.
const LARGE_L1: Bytes = Bytes::kib(64);
/// Lion Cove reports its L0 as L1, and the true L1 is 4 times as large. This many times displaces both.
const BEYOND_HIDDEN_L1: u64 = 6;
/// The least memory that is kept for displacing lines.
const LEAST_DISPLACING: Bytes = Bytes::mib(1);
/// Larger than any core's own L2.
const BEYOND_L2: Bytes = Bytes::mib(4);
/// On real hardware a flushed line takes several times as long as a hit, and not just this factor.
const EMULATED_WITHIN: f64 = 1.1;
/// The most that is ever read to displace the probed lines.
pub const MOST_DISPLACING: Bytes = Bytes::mib(16);

const CANNOT_FLUSH: &str = "a program cannot flush a cache line here, so no read is known to miss; \
    use x86-64, or Linux on a 64-bit Arm core that is not Apple's";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Load {
    /// Every read hits L1.
    InL1,
    /// Every read misses L1 and hits L2.
    InL2,
    /// The same, where the level that the OS calls L1 has another behind it before L2.
    DeepInL2,
    /// Every read hits, as far out as the caches go: the slowest hits there are.
    InLastLevel,
    /// The lines were read in turn with this much else, so they hit in any cache that holds it all.
    Displaced(Bytes),
    /// Every read misses every cache, and so do the lines beside it.
    Flushed,
    /// Flushed lines on so few pages that no read misses the TLB.
    FewPages,
    /// Every read is of a small page that the TLB has forgotten.
    ManyPages,
}

impl Load {
    /// What one of its reads is called.
    pub fn label(self) -> &'static str {
        match self {
            Self::InL1 => "L1 hit",
            Self::InL2 | Self::DeepInL2 => "L2 hit",
            Self::InLastLevel | Self::Displaced(_) => "last-level hit",
            Self::Flushed => "flushed line",
            Self::FewPages => "TLB hit",
            Self::ManyPages => "new page",
        }
    }
}

pub struct KnownLoads {
    /// The probed lines, and after them the memory that displaces those.
    scratch: Pages,
    l1: Bytes,
    l2: Option<Bytes>,
    /// What pushes a line out to the last level and no further. `None` where that is unknown.
    to_last_level: Option<Bytes>,
    small_pages: OnceCell<Option<Pages>>,
    page_words: usize,
}

fn displacement_to_last_level(caches: &[Cache]) -> Option<Bytes> {
    let last = caches.last().filter(|last| last.level > 1)?;
    let half_of_last = Bytes(last.size_bytes?.0 / 2);
    let inner = caches.iter().find(|cache| cache.level + 1 == last.level).and_then(|cache| cache.size_bytes);
    let beyond_inner = inner.map_or(BEYOND_L2, |size| Bytes(2 * size.0));
    Some(beyond_inner.min(half_of_last).min(MOST_DISPLACING))
}

fn touch<'a>(words: impl Iterator<Item = &'a u32>) {
    black_box(words.fold(0, |sum, word| sum ^ word));
}

pub fn ticks_to_read(word: &u32) -> u32 {
    let read = arch::timed_read(word);
    read.end.wrapping_sub(read.start)
}

/// A line of each page, staggered so that they fall in every set of L1.
fn staggered(page: usize) -> usize {
    page * PAGE_WORDS + page % PAGE_LINES * LINE_WORDS
}

/// Neighbouring pages share a set of L1, and so fall in different sets of L2.
fn in_shared_sets(page: usize) -> usize {
    page * PAGE_WORDS + page * PAGE_LINES / L2_READS * LINE_WORDS
}

impl KnownLoads {
    pub fn new(caches: &[Cache]) -> Result<Self, String> {
        if !cpu::can_flush() {
            return Err(CANNOT_FLUSH.into());
        }
        let size_of = |level| caches.iter().find(|cache| cache.level == level)?.size_bytes;
        let to_last_level = displacement_to_last_level(caches);
        let displacing = to_last_level.unwrap_or(MOST_DISPLACING).max(LEAST_DISPLACING);
        let size = Bytes(4 * PROBED_WORDS as u64 + displacing.0.next_multiple_of(4));
        let mut scratch = Pages::new(size, Placement::default()).map_err(|error| error.to_string())?;
        scratch.bytes_mut().fill(1);
        // A cache that resists thrashing would keep these lines, and turn away the known hits.
        lines::evict(scratch.words());
        Ok(Self {
            scratch,
            l1: size_of(1).unwrap_or(LARGE_L1),
            l2: size_of(2),
            to_last_level,
            small_pages: OnceCell::new(),
            page_words: os::page_bytes().map_or(PAGE_WORDS, |bytes| bytes / 4),
        })
    }

    /// Whether [`Load::InLastLevel`] is what it says. If not, its reads may hit any level.
    pub fn knows_last_level(&self) -> bool {
        self.to_last_level.is_some()
    }

    /// Sets the load up, then returns its words for the caller to read at once, in order.
    pub fn prepare(&self, load: Load) -> Probes<'_> {
        let mut probes = match load {
            Load::InL1 => {
                let probes = Probes::new(self.probed(), READS, |read| staggered(read % 8));
                touch(probes.words());
                probes
            }
            Load::InL2 => self.in_l2(self.beyond_l1()),
            Load::DeepInL2 => self.in_l2(self.deep_in_l2()),
            Load::InLastLevel => self.displaced(self.to_last_level.unwrap_or(Bytes(0))),
            Load::Displaced(size) => self.displaced(size),
            Load::Flushed => self.flushed(staggered),
            Load::FewPages => self.flushed(|read| read * LINE_WORDS),
            Load::ManyPages => self.on_many_pages(),
        };
        // The order that set the load up may have been learnt.
        probes.masked.shuffle(&mut rand::rng());
        probes
    }

    /// In clock ticks.
    pub fn time_each_read(&self, load: Load) -> Vec<f64> {
        self.prepare(load).words().map(|word| f64::from(ticks_to_read(word))).collect()
    }

    fn probed(&self) -> &[u32] {
        &self.scratch.words()[..PROBED_WORDS]
    }

    /// A word of each line of this much memory, apart from the probed lines.
    fn displacing(&self, size: Bytes) -> impl Iterator<Item = &u32> {
        self.scratch.words()[PROBED_WORDS..].iter().take(size.0 as usize / 4).step_by(LINE_WORDS)
    }

    fn beyond_l1(&self) -> Bytes {
        Bytes(self.l1.0 * 5 / 4)
    }

    /// Half of L2 is left to the probed lines.
    fn deep_in_l2(&self) -> Bytes {
        let room = self.l2.map_or(Bytes(0), |l2| Bytes(l2.0 / 2));
        Bytes(self.l1.0 * BEYOND_HIDDEN_L1).min(room).min(LEAST_DISPLACING).max(self.beyond_l1())
    }

    fn in_l2(&self, displacing: Bytes) -> Probes<'_> {
        let probes = Probes::new(self.probed(), L2_READS, in_shared_sets);
        // A line that was read only once is the first to go under every policy.
        arch::flush(probes.words());
        touch(probes.words());
        for _ in 0..L1_PASSES {
            touch(self.displacing(displacing));
        }
        probes
    }

    fn displaced(&self, size: Bytes) -> Probes<'_> {
        let probes = Probes::new(self.probed(), READS, staggered);
        for _ in 0..LAST_LEVEL_PASSES {
            touch(probes.words().chain(self.displacing(size)));
        }
        probes
    }

    fn flushed(&self, position: fn(usize) -> usize) -> Probes<'_> {
        let probes = Probes::new(self.probed(), READS, position);
        touch(probes.words());
        // With its neighbours in cache, a line would hide an event that counts prefetches.
        arch::flush((0..READS).flat_map(|read| self.lines_around(position(read))));
        probes
    }

    fn lines_around(&self, word: usize) -> impl Iterator<Item = &u32> {
        let reach = NEIGHBOURS * LINE_WORDS;
        self.scratch.words()[word.saturating_sub(reach)..=word + reach].iter().step_by(LINE_WORDS)
    }

    fn on_many_pages(&self) -> Probes<'_> {
        let size = Bytes((SMALL_PAGES * self.page_words * 4) as u64);
        let Some(pages) = self.small_pages.get_or_init(|| Pages::unwritten(size).ok()) else {
            return Probes::new(self.probed(), READS, staggered);
        };
        touch(pages.words().iter().step_by(self.page_words));
        // Every fourth page of the quarter that was touched longest ago.
        Probes::new(pages.words(), READS, |read| 4 * read * self.page_words)
    }

    /// Takes the lines that the loads have used out of the caches.
    pub fn evict(&self) {
        lines::evict(self.scratch.words());
        if let Some(Some(pages)) = self.small_pages.get() {
            arch::flush(pages.words().iter().step_by(self.page_words));
        }
    }

    /// The quickest of several passes over a load.
    fn least_time(&self, load: Load) -> Duration {
        let mut least = Duration::MAX;
        for _ in 0..9 {
            let probes = self.prepare(load);
            let start = Instant::now();
            probes.read_one_by_one();
            least = least.min(start.elapsed());
        }
        least
    }
}

impl Drop for KnownLoads {
    fn drop(&mut self) {
        self.evict();
    }
}

/// Whether a CPU that should flush a line reads it no slower afterwards, which is so on no real one.
pub fn is_emulated() -> bool {
    let small_cache = Cache { level: 2, size_bytes: Some(Bytes::kib(2)), ..Cache::default() };
    let Ok(loads) = KnownLoads::new(&[small_cache]) else { return false };
    (0..3).all(|_| {
        loads.least_time(Load::Flushed) <= loads.least_time(Load::InLastLevel).mul_f64(EMULATED_WITHIN)
    })
}

/// The words to read. Some cores prefetch through any list of pointers or positions that they see
/// being followed, which turns known misses into hits. So the list is kept masked.
pub struct Probes<'a> {
    memory: &'a [u32],
    masked: Vec<u32>,
    mask: u32,
}

impl<'a> Probes<'a> {
    fn new(memory: &'a [u32], reads: usize, position: impl Fn(usize) -> usize) -> Self {
        let mask = rand::random::<u32>() | 1 << 31;
        Self { memory, masked: (0..reads).map(|read| position(read) as u32 ^ mask).collect(), mask }
    }

    pub fn reads(&self) -> usize {
        self.masked.len()
    }

    pub fn words(&self) -> impl Iterator<Item = &'a u32> {
        self.masked.iter().map(|masked| &self.memory[(masked ^ self.mask) as usize])
    }

    /// Each read ends before the next begins, as in a serial walk.
    pub fn read_one_by_one(&self) {
        black_box(self.words().fold(0, |sum, word| sum ^ arch::timed_read(word).value));
    }
}

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    fn pages(probes: &Probes, page_bytes: usize) -> Vec<usize> {
        probes.words().map(|word| std::ptr::from_ref(word).addr() / page_bytes).collect()
    }

    #[test]
    fn known_misses_give_a_prefetcher_nothing_to_follow() {
        let loads = KnownLoads::new(&[]).unwrap();
        for load in [Load::Flushed, Load::ManyPages] {
            let first = loads.prepare(load);
            let second = loads.prepare(load);
            assert_eq!(BTreeSet::from_iter(pages(&first, 4096)).len(), READS, "one line a page");
            assert_ne!(pages(&first, 4096), pages(&second, 4096), "no order repeats");
            assert!(
                first.masked.iter().all(|kept| *kept as usize >= first.memory.len()),
                "no position is kept"
            );
        }
    }

    #[test]
    fn each_read_has_a_page_to_itself_where_pages_are_large() {
        let mut loads = KnownLoads::new(&[]).unwrap();
        loads.page_words = (64 << 10) / 4;
        assert_eq!(BTreeSet::from_iter(pages(&loads.prepare(Load::ManyPages), 64 << 10)).len(), READS);
    }

    #[test]
    fn known_l2_hits_have_a_page_each_and_load_the_sets_of_l1_evenly() {
        let loads = KnownLoads::new(&[]).unwrap();
        let probes = loads.prepare(Load::InL2);
        assert_eq!(BTreeSet::from_iter(pages(&probes, 4096)).len(), probes.reads());
        let mut lines_in_set = [0; PAGE_LINES];
        for line in pages(&probes, 64) {
            lines_in_set[line % PAGE_LINES] += 1;
        }
        assert_eq!(lines_in_set, [probes.reads() / PAGE_LINES; PAGE_LINES]);
    }

    #[test]
    fn what_pushes_known_l2_hits_out_of_l1_is_larger_than_l1() {
        let loads = KnownLoads::new(&[]).unwrap();
        assert!(loads.beyond_l1() > loads.l1 && loads.deep_in_l2() >= loads.beyond_l1());
    }

    #[test]
    fn known_last_level_hits_are_pushed_out_of_l2_and_no_further() {
        let cache = |level, size| Cache { level, size_bytes: Some(size), ..Cache::default() };
        let displacing = |l2, l3| displacement_to_last_level(&[cache(2, l2), cache(3, l3)]);
        assert_eq!(displacing(Bytes::mib(1), Bytes::mib(32)), Some(Bytes::mib(2)));
        assert_eq!(displacing(Bytes::mib(2), Bytes::mib(4)), Some(Bytes::mib(2)));
        assert_eq!(displacement_to_last_level(&[cache(1, Bytes::kib(32))]), None);
    }
}
