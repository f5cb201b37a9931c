//! What each cheat gains and risks.

use clap::ValueEnum;
use serde::Serialize;

use crate::base::estimate::Estimate;
use crate::base::text::grouped;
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

/// As `--help` describes it.
fn name(strategy: Strategy) -> String {
    strategy.to_possible_value().and_then(|value| Some(value.get_help()?.to_string())).unwrap_or_default()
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

/// One figure of every cheat.
fn compared(
    title: &str,
    all: &Cheats,
    figure: fn(&CheatResult) -> Compared,
    cell: fn(Estimate) -> Cell,
) -> Table {
    Table::of(title, &all.cheats)
        .column("cheat", |result| name(result.cheat))
        .column("predicted", |result| figure(result).predicted.map(Estimate::bare).map(cell))
        .column("tried", |result| figure(result).tried.map(cell))
        .column("agrees", |result| figure(result).agrees)
        .done()
}

fn chance(chance: Estimate) -> Cell {
    if chance.bounds().is_some() { Cell::shares(chance) } else { Cell::share(chance.value) }
}

fn agreement(all: &Cheats) -> Option<String> {
    if all.agrees? {
        return Some("Every trial agrees with its prediction, within sampling error.".into());
    }
    let differing = all.cheats.iter().filter(|result| result.agrees() == Some(false));
    let names: Vec<String> = differing.map(|result| name(result.cheat)).collect();
    Some(format!("These trials differ from their predictions beyond sampling error: {}.", names.join("; ")))
}

pub fn document(all: &Cheats) -> Document {
    let mut cost = compared(
        "The cheat's walks for each accepted proof",
        all,
        |cheat| cheat.walks_per_accepted_proof,
        Cell::from,
    );
    cost.note = "A dash means that no proof is accepted, or too few to judge.".into();
    let caught =
        compared("The chance that a proof sent is rejected", all, |cheat| cheat.caught_chance, chance);
    let checking = compared(
        "The verifier's walks for each proof sent",
        all,
        |cheat| cheat.verifier_walks_per_proof,
        Cell::from,
    );
    Document {
        title: format!("Cheating at an effort of {} walks", grouped(1 << all.setting.e)),
        terms: super::RANGE_TERMS,
        main_section: Some("cheats"),
        ..Document::of([facts(all), cost, caught, checking])
    }
    .with_findings(agreement(all))
}
