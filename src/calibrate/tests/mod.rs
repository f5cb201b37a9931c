//! Made-up fleets, planned for. `tests/cli` follows the advice, and tries plans with real proofs.

mod content;
mod plans;
mod promises;

use super::commands::Files;
use super::released::Keys;
use super::*;
use crate::base::units::{Bytes, BytesPerSecond, Rate, Seconds, StepsPerSecond};
use crate::base::warning::WarningKind;
use crate::fleet::fixtures::{fleet, machine, predicted, watched_machine, with_cache, with_disk};
use crate::plan::goal::{ContentHash, Goal};
use crate::profile::Profile;
use crate::profile::sustained::Load;
use crate::proof::generate::Generator;

const PAPER: Goal = Goal::Walks(1 << 15);
const TEN_SECONDS: Goal = Goal::EffortSeconds(Seconds(10.0));
const HOUR: f64 = 3600.0;

fn content(size_bytes: Bytes) -> Goal {
    Goal::Content { size_bytes, files: 1, hash: ContentHash::Sha256 }
}

fn options(goal: Goal) -> Options {
    Options::usual(goal)
}

fn with_margin(goal: Goal) -> Options {
    Options { margin: Some(1.2), ..options(goal) }
}

fn with_rate(rate: f64) -> Options {
    Options { late_rate: Rate(rate), late_rate_is_given: true, ..options(PAPER) }
}

fn against(peers: &Fleet, adversary: Named, options: Options) -> Result<Keys> {
    Keys::of(&calibrate(peers, adversary, options, &Files::default())?, &Files::default())
}

fn plan<const N: usize>(profiles: [Profile; N], options: Options) -> Keys {
    against(&fleet(profiles), Named::Nobody, options).unwrap()
}

fn two_peers(options: Options) -> Keys {
    plan([machine("fast", &[100.0]), machine("slow", &[200.0])], options)
}

fn steady() -> Profile {
    watched_machine("a", 60.0, &[1.0; 10])
}

fn kinds(calibration: &Keys) -> Vec<WarningKind> {
    calibration.warnings.iter().map(|warning| warning.kind.clone()).collect()
}

fn deadline(calibration: &Keys) -> f64 {
    calibration.plan.terms.deadline_seconds.0
}

fn walking(keys: &Keys) -> f64 {
    deadline(keys) - keys.plan.details.table_load_seconds.0
}

fn repetitions(profile: &mut Profile) -> &mut [crate::profile::sustained::Repetition] {
    &mut profile.sustained.as_mut().unwrap().repetitions
}
