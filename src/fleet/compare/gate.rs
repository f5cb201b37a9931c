//! `--max-slowdown`: whether any prover on any machine is slower than on the reference by more than is allowed.

use std::cmp::Reverse;
use std::str::FromStr;

use serde::Serialize;

use super::ratio::judge;
use crate::base::error::{Error, Result, ensure};
use crate::base::estimate::Estimate;
use crate::base::text::excerpt;
use crate::base::units::Bytes;
use crate::fleet::{Fleet, Member};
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

/// Why the two runs could not show that the prover passes, or else that it fails, whatever their times.
fn obstacle(member: &Member, reference: &Member, prover: Generator, seems_slower: bool) -> Option<String> {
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
    let is_older = |one: &Member| !one.todays_provers().contains(&prover);
    (is_older(other) && !is_older(favoured))
        .then(|| format!("{} is from an older, slower prover; measure it again", other.name))
}

/// Of every prover that both have, at the given size or else the largest that both have.
fn checks_of<'a>(
    member: &'a Member,
    reference: &Member,
    limit: Slowdown,
    size: Option<Bytes>,
) -> Vec<Check<'a>> {
    let points =
        member.profile.sweep.iter().rev().filter(|point| size.is_none_or(|size| size == point.table_bytes));
    let mut pairs = points.filter_map(|point| Some((point, reference.profile.at(point.table_bytes)?)));
    let Some((point, base)) = pairs.next() else { return Vec::new() };
    let own_table = reference.profile.table_bytes;
    let check = |prover| {
        let ratio = point.step(prover)?.over(base.step(prover)?);
        let verdict = judge(ratio, member.profile.origin, 1.0 + limit.0);
        let obstacle = obstacle(member, reference, prover, verdict == Outcome::Fails).or(match verdict {
            Outcome::Holds | Outcome::Open if size.is_none() && point.table_bytes < own_table => Some(format!(
                "they share no table as large as the reference's own of {own_table}; measure that, or pass --table-size"
            )),
            Outcome::Open if ratio.bounds().is_none() => {
                Some("a run has too few samples for an interval; measure for longer".into())
            }
            _ => None,
        });
        let verdict = if obstacle.is_some() { Outcome::Open } else { verdict };
        Some(Check { name: &member.name, prover, table_bytes: point.table_bytes, ratio, verdict, obstacle })
    };
    Generator::ALL.into_iter().filter_map(check).collect()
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
            let (own, name) = (checks_of(member, reference, limit, size), &member.name);
            // A gate that overlooks a machine is worse than none.
            ensure!(
                !own.is_empty(),
                "--max-slowdown cannot judge {name}, as it or the reference lacks the table size",
                "choose another --table-size, or leave it out with --exclude"
            );
            checks.extend(own);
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
        let is_only_noisy = verdict == Outcome::Open && checks[0].obstacle.is_none();
        Ok(Self {
            max_slowdown: limit,
            verdict,
            passed: verdict == Outcome::Holds,
            decidable_slowdown: is_only_noisy.then(|| ((100.0 * highest).floor() - 99.0) / 100.0),
            checks,
        })
    }
}
