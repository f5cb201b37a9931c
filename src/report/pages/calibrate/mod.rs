//! A calibration: MBound beside the range proof.

mod tables;

use super::compare::credits;
use crate::base::text::{figure, grouped, percent};
use crate::calibrate::Calibration;
use crate::calibrate::effort::Goal;
use crate::calibrate::plan::SchemePlan;
use crate::experiment::plan_check::{PlanCheck, TOLERANCE};
use crate::fleet::walk_time::{Generator, WalkTime};

use crate::report::cell::Cell;
use crate::report::chart::{Axis, Chart, Figure, Mark, Point, Scale, Series, Style};
use crate::report::document::Document;

const METHOD: [&str; 4] = [
    "The deadline is the walks allowed, times the slowest peer's serial walk time, times the margin, plus the network allowance.",
    "MBound is allowed the walks that leave the wanted share of searches unfinished. A range proof always takes its N.",
    "The time shift is the deadline over the fastest generator's mean time for a proof: the votes that one machine can fit into one deadline.",
    "m is the one that meets the false-reject rate and the enforced share with the fewest walks for the verifier. A share counts as enforced if the minimum count takes that much work, or if the audit catches a search that stops there 95% of the time.",
];

pub fn document(calibration: &Calibration, check: Option<&PlanCheck>) -> Document {
    let commands = |plan: &SchemePlan| crate::report::document::Commands {
        caption: format!("To make and check {}:", plan.scheme),
        lines: vec![plan.prove_command.clone(), plan.verify_command.clone()],
    };
    let deployment = "The commands below run as they stand. In a deployment, the verifier picks a fresh nonce each time, and all share a random table: `mbfbench table new`, then --table FILE.";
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
        findings: findings.chain([deployment.into()]).collect(),
        warnings: calibration.warnings.clone(),
        figures: vec![Figure::Chart(completion(calibration))],
        tables: tables::all(calibration, check),
        commands: vec![commands(&calibration.mbound), commands(&calibration.range)],
        method: METHOD.map(String::from).into(),
    }
}

fn findings(calibration: &Calibration) -> Vec<String> {
    let Calibration { mbound, range, fastest_generator: fastest, slowest_peer: slowest, .. } = calibration;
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
        (!calibration.goal_met).then(|| "The goal cannot be met as given. This is the nearest plan, and the warnings say what would meet it.".into()),
        Some(format!("The deadline is {} for {}. It is {} for {}. The slowest peer, {}, sets it.", deadline(range), range.scheme, deadline(mbound), mbound.scheme, slowest.machine)),
        Some(format!("The fastest generator, {} {}, makes a range proof in {}.", fastest.machine, fastest.generator.label(), range.fastest_generator_seconds)),
        waits,
        Some(format!("Votes that one machine fits into a range deadline: {}. With MBound: {}. The paper allows {} for memory, times MBound's tail.", shift(range), shift(mbound), calibration.paper_ratio)),
        range.if_peers_interleave.as_ref().map(|faster| {
            let shift = faster.time_shift.all_cores.map(|shift| format!(", and the all-core time shift to {}", figure(shift.value)));
            format!("If honest peers interleave too, as `mbfbench prove` does, the range deadline falls to {}{}.", Cell::seconds(faster.deadline_seconds).text, shift.unwrap_or_default())
        }),
    ];
    findings.into_iter().flatten().collect()
}

fn checked(check: &PlanCheck) -> [String; 2] {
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
        let points = plan.completion(pace).into_iter().map(|(time, share)| Point::bare(time.0, share));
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
