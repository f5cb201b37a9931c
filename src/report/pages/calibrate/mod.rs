//! A calibration: MBound beside the range proof.

mod summary;
mod tables;

use super::compare::credits;
use crate::base::text::{figure, grouped, percent};
use crate::calibrate::Calibration;
use crate::calibrate::effort::Goal;
use crate::calibrate::evidence::ASSUMED_LOADED;
use crate::calibrate::plan::SchemePlan;
use crate::experiment::plan_check::{PlanCheck, TOLERANCE};
use crate::fleet::walk_time::{Generator, WalkTime};
use crate::profile::sustained::Load;

use crate::report::cell::Cell;
use crate::report::chart::{Axis, Chart, Figure, Mark, Point, Scale, Series, Style};
use crate::report::document::{Commands, Document};

const METHOD: [&str; 6] = [
    "The deadline is the walks allowed at the slowest pace that a peer was seen to keep, times an allowance for a short look, plus the loading of the table, the content and the network. A given --margin multiplies the typical pace instead.",
    "The chance of lateness comes from the paces seen, a tail beyond the slowest, and drift since the look. Its upper bound has 95% confidence, and rests on the number of looks alone.",
    "MBound is allowed the walks that leave the wanted share of searches unfinished. A range proof always takes its N.",
    "The fastest generator is the best speed that any machine sustained. Goals are sized on the share of the effort that the verifier enforces.",
    "The time shift is the deadline over the fastest generator's mean time for a proof: the votes that one machine can fit into one deadline.",
    "m is the one that meets the false-reject rate and the enforced share with the fewest walks for the verifier. A share counts as enforced if the minimum count takes that much work, or if a search that stops there is caught 95% of the time.",
];

fn commands(plan: &SchemePlan) -> Commands {
    match &plan.request {
        Some(request) => Commands {
            caption: format!("To request, make and check a vote on the file `content` with {}:", plan.scheme),
            lines: request.commands.to_vec(),
        },
        None => Commands {
            caption: format!("To make and check {}:", plan.scheme),
            lines: vec![plan.prove_command.clone(), plan.verify_command.clone()],
        },
    }
}

pub fn document(calibration: &Calibration, check: Option<&PlanCheck>) -> Document {
    let deployment = "The commands below run as they stand, on a seeded table. In a deployment, the verifier picks a fresh nonce each time, and all share a random table: `mbfbench table new`, then --table FILE.";
    let findings = findings(calibration)
        .into_iter()
        .chain(check.into_iter().flat_map(checked))
        .chain(credits(&calibration.credits));
    Document {
        title: format!(
            "Deadlines for a table of {} and l = {}",
            calibration.table_bytes,
            calibration.options.length.steps()
        ),
        terms: super::RANGE_TERMS,
        summary: Some(summary::of(calibration, check)),
        findings: findings.chain([deployment.into()]).collect(),
        warnings: calibration.warnings.clone(),
        figures: vec![Figure::Chart(completion(calibration))],
        tables: tables::all(calibration, check),
        commands: vec![commands(&calibration.mbound), commands(&calibration.range)],
        method: METHOD.map(String::from).into(),
    }
}

