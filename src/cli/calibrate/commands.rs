//! The commands that an answer prints, which run as they stand.

use std::path::{Path, PathBuf};

use super::save::table_beside;
use crate::base::text::{file_stem, shell_word};
use crate::calibrate::judge::Remedy;
use crate::calibrate::route::{Run, time_flag};
use crate::cli::next::word;
use crate::poll::plan::Plan;
use crate::proof::generate::Generator;

/// Where `run` saves a profile unless it is told otherwise.
const USUAL_FOLDER: &str = "profiles";
pub const ADVERSARY_FOLDER: &str = "adversary";

/// They say how one answer is shown or tried, so the next command does without them.
const PASSING_OPTIONS: [&str; 4] = ["--format", "--section", "--html", "--check-time"];
const PASSING_SWITCHES: [&str; 3] = ["--verbose", "--check", "--force"];

/// The user's own command, to be printed again with changes.
pub struct CommandLine(Vec<String>);

impl CommandLine {
    pub fn as_given() -> Self {
        let words = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned());
        let line = Self(words.filter(|word| !PASSING_SWITCHES.contains(&word.as_str())).collect());
        PASSING_OPTIONS.into_iter().fold(line, Self::without)
    }

    /// Removes an option and its value, however they are joined.
    pub fn without(mut self, option: &str) -> Self {
        while let Some(at) = self.0.iter().position(|word| word == option) {
            self.0.drain(at..self.0.len().min(at + 2));
        }
        let joined = if option.starts_with("--") { format!("{option}=") } else { option.into() };
        self.0.retain(|word| !word.starts_with(&joined));
        self
    }

    pub fn with(self, option: &str, value: &str) -> Self {
        let mut line = self.without(option);
        let end = line.0.iter().position(|word| word == "--").unwrap_or(line.0.len());
        line.0.splice(end..end, [option.into(), value.into()]);
        line
    }

    pub fn with_path(mut self, path: &Path) -> Self {
        let after_command = self.0.iter().position(|word| word == "calibrate").map_or(0, |at| at + 1);
        self.0.insert(after_command, path.to_string_lossy().into());
        self
    }

    pub fn mended(self, remedy: &Remedy) -> Self {
        match *remedy {
            Remedy::NewTable(size) => self.without("--table").with("--table-size", &size.flag()),
            Remedy::LongerWalks(length) => self.without("--length").with("-l", &length.steps().to_string()),
            Remedy::MoreWalks(walks) => self.without("-e").with("--trials", &walks.to_string()),
            Remedy::ChooseM => self.without("-m"),
            Remedy::NoMargin => self.without("--margin"),
            Remedy::MaxDeadline(limit) => self.with("--max-deadline", &time_flag(limit)),
        }
    }

    pub fn text(&self) -> String {
        let words: Vec<String> = self.0.iter().map(|word| shell_word(word)).collect();
        format!("mbfbench {}", words.join(" "))
    }
}

/// The first of `plan.toml`, `plan-2.toml` and so on where there is neither that file nor a table.
pub fn free_name(wanted: &Path) -> PathBuf {
    let (stem, extension) = (wanted.file_stem().unwrap_or_default(), wanted.extension().unwrap_or_default());
    let numbered =
        |number| wanted.with_file_name(format!("{}-{number}.{}", stem.display(), extension.display()));
    let mut names = [wanted.into()].into_iter().chain((2..u32::MAX).map(numbered));
    names.find(|path| !path.exists() && !table_beside(path).exists()).unwrap_or(wanted.into())
}

/// A run that saves its profile where the next plan will look for it.
pub fn run_into(folder: &Path, run: &Run, times: usize) -> String {
    let folder = if run.is_of_adversary { Path::new(ADVERSARY_FOLDER) } else { folder };
    // Only there does each of several runs get a name of its own.
    if folder == Path::new(USUAL_FOLDER) || times > 1 && !run.is_of_adversary {
        return run.command.clone();
    }
    let file = free_name(&folder.join(format!("{}.json", file_stem(&run.machine))));
    format!("{} --out {}", run.command, word(&file))
}

/// What peers run under a plan or a policy that is saved at this path. `content` is a shell word.
pub fn under_plan(plan: &Plan, path: &Path, content: &str) -> Vec<String> {
    let path = word(path);
    if plan.purpose.goal.is_mail() {
        let threads = if plan.prover == Generator::AllCores { " --threads all" } else { "" };
        let policy = format!("--policy {path} --to you@example.org");
        return vec![
            format!("mbfbench postage stamp {policy}{threads} < mail.eml > stamped.eml"),
            format!("mbfbench postage check {policy} < stamped.eml"),
        ];
    }
    let challenged = format!("--plan {path} --challenge challenge.json");
    if plan.request.is_none() {
        return vec![
            format!("mbfbench challenge --plan {path} --out challenge.json"),
            format!("mbfbench prove {challenged} --out proof.json"),
            format!("mbfbench verify {challenged} proof.json"),
        ];
    }
    let invited = format!("--plan {path} --challenge invitation.json");
    vec![
        format!("mbfbench challenge --plan {path} --for request --content {content} --out invitation.json"),
        format!("mbfbench prove {invited} --out request.json"),
        format!("mbfbench verify {invited} request.json"),
        format!("mbfbench challenge --plan {path} --content {content} --out challenge.json"),
        format!("mbfbench vote make {challenged} --voter peer {content} --out vote.json"),
        format!("mbfbench vote check {challenged} --voter peer {content} vote.json"),
    ]
}
