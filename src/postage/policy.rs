//! A recipient's prices: the effort and the audit for each sender.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::address::Address;
use super::pattern::Pattern;
use super::price::{Prices, Tariff};
use crate::base::error::{Error, Result, ensure};
use crate::base::input;
use crate::base::text::excerpt;
use crate::base::units::{Bytes, Seconds};
use crate::machine::pin;
use crate::proof::challenge::{Scheme, SchemeKind};
use crate::proof::verify::Verifier;
use crate::walk::on_demand::Table;
use crate::walk::size::TableSize;
use crate::walk::source::TableSource;
use crate::walk::{DEFAULT_LENGTH, Length};

/// Mail servers retry for up to five days.
pub const DEFAULT_MAX_AGE: Seconds = Seconds(5.0 * 86_400.0);

/// A tariff of `None` asks no postage.
pub struct Policy {
    pub table: Table,
    pub length: Length,
    pub max_age: Seconds,
    pub recipient: Option<Address>,
    /// The folder of spent stamps, unless it is the user's usual one.
    pub spent: Option<PathBuf>,
    pub default: Option<Tariff>,
    pub senders: Vec<(Pattern, Option<Tariff>)>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    recipient: Option<Loose>,
    table: Option<PathBuf>,
    table_fingerprint: Option<String>,
    table_id: Option<String>,
    table_size: Option<Loose>,
    seed: Option<String>,
    length: Option<u64>,
    max_age: Option<Loose>,
    spent: Option<PathBuf>,
    #[serde(default)]
    default: StoredPrice,
    #[serde(default)]
    senders: BTreeMap<String, StoredPrice>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredPrice {
    #[serde(default)]
    free: bool,
    scheme: Option<SchemeKind>,
    e: Option<u32>,
    trials: Option<u64>,
    m: Option<u32>,
    check: Option<Loose>,
    audit: Option<Loose>,
    false_reject: Option<f64>,
}

/// A value that may be written with or without quotes, and is then read as its flag would be.
type Loose = toml::Value;

fn setting<T>(key: &str, value: Option<&Loose>, parse: fn(&str) -> Result<T>) -> Result<Option<T>> {
    let parsed = match value {
        None => return Ok(None),
        Some(Loose::String(text)) => parse(text),
        Some(other) => parse(&other.to_string()),
    };
    parsed.map(Some).map_err(|error| error.about(key))
}

/// A count of walks, or `all`.
pub fn parse_budget(text: &str) -> Result<u64> {
    let count = if text.trim().eq_ignore_ascii_case("all") { Ok(u64::MAX) } else { text.trim().parse() };
    count.map_err(|_| {
        Error::new(format!("'{}' is not a count", excerpt(text)), "give a whole number or `all`")
    })
}

impl StoredPrice {
    /// What is left out comes from `base`, as far as it fits the scheme and the effort.
    fn resolve(&self, base: &Self) -> Result<Option<Tariff>> {
        if self.free {
            ensure!(
                self.e.is_none() && self.trials.is_none(),
                "it is free but has an effort",
                "remove one of the two"
            );
            return Ok(None);
        }
        let kind = self.scheme.or(base.scheme).unwrap_or(SchemeKind::Range);
        let effort = if self.e.is_some() || self.trials.is_some() { self } else { base };
        let mut scheme = Scheme::from_parts(kind, effort.e, effort.trials, self.m)?;
        if let (Scheme::Range { trials, .. }, None, Some(m)) = (scheme, self.m, base.m) {
            // Keep a zero bit to find, or the list could be written down without walking.
            scheme = Scheme::range(trials, m.min(trials.ilog2().saturating_sub(1)))?;
        }
        let check = setting("check", self.check.as_ref().or(base.check.as_ref()), parse_budget)?;
        let audit = setting("audit", self.audit.as_ref().or(base.audit.as_ref()), parse_budget)?;
        let verifier = Verifier::from_parts(check, audit, self.false_reject.or(base.false_reject))?;
        Ok(Some(Tariff { scheme, m_is_given: self.m.or(base.m).is_some(), verifier }))
    }
}

const FIX: &str = "write it as `mbfbench postage --help` shows";

fn read_text(path: &Path) -> Result<String> {
    let bytes = input::read(path, "policy", Bytes::mib(4))?;
    input::unicode(&bytes).map_err(|error| error.about(path.display()))
}

impl Stored {
    /// Any other table than the one with the policy's fingerprint is refused, as it would fail every stamp.
    fn table_source(&self, policy: &Path) -> Result<TableSource> {
        let size: Option<TableSize> = setting("table_size", self.table_size.as_ref(), str::parse)?;
        let file = self.table.as_ref().map(|file| input::named_by(policy, file));
        let source = TableSource::from_parts(file.as_deref(), size, self.seed.clone())?;
        if let Some(expected) = &self.table_fingerprint {
            ensure!(
                source.fingerprint()?.0.eq_ignore_ascii_case(expected),
                "its table does not have its table_fingerprint, and so is another one or is damaged",
                "copy the table that the policy was saved with"
            );
        }
        Ok(source)
    }
}

/// The table file that a policy names, and the id that it should have.
pub fn named_table(policy: &Path) -> Result<(PathBuf, String)> {
    let stored: Stored =
        input::toml(&read_text(policy)?, FIX).map_err(|error| error.about(policy.display()))?;
    stored.table.map(|file| input::named_by(policy, &file)).zip(stored.table_id).ok_or_else(|| {
        let cause = format!("{} does not have both a table and a table_id", policy.display());
        Error::new(cause, "add the id that `mbfbench table id` prints for a sound copy")
    })
}

impl Policy {
    pub fn load(path: &Path) -> Result<Self> {
        Self::parse(&read_text(path)?, path).map_err(|error| error.about(path.display()))
    }

