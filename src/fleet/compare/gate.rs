//! `--max-slowdown`: whether any prover on any machine is slower than on the reference by more than is allowed.

use std::cmp::Reverse;
use std::str::FromStr;

use serde::Serialize;

use super::ratio::judge;
use crate::base::error::{Error, Result, ensure};
use crate::base::estimate::Estimate;
use crate::base::text::excerpt;
use crate::base::units::Bytes;
use crate::fleet::{Covered, Fleet, Member};
use crate::profile::cost::Outcome;
use crate::proof::generate::Generator;

/// The share by which a step may be longer than the reference's. It may be 0, or over 1.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Slowdown(pub f64);

impl FromStr for Slowdown {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let percentage = text.trim().strip_suffix('%');
        let number: f64 = percentage.unwrap_or(text).trim().parse().unwrap_or(f64::NAN);
        let shown = excerpt(text);
        ensure!(
            number >= 0.0 && number.is_finite(),
            "'{shown}' is not a slowdown",
            "write it like 10% or 0.1"
        );
        ensure!(
            percentage.is_some() || number < 1.0,
            "a bare {number} could be a percentage, a share or a ratio",
            "write a percentage, like {number}%; twice as long is 100%"
        );
        Ok(Self(if percentage.is_some() { number / 100.0 } else { number }))
    }
}

/// One prover on one machine, against the same on the reference.
#[derive(Serialize)]
pub struct Check<'a> {
    pub name: &'a str,
    pub prover: Generator,
    pub table_bytes: Bytes,
    pub ratio: Estimate,
    pub verdict: Outcome,
    /// What leaves it open, other than noise.
    pub obstacle: Option<String>,
}

#[derive(Serialize)]
pub struct Gate<'a> {
    pub max_slowdown: Slowdown,
    /// The worst of the checks'.
    pub verdict: Outcome,
    pub passed: bool,
    /// Where only noise leaves it open, the least limit in whole percent that these runs pass.
    pub decidable_slowdown: Option<f64>,
    /// Worst first.
    pub checks: Vec<Check<'a>>,
}

/// A run and the reference, at one size.
struct Pair<'a> {
    run: Covered<'a>,
    reference: Covered<'a>,
    size_was_given: bool,
}

impl<'a> Pair<'a> {
    /// At the given size, or else the largest that both have. A gate that overlooks a machine is worse than none.
    fn new(member: &'a Member, reference: &'a Member, size: Option<Bytes>) -> Result<Self> {
        let points = member.profile.sweep.iter().rev();
        let pair =
            points.filter(|point| size.is_none_or(|size| size == point.table_bytes)).find_map(|point| {
                let reference =
                    Covered { member: reference, point: reference.profile.at(point.table_bytes)? };
                Some(Self { run: Covered { member, point }, reference, size_was_given: size.is_some() })
            });
        pair.ok_or_else(|| {
            let table = size.map_or("size".into(), |size| format!("of {size}"));
            Error::new(
                format!(
                    "--max-slowdown cannot judge {}, which shares no table {table} with the reference",
                    member.name
                ),
                "choose another --table-size, or leave it out with --exclude",
            )
        })
    }

    /// Why the pair's times could not show that the prover passes, or else that it fails.
    fn obstacle(&self, prover: Generator, seems_slower: bool) -> Option<String> {
        let (member, reference) = (self.run.member, self.reference.member);
        for one in [member, reference] {
            if let Some(cause) = one.disturbance() {
                return Some(format!("{} is disturbed ({cause}); measure it again", one.name));
            }
        }
        if member.profile.origin != reference.profile.origin {
            return Some("one is measured and the other predicted; measure both".into());
        }
        if member.profile.walk_length().zip(reference.profile.walk_length()).is_some_and(|(a, b)| a != b) {
            return Some("they were measured with unlike walks; run both with the same -l".into());
        }
        // The older prover only makes its own run look slower.
        let (favoured, other) = if seems_slower { (reference, member) } else { (member, reference) };
        if prover != Generator::Serial
            && other.profile.has_older_prover()
            && !favoured.profile.has_older_prover()
        {
            return Some(format!(
                "{} is from the first release's slower prover; measure it again",
                other.name
            ));
        }
        let own_table = reference.profile.table_bytes;
        (!seems_slower && !self.size_was_given && self.run.point.table_bytes < own_table).then(|| {
            format!("they share no table as large as the reference's own of {own_table}; measure that, or pass --table-size")
        })
    }

    /// `None` unless both have the prover's figure.
    fn check(&self, prover: Generator, limit: Slowdown) -> Option<Check<'a>> {
        let Covered { member, point } = self.run;
        let ratio = point.step(prover)?.over(self.reference.point.step(prover)?);
        let verdict = judge(ratio, member.profile.origin, 1.0 + limit.0);
        let has_no_interval = verdict == Outcome::Inconclusive && ratio.bounds().is_none();
        let obstacle =
            self.obstacle(prover, verdict == Outcome::Fails).or(has_no_interval
                .then(|| "a run has too few samples for an interval; measure for longer".into()));
        let verdict = if obstacle.is_some() { Outcome::Inconclusive } else { verdict };
        Some(Check { name: &member.name, prover, table_bytes: point.table_bytes, ratio, verdict, obstacle })
    }
}

impl<'a> Gate<'a> {
    pub fn judge(
        fleet: &'a Fleet,
        reference: &'a Member,
        limit: Slowdown,
        size: Option<Bytes>,
    ) -> Result<Self> {
        let mut checks = Vec::new();
        for member in fleet.members.iter().filter(|member| member.name != reference.name) {
            let pair = Pair::new(member, reference, size)?;
            checks.extend(Generator::ALL.into_iter().filter_map(|prover| pair.check(prover, limit)));
        }
        ensure!(
            !checks.is_empty(),
            "there is no machine to set against the reference",
            "give another profile"
        );
        checks.sort_by(|a, b| b.ratio.value.total_cmp(&a.ratio.value));
        checks.sort_by_key(|check| Reverse((check.verdict, check.obstacle.is_some())));
        let verdict = checks[0].verdict;
        let highest = checks.iter().map(|check| check.ratio.span().high).fold(1.0, f64::max);
        let is_only_noisy = verdict == Outcome::Inconclusive && checks[0].obstacle.is_none();
        Ok(Self {
            max_slowdown: limit,
            verdict,
            passed: verdict == Outcome::Holds,
            decidable_slowdown: is_only_noisy.then(|| ((100.0 * highest).floor() - 99.0) / 100.0),
            checks,
        })
    }
}
