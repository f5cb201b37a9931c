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

/// By its file, or else by its name or its file's.
pub fn find<'a>(fleet: &'a Fleet, word: &str) -> Result<&'a Member> {
    let by_file = fleet.members.iter().find(|member| is_same_file(word, &member.path).unwrap_or(false));
    let called = Vec::from_iter(fleet.members.iter().filter(|member| is_called(member, word)));
    let (count, choices) = match (by_file, &called[..]) {
        (Some(member), _) | (None, &[member]) => return Ok(member),
        (None, []) => ("no", fleet.members.iter().collect()),
        (None, _) => ("more than one", called),
    };
    let files: Vec<String> = choices.iter().map(|member| member.path.display().to_string()).collect();
    Err(Error::new(
        format!("{count} compared profile has the name or the file '{}'", excerpt(word)),
        format!("give --reference one of {}", some_of(&files)),
    ))
}
