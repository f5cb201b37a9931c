//! The commands that follow an answer.

use crate::calibrate::answer::Answer;
use crate::calibrate::verdict::Verdict;
use crate::poll::plan::purpose::ConditionName;
use crate::report::document::Commands;

/// More would not fit the first screen.
const MOST_RUNS_SHOWN: usize = 6;

/// What the command line adds to an answer.
pub struct Next {
    pub is_new: bool,
    pub is_usable: bool,
    /// The plan is in a file.
    pub is_stored: bool,
    /// Where the runs' profiles go, as a shell word.
    pub folder: String,
    /// How often each run must be made.
    pub times: usize,
    /// The commands have a word in place of the content's path.
    pub names_no_content: bool,
    /// `None` where nothing would change, or where a pipe gave the profiles.
    pub planning_again: Option<String>,
}

/// `a`, `a and b`, `a, b and c`.
pub fn listed(names: &[ConditionName]) -> String {
    let mut names: Vec<String> = names.iter().map(ToString::to_string).collect();
    let last = names.pop().unwrap_or_default();
    if names.is_empty() { last } else { format!("{} and {last}", names.join(", ")) }
}

fn route(answer: &Answer, next: &Next, most_runs: usize) -> Option<Commands> {
    let runs = &answer.advised_runs;
    let faults = answer.conditions.iter().filter(|condition| condition.verdict != Verdict::Holds);
    let mut caption = format!("To settle {},", listed(&faults.map(|fault| fault.name).collect::<Vec<_>>()));
    if runs.is_empty() {
        let lines = vec![next.planning_again.clone()?];
        return Some(Commands { caption: caption + " plan again:", lines });
    }
    let times = if next.times > 1 { format!(" {} times", next.times) } else { String::new() };
    let mut lines = runs.clone();
    if runs.len() > most_runs {
        lines.truncate(1);
        caption += &format!(
            " make this run{times} on each of the {} machines that --verbose lists, under its own name,",
            runs.len()
        );
    } else {
        caption += &format!(" make each run{times} on its own machine,");
    }
    if next.names_no_content {
        caption += " with a real unit as --content,";
    }
    caption += &format!(" gather the results in {}/, and plan again:", next.folder.trim_end_matches('/'));
    lines.extend(next.planning_again.clone());
    Some(Commands { caption, lines })
}

/// Saving the plan, or using it.
fn onwards(answer: &Answer, next: &Next) -> Option<Commands> {
    let caption = if next.is_stored { "Peers use it like this:" } else { "To keep the plan as it is:" };
    let lines = answer.next_commands.clone();
    (next.is_usable && !lines.is_empty()).then(|| Commands { caption: caption.into(), lines })
}

pub fn on_the_screen(answer: &Answer, next: &Next) -> Option<Commands> {
    route(answer, next, MOST_RUNS_SHOWN).or_else(|| onwards(answer, next))
}

pub fn beyond_the_screen(answer: &Answer, next: &Next) -> Vec<Commands> {
    let Some(route) = route(answer, next, usize::MAX) else { return Vec::new() };
    let is_cut_short = answer.advised_runs.len() > MOST_RUNS_SHOWN;
    Some(route).filter(|_| is_cut_short).into_iter().chain(onwards(answer, next)).collect()
}

pub fn whole(answer: &Answer, next: &Next) -> Vec<Commands> {
    route(answer, next, usize::MAX).into_iter().chain(onwards(answer, next)).collect()
}
