//! A name for each profile that no other has.

use std::collections::{HashMap, HashSet};
use std::path::Path;

pub fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into()
}

fn folder(path: &Path) -> String {
    path.parent().and_then(Path::file_name).unwrap_or_default().to_string_lossy().into()
}

/// Profiles of one name are told apart by their files, or else by their folders, or else by a number.
pub fn distinct(profiles: &[(&Path, &str)]) -> Vec<String> {
    let mut uses = HashMap::<&str, usize>::new();
    let mut stems = HashMap::<(&str, String), usize>::new();
    for &(path, name) in profiles {
        *uses.entry(name).or_default() += 1;
        *stems.entry((name, stem(path))).or_default() += 1;
    }
    let mut taken = HashSet::new();
    let mut numbers = HashMap::<String, usize>::new();
    let mut names = Vec::new();
    for &(path, name) in profiles {
        let stem = stem(path);
        let wanted = if uses[name] == 1 {
            name.into()
        } else if stems[&(name, stem.clone())] > 1 && !folder(path).is_empty() {
            format!("{name} ({})", folder(path))
        } else if stem.starts_with(name) && (stem == name || !uses.contains_key(stem.as_str())) {
            stem
        } else {
            format!("{name} ({stem})")
        };
        let number = numbers.entry(wanted.clone()).or_insert(1);
        let mut given = wanted.clone();
        while !taken.insert(given.clone()) {
            *number += 1;
            given = format!("{wanted} #{number}");
        }
        names.push(given);
    }
    names
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names<const N: usize>(files: [(&str, &str); N]) -> Vec<String> {
        distinct(&files.map(|(path, name)| (Path::new(path), name)))
    }

    #[test]
    fn profiles_of_one_name_are_told_apart() {
        assert_eq!(
            names([("vm.json", "vm"), ("vm-2.json", "vm"), ("c.json", "vm")]),
            ["vm", "vm-2", "vm (c)"]
        );
        assert_eq!(names([("east/vm.json", "vm"), ("west/vm.json", "vm")]), ["vm (east)", "vm (west)"]);
        assert_eq!(
            names([("a/x/vm.json", "vm"), ("o.json", "vm (x) #2"), ("b/x/vm.json", "vm")]),
            ["vm (x)", "vm (x) #2", "vm (x) #3"]
        );
    }
}
