//! The benchmark as a user runs it, on inputs too small to time.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

fn bench(folder: &Path, arguments: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pss-bench"));
    command.current_dir(folder).args(["--runs", "1", "--out", "."]).args(arguments.split(' '));
    command.output().unwrap()
}

fn printed(bytes: &[u8]) -> &str {
    std::str::from_utf8(bytes).unwrap()
}

#[test]
fn every_input_and_sorter_gives_a_row_and_a_bar() {
    let folder = tempfile::tempdir().unwrap();
    let sorters = "auto,trie+lcp+slices+portable+8mib,mkqs+argsort+top100,rayon,stringzilla,sort_unstable,qsort,floor";
    let arguments =
        format!("--inputs paper,database,shapes --count 300 --threads 2 --sorters {sorters}");
    let output = bench(folder.path(), &arguments);
    assert!(output.status.success(), "{}", printed(&output.stderr));
    assert!(printed(&output.stdout).contains("sinha-dna: n = 300, N = 3000, D/N = "));
    let read = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    assert_eq!(read("results.csv").lines().count(), 1 + 27 * 8);
    assert_eq!(read("time.svg").matches("qsort ×1").count(), 27);
}

#[test]
fn every_layout_gives_a_checked_result() {
    let folder = tempfile::tempdir().unwrap();
    let forms =
        ["arenas", "no-case", "raw-slices", "strings", "given", "views", "dictionary", "nulls"];
    let sorters = forms.map(|form| format!("auto+{form}")).join(",");
    let arguments = format!(
        "--inputs uuids,few-values,mostly-empty --count 900 --call-size 400 --threads 2 --sorters {sorters}"
    );
    let output = bench(folder.path(), &arguments);
    assert!(output.status.success(), "{}", printed(&output.stderr));
    let results = fs::read_to_string(folder.path().join("results.csv")).unwrap();
    assert_eq!(results.lines().count(), 1 + 3 * forms.len());
}

#[test]
fn a_peer_that_does_not_sort_is_caught() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("lazy.c"), "int pss_sort(void) { return 0; }").unwrap();
    let mut cc = Command::new("cc");
    assert!(
        cc.current_dir(&folder)
            .args(["-shared", "-fPIC", "lazy.c", "-o", "lazy.so"])
            .status()
            .unwrap()
            .success()
    );
    fs::write(folder.path().join("in.txt"), "b\na\n").unwrap();
    let output = bench(folder.path(), "--lines in.txt --sorters auto --peer lazy=lazy.so");
    assert!(!output.status.success());
    assert!(printed(&output.stderr).contains("the result is not in order"));
}

#[test]
fn bad_arguments_get_a_message_that_names_them() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("wide.txt"), "a\nb\0\n").unwrap();
    for (arguments, message) in [
        ("--sorters auto --lines wide.txt", "wide.txt has a NUL byte in line 2"),
        ("--sorters auto --lines none.txt", "cannot read none.txt"),
        ("--inputs nothing", "no input is named nothing"),
        ("--sorters bogo", "no sorter is named bogo"),
    ] {
        let output = bench(folder.path(), arguments);
        assert!(
            !output.status.success() && printed(&output.stderr).contains(message),
            "{output:?}"
        );
    }
}

#[test]
fn serial_work_is_reported_for_each_thread_count() {
    let output = bench(Path::new("."), "--serial --inputs random --count 200000 --threads 2,4");
    let shares =
        printed(&output.stdout).lines().skip(3).map(|line| line.split_whitespace().nth(3).unwrap());
    let shares: Vec<f64> =
        shares.map(|share| share.trim_end_matches('%').parse().unwrap()).collect();
    assert!(
        shares.len() == 2 && shares.iter().all(|&share| 0.0 < share && share < 100.0),
        "{output:?}"
    );
}

#[test]
fn merges_are_raced_and_checked() {
    let folder = tempfile::tempdir().unwrap();
    let output = bench(folder.path(), "--merge 3,16 --inputs urls --count 500 --threads 1");
    assert!(output.status.success(), "{output:?}");
    assert!(printed(&output.stdout).contains("| urls in 3 runs | urls in 16 runs |"));
}
