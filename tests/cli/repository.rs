//! What is committed must agree with the code.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::{Folder, PROFILE, in_repository};

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

fn published_schema() -> Value {
    serde_json::from_str(include_str!("../../docs/profile.schema.json")).unwrap()
}

#[test]
fn the_published_schema_is_current_and_every_profile_opens() {
    assert_eq!(
        Folder::new().run("schema").json(),
        published_schema(),
        "run `mbfbench schema > docs/profile.schema.json`"
    );

    let committed = Some(in_repository("profiles"))
        .filter(|folder| folder.is_dir())
        .map(|folder| files_under(&folder))
        .unwrap_or_default();
    for text in committed.iter().map(|path| fs::read_to_string(path).unwrap()).chain([PROFILE.into()]) {
        Folder::new().pipe("report -", text).with_status(0);
    }
}

#[test]
fn each_layer_uses_only_those_that_the_architecture_page_lists_above_it() {
    let rows = include_str!("../../docs/architecture.md")
        .lines()
        .filter_map(|line| line.strip_prefix("| `")?.split_once("/` |"));
    let layers: Vec<&str> = rows.map(|row| row.0).collect();
    assert_eq!(
        layers.len(),
        fs::read_dir(in_repository("src"))
            .unwrap()
            .filter(|entry| entry.as_ref().unwrap().path().is_dir())
            .count()
    );
    for (level, layer) in layers.iter().enumerate() {
        for path in files_under(&in_repository("src").join(layer)) {
            let code = fs::read_to_string(&path).unwrap();
            let used = code
                .split("crate::")
                .skip(1)
                .map(|rest| rest.split(|c: char| !c.is_alphanumeric()).next().unwrap());
            let below: Vec<&str> = used.filter(|name| !layers[..=level].contains(name)).collect();
            assert!(below.is_empty(), "{} uses {below:?}", path.display());
        }
    }
}

#[test]
fn no_files_of_a_folder_import_each_other_in_a_circle() {
    let mut imports: BTreeMap<PathBuf, Vec<PathBuf>> = BTreeMap::new();
    for path in files_under(&in_repository("src")).into_iter().filter(|path| !path.ends_with("mod.rs")) {
        let code = fs::read_to_string(&path).unwrap();
        let mut siblings = Vec::new();
        for names in code.lines().filter_map(|line| line.strip_prefix("use super::")) {
            let modules = names.split("::").next().unwrap().split(['{', '}', ',', ' ', ';']);
            siblings.extend(modules.map(|name| path.with_file_name(format!("{name}.rs"))));
        }
        imports.insert(path, siblings);
    }
    // Files that import nothing still listed can go. What stays is a circle, or leads into one.
    while let Some(leaf) =
        imports.keys().find(|path| !imports[*path].iter().any(|used| imports.contains_key(used)))
    {
        imports.remove(&leaf.clone());
    }
    assert!(imports.is_empty(), "{:#?}", imports.keys());
}
