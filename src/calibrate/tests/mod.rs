//! Made-up fleets, planned for. `tests/cli` follows the advice, and tries plans with real proofs.

mod deadlines;
mod prices;
mod promises;
mod saved;

use super::adversary::Named;
use super::answer::{Answer, with_mbound};
use super::case::Case;
use super::evidence::Evidence;
use super::request::Request;
use super::{peers, table};
use crate::base::assert_close;
use crate::base::units::{Bytes, BytesPerSecond, Rate, Seconds, StepsPerSecond};
use crate::base::warning::WarningKind;
use crate::fleet::Fleet;
use crate::fleet::fixtures::{fleet, machine, predicted, watched_machine, with_cache, with_disk};
use crate::poll::plan::purpose::{ConditionName, Goal, Purpose};
use crate::poll::plan::{Plan, PlanTable};
use crate::poll::vote::listing::ContentSize;
use crate::profile::Profile;
use crate::profile::cost::Outcome;
use crate::proof::challenge::SchemeKind;
use crate::proof::generate::Generator;
use crate::proof::terms::Terms;
use crate::walk::{DEFAULT_LENGTH, Length};

const PAPER: Goal = Goal::Walks(1 << 15);
const TEN_SECONDS: Goal = Goal::EffortSeconds(Seconds(10.0));
const HOUR: f64 = 3600.0;

fn content(bytes: Bytes) -> Goal {
    Goal::Content(ContentSize { bytes, files: 1 })
}

/// With no time for the network, so that a deadline is the peers' own.
fn purpose(goal: Goal) -> Purpose {
    Purpose { network_seconds: Seconds(0.0), ..Purpose::new(goal) }
}

fn with_margin(goal: Goal) -> Purpose {
    Purpose { margin: Some(1.2), ..purpose(goal) }
}

fn with_rate(rate: f64) -> Purpose {
    Purpose { late_rate: Some(Rate(rate)), ..purpose(PAPER) }
}

fn request(fleet: &Fleet, purpose: Purpose) -> Request<'_> {
    Request { purpose, ..Request::new(fleet, PAPER) }
}

fn answer(request: Request) -> Answer {
    Answer::of(&request.solve().unwrap()).unwrap()
}

fn plan<const N: usize>(profiles: [Profile; N], purpose: Purpose) -> Answer {
    answer(request(&fleet(profiles), purpose))
}

/// What is known of the first peer.
fn evidence(request: Request) -> Evidence {
    request.solve().unwrap().evidence.remove(0)
}

/// The proof or the vote, and then any request.
fn all_terms(plan: &Plan) -> Vec<Terms> {
    [plan.proof].into_iter().chain(plan.request).collect()
}

fn two_peers() -> Fleet {
    fleet([machine("fast", &[100.0]), machine("slow", &[200.0])])
}

fn steady() -> Profile {
    watched_machine("a", 60.0, &[1.0; 10])
}

fn kinds(answer: &Answer) -> Vec<WarningKind> {
    answer.warnings.iter().map(|warning| warning.kind.clone()).collect()
}

fn deadline(answer: &Answer) -> f64 {
    answer.plan.proof.deadline_seconds.unwrap().0
}

fn verdict(answer: &Answer, name: ConditionName) -> Outcome {
    answer.conditions.iter().find(|condition| condition.name == name).unwrap().verdict
}

fn repetitions(profile: &mut Profile) -> &mut [crate::profile::sustained::Repetition] {
    &mut profile.sustained.as_mut().unwrap().repetitions
}
