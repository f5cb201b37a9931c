//! `calibrate`: parameters and deadlines.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::Exit;
use super::args::PageArgs;
use super::console::{self, Format};
use super::next::word;
use super::plan_check::CheckArgs;
use super::plan_options::OptionArgs;
use super::plan_save::{self, SaveArgs, Saving};
use super::profiles::{self, OnBadFile};
use crate::base::error::{Error, Result};
use crate::base::input;
use crate::base::units::StepsPerSecond;
use crate::base::warning::{Warning, WarningKind};
use crate::calibrate::adversary::Named;
use crate::calibrate::commands::Files;
use crate::calibrate::options::Options;
use crate::calibrate::released::Keys;
use crate::calibrate::warnings::repeats_a_condition;
use crate::calibrate::{calibrate, recheck};
use crate::catalog::Choice;
use crate::experiment::plan_check::PlanCheck;
use crate::fleet::Fleet;
use crate::plan::PlanFile;
use crate::plan::goal::{ContentHash, Goal};
use crate::report::pages;
use crate::report::render::html;

const EXAMPLES: &str = "\
Examples:
  mbfbench calibrate profiles --effort 10s --network 2s
  mbfbench calibrate profiles --content archive/unit --save plan.toml
  mbfbench calibrate profiles --effort 1min --adversary h100 --max-deadline 6h
  mbfbench calibrate profiles -e 15 --check
  mbfbench calibrate new-peer.json --plan plan.toml";

/// The flags that a saved plan has settled.
const SETTLED: [&str; 10] =
    ["table_size", "table", "prover", "length", "m", "false_reject", "e", "trials", "save", "check"];

/// Choose proof parameters and a deadline for a set of peers
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, args_override_self = true)]
#[command(override_usage = "mbfbench calibrate [OPTIONS] <GOAL> <PATH>...
       mbfbench calibrate [OPTIONS] --plan <FILE> <PATH>...")]
pub struct Args {
    /// The honest peers' profiles, or folders of them
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Hold the profiles against a saved plan instead; the status is 1 if a peer would now be late
    #[arg(long, value_name = "FILE", conflicts_with_all = SETTLED)]
    plan: Option<PathBuf>,
    /// The adversary: a profile, a machine of `mbfbench catalog`, or `fastest` [default: the fastest peer]
    #[arg(long, value_name = "PATH|NAME|fastest")]
    adversary: Option<PathBuf>,
    /// The adversary's steps per second over all its cores, like 5e9, instead of a profile
    #[arg(long, value_name = "STEPS", conflicts_with_all = ["adversary", "generator"])]
    adversary_rate: Option<StepsPerSecond>,
    /// End with status 1, and save nothing, if a condition or the check fails
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    options: OptionArgs,
    #[command(flatten)]
    save: SaveArgs,
    #[command(flatten)]
    trial: CheckArgs,
    #[command(flatten)]
    page: PageArgs,
}

#[derive(Serialize)]
struct Checked<'a> {
    #[serde(flatten)]
    keys: &'a Keys,
    check: Option<&'a PlanCheck>,
}

/// What `--adversary` names.
enum Opponent {
    Profiles(Fleet),
    Catalog(Choice),
}

impl Opponent {
    /// A path that exists comes before a machine of the same name.
    fn find(name: &Path) -> Result<Self> {
        if name.exists() || input::is_dash(name) {
            return Ok(Self::Profiles(profiles::load(&[name.into()], OnBadFile::Refuse)?));
        }
        Choice::find(&name.to_string_lossy()).map(Self::Catalog).ok_or_else(|| {
            Error::new(
                format!("the adversary {} is neither a file nor a machine of the catalog", name.display()),
                "check the path, or give `fastest` or a name from `mbfbench catalog`",
            )
        })
    }
}

/// Votes hash with SHA-256, so a plan that is saved must allow for that.
fn for_votes(options: &mut Options) -> Option<Warning> {
    let Goal::Content { hash: hash @ ContentHash::Sha1, .. } = &mut options.goal else { return None };
    *hash = ContentHash::Sha256;
    Some(Warning::new(
        WarningKind::OtherHash,
        "votes hash with SHA-256, so the plan allows for that, and not for SHA-1",
        "leave out --content-hash",
    ))
}

fn failed(check: &PlanCheck) -> Warning {
    Warning::new(
        WarningKind::CheckFailed,
        format!("the check failed: {}", check.failures.join(", and ")),
        "measure this machine with `mbfbench run`, best with --for 6h, and plan with that profile too",
    )
}

