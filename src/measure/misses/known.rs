//! Reads whose fate is known beforehand, to calibrate timing and to test counters on.

use std::hint::black_box;

use rand::seq::SliceRandom;

use crate::base::units::Bytes;
use crate::machine::arch;
use crate::machine::caches::Cache;
use crate::machine::pages::{PageSize, Pages, Placement};
use crate::measure::harness::executor::LINE_BYTES;

pub const READS: usize = 1024;
/// One line per page, in random order, leaves a prefetcher nothing to find.
const STRIDE_WORDS: usize = 1024;
const LINE_WORDS: usize = LINE_BYTES / 4;
const PROBED: Bytes = Bytes((READS * STRIDE_WORDS * 4) as u64);
/// Some last levels take a displaced line only once it has been wanted again.
const DISPLACEMENTS: usize = 4;
/// More small pages than any TLB holds.
const SMALL_PAGES: usize = 16 * READS;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Load {
    /// Every read hits L1.
    InL1,
    /// Every read hits, as far out as the caches go: the slowest hits there are.
    InLastLevel,
    /// Every read misses every cache.
    Flushed,
    /// Every read is of a small page that the TLB has forgotten.
    ManyPages,
}

pub struct KnownLoads {
    /// The probed lines, and after them enough to displace those from all but the last level.
    scratch: Pages,
    small_pages: std::cell::OnceCell<Option<Pages>>,
}

impl KnownLoads {
    pub fn new(caches: &[Cache]) -> Result<Self, String> {
        if !arch::CAN_TIME_READS {
            return Err(
                "cache lines cannot be flushed on this platform; use x86-64, or 64-bit Arm under Linux"
                    .into(),
            );
        }
        let displacing = match caches {
            [.., Cache { size_bytes: Some(inner), .. }, Cache { size_bytes: Some(last), .. }] => {
                (2 * inner.0).min(last.0 / 2)
            }
            _ => 0,
        };
        let size = Bytes(PROBED.0 + displacing.min(Bytes::mib(16).0).next_multiple_of(4));
        let mut scratch = Pages::new(size, Placement::default()).map_err(|error| error.to_string())?;
        scratch.bytes_mut().fill(1);
        Ok(Self { scratch, small_pages: Default::default() })
    }

    /// Sets the load up, then returns its words for the caller to read at once, in order.
    pub fn prepare(&self, load: Load) -> Probes<'_> {
        let (probed, displacing) = self.scratch.words().split_at(PROBED.0 as usize / 4);
        let line = |page: usize| page * STRIDE_WORDS + page % (STRIDE_WORDS / LINE_WORDS) * LINE_WORDS;
        let touch = |words: &mut dyn Iterator<Item = &u32>| black_box(words.fold(0, |sum, word| sum ^ word));
        let mut probes = Probes::new(probed, |page| line(if load == Load::InL1 { page % 8 } else { page }));
        touch(&mut probes.words());
        match load {
            Load::InL1 => {}
            Load::InLastLevel => (0..DISPLACEMENTS).for_each(|_| {
                touch(&mut probes.words().chain(displacing.iter().step_by(LINE_WORDS)));
            }),
            Load::Flushed => probes.words().for_each(arch::flush),
            Load::ManyPages => {
                let pages = self.small_pages.get_or_init(|| {
                    Pages::new(Bytes((SMALL_PAGES * STRIDE_WORDS * 4) as u64), Placement::on(PageSize::Small))
                        .ok()
                });
                if let Some(all) = pages.as_ref().map(Pages::words) {
                    touch(&mut all.iter().step_by(STRIDE_WORDS));
                    // Every fourth page of the quarter that was touched longest ago.
                    probes = Probes::new(all, |page| 4 * page * STRIDE_WORDS);
                }
            }
        }
        // The order that set the load up may have been learnt.
        probes.masked.shuffle(&mut rand::rng());
        probes
    }
}

/// Whether flushing a line makes it no slower to read, which is so on no real machine.
pub fn is_emulated() -> bool {
    let Ok(loads) = KnownLoads::new(&[]) else { return false };
    let quickest = |load| {
        let pass = |_| {
            let (probes, start) = (loads.prepare(load), std::time::Instant::now());
            black_box(probes.words().fold(0, |sum, word| sum ^ arch::timed_read(word).value));
            start.elapsed()
        };
        (0..9).map(pass).min().unwrap_or_default()
    };
    (0..3).all(|_| quickest(Load::Flushed) <= quickest(Load::InLastLevel).mul_f64(1.1))
}

/// The words to read. Some cores prefetch through any list of pointers or positions that they see
/// being followed, which turns known misses into hits. So the list is kept masked.
pub struct Probes<'a> {
    memory: &'a [u32],
    masked: Vec<u32>,
    mask: u32,
}

impl<'a> Probes<'a> {
    fn new(memory: &'a [u32], position: impl Fn(usize) -> usize) -> Self {
        let mask = rand::random::<u32>() | 1 << 31;
        Self { memory, masked: (0..READS).map(|read| position(read) as u32 ^ mask).collect(), mask }
    }

    pub fn words(&self) -> impl Iterator<Item = &'a u32> {
        self.masked.iter().map(|masked| &self.memory[(masked ^ self.mask) as usize])
    }
}

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn known_misses_give_a_prefetcher_nothing_to_follow() {
        let loads = KnownLoads::new(&[]).unwrap();
        let pages = |probes: &Probes| {
            Vec::from_iter(probes.words().map(|word| std::ptr::from_ref(word).addr() >> 12))
        };
        for load in [Load::Flushed, Load::ManyPages] {
            let (first, second) = (loads.prepare(load), loads.prepare(load));
            assert_eq!(BTreeSet::from_iter(pages(&first)).len(), READS, "one line a page");
            assert_ne!(pages(&first), pages(&second), "no order repeats");
            assert!(
                first.masked.iter().all(|kept| *kept as usize >= first.memory.len()),
                "no position is kept"
            );
        }
    }
}
