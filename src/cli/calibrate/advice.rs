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

    /// Fills in the commands that save the plan and use it.
    fn add_commands(&self, case: &Case, answer: &mut Answer, content: &str) {
        let file = if self.save.is_some() && !answer.is_usable {
            None
        } else {
            self.save.as_ref().or(self.plan.as_ref())
        };
        let file = file.filter(|path| lasts(path));
        let name = file.cloned().unwrap_or_else(|| self.name_for_plan(case));
        let mut saving = Vec::new();
        if let (None, Some(line)) = (file, self.again()) {
            let mut line = line.with("--save", &name.to_string_lossy());
            let faults = Vec::from_iter(answer.names_from(Outcome::Open).iter().map(ToString::to_string));
            if !answer.is_usable && !faults.is_empty() {
                line = line.with("--allow", &faults.join(","));
            }
            saving.push(line.text());
        }
        let using = under_plan(case.as_saved(), &name, content);
        answer.plan.commands = [&saving[..], &using].concat();
        answer.is_stored = file.is_some();
        answer.next_commands = if answer.is_stored { using } else { saving };
    }

    /// What goes above the route's commands, if so many of its runs are shown.
    fn caption(&self, case: &Case, answer: &Answer, route: &Route, shown: usize) -> String {
        let faults = listed(&answer.names_from(Outcome::Open));
        let times = if route.times > 1 { format!(" {} times", route.times) } else { String::new() };
        let runs = match route.runs.len() {
            0 => return format!("To settle {faults}, plan again:"),
            all if all == shown => format!("each run{times} on its own machine"),
            all => format!("such a run{times} on each of the {all} machines that --verbose lists"),
        };
        let names_no_content = case.plan.purpose.goal.content().is_some() && self.goal.content.is_none();
        let unit = if names_no_content { ", with a real unit as --content" } else { "" };
        let folder = word(self.folder());
        let folder = folder.trim_end_matches('/');
        format!("To settle {faults}, make {runs}{unit}, gather the results in {folder}/, and plan again:")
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
        let route = Route::of(case, answer.names_from(Outcome::Open).is_empty(), &content);
        let again = self.planning_again(case, answer, &route, table);
        answer.recommended_table_bytes = route.table;
        answer.to_measure = route.to_measure.clone();
        answer.advised_runs =
            route.runs.iter().map(|run| run_into(self.folder(), run, route.times)).collect();
        if !case.nothing_fits() {
            self.add_commands(case, answer, &content);
        }
        if !answer.is_usable {
            answer.next_commands = Vec::from_iter(again.clone());
        }

        let commands =
            |caption, lines: Vec<String>| (!lines.is_empty()).then_some(Commands { caption, lines });
        let settling = |shown: usize| {
            let lines = answer.advised_runs[..shown].iter().chain(&again).cloned().collect();
            commands(self.caption(case, answer, &route, shown), lines)
        };
        let caption = if answer.is_stored { "Peers use it like this:" } else { "To keep the plan as it is:" };
        let onwards = || commands(caption.into(), answer.next_commands.clone()).filter(|_| answer.is_usable);
        let all = route.runs.len();
        let on_screen = settling(if all > MOST_RUNS_SHOWN { 1 } else { all }).or_else(onwards);
        (on_screen, settling(all).into_iter().chain(onwards()).collect())
    }
}