fn findings(calibration: &Calibration) -> Vec<String> {
    let Calibration { mbound, range, slowest_peer: slowest, .. } = calibration;
    let deadline = |plan: &SchemePlan| Cell::seconds(plan.intervals.deadline_seconds).text;
    let shift = |plan: &SchemePlan| {
        let shift = plan.time_shift.by_generator;
        let known = [shift.serial, shift.interleaved, shift.all_cores].into_iter().zip(Generator::ALL);
        Vec::from_iter(
            known.filter_map(|(shift, generator)| Some(format!("{} {}", figure(shift?), generator.label()))),
        )
        .join(", ")
    };
    let waits = matches!(calibration.options.goal, Goal::MailsPerDay(_)).then(|| {
        format!(
            "The slowest sender waits {} a mail, walking serially.",
            slowest.time_for(range.mean_walks.as_f64())
        )
    });
    let findings = [
        (!calibration.goal_met).then(|| {
            "The goal is not met. This is the nearest plan, and the warnings say what would meet it.".into()
        }),
        Some(format!(
            "The deadline is {} for {}. It is {} for {}. The slowest peer, {}, sets it.",
            deadline(range),
            range.scheme,
            deadline(mbound),
            mbound.scheme,
            slowest.machine
        )),
        lateness(calibration),
        under_load(calibration),
        cold_start(range),
        Some(adversary(calibration)),
        exchange(calibration),
        waits,
        Some(format!(
            "Votes that one machine fits into a range deadline: {}. With MBound: {}. The paper allows {} for memory, times MBound's tail.",
            shift(range),
            shift(mbound),
            calibration.paper_ratio
        )),
        range.if_peers_interleave.as_ref().map(|faster| {
            let shift = faster
                .time_shift
                .all_cores
                .map(|shift| format!(", and the all-core time shift to {}", figure(shift.value)));
            format!(
                "If honest peers interleave too, as `mbfbench prove` does, the range deadline falls to {}{}.",
                Cell::seconds(faster.deadline_seconds).text,
                shift.unwrap_or_default()
            )
        }),
    ];
    findings.into_iter().flatten().collect()
}

/// Of the peer that is the most likely to be late.
fn lateness(calibration: &Calibration) -> Option<String> {
    let peer = calibration.range.peers.iter().max_by(|a, b| a.miss_chance.total_cmp(&b.miss_chance))?;
    let watched = match peer.watched_seconds.0 > 0.0 {
        true => format!("was watched for {} ({})", peer.watched_seconds, peer.basis.label()),
        false => "was never watched".into(),
    };
    let host = if peer.shared_host { "a shared host" } else { "its own host" };
    let added = match peer.short_look_allowance {
        Some(1.0) => ", which is long enough to add nothing".into(),
        Some(factor) => format!(", so the plan adds {} for a short look at {host}", percent(factor - 1.0)),
        None => format!(", and the margin of {} is as given", figure(calibration.margin)),
    };
    Some(format!(
        "{} {watched}{added}. Its range proofs are late about {} of the time, and {}.",
        peer.name,
        percent(peer.miss_chance),
        lateness_bound(peer.miss_chance_at_most)
    ))
}

fn lateness_bound(at_most: f64) -> String {
    match at_most < 1.0 {
        true => format!("under {} with 95% confidence", percent(at_most)),
        false => "nothing measured bounds that".into(),
    }
}

fn under_load(calibration: &Calibration) -> Option<String> {
    let range = &calibration.range;
    let assumed = range.peers.iter().any(|peer| peer.loaded_speed_assumed);
    let note = if assumed {
        format!(", assuming {ASSUMED_LOADED} times the idle time where none was measured")
    } else {
        String::new()
    };
    Some(match calibration.options.load {
        Load::Idle => format!(
            "With --loaded, for peers whose memory is saturated, it is {}{note}.",
            range.loaded_deadline_seconds?
        ),
        Load::Loaded => format!("This plan is for peers whose memory is saturated{note}."),
    })
}

fn cold_start(range: &SchemePlan) -> Option<String> {
    let deadline =
        range.cold_start_deadline_seconds.filter(|cold| cold.0 > 1.05 * range.deadline_seconds.0)?;
    Some(format!(
        "With --cold-start, for provers that must get their memory after a pause, it is {deadline}."
    ))
}

fn adversary(calibration: &Calibration) -> String {
    let Calibration { range, fastest_generator: fastest, fastest_generator_allowance: allowance, .. } =
        calibration;
    let added = (*allowance > 1.0).then(|| {
        format!(" That is {} faster than it was seen to be, for the short look.", percent(allowance - 1.0))
    });
    format!(
        "The fastest generator, {} {}, makes a range proof in {}, or in {} if it cheats.{}",
        fastest.machine,
        fastest.generator.label(),
        range.fastest_generator_seconds,
        range.fastest_cheat_seconds,
        added.unwrap_or_default()
    )
}

