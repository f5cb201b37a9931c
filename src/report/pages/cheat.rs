//! What each cheat gains and risks.

use serde::Serialize;

use crate::base::text::{figure, grouped, percent, some_of};
use crate::paper::cheats::{CheatResult, Compared, Setting, Strategy};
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

/// `None` is all.
fn budget(count: Option<u64>) -> Cell {
    count.map_or("all".into(), Cell::from)
}

fn facts(all: &Cheats) -> Table {
    let setting = &all.setting;
    Table::facts("Setting")
        .fact("e", setting.e)
        .fact("m", setting.m)
        .fact("walks before abandoning", setting.abandon_after)
        .fact("walks before perturbing", setting.perturb_after)
        .fact("share of a range searched", Cell::share(setting.searched_share.0))
        .fact("guesses padded in", setting.padding)
        .fact("verifier's minimum count", setting.minimum_count)
        .fact("listed indices checked", budget(setting.check))
        .fact("walks audited", budget(setting.audit))
        .fact("attempts at each cheat", all.attempts)
}

#[derive(Clone, Copy)]
enum Unit {
    Walks,
    Share,
}

fn comparison(
    title: &str,
    unit: Unit,
    cheats: &[CheatResult],
    figure: fn(&CheatResult) -> Compared,
) -> Table {
    let rows = Table::of(title, cheats).column("cheat", |result| name(result.cheat));
    let rows = match unit {
        Unit::Walks => rows
            .column("predicted", |result| figure(result).predicted)
            .column("tried", |result| figure(result).tried),
        Unit::Share => rows
            .column("predicted", |result| figure(result).predicted.map(Cell::share))
            .column("tried", |result| figure(result).tried.map(Cell::shares)),
    };
    rows.column("agrees", |result| figure(result).agrees).done()
}

fn agreement(all: &Cheats) -> Option<String> {
    if all.agrees? {
        return Some("Every trial agrees with its prediction, within sampling error.".into());
    }
    let differing = all.cheats.iter().filter(|result| result.agrees() == Some(false));
    let names: Vec<&str> = differing.map(|result| name(result.cheat)).collect();
    Some(format!("These trials differ from their predictions beyond sampling error: {}.", some_of(&names)))
}

pub fn document(all: &Cheats) -> Document {
    let cheats = &all.cheats;
    let mut cost = comparison("The cheat's walks for each accepted proof", Unit::Walks, cheats, |result| {
        result.walks_per_accepted_proof
    });
    cost.note = "A dash means that no proof is accepted, or too few to judge.".into();
    let caught = comparison("The chance that a proof sent is rejected", Unit::Share, cheats, |result| {
        result.caught_chance
    });
    let checking = comparison("The verifier's walks for each proof sent", Unit::Walks, cheats, |result| {
        result.verifier_walks_per_proof
    });
    let accepted =
        comparison("The share of attempts that end in an accepted proof", Unit::Share, cheats, |result| {
            result.accepted_share
        });
    Document {
        title: format!("Cheating at an effort of {} walks", grouped(1 << all.setting.e)),
        terms: super::RANGE_TERMS,
        main_section: Some("cheats"),
        ..Document::of([facts(all), cost, caught, checking, accepted.detail()])
    }
    .with_findings(cheats.iter().filter_map(|result| finding(result, all)).chain(agreement(all)))
}

fn finding(result: &CheatResult, all: &Cheats) -> Option<String> {
    let honest_walks = f64::from(all.setting.e).exp2();
    let cost = match result.walks_per_accepted_proof.predicted {
        Some(walks) => {
            format!("an accepted proof costs {} times the honest effort", figure(walks / honest_walks))
        }
        None => "no proof is accepted".into(),
    };
    let caught = percent(result.caught_chance.predicted?);
    let checks =
        format!("--check {} --audit {}", budget(all.setting.check).text, budget(all.setting.audit).text)
            .replace(',', "");
    Some(match result.cheat {
        Strategy::Abandon => format!(
            "Abandoning is never caught, and delivers {} of the proofs asked for. But {cost}.",
            percent(result.accepted_share.predicted?)
        ),
        Strategy::Partial => format!(
            "With {checks}, a search of part of the range is caught {caught} of the time, and {cost}."
        ),
        Strategy::Pad => format!("With {checks}, padding is caught {caught} of the time, and {cost}."),
        Strategy::EmptyAudited => format!(
            "An empty proof is free to send. Auditing it would waste {} walks, so `verify` refuses it without walking.",
            figure(result.verifier_walks_per_proof.predicted?)
        ),
        _ => return None,
    })
}
