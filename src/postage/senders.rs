//! The entries of a policy for particular senders, and which of them applies.

use std::collections::BTreeMap;

use super::address::Address;
use super::pattern::Pattern;
use super::price::{Price, Tariff};
use crate::base::error::{Result, ensure};

struct Entry {
    /// As the policy spells it.
    key: String,
    /// `None` is free.
    tariff: Option<Tariff>,
}

/// The walks of an honest sender, and then those that a cheat cannot avoid.
fn dearness(price: Option<Price>) -> (u64, u64) {
    price.map_or((0, 0), |price| (price.scheme.mean_walks(), price.enforced_walks() as u64))
}

/// One pattern can have several entries, as a policy may list each spelling of a domain.
#[derive(Default)]
pub struct Senders(BTreeMap<Pattern, Vec<Entry>>);

impl Senders {
    pub fn add(&mut self, key: &str, tariff: Option<Tariff>) -> Result<()> {
        let entries = self.0.entry(key.parse()?).or_default();
        let key = key.trim().to_lowercase();
        ensure!(entries.iter().all(|entry| entry.key != key), "it is listed twice", "keep one entry");
        entries.push(Entry { key, tariff });
        Ok(())
    }

    /// The prices of all entries that match. The first applies: it is the narrowest, and of those the dearest.
    pub fn prices_for(&self, sender: &Address) -> Result<Vec<Option<Price>>> {
        let sender = sender.untagged();
        let mut matching = Vec::new();
        for (pattern, entries) in self.0.iter().filter(|(pattern, _)| pattern.matches(&sender)) {
            for entry in entries {
                matching.push((pattern, entry.tariff.as_ref().map(Tariff::price).transpose()?));
            }
        }
        matching.sort_by_cached_key(|(pattern, price)| (pattern.narrowness(), dearness(*price)));
        Ok(matching.into_iter().rev().map(|(_, price)| price).collect())
    }
}
