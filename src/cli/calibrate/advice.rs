//! What to do after an answer: measure, plan again, save the plan, or use it.

use std::path::{Path, PathBuf};

use super::commands::{ADVERSARY_FOLDER, CommandLine, free_name, run_into, under_plan};
use super::flags::Args;
use super::save::lasts;
use crate::calibrate::answer::Answer;
use crate::calibrate::case::Case;
use crate::calibrate::judge::Remedy;
use crate::calibrate::request::TableBytes;
use crate::calibrate::route::Route;
use crate::cli::next::word;
use crate::profile::cost::Outcome;
use crate::report::document::Commands;
use crate::report::pages::calibrate::listed;

/// For new profiles, where the peers were given as files.
const NEW_FOLDER: &str = "measured";
/// More would not fit the first screen.
const MOST_RUNS_SHOWN: usize = 6;

impl Args {
    fn folder(&self) -> &Path {
        self.paths.iter().find(|path| path.is_dir()).map_or(Path::new(NEW_FOLDER), PathBuf::as_path)
    }

    /// The user's own command, unless it read from a pipe.
    fn again(&self) -> Option<CommandLine> {
        let mut inputs = self.paths.iter().chain(&self.adversary).chain(&self.plan);
        inputs.all(|path| lasts(path)).then(CommandLine::as_given)
    }

    fn name_for_plan(&self, case: &Case) -> PathBuf {
        let usual = if case.plan.purpose.goal.is_mail() { "policy.toml" } else { "plan.toml" };
        let given = self.save.iter().chain(&self.plan).find(|path| lasts(path));
        free_name(given.map_or(Path::new(usual), PathBuf::as_path))
    }

    /// The command that ends the route. `None` where it would change nothing.
    fn planning_again(
        &self,
        case: &Case,
        answer: &Answer,
        route: &Route,
        table: Option<PathBuf>,
    ) -> Option<String> {
        let has_drifted = !answer.goal_met
            || case.request.table == TableBytes::NotSeen
            || answer.peers.iter().any(|peer| peer.verdict != Outcome::Holds);
        let has_route =
            !route.runs.is_empty() || !route.remedies.is_empty() || case.saved.is_some() && has_drifted;
        // No flag takes back a margin that a saved plan records.
        let keeps_margin = self.plan.is_some() && route.remedies.contains(&Remedy::NoMargin);
        let mut line = self.again().filter(|_| has_route && !keeps_margin)?.without("--allow");
        if let Some(table) = table {
            line = line.with("--table", &table.to_string_lossy());
        }
        line = route.remedies.iter().fold(line, CommandLine::mended);
        if route.runs.iter().any(|run| run.is_of_adversary) {
            line = line.with("--adversary", ADVERSARY_FOLDER);
        }
        if self.save.is_some() || self.plan.is_some() {
            line = line.with("--save", &self.name_for_plan(case).to_string_lossy());
        }
        if !self.paths.iter().any(|path| path.is_dir()) && route.runs.iter().any(|run| !run.is_of_adversary) {
            line = line.with_path(self.folder());
        }
        Some(line.text())
    }

    /// Fills in the answer's advice, and words it for the first screen and in full.
    /// `table` is the table's path, if the plan has just been saved.
    pub fn advise(
        &self,
        case: &Case,
        answer: &mut Answer,
        table: Option<PathBuf>,
    ) -> (Option<Commands>, Vec<Commands>) {
        let content = self.goal.content.as_deref().map_or("content".into(), word);
        let faults = answer.names_from(Outcome::Inconclusive);
        let route = Route::of(case, faults.is_empty(), &content);
        let runs = Vec::from_iter(route.runs.iter().map(|run| run_into(self.folder(), run, route.times)));
        let again = self.planning_again(case, answer, &route, table);

        let stored = if self.save.is_some() {
            self.save.clone().filter(|_| answer.is_usable)
        } else {
            self.plan.clone()
        };
        let stored = stored.filter(|path| lasts(path));
        let name = stored.clone().unwrap_or_else(|| self.name_for_plan(case));
        let mut saving = self
            .again()
            .filter(|_| stored.is_none())
            .map(|line| line.with("--save", &name.to_string_lossy()));
        if !answer.is_usable && !faults.is_empty() {
            let names = Vec::from_iter(faults.iter().map(ToString::to_string)).join(",");
            saving = saving.map(|line| line.with("--allow", &names));
        }
        let saving = Vec::from_iter(saving.map(|line| line.text()));
        let using = under_plan(case.as_saved(), &name, &content);
        answer.plan.commands = [&saving[..], &using].concat();
        let (caption, lines) = if stored.is_some() {
            ("Peers use it like this:", using)
        } else {
            ("To keep the plan as it is:", saving)
        };
        answer.next_commands = if answer.is_usable { lines.clone() } else { Vec::from_iter(again.clone()) };
        let onwards = || {
            (answer.is_usable && !lines.is_empty())
                .then(|| Commands { caption: caption.into(), lines: lines.clone() })
        };

        let settling = |shown: usize| {
            let mut caption = format!("To settle {}, ", listed(&faults));
            if !runs.is_empty() {
                let times = if route.times > 1 { format!(" {} times", route.times) } else { String::new() };
                caption += &match runs.len() {
                    all if all == shown => format!("make each run{times} on its own machine, "),
                    all => {
                        format!("make such a run{times} on each of the {all} machines that --verbose lists, ")
                    }
                };
                if case.plan.purpose.goal.content().is_some() && self.goal.content.is_none() {
                    caption += "with a real unit as --content, ";
                }
                caption +=
                    &format!("gather the results in {}/, and ", word(self.folder()).trim_end_matches('/'));
            }
            let lines = Vec::from_iter(runs[..shown].iter().chain(&again).cloned());
            (!lines.is_empty()).then(|| Commands { caption: caption + "plan again:", lines })
        };
        let on_screen = settling(if runs.len() > MOST_RUNS_SHOWN { 1 } else { runs.len() }).or_else(onwards);
        let in_full = settling(runs.len()).into_iter().chain(onwards()).collect();
        answer.recommended_table_bytes = route.table;
        answer.to_measure = route.to_measure;
        answer.advised_runs = runs;
        answer.is_stored = stored.is_some();
        (on_screen, in_full)
    }
}
