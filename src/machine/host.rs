//! An id that tells two hosts apart, and says nothing else of them.

use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;

use super::os;
use super::sysroot::Sysroot;

/// With a key of our own, as machine-id(5) advises, the id matches none that another program derives.
/// Stored profiles hold ids, so it never changes.
const KEY: &[u8] = b"mbfbench machine id 1";
const ID_BYTES: usize = 16;

/// Containers and small distributions often have no machine id. That of the boot still tells their hosts apart.
const FILES: [&str; 3] = ["etc/machine-id", "var/lib/dbus/machine-id", "proc/sys/kernel/random/boot_id"];

/// An image that has never booted holds nothing, zeros or the word `uninitialized`.
fn parse(text: &str) -> Option<u128> {
    u128::from_str_radix(&text.replace('-', ""), 16).ok().filter(|id| *id != 0)
}

/// A keyed hash of the system's id for this machine. `None` where it has none.
pub fn id(root: &Sysroot) -> Option<String> {
    let from_files = FILES.iter().filter_map(|path| root.text(path));
    let from_system = root.is_live().then(os::machine_id).flatten();
    let secret = from_files.chain(from_system).find_map(|text| parse(&text))?;
    let hash = Hmac::<Sha256>::new_from_slice(KEY).ok()?.chain_update(secret.to_be_bytes()).finalize();
    Some(hex::encode(&hash.into_bytes()[..ID_BYTES]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::machine::tests::Dump;

    const SECRET: &str = "0123456789abcdef0123456789abcdef";

    fn id_with(files: &[(&str, &str)]) -> Option<String> {
        id(&files.iter().fold(Dump::new("0"), |dump, (path, text)| dump.with(path, text)).root())
    }

    #[test]
    fn the_id_is_a_keyed_hash_that_never_changes() {
        // From Python's hmac module.
        assert_eq!(id_with(&[(FILES[0], SECRET)]).unwrap(), "c05327858b91f1ff9569461a48f49bd2");
        assert_ne!(id_with(&[(FILES[0], SECRET)]), id_with(&[(FILES[0], &SECRET.replace('f', "e"))]));
    }

    #[test]
    fn hosts_without_a_machine_id_do_not_share_one() {
        for blank in ["", "uninitialized", &"0".repeat(32)] {
            assert_eq!(id_with(&[(FILES[0], blank)]), None);
            let booted = |boot| id_with(&[(FILES[0], blank), (FILES[2], boot)]).unwrap();
            assert_ne!(
                booted("5f1d9c3e-7a42-4b8e-9d11-0c6e2f8a7b34"),
                booted("c0a8e1d2-3b54-4f67-8a90-1b2c3d4e5f60")
            );
        }
    }
}
