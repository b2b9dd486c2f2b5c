//! Compares the interface with its record, so that a break cannot pass unseen.
//!
//! A line may be added to the record, but never changed or removed: programs rely on it.

#![cfg(all(target_os = "linux", target_pointer_width = "64"))]

mod common;

use std::collections::BTreeSet;
use std::fmt::Write;
use std::process::Command;
use std::{env, fs};

use common::{library, root, run, scratch};

/// The header's constants and declarations, one to a line, and its structs' layouts.
fn header_facts() -> Vec<String> {
    let header = fs::read_to_string(root().join("include/pss.h")).unwrap();
    let code: String = header
        .split("/*")
        .map(|piece| piece.split_once("*/").map_or(piece, |parts| parts.1))
        .collect();
    let is_constant = |line: &&str| {
        line.starts_with("#define PSS_") && !line.contains("VERSION") && !line.contains("INIT")
    };
    let mut facts: Vec<_> = code.lines().filter(is_constant).map(str::to_owned).collect();

    let is_declaration = |line: &&str| !line.starts_with('#') && !line.contains("extern \"C\"");
    let code = code
        .lines()
        .filter(is_declaration)
        .flat_map(str::split_whitespace)
        .collect::<Vec<_>>()
        .join(" ");
    let (mut program, mut inside) =
        ("#include <pss.h>\n#include <stdio.h>\nint main(void) {\n".to_owned(), None);
    for mut statement in code.split(';').map(str::trim) {
        if let Some((head, first_field)) = statement.split_once(" { ") {
            (inside, statement) = (head.rsplit(' ').next(), first_field);
        }
        match inside {
            Some(name) if statement.starts_with('}') => {
                // A struct that starts with its own size may grow.
                let size = format!(r#"printf("{name} has %zu bytes\n", sizeof({name}));"#);
                program += if ["pss_options", "pss_stats"].contains(&name) { "" } else { &size };
                inside = None;
            }
            Some(name) => {
                let declarator = statement.split_once(")(").map_or(statement, |parts| parts.0);
                let field = declarator.rsplit([' ', '*']).next().unwrap();
                writeln!(
                    program,
                    r#"printf("{name} at %03zu: {statement}\n", offsetof({name}, {field}));"#
                )
                .unwrap();
            }
            None => facts.extend(statement.contains('(').then(|| statement.to_owned())),
        }
    }

    let (source, binary) = (scratch().join("layouts.c"), scratch().join("layouts"));
    fs::write(&source, program + "}\n").unwrap();
    run(Command::new("cc")
        .arg("-I")
        .arg(root().join("include"))
        .arg(source)
        .arg("-o")
        .arg(&binary));
    facts.extend(run(&mut Command::new(binary)).lines().map(str::to_owned));
    facts
}

#[test]
fn abi_is_as_recorded() {
    let symbols = run(Command::new("nm")
        .args(["-D", "--defined-only", "-j"])
        .arg(library().join("libpss.so")));
    let now: BTreeSet<_> =
        symbols.lines().map(|name| format!("exports {name}")).chain(header_facts()).collect();
    let path = root().join("ffi/abi.txt");
    let recorded: BTreeSet<_> =
        fs::read_to_string(&path).unwrap().lines().map(str::to_owned).collect();
    let broken: Vec<_> = recorded.difference(&now).collect();
    assert!(broken.is_empty(), "these no longer hold: {broken:#?}");
    if env::var_os("PSS_UPDATE_HEADER").is_some() {
        return fs::write(path, Vec::from_iter(now).join("\n") + "\n").unwrap();
    }
    let added: Vec<_> = now.difference(&recorded).collect();
    assert!(
        added.is_empty(),
        "record these with PSS_UPDATE_HEADER=1 cargo test -p pss-ffi abi: {added:#?}"
    );
}
