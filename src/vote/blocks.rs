//! Hashing content block by block, in flat memory whatever the size of a block.

use std::io::{ErrorKind, Read};

use sha2::{Digest, Sha256};

use super::wire::MOST_BLOCKS;
use crate::base::error::{Error, Result, ensure};
use crate::base::text::grouped;
use crate::base::units::Bytes;

/// Small enough to be hashed while it is still in L2.
const BUFFER_BYTES: usize = 128 << 10;

/// Content of a known size can be refused before any work.
pub fn check_count(content: Bytes, block: Bytes) -> Result<()> {
    let (most, enough) = (
        grouped(MOST_BLOCKS as u64),
        Bytes(content.0.div_ceil(MOST_BLOCKS as u64).next_power_of_two()).flag(),
    );
    ensure!(
        content.0.div_ceil(block.0) <= MOST_BLOCKS as u64,
        "the content has over {most} blocks of {block}, the limit for a vote",
        "agree on a --block-size of at least {enough}"
    );
    Ok(())
}

pub fn hashes(
    key: [u8; 32],
    block: Bytes,
    mut content: impl Read,
    on_bytes: &dyn Fn(Bytes),
) -> Result<Vec<[u8; 32]>> {
    let start = |number: usize| Sha256::new_with_prefix(key).chain_update((number as u64).to_le_bytes());
    let (mut buffer, mut hashes, mut hash, mut total) = (vec![0; BUFFER_BYTES], Vec::new(), start(0), 0);
    loop {
        let mut unhashed = match content.read(&mut buffer) {
            Ok(0) => break,
            Ok(count) => &buffer[..count],
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            Err(error) => {
                return Err(Error::new(
                    format!("cannot read the content: {error}"),
                    "check the path and the device",
                ));
            }
        };
        check_count(Bytes(total + unhashed.len() as u64), block)?;
        while !unhashed.is_empty() {
            let (piece, rest) =
                unhashed.split_at((block.0 - total % block.0).min(unhashed.len() as u64) as usize);
            hash.update(piece);
            (total, unhashed) = (total + piece.len() as u64, rest);
            if total % block.0 == 0 {
                hashes.push(std::mem::replace(&mut hash, start(hashes.len() + 1)).finalize().into());
            }
        }
        on_bytes(Bytes(total));
    }
    if total % block.0 != 0 {
        hashes.push(hash.finalize().into());
    }
    Ok(hashes)
}
