//! Naming machines by what tells their files apart.

use std::collections::HashMap;
use std::path::{Component, Path};

use super::cells::Block;
use crate::base::text::shortened;
use crate::profile::store::LONGEST_NAME;

/// Files that are named for being output, and folders that are named for the tool or for holding data.
const PLAIN_FILES: [&str; 4] = ["stdout", "stderr", "output", "out"];
const PLAIN_FOLDERS: [&str; 9] = [
    "membench",
    "sc-membench",
    "lmbench",
    "lat_mem_rd",
    "tinymembench",
    "ramlat",
    "sbc-bench",
    "data",
    "results",
];

fn folders(path: &Path) -> Vec<String> {
    let named = path
        .parent()
        .into_iter()
        .flat_map(Path::components)
        .filter(|part| matches!(part, Component::Normal(_)));
    named.map(|part| part.as_os_str().to_string_lossy().into()).collect()
}

/// The last of the folders that may be named for a machine, or for its vendor.
pub fn telling_folders(path: &Path, count: usize) -> Vec<String> {
    let mut all = folders(path);
    all.retain(|folder| !PLAIN_FOLDERS.contains(&folder.to_lowercase().as_str()) && !folder.starts_with('.'));
    all.split_off(all.len().saturating_sub(count))
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into()
}

/// The name that a file has whatever is imported with it.
fn own_name(path: &Path) -> String {
    let stem = stem(path);
    let folders = telling_folders(path, 2);
    if PLAIN_FILES.contains(&stem.to_lowercase().as_str()) && !folders.is_empty() {
        folders.join("-")
    } else {
        stem
    }
}

/// For files of one name: the folders that they do not all have, or else the whole file name.
fn told_apart(paths: &[&Path], name: &str) -> Vec<String> {
    let all: Vec<_> = paths.iter().map(|path| folders(path)).collect();
    let mut uses = HashMap::<&str, usize>::new();
    for folder in all.iter().flatten() {
        *uses.entry(folder).or_default() += 1;
    }
    let mut names = Vec::new();
    for (path, folders) in paths.iter().zip(&all) {
        let own: Vec<&str> =
            folders.iter().map(String::as_str).filter(|folder| uses[folder] < paths.len()).collect();
        if own.is_empty() {
            names.push(path.file_name().unwrap_or_default().to_string_lossy().into());
        } else {
            names.push(format!("{}-{name}", own.join("-")));
        }
    }
    names
}

/// One name for each file.
pub fn of_files(paths: &[&Path]) -> Vec<String> {
    let mut names: Vec<_> = paths.iter().map(|path| own_name(path)).collect();
    let mut alike = HashMap::<String, Vec<usize>>::new();
    for (at, name) in names.iter().enumerate() {
        alike.entry(name.clone()).or_default().push(at);
    }
    for (name, places) in alike.into_iter().filter(|(_, places)| places.len() > 1) {
        let apart = told_apart(&places.iter().map(|at| paths[*at]).collect::<Vec<_>>(), &name);
        for (at, name) in places.into_iter().zip(apart) {
            names[at] = name;
        }
    }
    names
}

/// Many results are of the same board, so the file's name stays beside the board's.
pub fn of_curve(file: &str, is_given: bool, block: &Block) -> String {
    let label = block.label.as_ref().map(|label| format!(" {label}")).unwrap_or_default();
    let name = match &block.machine {
        Some(machine) if !is_given => format!("{machine}{label} ({file})"),
        // A file is often named after the column that tells its curves apart.
        _ => match label.trim_start().split_once(' ') {
            Some((heading, value)) if [file, file.trim_end_matches('s')].contains(&heading) => {
                format!("{file} {value}")
            }
            _ => format!("{file}{label}"),
        },
    };
    shortened(&name, LONGEST_NAME)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_does_not_repeat_its_files() {
        let name = |file| of_curve(file, false, &Block { label: Some("core 0".into()), ..Block::default() });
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