impl Args {
    pub fn run(self, format: Format) -> Result<Exit> {
        match &self.plan {
            Some(path) => self.check_again(path, format),
            None => self.make_plan(format),
        }
    }

    fn opponent(&self) -> Result<Option<Opponent>> {
        self.adversary.as_deref().map(Opponent::find).transpose()
    }

    fn named<'a>(&self, opponent: Option<&'a Opponent>) -> Option<Named<'a>> {
        match opponent {
            Some(Opponent::Profiles(fleet)) => Some(Named::Profiles(fleet)),
            Some(Opponent::Catalog(choice)) => Some(Named::Catalog(*choice)),
            None => self.adversary_rate.map(Named::Rate),
        }
    }

    fn files(&self, saving: &Saving, goal: Goal) -> Files {
        let is_piped = |path: &PathBuf| !plan_save::lasts(path);
        let any_is_piped = self.paths.iter().chain(&self.adversary).any(is_piped);
        let peers: Vec<String> = self.paths.iter().map(|path| word(path)).collect();
        Files {
            peers: (!any_is_piped).then(|| peers.join(" ")),
            adversary: self.adversary.as_deref().map(word),
            content: self.options.content().map(word),
            ..saving.files(goal)
        }
    }

    fn make_plan(&self, format: Format) -> Result<Exit> {
        let saving = self.save.prepare(self.page.force, self.options.content())?;
        saving.keep_apart_from(self.page.html.as_deref())?;
        let mut options = self.options.for_new_plan(saving.table_size())?;
        options.table_file = saving.existing_table()?;
        let other_hash = if saving.is_wanted() { for_votes(&mut options) } else { None };
        // A deadline that overlooks a peer is worse than none.
        let fleet = profiles::load(&self.paths, OnBadFile::Refuse)?;
        let opponent = self.opponent()?;
        let adversary = self.named(opponent.as_ref()).unwrap_or(Named::Nobody);
        let mut files = self.files(&saving, options.goal);
        let mut calibration = calibrate(&fleet, adversary, options, &files)?;
        calibration.warnings.splice(..0, other_hash);
        let page = self.page.destination()?;

        let check = if self.trial.check { Some(self.trial.check_plan(&fleet, &calibration)?) } else { None };
        let failure = check.as_ref().filter(|check| !check.passed).map(failed);
        let has_nothing_to_save = saving.is_wanted() && calibration.nothing_fits();
        let is_refused = has_nothing_to_save || self.strict && (!calibration.goal_met() || failure.is_some());
        calibration.warnings.extend(failure);
        if is_refused {
            saving.decline(&calibration);
        } else {
            saving.save(&calibration)?;
            files = Files { saved: saving.saved_as(), ..self.files(&saving, options.goal) };
        }

        let keys = Keys::of(&calibration, &files)?;
        let mut document = pages::calibrate::document(&calibration, &keys, &files, check.as_ref())?;
        let page = page.map(|place| console::Attachment { place, text: html::render(&document) });
        if saving.uses_stdout() && !is_refused {
            console::warn(&calibration.warnings);
            if let Some(page) = page {
                console::save(&page.place, page.text.as_bytes())?;
            }
            return Ok(Exit::Success);
        }
        if format == Format::Table {
            document.warnings.retain(|warning| !repeats_a_condition(&warning.kind));
        }
        format.show_with_files(&Checked { keys: &keys, check: check.as_ref() }, &document, page)?;
        Ok(Exit::from(!is_refused))
    }

    fn check_again(&self, path: &Path, format: Format) -> Result<Exit> {
        let file = PlanFile::load(path)?;
        plan_save::keep_apart(self.page.html.as_deref(), [path, &file.table.path])?;
        let mut options = self.options.for_saved_plan(recheck::options_of(&file), file.vote.is_some())?;
        options.table_file = plan_save::table_of(&file)?;
        let fleet = profiles::load(&self.paths, OnBadFile::Refuse)?;
        let opponent = self.opponent()?;
        let adversary = self.named(opponent.as_ref()).unwrap_or_else(|| recheck::adversary_of(&file));
        let page = self.page.destination()?;
        let recheck = recheck::recheck(&file, &fleet, adversary, options)?;
        format.show_with_page(&recheck, &pages::calibrate::recheck::document(&file, &recheck), page)?;
        Ok(Exit::from(!recheck.is_any_late() && (recheck.goal_met || !self.strict)))
    }
}
