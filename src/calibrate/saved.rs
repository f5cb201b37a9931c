//! The recommended plan as the file that peers share.

use super::Calibration;
use super::deadline::Due;
use crate::base::units::Rate;
use crate::plan::{PlanFile, PlanTable, ProofTerms, VoteTerms};

fn terms(due: &Due, false_reject: Rate) -> ProofTerms {
    ProofTerms {
        scheme: due.effort.scheme,
        check: u64::MAX,
        audit: due.effort.design.map_or(0, |design| design.audit),
        false_reject,
        deadline: due.deadline,
    }
}

pub fn plan_file(calibration: &Calibration, table: PlanTable) -> PlanFile {
    let Calibration { setting, plan, .. } = calibration;
    let options = &setting.options;
    let mut file = PlanFile {
        table,
        length: options.length,
        prover: plan.prover(),
        proof: terms(&plan.proof, options.false_reject),
        vote: None,
    };
    if let Some(request) = &plan.request {
        file.vote = Some(VoteTerms { proof: file.proof, block: options.goal.block_size() });
        file.proof = terms(request, options.false_reject);
    }
    file
}