fn exchange(calibration: &Calibration) -> Option<String> {
    let (range, request) = (&calibration.range, calibration.range.request.as_ref()?);
    let content = match calibration.options.read_bytes_per_second {
        Some(_) => format!("{} for reading and hashing", range.content_seconds),
        None => {
            format!("{} for hashing, and nothing for reading, which --read-rate gives", range.content_seconds)
        }
    };
    let interleaved = request.interleaved_seconds.map(|time| format!(", or {time} interleaving"));
    Some(format!(
        "The deadline has {content}. A vote costs the slowest voter {}, so the request is {}. It takes an honest poller {}{}.",
        request.vote_cost_seconds,
        request.scheme,
        request.serial_seconds,
        interleaved.unwrap_or_default()
    ))
}

fn check_verdict(check: &PlanCheck) -> String {
    match check.passed {
        true => format!(
            "The check passed: {} of {} range proofs and {} of {} MBound proofs were late, and this machine is not over {} faster than the plan's fastest.",
            check.range.missed_with_margin,
            check.range.proofs,
            check.mbound.missed_with_margin,
            grouped(check.mbound.proofs),
            percent(TOLERANCE)
        ),
        false => format!("The check failed: {}.", check.failures.join(", and ")),
    }
}

fn checked(check: &PlanCheck) -> [String; 3] {
    let (range, mbound) = (&check.range, &check.mbound);
    let basis = check
        .profile
        .as_ref()
        .map_or("a moment's measurement, as no profile is of this CPU".into(), |name| {
            format!("the profile {name}")
        });
    let scaled = |scaled_down| if scaled_down { "scaled down to" } else { "at" };
    let not = |holds| if holds { "" } else { "not " };
    [
        check_verdict(check),
        format!(
            "Checked here against {basis}. Range proofs {} N = {} were predicted {} off, which is {}within {}.",
            scaled(range.scaled_down),
            grouped(range.trials),
            range.error.map(|error| percent(error.abs())).unwrap_or_default(),
            not(range.within_tolerance),
            percent(TOLERANCE),
        ),
        format!(
            "Of {} MBound proofs {} e = {}, {} missed a deadline without margin, which is {}within sampling error of {}.",
            grouped(mbound.proofs),
            scaled(mbound.scaled_down),
            mbound.e,
            mbound.missed,
            not(mbound.within_sampling_error),
            percent(mbound.predicted_miss_rate),
        ),
    ]
}

fn completion(calibration: &Calibration) -> Chart {
    let plans = [(&calibration.mbound, 0), (&calibration.range, 1)];
    let curve = |(plan, colour): (&SchemePlan, usize), who: &str, pace: &WalkTime, style| {
        let points =
            plan.completion(pace).into_iter().map(|finished| Point::bare(finished.by.0, finished.share));
        Series::new(format!("{}, {who}", plan.scheme.kind()), style, colour, points)
    };
    let slow = plans.map(|plan| curve(plan, "slowest peer", &calibration.slowest_peer, Style::Curve));
    let fast =
        plans.map(|plan| curve(plan, "fastest generator", &calibration.fastest_generator, Style::Dashed));
    Chart {
        title: "Completion times against the deadline".into(),
        caption: "The share of proofs finished by each time. The gap from a dashed line to its deadline is the time shift.".into(),
        x: Axis { label: "time", scale: Scale::Seconds },
        y: Axis { label: "proofs finished", scale: Scale::Percent },
        series: slow.into_iter().chain(fast).collect(),
        marks: plans.map(|(plan, _)| Mark::X(plan.deadline_seconds.0, format!("{} deadline", plan.scheme.kind()))).into(),
    }
}
