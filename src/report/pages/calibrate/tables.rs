//! A calibration's tables.

use super::conditions;
use crate::base::units::Bytes;
use crate::calibrate::Calibration;
use crate::calibrate::evidence::lateness::rate_supported;
use crate::calibrate::released::Keys;
use crate::calibrate::released::scheme::{PeerTimes, SchemePlan};
use crate::experiment::plan_check::PlanCheck;
use crate::proof::challenge::Scheme;
use crate::report::cell::Cell;
use crate::report::document::{Rows, Table};
use crate::report::pages::compare::tables::left_out;

pub fn all(calibration: &Calibration, keys: &Keys, check: Option<&PlanCheck>) -> Vec<Table> {
    let plans = [&keys.mbound, &keys.range];
    let mut tables = vec![
        conditions::table(&calibration.conditions),
        recommended(calibration, keys),
        peers("recommended_peers", &keys.plan.details),
        holds_against(calibration),
        provers(keys),
        parameters(&plans),
        time_shift(&plans),
    ];
    if keys.range.request.is_some() {
        tables.push(requests(&plans));
    }
    // The CSV has its columns after the request's.
    tables.push(evidence(&keys.plan.details));
    tables.extend([peers("mbound_peers", &keys.mbound), peers("range_peers", &keys.range)]);
    tables.extend([left_out(&keys.left_out), options(keys).detail()]);
    if let Some(check) = check {
        tables.extend(checks(check));
    }
    tables
}

fn recommended(calibration: &Calibration, keys: &Keys) -> Table {
    let plan = &keys.plan.details;
    let fastest = &keys.fastest_known;
    let title = if calibration.nothing_fits() {
        "The smallest plan, which is over the budget"
    } else {
        "The recommended plan"
    };
    Table::facts("recommended", title)
        .fact("prover", "prover", plan.prover.name())
        .fact("trials", "N", keys.plan.terms.trials)
        .fact("m", "m", keys.plan.terms.m)
        .fact("deadline_seconds", "deadline", Cell::seconds(plan.intervals.deadline_seconds))
        .fact("walking_seconds", "of which walking", calibration.plan.proof.need.walking)
        .fact("table_load_seconds", "of which starting and loading the table", plan.table_load_seconds)
        .fact("content_seconds", "of which the content", plan.content_seconds)
        .fact("stall_seconds", "of which the longest stall", plan.stall_seconds)
        .fact("network_seconds", "of which the network", keys.options.network_seconds)
        .fact(
            "late_rate_supported",
            "late rate supported",
            keys.plan.terms.late_rate_supported.map(Cell::share),
        )
        .fact("time_shift", "time shift", calibration.time_shift())
        .fact("verify_seconds", "verifying, on the slowest peer", plan.verify_seconds)
        .fact("proof_bytes", "mean proof size", Bytes(plan.proof_bytes.round() as u64))
        .fact("fastest_known", "fastest known machine", fastest.machine.name)
        .fact("fastest_known_time_shift", "its time shift", fastest.time_shift)
        .fact("fastest_known_source", "its source", fastest.machine.source)
}

fn holds_against(calibration: &Calibration) -> Table {
    let machines = calibration.holds_against.as_deref().unwrap_or_default();
    Table::of("holds_against", "The machines of the catalog that the price holds against", machines)
        .column("name", "machine", |machine| machine.name)
        .column("steps_per_second", "steps/s", |machine| Cell::scientific(machine.steps_per_second.0))
        .column("is_upper_bound", "that is a bound", |machine| machine.is_upper_bound)
        .done()
}

fn provers(keys: &Keys) -> Table {
    let mut rows = Table::of("provers", "The plan for each prover", &keys.provers)
        .column("prover", "--prover", |plan| plan.prover.name())
        .column("trials", "N", |plan| plan.trials)
        .column("deadline_seconds", "deadline", |plan| plan.deadline_seconds);
    if keys.plan.terms.request.is_some() {
        rows = rows.column("request_seconds", "request takes", |plan| {
            plan.request.as_ref().map(|request| request.seconds)
        });
    }
    rows.column("time_shift", "time shift", |plan| plan.time_shift).done()
}

fn by_scheme<'a, 'p>(
    key: &'static str,
    title: &str,
    plans: &'a [&'p SchemePlan],
) -> Rows<'a, &'p SchemePlan> {
    Table::of(key, title, plans).column("scheme", "scheme", |plan| plan.scheme.kind().to_string())
}

