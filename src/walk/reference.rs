//! The walk as the specification states it. It shares no code with the kernels that it checks.

use sha2::{Digest as _, Sha256};

use super::{Digest, WalkParams};

/// Makes one walk, passing each position read in T to `on_read`.
pub fn walk(params: WalkParams, index: u64, mut on_read: impl FnMut(usize)) -> Digest {
    let WalkParams { table, nonce, length } = params;
    let mask = Sha256::new().chain_update(nonce.bytes()).chain_update(index.to_le_bytes()).finalize();
    let mask: Vec<u32> = mask.as_chunks().0.iter().map(|word| u32::from_le_bytes(*word)).collect();
    let mut a: Vec<u32> = (0..256).map(|k| u32::from_le(table.a0[k]) ^ mask[k % 8]).collect();
    let mut c = a[255] as usize % table.t.len();
    let mut i = 0;
    let mut j = 0;
    for _ in 0..length.steps() {
        on_read(c);
        let t = u32::from_le(table.t[c]);
        i = (i + 1) % 256;
        j = (j + a[i] as usize % 256) % 256;
        a[i] = a[i].wrapping_add(t).rotate_right(11);
        a.swap(i, j);
        c = (t ^ a[a[i].wrapping_add(a[j]) as usize % 256]) as usize % table.t.len();
    }
    let bytes: Vec<u8> = a.iter().flat_map(|word| word.to_le_bytes()).collect();
    Digest(Sha256::digest(bytes).into())
}
