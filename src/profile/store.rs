//! Loading profiles however they were saved, and refusing those that cannot be trusted.

use std::path::Path;

use super::{FORMAT_VERSION, Origin, Profile, validate};
use crate::base::error::{Error, Result, ensure};
use crate::base::input;
use crate::base::units::Bytes;

const LARGEST_FILE: Bytes = Bytes::mib(16);
pub const LONGEST_NAME: usize = 200;
const FIX: &str = "copy it again, or make a new profile with `mbfbench run`";

/// As this release would have made it.
pub fn load(path: &Path) -> Result<Profile> {
    load_as_stored(path).map(Profile::upgrade)
}

pub fn load_as_stored(path: &Path) -> Result<Profile> {
    let bytes = input::read(path, "profile", LARGEST_FILE)?;
    input::unicode(&bytes).and_then(|text| parse(&text)).map_err(|error| error.about(input::label(path)))
}

pub fn parse(text: &str) -> Result<Profile> {
    let parsed = input::json::<Profile>(text, FIX);
    // A newer format need not parse as ours, and should be called newer rather than damaged.
    if !parsed.as_ref().is_ok_and(|profile| profile.format_version == FORMAT_VERSION) {
        input::check_version(input::json(text, FIX)?, "profile", FORMAT_VERSION, FIX)?;
    }
    parsed.and_then(validated)
}

pub fn check_name(name: &str) -> Result<()> {
    let fits = !name.trim().is_empty() && name.chars().count() <= LONGEST_NAME;
    ensure!(fits, "the name is empty or too long", "give a name of 1 to {LONGEST_NAME} characters");
    Ok(())
}

fn validated(mut profile: Profile) -> Result<Profile> {
    check_name(&profile.name)?;
    validate::check_figures(&profile).map_err(|fault| Error::new(fault, FIX))?;
    ensure!(!profile.sweep.is_empty(), "its sweep is empty", "{FIX}");
    profile.sweep.sort_by_key(|point| point.table_bytes);
    ensure!(
        profile.sweep.windows(2).all(|pair| pair[0].table_bytes < pair[1].table_bytes),
        "its sweep repeats a size",
        "{FIX}"
    );

    if profile.prediction.is_some() {
        profile.origin = Origin::Predicted;
    }
    Ok(profile)
}

pub fn schema() -> Result<String> {
    crate::base::json::render(&schemars::schema_for!(Profile))
}

#[cfg(test)]
mod tests {
    use super::*;

    const VERSION_1: &str = include_str!("../../tests/data/profile-v1.json");

    #[test]
    fn a_bad_profile_is_refused_with_its_cause() {
        let with_point = |point: &str| {
            format!(r#"{{"format_version": 1, "name": "a", "table_bytes": 4096, "sweep": [{point}]}}"#)
        };
        assert!(parse(&with_point(r#"{"table_bytes": 4096, "serial_ns_per_step": {"value": 5}}"#)).is_ok());
        for (text, cause) in [
            (VERSION_1[..2000].into(), "cut short"),
            (r#"{"format_version": 2, "all": "new"}"#.into(), "newer"),
            (r#"{"indices": [1]}"#.into(), "not a profile"),
            (with_point(""), "empty"),
            (with_point(r#"{"table_bytes": 4096}"#), "serial_ns_per_step"),
            (with_point(r#"{"table_bytes": 4096, "serial_ns_per_step": {"value": 0}}"#), "impossible"),
            (with_point(r#"{"table_bytes": 5000, "serial_ns_per_step": {"value": 5}}"#), "cannot be"),
        ] {
            let error = parse(&text).unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
