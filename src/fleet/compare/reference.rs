//! Finding the profile that `--reference` means.

use std::ffi::OsStr;

use same_file::is_same_file;

use crate::base::error::{Error, Result};
use crate::base::text::{excerpt, some_of};
use crate::fleet::{Fleet, Member};

fn is_called(member: &Member, word: &str) -> bool {
    member.name == word
        || [member.path.file_name(), member.path.file_stem()].contains(&Some(OsStr::new(word)))
}

/// By its file, or else by its name or its file's, or else by a part of its name.
pub fn find<'a>(fleet: &'a Fleet, word: &str) -> Result<&'a Member> {
    let part = word.to_lowercase();
    let tests: [&dyn Fn(&Member) -> bool; 3] = [
        &|member| is_same_file(word, &member.path).unwrap_or(false),
        &|member| is_called(member, word),
        &|member| member.name.to_lowercase().contains(&part),
    ];
    let passing =
        |test: &dyn Fn(&Member) -> bool| Vec::from_iter(fleet.members.iter().filter(|one| test(one)));
    let alike = tests.into_iter().map(passing).find(|alike| !alike.is_empty());
    let (count, choices) = match alike {
        Some(alike) if alike.len() == 1 => return Ok(alike[0]),
        Some(alike) => ("more than one", alike),
        None => ("no", fleet.members.iter().collect()),
    };
    let files: Vec<String> = choices.iter().map(|member| member.path.display().to_string()).collect();
    Err(Error::new(
        format!("{count} compared profile has a name or a file like '{}'", excerpt(word)),
        format!("give --reference one of {}", some_of(&files)),
    ))
}
