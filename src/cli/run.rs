//! `run`: the main job.

use std::path::{Path, PathBuf};
use std::time::Duration;

use super::args::{ExecutorArgs, Instruments, TableArgs};
use super::console::{self, Format, Progress};
use super::exit::Exit;
use crate::base::error::{Result, ensure};
use crate::base::output::{self, Destination, Existing};
use crate::base::text::file_stem;
use crate::base::units::Seconds;
use crate::base::warning::WarningKind;
use crate::base::{interrupt, json};
use crate::machine::pages::PageSize;
use crate::machine::sysroot::Sysroot;
use crate::machine::{Machine, pin};
use crate::measure::run::Run;
use crate::measure::run::schedule::Schedule;
use crate::measure::run::sizing::TableChoice;
use crate::measure::storage;
use crate::profile::Profile;
use crate::profile::store::check_name;
use crate::report::document::Document;
use crate::report::pages;
use crate::report::render::html;

/// More than a profile or a report takes.
const ROOM_BYTES: usize = 256 << 10;

const LONGEST_RUN: Seconds = Seconds(31.0 * 86_400.0);

/// Measure this machine and test the E·l cost model
///
/// Sweeps the table size, counts misses, makes real proofs, and saves profiles/NAME.json and
/// reports/NAME.html. If those exist it saves NAME-2 and so on. Unless a size is given, T is sized
/// from the caches. Ctrl-C saves what has been measured.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  mbfbench run --quick\n  mbfbench run --name peer-3 --cpu 2 --table-size 1GiB\n  mbfbench run --name peer-3 --for 6h --content /srv/archive"
)]
pub struct Args {
    /// Take under 10 seconds instead of under 60, for wider intervals; a table of gigabytes adds some
    #[arg(long)]
    quick: bool,
    /// After the run, repeat its sustained work now and then until this long has passed; 6h is enough for a late rate of 1%
    #[arg(long = "for", value_name = "TIME")]
    duration: Option<Seconds>,
    /// Measure each kind of core in turn, and save a profile for each as NAME-cpuN
    #[arg(long, conflicts_with_all = ["cpu", "out", "html", "duration"])]
    each_kind: bool,
    /// Also sample how fast this file or folder is read from its disk, for under 10 seconds
    #[arg(long, value_name = "PATH")]
    content: Option<PathBuf>,
    /// The machine's name in the profile [default: from the CPU]
    #[arg(long)]
    name: Option<String>,
    /// Where to save the profile; `-` is stdout
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Where to save the HTML report
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Write no HTML report
    #[arg(long, conflicts_with = "html")]
    no_report: bool,
    /// Replace existing files
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    table: TableArgs,
    #[command(flatten)]
    executor: ExecutorArgs,
}

impl Args {
    pub fn run(self, format: Format) -> Result<Exit> {
        if let Some(name) = &self.name {
            check_name(name)?;
        }
        ensure!(
            self.duration.is_none_or(|time| time <= LONGEST_RUN),
            "a run cannot last over {LONGEST_RUN}",
            "give a shorter --for, and pool several runs"
        );
        let is_sized = self.table.table.is_some() || self.table.table_size.is_some();
        let choice = TableChoice { source: self.table.source()?, is_sized };
        let disk = self.content.as_deref().map(measure_storage).transpose()?;
        if self.each_kind {
            self.measure_each_kind(&choice, disk.as_ref(), format)?;
        } else {
            self.measure(&choice, disk.as_ref(), self.executor.open()?, "", format)?;
        }
        Ok(Exit::Success)
    }

    fn measure_each_kind(
        &self,
        choice: &TableChoice,
        disk: Option<&storage::Measured>,
        format: Format,
    ) -> Result<()> {
        let mut cpus = Vec::new();
        for kind in Machine::describe(&Sysroot::live(), None, &[])?.core_kinds {
            let allowed = kind.cpus.iter().find(|cpu| pin::allowed().contains(cpu));
            cpus.extend(allowed.or_else(|| kind.cpus.iter().find(|cpu| pin::is_possible(**cpu))));
        }
        let mut profiles = Vec::new();
        for &cpu in &cpus {
            let suffix = if cpus.len() > 1 { format!("-cpu{cpu}") } else { String::new() };
            profiles.push(self.measure(choice, disk, self.executor.open_on(Some(cpu))?, &suffix, format)?);
            interrupt::check()?;
        }
        if format.is_one_piece() {
            format.show(
                &serde_json::json!({ "profiles": profiles }),
                &Document { main_section: Some("profiles"), ..Document::default() },
            )?;
        }
        Ok(())
    }

