//! The imports of the source files go one way.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::string::String;
use std::vec::Vec;
use std::{fs, vec};

/// From the top down. A layer imports only from those after it.
const LAYERS: &str = "api table ps5 cached_mkqs hints merge passes fallback small_sort lcp compare pivot \
                      parallel keys arch platform tuning types";

/// A module, as its path from the crate's root.
type Module = Vec<String>;

fn find_files(folder: &Path, module: &Module, files: &mut BTreeMap<Module, PathBuf>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let own = [&module[..], &[name.into()]].concat();
        match name {
            "tests" | "models" => {}
            "mod" | "lib" => _ = files.insert(module.clone(), path),
            _ if path.is_dir() => find_files(&path, &own, files),
            _ => _ = files.insert(own, path),
        }
    }
}

/// The paths in the rest of a `use`, such as `a::{b, c::d}`.
fn expand(tree: &str) -> Vec<Vec<&str>> {
    let (stem, leaves) = tree.split_once('{').unwrap_or((tree, ""));
    let stem = stem.split("::").map(str::trim).filter(|name| !name.is_empty());
    let path = |leaf| {
        stem.clone()
            .chain(str::split(leaf, "::").map(|name| name.trim_matches([' ', '\n', '{', '}'])))
            .collect()
    };
    leaves
        .split(',')
        .filter(|leaf| leaves.is_empty() || leaf.contains(char::is_alphabetic))
        .map(path)
        .collect()
}

/// For each file of a crate, the files that it imports from, outside its tests.
fn imports(source: &Path) -> BTreeMap<Module, Vec<Module>> {
    let mut files = BTreeMap::new();
    find_files(source, &Module::new(), &mut files);
    let resolve = |module: &Module, path: Vec<&str>| {
        let mut target = module.clone();
        for name in path {
            match name {
                "crate" => target.clear(),
                "super" => _ = target.pop(),
                _ if files.contains_key(&[&target[..], &[name.into()]].concat()) => {
                    target.push(name.into())
                }
                _ => break,
            }
        }
        target
    };
    let of_file = |(module, path): (&Module, &PathBuf)| {
        let text = fs::read_to_string(path).unwrap();
        let code = text.split("\nmod tests {").next().unwrap().replace("\npub(crate) ", "\n");
        let code = code.replace("\npub(super) ", "\n").replace("\npub ", "\n");
        let paths =
            code.split("\nuse ").skip(1).flat_map(|rest| expand(rest.split(';').next().unwrap()));
        (
            module.clone(),
            paths.map(|path| resolve(module, path)).filter(|target| target != module).collect(),
        )
    };
    files.iter().map(of_file).collect()
}

#[test]
fn no_layer_imports_from_one_above_it() {
    let height = |module: &Module| {
        module.first().map(|name| LAYERS.split(' ').position(|layer| layer == name).expect(name))
    };
    for (module, targets) in imports(Path::new("src")) {
        assert!(
            targets.iter().all(|target| height(target) >= height(&module)),
            "{module:?}: {targets:?}"
        );
    }
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    for source in ["src", "../ffi/src"] {
        let mut left = imports(Path::new(source));
        assert!(left.len() > 10 && left.values().flatten().count() > 30);
        let mut leaves = vec![Module::new()];
        while !leaves.is_empty() {
            let is_leaf =
                |module: &&Module| left[*module].iter().all(|target| !left.contains_key(target));
            leaves = left.keys().filter(is_leaf).cloned().collect();
            left.retain(|module, _| !leaves.contains(module));
        }
        assert!(left.is_empty(), "a circle in {source} among {:?}", left.keys());
    }
}
