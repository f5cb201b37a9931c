//! What each cheat gains and risks.

use serde::Serialize;

use crate::base::text::{figure, grouped, percent, some_of};
use crate::experiment::cheats::{CheatResult, Compared, Setting, Strategy};
use crate::model::estimate::Estimate;
use crate::report::cell::Cell;
use crate::report::document::{Document, Table};

#[derive(Serialize)]
pub struct Cheats {
    #[serde(flatten)]
    pub setting: Setting,
    pub attempts: u64,
    /// Null where nothing was tried.
    pub agrees: Option<bool>,
    pub cheats: Vec<CheatResult>,
}

fn name(strategy: Strategy) -> &'static str {
    match strategy {
        Strategy::HonestMbound => "MBound, honest",
        Strategy::Abandon => "MBound, abandon long searches",
        Strategy::Perturb => "MBound, perturb and retry",
        Strategy::OtherStart => "MBound, start elsewhere",
        Strategy::HonestRange => "range, honest",
        Strategy::Partial => "range, search a part",
        Strategy::Pad => "range, pad the list",
        Strategy::Empty => "range, send it empty",
        Strategy::EmptyAudited => "range, empty and audited",
    }
}

pub fn document(all: &Cheats) -> Document {
    let setting = &all.setting;
    let budget = |count: Option<u64>| count.map_or("all".into(), Cell::from);
    let facts = Table::facts("setting", "Setting")
        .fact("e", "e", setting.e)
        .fact("m", "m", setting.m)
        .fact("abandon_after", "walks before abandoning", setting.abandon_after)
        .fact("perturb_after", "walks before perturbing", setting.perturb_after)
        .fact("searched_share", "share of a range searched", Cell::share(setting.searched_share.0))
        .fact("padding", "guesses padded in", setting.padding)
        .fact("minimum_count", "verifier's minimum count", setting.minimum_count)
        .fact("check", "listed indices checked", budget(setting.check))
        .fact("audit", "walks audited", budget(setting.audit))
        .fact("attempts", "attempts at each cheat", all.attempts);
    let table = |key, title: &str, is_share: bool, figure: fn(&CheatResult) -> Compared| {
        let number = if is_share { Cell::share } else { Cell::from };
        let estimate: fn(Estimate) -> Cell = if is_share { Cell::shares } else { Cell::from };
        Table::of(key, title, &all.cheats)
            .column("cheat", "cheat", |result| name(result.cheat))
            .column("predicted", "predicted", |result| figure(result).predicted.map(number))
            .column("tried", "tried", |result| figure(result).tried.map(estimate))
            .column("agrees", "agrees", |result| figure(result).agrees)
    };
    let tables = [
        facts,
        table("walks_per_accepted_proof", "The cheat's walks for each accepted proof", false, |result| {
            result.walks_per_accepted_proof
        })
        .note("A dash: no proof is accepted, or too few to judge."),
        table("caught_chance", "The chance that a proof sent is rejected", true, |result| {
            result.caught_chance
        })
        .done(),
        table("verifier_walks_per_proof", "The verifier's walks for each proof sent", false, |result| {
            result.verifier_walks_per_proof
        })
        .done(),
        table("accepted_share", "The share of attempts that end in an accepted proof", true, |result| {
            result.accepted_share
        })
        .done()
        .detail(),
    ];
    let differing: Vec<&str> = all
        .cheats
        .iter()
        .filter(|result| result.agrees() == Some(false))
        .map(|result| name(result.cheat))
        .collect();
    let agreement = all.agrees.map(|agrees| match agrees {
        true => "Every trial agrees with its prediction, within sampling error.".into(),
        false => format!(
            "These trials differ from their predictions beyond sampling error: {}.",
            some_of(&differing)
        ),
    });
    let findings = all.cheats.iter().filter_map(|result| finding(result, setting)).chain(agreement).collect();
    Document {
        title: format!("Cheating at an effort of {} walks", grouped(1 << setting.e)),
        terms: super::RANGE_TERMS,
        findings,
        ..Document::of(tables)
    }
}

fn finding(result: &CheatResult, setting: &Setting) -> Option<String> {
    let cost =
        result.walks_per_accepted_proof.predicted.map(|walks| figure(walks / f64::from(setting.e).exp2()));
    let (cost, caught) = (cost.unwrap_or("endless".into()), percent(result.caught_chance.predicted?));
    let (delivered, verifier) =
        (percent(result.accepted_share.predicted?), figure(result.verifier_walks_per_proof.predicted?));
    match result.cheat {
        Strategy::Abandon => Some(format!(
            "Abandoning is never caught and delivers {delivered} of the proofs asked for, but each still costs {cost} times the honest effort."
        )),
        Strategy::Partial => Some(format!(
            "Searching part of a range is caught {caught} of the time, and an accepted proof costs {cost} times the honest effort."
        )),
        Strategy::Pad => Some(format!(
            "Padding is caught {caught} of the time, and an accepted proof costs {cost} times the honest effort."
        )),
        Strategy::EmptyAudited => Some(format!(
            "An empty proof is free to send. Auditing it wastes {verifier} walks, so `verify` refuses it unwalked."
        )),
        _ => None,
    }
}
