//! What to do next, as commands that run as they stand.

use std::path::{Path, PathBuf};

use crate::base::input::is_dash;
use crate::base::text::shell_word;
use crate::profile::Profile;
use crate::report::document::{Commands, Document};

/// More would fill the screen.
const MOST_PATHS: usize = 4;

/// A path as one word of a command.
pub fn word(path: &Path) -> String {
    let text = path.to_string_lossy();
    if text.starts_with('-') { shell_word(&format!("./{text}")) } else { shell_word(&text) }
}

fn suggest(document: &mut Document, caption: &str, lines: Vec<String>) {
    if let Some(summary) = &mut document.summary {
        summary.next = Some(Commands { caption: caption.into(), lines });
    }
}

pub fn after_profile(document: &mut Document, profile: &Profile, path: &Path) {
    if is_dash(path) {
        return suggest(document, "Add --verbose for every figure.", Vec::new());
    }
    let file = word(path);
    let report = format!("mbfbench report {file} --verbose");
    if profile.disturbance().is_some() || profile.ended_before_its_table() {
        let caption = "Measure again before you compare this machine or plan for it. To see every figure:";
        return suggest(document, caption, vec![report]);
    }
    let folder = path.parent().filter(|folder| *folder != Path::new(""));
    let lines = vec![
        report,
        format!("mbfbench compare {}", folder.map_or(file.clone(), word)),
        format!("mbfbench calibrate {file} --effort 10s"),
    ];
    suggest(document, "Next, see every figure, compare it with other machines, or set a deadline:", lines);
}

pub fn after_comparison(document: &mut Document, paths: &[PathBuf]) {
    let mut lines = Vec::new();
    let mut caption = "Add --verbose or --html FILE for every figure. `mbfbench calibrate` sets a deadline.";
    if paths.len() <= MOST_PATHS && !paths.iter().any(|path| is_dash(path)) {
        let words = Vec::from_iter(paths.iter().map(|path| word(path))).join(" ");
        lines.push(format!("mbfbench calibrate {words} --effort 10s"));
        caption = "Next, add --verbose or --html FILE for every figure, or set a deadline:";
    }
    suggest(document, caption, lines);
}
