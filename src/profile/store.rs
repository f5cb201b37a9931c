//! Loading profiles however they were saved, and refusing those that cannot be trusted.

use std::path::Path;

use serde::Deserialize;

use super::{FORMAT_VERSION, Origin, Profile, validate};
use crate::base::error::{Error, Result, ensure};
use crate::base::input;
use crate::base::units::Bytes;

const LARGEST_FILE: Bytes = Bytes::mib(16);
pub const LONGEST_NAME: usize = 200;
const FIX: &str = "copy it again, or make a new profile with `mbfbench run`";

pub fn load(path: &Path) -> Result<Profile> {
    let bytes = input::read(path, "profile", LARGEST_FILE)?;
    input::unicode(&bytes).and_then(|text| parse(&text)).map_err(|error| error.about(input::label(path)))
}

pub fn parse(text: &str) -> Result<Profile> {
    #[derive(Deserialize)]
    struct Version {
        format_version: Option<u64>,
    }
    let parsed = input::json::<Profile>(text, FIX);
    // A newer format need not parse as ours, and should be called newer rather than damaged.
    let version = match &parsed {
        Ok(profile) => Some(profile.format_version),
        Err(_) => input::json::<Version>(text, FIX)?.format_version,
    };
    let Some(version @ 1..) = version else {
        return Err(Error::new(
            "it has no format_version, so it is not a profile",
            "give a file that `run` or `import` wrote",
        ));
    };
    ensure!(
        version <= FORMAT_VERSION,
        "its format version {version} is newer than this program's {FORMAT_VERSION}",
        "upgrade mbfbench"
    );
    parsed.and_then(validated)
}

pub fn check_name(name: &str) -> Result<()> {
    let fits = !name.trim().is_empty() && name.chars().count() <= LONGEST_NAME;
    ensure!(fits, "the name is empty or too long", "give a name of 1 to {LONGEST_NAME} characters");
    Ok(())
}

fn validated(mut profile: Profile) -> Result<Profile> {
    check_name(&profile.name)?;
    if let Some(fault) = validate::first_fault(&profile) {
        return Err(Error::new(fault, FIX));
    }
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

pub fn schema() -> String {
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
