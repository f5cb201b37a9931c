//! `calibrate`: a plan for a set of peers, or a saved plan held against them.

mod advice;
mod commands;
mod flags;
mod save;

pub use self::flags::Args;
use self::save::TableChoice;
use super::console::{self, Format, Progress};
use super::exit::Exit;
use super::profiles::{self, OnBadFile};
use crate::base::error::{Result, ensure};
use crate::base::output::{self, Destination, Existing};
use crate::base::{guard, input};
use crate::calibrate::answer::Answer;
use crate::calibrate::check;
use crate::poll::plan::Plan;
use crate::report::pages;
use crate::report::render::html;

impl Args {
    pub fn run(self, format: Format) -> Result<Exit> {
        let time = self.check_time;
        ensure!((0.1..=86_400.0).contains(&time.0), "cannot check for {time}", "give from 0.1s to 24h");
        let goal = self.goal.goal()?;
        self.goal.content.as_deref().map(guard::protect_whole).transpose()?;
        let saved = self.plan.as_deref().map(Plan::load).transpose()?;
        // A deadline that overlooks a peer is worse than none.
        let fleet = profiles::load(&self.paths, OnBadFile::Refuse)?;
        // A path that exists comes before a machine of the same name.
        let path = self.adversary.clone().filter(|path| path.exists() || input::is_dash(path));
        let adversary = path.map(|path| profiles::load(&[path], OnBadFile::Refuse)).transpose()?;
        let mut request = self.request(goal, saved.as_ref(), &fleet, adversary.as_ref())?;
        let table = TableChoice::of(&self, saved.as_ref())?;
        request.table = table.bytes()?;
        if let (Some(_), TableChoice::File { source, .. }) = (&self.table, &table) {
            let (size, given) = (source.size(), self.proof.table_size.unwrap_or(source.size()));
            ensure!(given == size, "--table-size is {given}, but the file has {size}", "leave it out");
            request.table_bytes = Some(size.bytes());
        }
        let replacing = Existing::replace_if(self.page.force);
        let destination = self.save.as_deref().map(|path| Destination::new(path, replacing)).transpose()?;
        let page = self.page.destination()?;

        let held = saved.as_ref().filter(|_| self.save.is_none());
        let mut case = held.map_or_else(|| request.solve(), |plan| request.against(plan))?;
        let mut answer = Answer::of(&case)?;
        if self.check {
            let progress = Progress::new("checking");
            answer.check = Some(check::run(&case.plan, time, &|share| progress.share(share))?);
        }
        if !case.nothing_fits() {
            let recorded = saved.as_ref().map(|plan| case.still_allowed(plan)).unwrap_or_default();
            answer.accept(&[recorded, self.allow.clone()].concat(), self.strict);
        }
        let mut saved_table = None;
        match self.save.as_ref().zip(destination.as_ref()) {
            Some((path, destination)) if answer.is_usable => {
                case.plan.purpose.allow = answer.allowed.clone();
                saved_table = Some(table.save_with(&case.plan, path, destination)?);
            }
            Some(_) => console::say("no plan was saved"),
            None => (),
        }

        let (next, commands) = self.advise(&case, &mut answer, saved_table);
        let mut document = pages::calibrate::document(&case, &answer, next, commands);
        let mut is_stdout_taken = answer.is_usable && destination.is_some_and(|place| place.is_stdout());
        if let Some(page) = page {
            is_stdout_taken |= page.is_stdout();
            console::save(&page, html::render(&document).as_bytes())?;
        }
        if is_stdout_taken {
            console::warn(&answer.warnings);
        } else if format == Format::Verbose {
            // The answer stays first, and the rest goes below it.
            console::warn(&std::mem::take(&mut document.warnings));
            Format::Table.show(&answer, &document)?;
            output::print(b"\n")?;
            format.show(&answer, &pages::calibrate::below_the_screen(document))?;
        } else {
            format.show(&answer, &document)?;
        }
        Ok(Exit::from(answer.is_usable))
    }
}
