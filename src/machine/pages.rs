//! Memory for tables: aligned, on huge pages where the OS grants them, and within every limit.

use std::io::ErrorKind;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use memmap2::MmapMut;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::sysroot::Sysroot;
use super::{memory, numa, os};
use crate::base::error::{Error, Result, ensure};
use crate::base::units::Bytes;

/// Left free beside any mapping, for the program's own needs.
const RESERVE: Bytes = Bytes::mib(8);
const USUAL_HUGE_PAGE: Bytes = Bytes::mib(2);

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
pub enum PageSize {
    /// The smallest pages, as a peer without transparent huge pages has
    Small,
    /// Huge pages, where the OS grants them
    #[default]
    Huge,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Placement {
    pub pages: PageSize,
    /// By default the calling thread's NUMA node, unless the user has set a policy with `numactl`.
    pub node: Option<usize>,
}

impl Placement {
    pub fn on(pages: PageSize) -> Self {
        Self { pages, node: None }
    }
}

pub struct Pages {
    map: MmapMut,
    used: Range<usize>,
}

static NODE_DENIED: AtomicBool = AtomicBool::new(false);

/// Whether this process has been forbidden to choose a NUMA node, as Docker forbids by default.
pub fn node_was_denied() -> bool {
    NODE_DENIED.load(Relaxed)
}

pub fn huge_page_size(root: &Sysroot) -> Option<Bytes> {
    root.value("sys/kernel/mm/transparent_hugepage/hpage_pmd_size")
        .filter(|size: &Bytes| size.0.is_power_of_two())
}

/// `always`, `madvise` or `never`.
pub fn huge_page_policy(root: &Sysroot) -> Option<String> {
    Some(
        root.text("sys/kernel/mm/transparent_hugepage/enabled")?.split_once('[')?.1.split_once(']')?.0.into(),
    )
}

/// The calling thread's, unless the user has set a memory policy.
fn own_node(root: &Sysroot) -> Option<usize> {
    let node = numa::node_of(&numa::nodes(root), os::current_cpu()?)?;
    numa::own_policy(root).is_none().then_some(node)
}

impl Pages {
    /// Zeroed memory. Until it is written, it takes nothing but page tables.
    pub fn new(size: Bytes, placement: Placement) -> Result<Self> {
        let root = Sysroot::live();
        if let Some(memory::Available { bytes, limited_by }) = memory::available(&root) {
            // Page tables take 1/512 where huge pages are refused.
            ensure!(
                size.0 + size.0 / 256 + RESERVE.0 <= bytes.0,
                "{size} of memory is needed, with {RESERVE} to spare, and {limited_by} leaves {bytes}",
                "use a smaller table, or make more memory available"
            );
        }
        // A small table is not worth a huge page of 32 or 512 MiB.
        let page = huge_page_size(&root).filter(|page| *page <= size).unwrap_or(USUAL_HUGE_PAGE).0 as usize;
        let whole_pages = size.0.next_multiple_of(page as u64);
        let mut map = map(whole_pages + page as u64)?;
        let start = map.as_ptr().align_offset(page);
        let aligned = start..start + whole_pages as usize;
        os::advise_pages(&map, aligned.clone(), placement.pages == PageSize::Huge);
        if let Some(node) = placement.node.or_else(|| own_node(&root)) {
            // The pages then land where they are first written, which is usually right.
            if os::prefer_node(&mut map[aligned], node)
                .is_err_and(|error| error.kind() == ErrorKind::PermissionDenied)
            {
                NODE_DENIED.store(true, Relaxed);
            }
        }
        Ok(Self { map, used: start..start + size.0 as usize })
    }

    /// Address space on small pages that is only ever read, and so takes no memory but page tables.
    pub fn unwritten(size: Bytes) -> Result<Self> {
        let map = map(size.0)?;
        let used = 0..map.len();
        os::advise_pages(&map, used.clone(), false);
        Ok(Self { map, used })
    }

    /// The share that is really on the node.
    pub fn share_on(&self, node: usize) -> Option<f64> {
        let root = Sysroot::live();
        let node = numa::nodes(&root).into_iter().find(|listed| listed.id == node)?;
        numa::share_on(&root.text("proc/self/numa_maps")?, self.words().as_ptr().addr(), &node.members)
    }

    pub fn words(&self) -> &[u32] {
        bytemuck::cast_slice(&self.map[self.used.clone()])
    }

    pub fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.map[self.used.clone()]
    }

    /// The share that is really on huge pages. Asking for them guarantees nothing.
    pub fn huge_share(&self) -> Option<f64> {
        let start = self.map.as_ptr().addr() + self.used.start;
        huge_share_in(&Sysroot::live().text("proc/self/smaps")?, start..start + self.used.len())
    }
}

fn map(bytes: u64) -> Result<MmapMut> {
    let length = usize::try_from(bytes).map_err(|_| ErrorKind::OutOfMemory.into());
    length.and_then(MmapMut::map_anon).map_err(|error| {
        Error::new(
            format!("cannot map {} of memory: {error}", Bytes(bytes)),
            "use a smaller table, or raise ulimit -v",
        )
    })
}

/// From the line that starts a mapping in `smaps`.
fn addresses(line: &str) -> Option<Range<usize>> {
    let (start, end) = line.split(' ').next()?.split_once('-')?;
    Some(usize::from_str_radix(start, 16).ok()?..usize::from_str_radix(end, 16).ok()?)
}

fn huge_share_in(smaps: &str, wanted: Range<usize>) -> Option<f64> {
    let mut overlaps = false;
    let mut huge_bytes = None;
    for line in smaps.lines() {
        if let Some(mapping) = addresses(line) {
            overlaps = mapping.start < wanted.end && wanted.start < mapping.end;
        } else if overlaps && let Some(size) = line.strip_prefix("AnonHugePages:") {
            *huge_bytes.get_or_insert(0.0) += size.parse::<Bytes>().ok()?.as_f64();
        }
    }
    Some((huge_bytes? / wanted.len() as f64).min(1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn coverage_counts_only_the_tables_own_mapping() {
        let smaps =
            "0-400000 rw-p 0\nAnonHugePages:   4096 kB\n400000-c00000 rw-p 0\nAnonHugePages:   2048 kB\n";
        assert_eq!(huge_share_in(smaps, 0x400000..0xc00000), Some(0.25));
        assert_eq!(huge_share_in(smaps, 0xd00000..0xe00000), None);
    }
}
