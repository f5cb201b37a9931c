//! The recommended plan as the file that peers share.

use std::time::SystemTime;

use super::Calibration;
use super::deadline::{Due, allowed_time};
use crate::base::units::{Rate, StepsPerSecond};
use crate::plan::purpose::{PlannedAdversary, PlannedPeer, Purpose};
use crate::plan::{PlanFile, PlanTable, ProofTerms, VoteTerms};
use crate::profile::sustained::Load;

fn terms(due: &Due, false_reject: Rate) -> ProofTerms {
    ProofTerms {
        scheme: due.effort.scheme,
        check: u64::MAX,
        audit: due.effort.design.map_or(0, |design| design.audit),
        false_reject,
        deadline: due.deadline,
    }
}

fn purpose(calibration: &Calibration, now: SystemTime) -> Purpose {
    let Calibration { setting, plan, .. } = calibration;
    let options = &setting.options;
    let adversary = &setting.priced_at().walk;
    let mut peers = Vec::new();
    for peer in &plan.evidence {
        peers.push(PlannedPeer {
            name: peer.peer.clone(),
            typical: peer.speed,
            allowed: allowed_time(peer, options.margin),
        });
    }
    Purpose {
        made_at: humantime::format_rfc3339_seconds(now).to_string(),
        tool_version: env!("CARGO_PKG_VERSION").into(),
        late_rate: options.late_rate_is_given.then_some(options.late_rate),
        margin: options.margin,
        loaded: options.load == Load::Loaded,
        cold_start: options.cold_start,
        network_seconds: options.network_seconds,
        enforced_share: options.enforced_share,
        m: options.m,
        read_bytes_per_second: options.read_bytes_per_second,
        hash_bytes_per_second: options.hash_bytes_per_second,
        max_deadline_seconds: options.max_deadline_seconds,
        max_time_shift: options.max_time_shift,
        goal: options.goal,
        adversary: PlannedAdversary {
            name: adversary.machine.clone(),
            steps_per_second: StepsPerSecond(options.length.steps() as f64 / adversary.walk_seconds.value),
            cache_bytes: setting.parties.adversary.cache(setting.selection.size),
        },
        peers,
    }
}

pub fn plan_file(calibration: &Calibration, table: PlanTable, now: SystemTime) -> PlanFile {
    let Calibration { setting, plan, .. } = calibration;
    let options = &setting.options;
    let mut file = PlanFile {
        table,
        length: options.length,
        prover: plan.prover(),
        proof: terms(&plan.proof, options.false_reject),
        vote: None,
        purpose: Some(purpose(calibration, now)),
    };
    if let Some(request) = &plan.request {
        file.vote = Some(VoteTerms { proof: file.proof, block: options.goal.block_size() });
        file.proof = terms(request, options.false_reject);
    }
    file
}