    /// The table file and the folder of spent stamps are found from `path`, the policy's own.
    pub fn parse(text: &str, path: &Path) -> Result<Self> {
        let stored: Stored = input::toml(text, FIX)?;
        let mut senders = Vec::new();
        for (key, price) in &stored.senders {
            let entry = price.resolve(&stored.default).and_then(|tariff| Ok((key.parse()?, tariff)));
            senders.push(entry.map_err(|error| error.about(format!("sender '{}'", excerpt(key))))?);
        }
        let default =
            stored.default.resolve(&StoredPrice::default()).map_err(|error| error.about("[default]"))?;
        Ok(Self {
            table: Table::new(stored.table_source(path)?, pin::usable_threads()),
            length: stored.length.map_or(Ok(DEFAULT_LENGTH), Length::new)?,
            max_age: setting("max_age", stored.max_age.as_ref(), str::parse)?.unwrap_or(DEFAULT_MAX_AGE),
            recipient: setting("recipient", stored.recipient.as_ref(), str::parse)?,
            spent: stored.spent.map(|folder| input::named_by(path, &folder)),
            default,
            senders,
        })
    }

    /// Of the entries that match, the narrowest is due, and then the dearest. `None` where that is free.
    pub fn prices_for(&self, sender: &Address) -> Result<Option<Prices>> {
        let sender = sender.untagged();
        let price = |tariff: &Option<Tariff>| tariff.as_ref().map(Tariff::price).transpose();
        let mut matching = vec![(None, price(&self.default)?)];
        for (pattern, tariff) in self.senders.iter().filter(|(pattern, _)| pattern.matches(&sender)) {
            matching.push((Some(pattern.narrowness()), price(tariff)?));
        }
        matching.sort_by_cached_key(|(narrowness, price)| {
            Reverse((
                *narrowness,
                price.map(|price| (price.scheme.mean_walks(), price.enforced_walks() as u64)),
            ))
        });
        let known = matching.iter().filter_map(|(_, price)| *price).collect();
        Ok(matching[0].1.map(|due| Prices { due, known }))
    }
}
