//! What to do after an answer: measure, plan again, save the plan, or use it.

use std::path::{Path, PathBuf};

use super::commands::{ADVERSARY_FOLDER, CommandLine, free_name, run_into, under_plan};
use super::{Args, save};
use crate::calibrate::Request;
use crate::calibrate::answer::Answer;
use crate::calibrate::judge::Case;
use crate::calibrate::route::Route;
use crate::calibrate::table::TableBytes;
use crate::calibrate::verdict::{Remedy, Verdict};
use crate::cli::next::word;
use crate::report::pages::calibrate::Next;

/// For new profiles, where the peers were given as files.
const NEW_FOLDER: &str = "measured";

/// What became of the plan.
pub struct Fate {
    pub is_usable: bool,
    /// The table's path, if the plan has just been saved.
    pub saved_table: Option<PathBuf>,
}

impl Args {
    fn name_for_plan(&self, case: &Case) -> PathBuf {
        let usual = if case.today.goal.is_mail() { "policy.toml" } else { "plan.toml" };
        let given = self.save.iter().chain(&self.plan).find(|path| save::lasts(path));
        free_name(given.map_or(Path::new(usual), PathBuf::as_path))
    }

    /// The command that ends the route.
    fn planning_again(&self, case: &Case, route: &Route, fate: &Fate) -> CommandLine {
        let mut line = CommandLine::as_given().without("--allow");
        if let Some(table) = &fate.saved_table {
            line = line.with("--table", &table.to_string_lossy());
        }
        line = route.remedies.iter().fold(line, CommandLine::mended);
        if route.runs.iter().any(|run| run.is_of_adversary) {
            line = line.with("--adversary", ADVERSARY_FOLDER);
        }
        if self.save.is_some() || self.plan.is_some() {
            line = line.with("--save", &self.name_for_plan(case).to_string_lossy());
        }
        line
    }

    /// Fills in the answer's advice, and returns it as the pages word it.
    pub fn advise(&self, request: &Request, case: &Case, answer: &mut Answer, fate: &Fate) -> Next {
        let content = self.goal.content.as_deref().map_or("content".into(), word);
        let route = Route::of(request, case, &answer.conditions, &content);
        let given_folder = self.paths.iter().find(|path| path.is_dir());
        let folder = given_folder.map_or(Path::new(NEW_FOLDER), PathBuf::as_path);
        let can_be_repeated =
            self.paths.iter().chain(&self.adversary).chain(&self.plan).all(|path| save::lasts(path));

        let has_drifted = case.table == TableBytes::NotSeen
            || answer.peers.iter().any(|peer| peer.verdict != Verdict::Holds);
        let is_outdated = self.plan.is_some() && self.save.is_none() && (has_drifted || !answer.goal_met);
        let has_route = !route.runs.is_empty() || !route.remedies.is_empty() || is_outdated;
        let mut again = self.planning_again(case, &route, fate);
        if given_folder.is_none() && route.runs.iter().any(|run| !run.is_of_adversary) {
            again = again.with_path(folder);
        }
        // No flag takes back a margin that a saved plan records.
        let keeps_margin = self.plan.is_some() && route.remedies.contains(&Remedy::NoMargin);
        let again = Some(again.text()).filter(|_| has_route && can_be_repeated && !keeps_margin);

        let stored = if self.save.is_some() {
            self.save.as_ref().filter(|_| fate.is_usable)
        } else {
            self.plan.as_ref()
        };
        let stored = stored.filter(|path| save::lasts(path));
        let name = stored.cloned().unwrap_or_else(|| self.name_for_plan(case));
        let mut saving = CommandLine::as_given().with("--save", &name.to_string_lossy());
        if !fate.is_usable {
            let faults = answer.conditions.iter().filter(|condition| condition.verdict != Verdict::Holds);
            let names: Vec<String> = faults.map(|condition| condition.name.to_string()).collect();
            saving = if names.is_empty() { saving } else { saving.with("--allow", &names.join(",")) };
        }
        let saving = Some(saving.text()).filter(|_| stored.is_none() && can_be_repeated);
        let using = under_plan(&case.plan, &name, &content);

        answer.recommended_table_bytes = route.table;
        answer.to_measure = route.to_measure;
        answer.advised_runs = route.runs.iter().map(|run| run_into(folder, run, route.times)).collect();
        answer.plan.commands = saving.iter().chain(&using).cloned().collect();
        answer.next_commands = match (fate.is_usable, stored) {
            (false, _) => Vec::from_iter(again.clone()),
            (true, None) => Vec::from_iter(saving),
            (true, Some(_)) => using,
        };
        Next {
            is_usable: fate.is_usable,
            is_stored: stored.is_some(),
            is_new: self.plan.is_none() || self.save.is_some(),
            folder: word(folder),
            times: route.times,
            names_no_content: case.today.goal.content().is_some() && self.goal.content.is_none(),
            planning_again: again,
        }
    }
}
