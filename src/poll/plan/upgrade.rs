//! Reading a plan of version 2 as one of today's.

use toml::{Table, Value};

fn table<'a>(parent: &'a mut Table, key: &str) -> Option<&'a mut Table> {
    parent.get_mut(key)?.as_table_mut()
}

fn name(machine: &Value) -> Option<&str> {
    machine.get("name")?.as_str()
}

/// Whatever is amiss is left for the reader of today's plans to refuse.
pub fn from_version_2(plan: &mut Table) -> Option<()> {
    let purpose = table(plan, "purpose")?;
    // The peers' allowed times already hold it.
    purpose.remove("cold_start");
    let adversary = purpose.get("adversary")?.clone();
    let peers = purpose.get("peers")?.as_array()?;
    // A peer's name got a suffix there if it was predicted, or was one of several runs.
    let is_named_after = |peer| {
        let suffix = name(&adversary).and_then(|name| name.strip_prefix(peer));
        suffix.is_some_and(|suffix| suffix.is_empty() || suffix.starts_with([' ', '-']))
    };
    if !peers.iter().filter_map(name).any(is_named_after) {
        purpose.insert("named_adversary".into(), adversary);
    }
    let content = table(table(purpose, "goal")?, "content")?;
    // It was always SHA-256.
    content.remove("hash");
    let bytes = content.remove("size_bytes")?;
    content.insert("bytes".into(), bytes);
    Some(())
}
