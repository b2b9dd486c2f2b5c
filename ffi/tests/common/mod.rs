//! Builds the release library, and C programs against it.

#![allow(dead_code, reason = "each test crate uses a part")]

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

pub fn scratch() -> &'static Path {
    Path::new(env!("CARGO_TARGET_TMPDIR"))
}

/// Runs `command`, which must succeed, and returns what it printed.
pub fn run(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let [out, errors] =
        [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    assert!(output.status.success(), "{command:?}: {}\n{out}{errors}", output.status);
    out.into_owned()
}

/// A release build into `target`. Returns the folder of its products.
pub fn cargo_build(arguments: &[&str], target: &Path) -> PathBuf {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(root()).args(["build", "--release", "--target-dir"]).arg(target);
    run(cargo.args(arguments));
    target.join("release")
}

/// The folder of libpss.so and libpss.a, as users build them.
pub fn library() -> &'static Path {
    static FOLDER: OnceLock<PathBuf> = OnceLock::new();
    FOLDER.get_or_init(|| cargo_build(&["-p", "pss-ffi"], scratch().parent().unwrap()))
}

/// A command that compiles a file in c-tests to `program`, with no library yet.
pub fn compiler(source: &str, program: &Path) -> Command {
    let mut cc = Command::new(std::env::var_os("CC").unwrap_or("cc".into()));
    cc.args(["-std=c99", "-O2", "-g", "-Wall", "-Wextra", "-Wpedantic", "-Werror", "-pthread"]);
    cc.arg("-I").arg(root().join("include")).arg(root().join("c-tests").join(source));
    cc.arg("-o").arg(program);
    cc
}

/// Compiles a file in c-tests against the libpss.so in `folder`.
pub fn compile_against(folder: &Path, source: &str, flags: &[&str]) -> PathBuf {
    let program = scratch().join(format!("{}{}", source.replace(['.', '/'], "-"), flags.concat()));
    let mut cc = compiler(source, &program);
    cc.arg("-L").arg(folder).arg(format!("-Wl,--disable-new-dtags,-rpath,{}", folder.display()));
    run(cc.arg("-lpss").args(flags));
    program
}

pub fn compile(source: &str, flags: &[&str]) -> PathBuf {
    compile_against(library(), source, flags)
}