    /// Measures, saves and prints.
    fn measure(
        &self,
        choice: &TableChoice,
        disk: Option<&storage::Measured>,
        instruments: Instruments,
        suffix: &str,
        format: Format,
    ) -> Result<Profile> {
        let Instruments { executor, mut sources } = instruments;
        let pages = if executor.pages == PageSize::Small { "-small-pages" } else { "" };
        let name = self.name.clone().unwrap_or_else(|| executor.machine.default_name() + pages) + suffix;
        check_name(&name)?;
        ensure!(
            self.html.is_none() || self.html != self.out,
            "--out and --html name the same place",
            "give each its own"
        );
        let stored = match &self.out {
            Some(path) => Destination::new(path, Existing::replace_if(self.force)),
            None => self.usual_place("profiles", &file_stem(&name), "json"),
        };
        let mut stored = stored?.with_room_for(ROOM_BYTES)?;
        self.page(&file_stem(&name))?.map(|page| page.with_room_for(ROOM_BYTES)).transpose()?;

        let schedule = if self.quick { Schedule::QUICK } else { Schedule::FULL };
        let mut run = Run::prepare(&executor, &mut sources, choice, schedule)?;
        // Until now there was nothing to lose, and a large table takes many seconds to load.
        let deferred = interrupt::defer();
        console::say(format!("measuring {name}; Ctrl-C keeps what is done"));
        let progress = Progress::new("measuring");
        let mut profile = run.measure(name, &|share| progress.share(share))?;
        drop(progress);
        profile.warnings.retain(|warning| !self.each_kind || warning.kind != WarningKind::OtherCores);
        if let Some(disk) = disk {
            profile.storage = Some(disk.storage);
            profile.warnings.extend_from_slice(&disk.warnings);
        }
        let mut continued = Ok(());
        if let Some(time) = self.duration {
            stored = stored.claimed_with(json::render(&profile)?.as_bytes());
            let progress = Progress::new("repeating");
            let time = Duration::from_secs_f64(time.0);
            let save = |profile: &Profile| checkpoint(profile, &stored);
            continued = run.keep_repeating(&mut profile, time, save, &|share| progress.share(share));
        }
        drop(run);
        self.save_and_show(&profile, &stored, format, deferred)?;
        continued?;
        Ok(profile)
    }

    /// Files come first, so that a closed pipe cannot cost them. No failure stops the other steps.
    fn save_and_show(
        &self,
        profile: &Profile,
        stored: &Destination,
        format: Format,
        deferred: interrupt::Deferred,
    ) -> Result<()> {
        let text = json::render(profile)?;
        let mut document = pages::run::document(profile);
        let mut stem = file_stem(&profile.name);
        let mut stdout_is_taken = stored.is_stdout() || self.html.as_deref() == Some(Path::new("-"));
        let saved = stored.write(text.as_bytes());
        match &saved {
            Ok(_) if stored.is_stdout() => {}
            Ok(path) => {
                console::say(format!("saved {}", path.display()));
                super::next::after_profile(&mut document, profile, path);
                if self.out.is_none() {
                    // The report takes the number that the profile got.
                    stem = path.file_stem().unwrap_or_default().to_string_lossy().into();
                }
            }
            Err(_) => stdout_is_taken |= rescue(&profile.name, &text),
        }
        let reported = self.save_report(&stem, &document);
        drop(deferred);
        // The profiles of several kinds of core are printed together, where they must be one piece.
        if stdout_is_taken || self.each_kind && format.is_one_piece() {
            console::warn(&profile.warnings);
        } else {
            format.show(profile, &document)?;
        }
        saved?;
        reported
    }

    fn save_report(&self, stem: &str, document: &Document) -> Result<()> {
        match self.page(stem)? {
            Some(page) => console::save(&page, html::render(document).as_bytes()),
            None => Ok(()),
        }
    }

    fn usual_place(&self, folder: &str, stem: &str, extension: &str) -> Result<Destination> {
        let existing = if self.force { Existing::Replace } else { Existing::Number };
        Destination::new(&Path::new(folder).join(format!("{stem}.{extension}")), existing)
    }

    fn page(&self, stem: &str) -> Result<Option<Destination>> {
        if self.html.is_some() || self.no_report {
            console::derived_file(self.html.as_deref(), self.force)
        } else {
            self.usual_place("reports", stem, "html")
                .map(Some)
                .map_err(|error| error.about("the report, which --no-report skips"))
        }
    }
}

fn measure_storage(content: &Path) -> Result<storage::Measured> {
    let progress = Progress::new("reading");
    storage::measure(content, &|share| progress.share(share))
}

/// A failure may pass, and the last save reports it if not.
fn checkpoint(profile: &Profile, place: &Destination) {
    if !place.is_stream() {
        let _ = json::render(profile).and_then(|text| place.write(text.as_bytes()));
    }
}

/// Keeps a profile whose own place failed: in the temporary folder, or else on stdout, which it says.
fn rescue(name: &str, text: &str) -> bool {
    let spare = std::env::temp_dir().join(format!("{}.json", file_stem(name)));
    let saved =
        Destination::new(&spare, Existing::Number).and_then(|spare| console::save(&spare, text.as_bytes()));
    if saved.is_err() && output::print(text.as_bytes()).is_ok() {
        console::say("the profile could not be saved anywhere, so it is on standard output");
    }
    saved.is_err()
}
