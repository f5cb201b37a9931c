//! A calibration on one screen. It leads with the range proof, whose deadline is the tighter.

use super::{check_verdict, commands, exchange, lateness};
use crate::base::text::{figure, percent, shortened};
use crate::calibrate::Calibration;
use crate::calibrate::effort::Goal;
use crate::experiment::plan_check::PlanCheck;
use crate::fleet::walk_time::Generator;
use crate::profile::cost::Outcome;
use crate::profile::sustained::Load;
use crate::report::sketch;
use crate::report::summary::{KeyFigure, Statement, Summary};

fn outcome(holds: bool) -> Outcome {
    if holds { Outcome::Holds } else { Outcome::Fails }
}

pub fn of(calibration: &Calibration, check: Option<&PlanCheck>) -> Summary {
    let Calibration { range, slowest_peer: slowest, goal_met, .. } = calibration;
    let lead = if *goal_met { "Ask" } else { "The goal is not met. The nearest plan is to ask" };
    let loaded = if calibration.options.load == Load::Loaded { ", for peers under load" } else { "" };
    let verdict = format!("{lead} for {} within {}{loaded}.", range.scheme, range.deadline_seconds);
    let (typical, mut bars) = (slowest.time_for(range.mean_walks.as_f64()), Vec::new());
    bars.extend(
        (range.fastest_cheat_seconds.0 > 0.0).then_some(("fastest cheat", range.fastest_cheat_seconds)),
    );
    bars.extend([("slowest peer", typical), ("deadline", range.deadline_seconds)]);
    let others =
        [("--loaded", range.loaded_deadline_seconds), ("--cold-start", range.cold_start_deadline_seconds)];
    bars.extend(others.into_iter().filter_map(|(flag, deadline)| {
        Some((flag, deadline.filter(|deadline| deadline.0 > 1.02 * range.deadline_seconds.0)?))
    }));
    let waits = matches!(calibration.options.goal, Goal::MailsPerDay(_))
        .then(|| format!("The slowest sender waits {typical} a mail, walking serially."));
    let mut next = commands(range);
    next.caption = format!("--verbose shows MBound, each peer and the causes. {}", next.caption);
    Summary {
        verdict: Statement::new(outcome(*goal_met && check.is_none_or(|check| check.passed)), verdict),
        claims: check
            .iter()
            .map(|check| Statement::new(outcome(check.passed), check_verdict(check)))
            .collect(),
        figures: figures(calibration),
        picture: sketch::times(&bars),
        table: None,
        notes: [lateness(calibration), exchange(calibration), waits].into_iter().flatten().collect(),
        next: Some(next),
    }
}

fn figures(calibration: &Calibration) -> Vec<KeyFigure> {
    let Calibration { range, mbound, slowest_peer: slowest, .. } = calibration;
    let latest = range.peers.iter().max_by(|a, b| a.miss_chance.total_cmp(&b.miss_chance));
    let shift = range.intervals.time_shift;
    let fastest = [shift.serial, shift.interleaved, shift.all_cores]
        .into_iter()
        .zip(Generator::ALL)
        .filter_map(|(shift, generator)| Some((shift?, generator)))
        .next_back();
    let figures = [
        Some(KeyFigure::seconds(
            "range deadline",
            range.intervals.deadline_seconds,
            &format!("set by {}", shortened(&slowest.machine, 48)),
        )),
        latest.map(|peer| {
            KeyFigure::new(
                "range proofs late",
                percent(peer.miss_chance),
                super::lateness_bound(peer.miss_chance_at_most),
            )
        }),
        Some(KeyFigure::seconds(
            "MBound deadline",
            mbound.intervals.deadline_seconds,
            &format!("e = {}", mbound.scheme.zeros()),
        )),
        fastest.map(|(shift, generator)| {
            KeyFigure::estimate("adversary's votes per deadline", shift, "", generator.label())
        }),
        range.if_peers_interleave.as_ref().map(|faster| {
            let shift = faster
                .time_shift
                .all_cores
                .map(|shift| format!("{} votes per deadline", figure(shift.value)));
            KeyFigure::seconds(
                "deadline if peers interleave",
                faster.deadline_seconds,
                &shift.unwrap_or_default(),
            )
        }),
    ];
    figures.into_iter().flatten().collect()
}
