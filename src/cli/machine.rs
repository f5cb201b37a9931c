//! `machine`: what is known before anything is measured.

use std::path::PathBuf;

use serde::Serialize;

use super::args::MachineArgs;
use super::console::Format;
use super::exit::Exit;
use crate::base::error::Result;
use crate::base::units::Bytes;
use crate::base::warning::Warning;
use crate::machine::power::Power;
use crate::machine::sysroot::Sysroot;
use crate::machine::{Machine, memory, pages};
use crate::measure::harness::executor::Executor;
use crate::measure::misses::{Sources, Wanted};
use crate::measure::warnings;
use crate::profile::misses::MissSources;
use crate::report::document::Document;
use crate::report::pages::machine as page;
use crate::walk::DEFAULT_LENGTH;

/// Show the caches, the memory and the sources of miss counts
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  mbfbench machine --cpu 12\n  mbfbench machine --sysroot dump --cache L3=32MiB"
)]
pub struct Args {
    /// Read another machine's sys and proc from this folder, and try no source of miss counts
    #[arg(long, value_name = "DIR")]
    sysroot: Option<PathBuf>,
    #[command(flatten)]
    machine: MachineArgs,
}

#[derive(Serialize)]
struct Described {
    #[serde(flatten)]
    machine: Machine,
    recommended_table_bytes: Bytes,
    available_memory_bytes: Option<Bytes>,
    huge_page_policy: Option<String>,
    /// Null for a dump, where nothing can be tried.
    miss_sources: Option<MissSources>,
    warnings: Vec<Warning>,
}

impl Args {
    pub fn run(self, format: Format) -> Result<Exit> {
        let MachineArgs { cpu, cache, event } = &self.machine;
        let root = self.sysroot.as_deref().map_or(Ok(Sysroot::live()), Sysroot::dump)?;
        let mut problems = Vec::new();
        let (machine, miss_sources) = if root.is_live() {
            let executor = Executor::new(*cpu, cache, DEFAULT_LENGTH)?;
            let sources = Sources::open(&executor, Wanted::Auto, event)?;
            problems.extend(warnings::of_pinning(&executor));
            problems.extend(sources.counters.warnings());
            (executor.machine, Some(sources.status()))
        } else {
            (Machine::describe(&root, *cpu, cache)?, None)
        };
        problems.extend(warnings::of_machine(&machine));
        problems.extend(warnings::of_power(&Power::read(&root, machine.cpu)));
        let found = Described {
            recommended_table_bytes: machine.recommended_table(),
            available_memory_bytes: memory::available(&root).map(|available| available.bytes),
            huge_page_policy: pages::huge_page_policy(&root),
            miss_sources,
            warnings: problems,
            machine,
        };
        let facts = page::facts(&found.machine)
            .fact("memory available", found.available_memory_bytes)
            .fact("transparent huge pages", found.huge_page_policy.as_ref())
            .fact("recommended table", found.recommended_table_bytes);
        let mut tables = vec![facts];
        tables.extend(page::topology(&found.machine));
        tables.extend(found.miss_sources.iter().flat_map(page::sources));
        format.show(&found, &Document { warnings: found.warnings.clone(), ..Document::of(tables) })?;
        Ok(Exit::Success)
    }
}
