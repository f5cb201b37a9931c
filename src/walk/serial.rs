//! One walk at a time, as the paper assumes. Each step waits for the read before it.

use super::state::State;
use super::{Digest, WalkParams, Walker};

/// How a serial walk reads T. Measurements put their probes here, inside the real kernel.
pub trait Reader {
    fn read(&mut self, word: &u32) -> u32;

    /// Sees the words outside T that the walk uses: `A0` at its start, and its own state.
    fn also_used<'a>(&mut self, _words: impl IntoIterator<Item = &'a u32>) {}
}

pub struct Plain;

impl Reader for Plain {
    #[inline(always)]
    fn read(&mut self, word: &u32) -> u32 {
        *word
    }
}

pub struct Serial<R = Plain>(pub R);

impl<R: Reader> Walker for Serial<R> {
    fn walk(&mut self, params: WalkParams, indices: &[u64], done: &mut dyn FnMut(u64, Digest)) {
        let t = params.table.t;
        let mut state = State::EMPTY;
        assert!(!t.is_empty());
        for &index in indices {
            let mut cursor = state.start(params.table.a0, params.nonce, index);
            self.0.also_used(params.table.a0);
            for taken in 0..params.length.steps() {
                let i = (taken + 1) as u8;
                cursor = state.step(cursor, i, self.0.read(cursor.word(t)));
                self.0.also_used(state.touched(cursor, i));
            }
            done(index, state.finish());
        }
    }
}
