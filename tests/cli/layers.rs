//! The design rule that imports go one way: within each folder, no modules import each other in a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

fn entries(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

/// The code of a file, or of all files in a folder, without comments and tests.
fn code_of(path: &Path) -> String {
    if path.is_dir() {
        // Within a folder, `super` is that folder, and so says nothing of the folder's siblings.
        return entries(path).iter().map(|entry| code_of(entry).replace("super::", "")).collect();
    }
    let text = fs::read_to_string(path).unwrap();
    let before_tests = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    before_tests.lines().filter(|line| !line.trim_start().starts_with("//")).collect()
}

/// The modules of a folder that are in a circle of imports, or import one that is. `path` is how Rust names
/// the folder.
fn in_a_circle(folder: &Path, path: &str) -> Vec<String> {
    let mut codes = BTreeMap::new();
    let mut found = Vec::new();
    for entry in entries(folder) {
        let name = entry.file_stem().unwrap().to_str().unwrap().to_owned();
        if !["lib", "mod", "tests", "testing"].contains(&name.as_str()) {
            if entry.is_dir() {
                found.extend(in_a_circle(&entry, &format!("{path}::{name}")));
            }
            codes.insert(name, code_of(&entry));
        }
    }
    let imports = |code: &str, name: &str| {
        [path, "super"]
            .iter()
            .any(|parent| [":", ";"].iter().any(|end| code.contains(&format!("{parent}::{name}{end}"))))
    };
    let mut left: BTreeSet<&String> = codes.keys().collect();
    while let Some(&free) =
        left.iter().find(|&&one| left.iter().all(|&other| other == one || !imports(&codes[one], other)))
    {
        left.remove(free);
    }
    found.extend(left.iter().map(|name| folder.join(name).display().to_string()));
    found
}

#[test]
fn imports_go_one_way() {
    let circles: Vec<String> =
        entries("crates".as_ref()).iter().flat_map(|one| in_a_circle(&one.join("src"), "crate")).collect();
    assert!(circles.is_empty(), "{circles:#?}");
}

#[test]
fn a_circle_is_found() {
    let folder = tempfile::tempdir().unwrap();
    for (name, code) in [("a", "use super::b::B;"), ("b", "use crate::a;"), ("c", "// use crate::a;")] {
        fs::write(folder.path().join(format!("{name}.rs")), code).unwrap();
    }
    assert_eq!(in_a_circle(folder.path(), "crate").len(), 2);
}
