//! What is committed must agree with the code.

use std::collections::{BTreeMap, BTreeSet};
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

/// Each file's code by its module, such as `machine/os`.
type Modules = BTreeMap<PathBuf, String>;

/// Without comments and tests.
fn product_modules() -> Modules {
    let src = in_repository("src");
    let mut modules = Modules::new();
    for path in files_under(&src) {
        let name = path.strip_prefix(&src).unwrap().to_str().unwrap();
        if let Some(module) = name.strip_suffix("mod.rs").or(name.strip_suffix(".rs"))
            && !module.contains("tests")
        {
            let text = fs::read_to_string(&path).unwrap();
            let lines = text.lines().take_while(|line| *line != "mod tests {");
            let code = lines.map(|line| line.split("//").next().unwrap()).collect::<Vec<_>>().join(" ");
            modules.insert(module.into(), code);
        }
    }
    modules
}

/// The paths in a tree such as `super::{a, b::{self, C}}`.
fn paths_in(tree: &str) -> Vec<String> {
    let mut prefixes = vec![String::new()];
    let mut paths = Vec::new();
    for piece in tree.split_inclusive(['{', '}', ',']) {
        let words = piece.trim_end_matches(['{', '}', ',']).split_whitespace().next().unwrap_or_default();
        let path = format!("{}{words}", prefixes.last().unwrap());
        if piece.ends_with('{') {
            prefixes.push(path);
        } else if !words.is_empty() {
            paths.push(path);
        }
        if piece.ends_with('}') {
            prefixes.pop();
        }
    }
    paths
}

/// The module that holds what a path names, as seen from `module`.
fn resolve(modules: &Modules, module: &Path, path: &str) -> PathBuf {
    let mut found = module.to_path_buf();
    for name in path.split("::") {
        match name {
            "crate" => found.clear(),
            "super" => assert!(found.pop()),
            "self" => {}
            _ if modules.contains_key(&found.join(name)) => found.push(name),
            _ => break,
        }
    }
    found
}

/// The modules that one uses, by `use`, by a path in its code, or by a `path` attribute.
fn imports(modules: &Modules, module: &Path) -> BTreeSet<PathBuf> {
    let code = &modules[module];
    let trees = code.split(" use ").skip(1).map(|rest| rest.split(';').next().unwrap());
    // Messages have the word too.
    let trees = trees.filter(|tree| !tree.contains('"'));
    let used: Vec<PathBuf> = trees.flat_map(paths_in).map(|path| resolve(modules, module, &path)).collect();
    let mut imports = BTreeSet::from_iter(used.clone());
    for path in code.split(|c: char| !c.is_alphanumeric() && !"_:".contains(c)) {
        // `super::{` is the start of a tree, which is done.
        if let Some((first, rest)) = path.split_once("::")
            && !path.ends_with("::")
        {
            imports.insert(match used.iter().find(|used| used.ends_with(first)) {
                Some(used) => resolve(modules, used, rest),
                None => resolve(modules, module, path),
            });
        }
    }
    for rest in code.split("path = \"").skip(1) {
        imports.insert(resolve(modules, module, rest.split(".rs").next().unwrap()));
    }
    imports.retain(|used| used != module && modules.contains_key(used));
    imports
}

/// The modules that lead back to themselves.
fn in_circles(modules: &Modules) -> Vec<&Path> {
    let imports: BTreeMap<&PathBuf, _> =
        modules.keys().map(|module| (module, imports(modules, module))).collect();
    let leads_back = |module: &PathBuf| {
        let mut reached = BTreeSet::new();
        let mut next = Vec::from_iter(&imports[module]);
        while let Some(used) = next.pop() {
            if reached.insert(used) {
                next.extend(&imports[used]);
            }
        }
        reached.contains(module)
    };
    modules.keys().filter(|module| leads_back(module)).map(PathBuf::as_path).collect()
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let modules = product_modules();
    let found = in_circles(&modules);
    assert!(found.is_empty(), "{found:#?}");
}

#[test]
fn a_circle_is_seen_however_its_imports_are_written() {
    for (folder, inner, circle) in [
        (" use self::inner::X;", " use crate::a::{b::Y, c};", 3),
        (" fn f() { inner::g() }", " fn g() { super::super::b::h() }", 3),
        (" #[cfg_attr(unix, path = \"inner.rs\")] mod system;", " use crate::a::b::{self, Y};", 3),
        (" pub use inner::X;", " use super::Y;", 2),
        (" mod inner;", " use crate::a::b::Y;", 0),
    ] {
        let files = [("a", ""), ("a/b", " use super::os;"), ("a/os", folder), ("a/os/inner", inner)];
        let modules = files.into_iter().map(|(module, code)| (module.into(), code.into())).collect();
        assert_eq!(in_circles(&modules).len(), circle, "{folder}{inner}");
    }
}
