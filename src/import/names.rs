//! Naming machines by what tells their files apart.

use std::collections::HashMap;
use std::path::{Component, Path};

use super::curve::Curve;
use crate::base::text::shortened;
use crate::profile::store::LONGEST_NAME;

/// Files that are named for being output, and folders that are named for the tool or for holding data.
const PLAIN_FILES: [&str; 4] = ["stdout", "stderr", "output", "out"];
const PLAIN_FOLDERS: &str =
    "membench sc-membench lmbench lat_mem_rd tinymembench ramlat sbc-bench data results";

/// The last of the folders that may be named for a machine, or for its vendor.
pub fn telling_folders(path: &Path, count: usize) -> Vec<String> {
    let is_plain = |folder: &str| PLAIN_FOLDERS.split(' ').any(|plain| folder.eq_ignore_ascii_case(plain));
    let parts = path.parent().into_iter().flat_map(Path::components);
    let named = parts.filter(|part| matches!(part, Component::Normal(_)));
    let mut all: Vec<String> = named.map(|part| part.as_os_str().to_string_lossy().into()).collect();
    all.retain(|folder| !is_plain(folder) && !folder.starts_with('.'));
    all.split_off(all.len().saturating_sub(count))
}

/// The name that a file has whatever is imported with it.
fn own_name(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let folders = telling_folders(path, 2);
    let is_plain = PLAIN_FILES.contains(&stem.to_lowercase().as_str());
    if is_plain && !folders.is_empty() { folders.join("-") } else { stem.into() }
}

/// One name for each file. Those of one name get the folders that they do not all have, or else their extensions.
pub fn of_files(paths: &[&Path]) -> Vec<String> {
    let mut uses: HashMap<(String, Option<String>), usize> = HashMap::new();
    for path in paths {
        for folder in telling_folders(path, usize::MAX).into_iter().map(Some).chain([None]) {
            *uses.entry((own_name(path), folder)).or_default() += 1;
        }
    }
    let name = |path: &&Path| {
        let (name, mut parts) = (own_name(path), telling_folders(path, usize::MAX));
        let alike = uses[&(name.clone(), None)];
        parts.retain(|folder| uses[&(name.clone(), Some(folder.clone()))] < alike);
        match alike {
            2.. if parts.is_empty() => path.file_name().unwrap_or_default().to_string_lossy().into(),
            _ => [parts, vec![name]].concat().join("-"),
        }
    };
    paths.iter().map(name).collect()
}

/// Many results are of the same board, so the file's name stays beside the board's.
pub fn of_curve(file: &str, is_given: bool, curve: &Curve) -> String {
    let label = curve.label.as_ref().map(|label| format!(" {label}")).unwrap_or_default();
    let name = match (&curve.block.machine, label.trim_start().split_once(' ')) {
        (Some(machine), _) if !is_given => format!("{machine}{label} ({file})"),
        // A file is often named after the column that tells its curves apart.
        (_, Some((heading, value))) if [file, file.trim_end_matches('s')].contains(&heading) => {
            format!("{file} {value}")
        }
        _ => format!("{file}{label}"),
    };
    shortened(&name, LONGEST_NAME)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_does_not_repeat_its_files() {
        let curve = Curve { points: Vec::new(), block: Default::default(), label: Some("core 0".into()) };
        let name = |file| of_curve(file, false, &curve);
        assert_eq!(["core", "cores", "lab"].map(name), ["core 0", "cores 0", "lab core 0"]);
    }

    #[test]
    fn files_are_named_by_what_tells_them_apart() {
        let names = |paths: &[&str]| of_files(&paths.iter().map(Path::new).collect::<Vec<_>>());
        assert_eq!(names(&["x/data/aws/m5.large/membench/stdout"]), ["aws-m5.large"]);
        assert_eq!(
            names(&["lab/a/lat.txt", "lab/b/lat.txt", "lab/b/other.txt"]),
            ["a-lat", "b-lat", "other"]
        );
        assert_eq!(names(&["a.csv", "a.txt", "stdout"]), ["a.csv", "a.txt", "stdout"]);
    }
}
