//! Many walks at once on one core: step each lane, prefetch its next word, and move on.

use std::cell::Cell;
use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::serial::{Plain, Serial};
use super::state::{Cursor, State};
use super::{Digest, WalkParams, Walker};
use crate::machine::arch::{self, VectorLanes};

pub const MOST_LANES: usize = 1024;

/// A lane's word is prefetched this many steps after its own. Its address is then ready, where at
/// once the prefetch would wait for three dependent loads and hold up the reads behind it.
const LONGEST_LAG: usize = 8;

/// Which cache a prefetch aims at.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Prefetch {
    /// Best while T is in cache. It holds one of L1's few miss buffers until the line arrives.
    L1,
    /// L2 can wait for several times as many lines, which on some cores doubles the throughput.
    Outer,
}

/// How a thread walks. One lane is the serial kernel, which does not prefetch.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Shape")]
pub struct KernelConfig {
    pub lanes: usize,
    pub prefetch: Prefetch,
}

impl KernelConfig {
    pub const SERIAL: Self = Self { lanes: 1, prefetch: Prefetch::L1 };
}

impl Prefetch {
    #[inline(always)]
    pub fn fetch(self, word: &u32) {
        match self {
            Self::L1 => arch::prefetch_l1(word),
            Self::Outer => arch::prefetch_outer(word),
        }
    }
}

impl fmt::Display for KernelConfig {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (self.lanes, self.prefetch) {
            (1, _) => f.write_str("1 lane"),
            (lanes, Prefetch::L1) => write!(f, "{lanes} lanes, prefetch to L1"),
            (lanes, Prefetch::Outer) => write!(f, "{lanes} lanes, prefetch to L2"),
        }
    }
}

pub struct Kernel {
    prefetch: Prefetch,
    states: Vec<State>,
    vectors: Option<VectorLanes>,
}

impl Kernel {
    pub fn new(config: KernelConfig) -> Self {
        // Unoptimised, as in tests, vectors are far slower than the scalar loop.
        let may_use_vectors = config.prefetch == Prefetch::Outer && !cfg!(debug_assertions);
        Self::with(config, VectorLanes::where_faster(config.lanes).filter(|_| may_use_vectors))
    }

    fn with(config: KernelConfig, vectors: Option<VectorLanes>) -> Self {
        Self {
            prefetch: config.prefetch,
            states: vec![State::EMPTY; config.lanes.clamp(1, MOST_LANES)],
            vectors,
        }
    }

    /// Makes the walks only to show `on_read` the words that they read, in no useful order.
    pub fn trace(&mut self, params: WalkParams, indices: &[u64], mut on_read: impl FnMut(usize, &u32)) {
        let width = self.width();
        for (batch, indices) in indices.chunks(width).enumerate() {
            let states = &mut self.states[..indices.len()];
            advance(states, params, indices, arch::prefetch_outer, |lane, word| {
                on_read(batch * width + lane, word);
            });
        }
    }
}

impl Walker for Kernel {
    fn width(&self) -> usize {
        self.states.len()
    }

    fn walk(&mut self, params: WalkParams, indices: &[u64], done: &mut dyn FnMut(u64, Digest)) {
        if self.width() == 1 {
            return Serial(Plain).walk(params, indices, done);
        }
        for indices in indices.chunks(self.width()) {
            let states = &mut self.states[..indices.len()];
            let is_done = self
                .vectors
                .as_mut()
                .is_some_and(|vectors| advance_in_vectors(vectors, states, params, indices));
            // Two copies of the loop, so that it holds no test of the hint.
            match self.prefetch {
                _ if is_done => {}
                Prefetch::L1 => advance(states, params, indices, arch::prefetch_l1, |_, _| ()),
                Prefetch::Outer => advance(states, params, indices, arch::prefetch_outer, |_, _| ()),
            }
            let (pairs, odd) = states.as_chunks_mut();
            let (index_pairs, odd_index) = indices.as_chunks::<2>();
            for (pair, indices) in pairs.iter_mut().zip(index_pairs) {
                let [first, second] = State::finish_pair(pair);
                done(indices[0], first);
                done(indices[1], second);
            }
            for (state, index) in odd.iter_mut().zip(odd_index) {
                done(*index, state.finish());
            }
        }
    }
}

/// Returns false where the batch or the table does not suit vectors.
fn advance_in_vectors(
    vectors: &mut VectorLanes,
    states: &mut [State],
    params: WalkParams,
    indices: &[u64],
) -> bool {
    let mut arrays = Vec::with_capacity(states.len());
    for (state, index) in states.iter_mut().zip(indices) {
        state.start(params.table.a0, params.nonce, *index);
        arrays.push(state.array());
    }
    vectors.advance(&mut arrays, params.table.t, params.length.steps())
}

/// Takes the lanes through a whole walk in lockstep, so that they share `i`.
#[inline(never)]
fn advance(
    states: &mut [State],
    params: WalkParams,
    indices: &[u64],
    prefetch: impl Fn(&u32),
    mut on_read: impl FnMut(usize, &u32),
) {
    let t = params.table.t;
    assert!(!t.is_empty());
    // The first few cursors repeat the last few, so that every lane has one that lags it.
    let lanes = states.len();
    let lag = (states.len() / 8).min(LONGEST_LAG);
    let mut cursors = vec![Cursor::default(); lag + lanes];
    for ((state, cursor), index) in states.iter_mut().zip(&mut cursors[lag..]).zip(indices) {
        *cursor = state.start(params.table.a0, params.nonce, *index);
        prefetch(cursor.word(t));
    }
    for taken in 0..params.length.steps() {
        cursors.copy_within(lanes.., 0);
        let cursors = Cell::from_mut(&mut cursors[..]).as_slice_of_cells();
        for (lane, ((state, cursor), lagging)) in
            states.iter_mut().zip(&cursors[lag..]).zip(cursors).enumerate()
        {
            let word = cursor.get().word(t);
            on_read(lane, word);
            cursor.set(state.step(cursor.get(), (taken + 1) as u8, *word));
            prefetch(lagging.get().word(t));
        }
    }
}

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    use super::*;
    use crate::walk::table::LoadedTable;
    use crate::walk::{Length, Nonce};

    /// The serial kernel is held to the reference. Without AVX-512, this tests the scalar loop again.
    #[test]
    fn vectors_give_the_serial_kernels_digests_in_whole_groups_and_beside_them() {
        let table = LoadedTable::from_seed("vectors", 1 << 16).unwrap();
        let nonce = Nonce::new(b"n").unwrap();
        let indices: Vec<u64> = (5..5 + 48 + 16 + 3).collect();
        for (lanes, steps) in [(48, 1), (48, 600), (16, 257)] {
            let params = WalkParams { table: table.view(), nonce: &nonce, length: Length::of(steps) };
            let digests = |walker: &mut dyn Walker| {
                let mut digests = Vec::new();
                walker.walk(params, &indices, &mut |index, digest| digests.push((index, digest)));
                digests
            };
            let mut kernel =
                Kernel::with(KernelConfig { lanes, prefetch: Prefetch::Outer }, VectorLanes::new());
            assert_eq!(digests(&mut kernel), digests(&mut Serial(Plain)), "{lanes} lanes, {steps} steps");
        }
    }
}