fn parameters(plans: &[&SchemePlan]) -> Table {
    by_scheme("plan", &format!("The paper's two schemes, for peers {}", plans[0].prover.label()), plans)
        .column("e", "e", |plan| if let Scheme::Mbound { e } = plan.scheme { Some(e) } else { None })
        .column("m", "m", |plan| if let Scheme::Range { m, .. } = plan.scheme { Some(m) } else { None })
        .column("mean_walks", "walks, E or N", |plan| plan.mean_walks)
        .column("overshoot", "over the goal", |plan| Cell::times(plan.overshoot))
        .column("fastest_generator_seconds", "time for the adversary", |plan| plan.fastest_generator_seconds)
        .column("fastest_cheat_seconds", "the same, cheating", |plan| plan.fastest_cheat_seconds)
        .column("walks_allowed", "walks allowed", |plan| plan.walks_allowed)
        .column("deadline_seconds", "deadline", |plan| Cell::seconds(plan.intervals.deadline_seconds))
        .column("table_load_seconds", "of which loading the table", |plan| plan.table_load_seconds)
        .column("content_seconds", "of which the content", |plan| plan.content_seconds)
        .column("loaded_deadline_seconds", "deadline if peers are loaded", |plan| {
            plan.loaded_deadline_seconds
        })
        .column("cold_start_deadline_seconds", "deadline if provers start cold", |plan| {
            plan.cold_start_deadline_seconds
        })
        .column("interleaved_deadline_seconds", "deadline if peers interleave", |plan| {
            plan.if_peers_interleave.as_ref().map(|faster| Cell::seconds(faster.deadline_seconds))
        })
        .column("verifier_walks", "verifier's walks", |plan| plan.verifier_walks.round() as u64)
        .column("verify_seconds", "verifying, on the slowest peer", |plan| plan.verify_seconds)
        .column("proof_bytes", "mean proof size", |plan| Bytes(plan.proof_bytes.round() as u64))
        .column("empty_chance", "chance of an empty proof", |plan| match plan.scheme {
            Scheme::Range { .. } if plan.scheme.hits().chance < 1.0 => Cell::possible(plan.empty_chance),
            _ => Cell::share(plan.empty_chance),
        })
        .column("minimum_count", "minimum count", |plan| plan.enforcement.map(|checks| checks.minimum_count))
        .column("false_reject_chance", "chance of a false reject", |plan| {
            plan.enforcement.map(|checks| Cell::share(checks.false_reject_chance))
        })
        .column("share_enforced_by_count", "effort enforced by the count", |plan| {
            plan.enforcement.map(|checks| Cell::share(checks.share_enforced_by_count))
        })
        .column("audit_walks", "audit walks", |plan| plan.enforcement.map(|checks| checks.audit_walks))
        .column("audit_catch_chance", "chance that the audit catches a short search", |plan| {
            plan.enforcement.map(|checks| Cell::share(checks.audit_catch_chance))
        })
        .column("share_enforced", "effort enforced in all", |plan| {
            plan.enforcement.map(|checks| Cell::share(checks.share_enforced))
        })
        .done()
        .sideways()
}

fn time_shift(plans: &[&SchemePlan]) -> Table {
    by_scheme("time_shift", "Their time shifts, by how the adversary proves, and the causes", plans)
        .column("time_shift_serial", "serial", |plan| plan.intervals.time_shift.serial)
        .column("time_shift_interleaved", "interleaved", |plan| plan.intervals.time_shift.interleaved)
        .column("time_shift_all_cores", "all cores", |plan| plan.intervals.time_shift.all_cores)
        .column("distribution_tail", "from the distribution's tail", |plan| {
            Cell::times(plan.time_shift.causes.distribution_tail)
        })
        .column("memory_ratio", "from memory (the paper allows 5)", |plan| {
            plan.time_shift.causes.memory_ratio.map(Cell::times)
        })
        .column("interleaving", "from interleaving", |plan| {
            plan.time_shift.causes.interleaving.map(Cell::times)
        })
        .column("cores", "from cores", |plan| plan.time_shift.causes.cores.map(Cell::times))
        .column("margin", "from the margin", |plan| Cell::times(plan.time_shift.causes.margin))
        .column("content", "from the content", |plan| Cell::times(plan.time_shift.causes.content))
        .column("network", "from the network", |plan| Cell::times(plan.time_shift.causes.network))
        .done()
        .sideways()
}

fn requests(plans: &[&SchemePlan]) -> Table {
    let requests: Vec<_> = plans.iter().filter_map(|plan| plan.request.as_ref()).collect();
    let title = format!("The poller's request under those schemes, for peers {}", plans[0].prover.label());
    Table::of("request", &title, &requests)
        .column("scheme", "scheme", |request| request.scheme.kind().to_string())
        .column("mean_walks", "walks, E or N", |request| request.mean_walks)
        .column("vote_cost_seconds", "the vote's cost to the slowest voter", |request| {
            request.vote_cost_seconds
        })
        .column("fastest_cheat_seconds", "time for the adversary, cheating", |request| {
            request.fastest_cheat_seconds
        })
        .column("serial_seconds", "time for the slowest peer, walking serially", |request| {
            request.serial_seconds
        })
        .column("interleaved_seconds", "the same, interleaving", |request| request.interleaved_seconds)
        .done()
        .sideways()
}

fn evidence(plan: &SchemePlan) -> Table {
    Table::of("evidence", "What is known of each peer", &plan.peers)
        .column("name", "peer", |peer| &peer.name)
        .column("profiles", "runs", |peer| peer.profiles)
        .column("watched_seconds", "measured for", |peer| peer.watched_seconds)
        .column("independent_repetitions", "indep. repetitions", |peer| peer.independent_repetitions)
        .column("basis", "from", |peer| peer.basis.label())
        .column("shared_host", "VM", |peer| peer.shared_host)
        .column("short_look_allowance", "safety factor", |peer| peer.short_look_allowance.map(Cell::times))
        .column("loaded_speed", "loaded speed", |peer| {
            if peer.loaded_speed_assumed { "assumed" } else { "measured" }
        })
        .done()
}

