//! The entries of a policy for particular senders, and which of them applies.

use std::collections::BTreeMap;

use super::address::Address;
use super::pattern::Pattern;
use super::price::Price;
use crate::base::error::{Result, ensure};
use crate::base::text::excerpt;
use crate::base::warning::{Warning, WarningKind};

struct Entry {
    /// As the policy spells it.
    key: String,
    /// `None` is free.
    price: Option<Price>,
}

impl Entry {
    /// The walks of an honest sender, and then those that a cheat cannot avoid.
    fn dearness(&self) -> (u64, u64) {
        self.price.map_or((0, 0), |price| (price.scheme.mean_walks(), price.enforced_walks() as u64))
    }
}

/// One pattern can have several entries, as a policy for release 0.2.0 had to list each spelling of a domain.
#[derive(Default)]
pub struct Senders(BTreeMap<Pattern, Vec<Entry>>);

impl Senders {
    pub fn add(&mut self, key: &str, price: Option<Price>) -> Result<()> {
        let entries = self.0.entry(key.parse()?).or_default();
        let key = key.trim().to_lowercase();
        ensure!(entries.iter().all(|entry| entry.key != key), "it is listed twice", "keep one entry");
        entries.push(Entry { key, price });
        Ok(())
    }

    /// The prices of all entries that match. The first applies: it is the narrowest, and of those the dearest.
    pub fn prices_for(&self, sender: &Address) -> Vec<Option<&Price>> {
        let sender = sender.untagged();
        let mut matching = Vec::new();
        for (pattern, entries) in &self.0 {
            if pattern.matches(&sender) {
                matching.extend(entries.iter().map(|entry| (pattern, entry)));
            }
        }
        matching.sort_by_cached_key(|(pattern, entry)| (pattern.narrowness(), entry.dearness()));
        matching.into_iter().rev().map(|(_, entry)| entry.price.as_ref()).collect()
    }

    /// Of entries that name the same senders at different prices.
    pub fn warnings(&self) -> Vec<Warning> {
        let mut warnings = Vec::new();
        for entries in self.0.values() {
            let [first, others @ ..] = entries.as_slice() else { continue };
            if let Some(other) = others.iter().find(|other| other.dearness() != first.dearness()) {
                let message = format!(
                    "the policy's '{}' and '{}' are the same senders, who pay the dearer price",
                    excerpt(&first.key),
                    excerpt(&other.key)
                );
                warnings.push(Warning::new(WarningKind::RepeatedSender, message, "keep one entry"));
            }
        }
        warnings
    }
}