/// One repetition says nothing of a rate. Scripts still get the figure that the formula gives.
fn late_rate(peer: &PeerTimes, chance: f64) -> Cell {
    match rate_supported(peer.independent_repetitions) {
        Some(_) => Cell::share(chance),
        None => Cell { text: "not known".into(), ..Cell::share(chance) },
    }
}

fn peers(key: &'static str, plan: &SchemePlan) -> Table {
    let note = match plan.scheme {
        Scheme::Mbound { .. } => {
            "A search has no longest time, so the worst is that of the walks allowed, in the slowest repetition."
        }
        Scheme::Range { .. } => {
            "The late rate is the lowest that the measurements support, and any bound on it has 95% confidence. A busy peer has its memory saturated."
        }
    };
    // Without a rate, its bound and its change under load are only for scripts.
    let has_rate = plan.peers.iter().any(|peer| rate_supported(peer.independent_repetitions).is_some());
    let [at_most, if_busy] = if has_rate { ["at most", "late if busy"] } else { [""; 2] };
    Table::of(key, format!("Each peer, {}: {}", plan.prover.label(), plan.scheme), &plan.peers)
        .column("name", "peer", |peer| &peer.name)
        .column("origin", "origin", |peer| peer.origin.label())
        .column("expected_seconds", "expected", |peer| Cell::seconds(peer.expected_seconds))
        .column("worst_seconds", "worst", |peer| peer.worst_seconds)
        .column("miss_chance", "late rate", |peer| late_rate(peer, peer.miss_chance))
        .column("miss_chance_at_most", at_most, |peer| late_rate(peer, peer.miss_chance_at_most))
        .column("miss_chance_when_busy", if_busy, |peer| late_rate(peer, peer.miss_chance_when_busy))
        .note(note)
}

fn options(keys: &Keys) -> Table {
    let options = &keys.options;
    Table::facts("settings", "Settings")
        .fact("table_bytes", "table", keys.table_bytes)
        .fact(
            "smallest_memory_bound_table_bytes",
            "smallest table that missed on all, when measured",
            keys.smallest_memory_bound_table_bytes,
        )
        .fact("length", "l", options.length.steps())
        .fact("miss_rate", "late rate", Cell::share(options.late_rate.0))
        .fact("margin", "margin", Cell::times(keys.margin))
        .fact("network_seconds", "time for the network", options.network_seconds)
        .fact("false_reject", "false-reject rate", options.false_reject.0)
        .fact("enforced_share", "share of the effort to enforce", Cell::share(options.enforced_share.0))
}

fn checks(PlanCheck { range, mbound, fastest, vote, passed, .. }: &PlanCheck) -> [Table; 3] {
    let mut verdict = Table::facts("check", "The plan on this machine")
        .fact("passed", "passed", *passed)
        .fact(
            "planned_seconds_per_walk",
            "the fastest walk, planned",
            fastest.as_ref().map(|trial| trial.planned_seconds_per_walk),
        )
        .fact(
            "actual_seconds_per_walk",
            "the fastest walk here",
            fastest.as_ref().map(|trial| trial.actual_seconds_per_walk),
        );
    if let Some(vote) = vote {
        verdict = verdict
            .fact("vote_content_bytes", "a real vote, on content of", vote.content_bytes)
            .fact("vote_allowed_seconds", "was allowed", vote.allowed_seconds)
            .fact("vote_actual_seconds", "and took", vote.actual_seconds)
            .fact(
                "vote_judged_rightly",
                "a sound copy agreed, and damage was found",
                vote.agreed && vote.damage_found,
            );
    }
    let range = Table::facts("range_check", "Real range proofs on this machine")
        .fact("trials", "N", range.trials)
        .fact("proofs", "proofs", range.proofs)
        .fact("predicted_seconds", "predicted time", range.predicted_seconds)
        .fact("actual_seconds", "actual time", range.actual_seconds.map(Cell::seconds))
        .fact("missed_with_margin", "late for the plan's deadline", range.missed_with_margin);
    let mbound = Table::facts("mbound_check", "Real serial MBound proofs on this machine")
        .fact("e", "e", mbound.e)
        .fact("proofs", "proofs", mbound.proofs)
        .fact("predicted_seconds", "predicted mean time", mbound.predicted_seconds)
        .fact("actual_seconds", "actual mean time", mbound.actual_seconds.map(Cell::seconds))
        .fact("deadline_seconds", "deadline without margin", mbound.deadline_seconds)
        .fact("predicted_miss_rate", "predicted late", Cell::share(mbound.predicted_miss_rate))
        .fact("miss_rate", "actually late", mbound.miss_rate.map(Cell::shares))
        .fact("missed_with_margin", "late for the plan's deadline", mbound.missed_with_margin);
    [verdict, range, mbound]
}
