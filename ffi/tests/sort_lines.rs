//! The `sort_lines` example, as a user runs it.

#![cfg(unix)]

mod common;

use std::fs::{self, File};
use std::process::{Command, Stdio};

use common::{cargo_build, scratch};

fn sort_lines() -> Command {
    let folder = cargo_build(&["--example", "sort_lines"], scratch().parent().unwrap());
    Command::new(folder.join("examples/sort_lines"))
}

#[test]
fn prints_what_sort_prints() {
    let many: Vec<u8> =
        (0..600_000u64).map(|i| b"\n\0a\r\xff"[(i * i / 7 % 1009 % 5) as usize]).collect();
    let texts: [&[u8]; 6] = [
        b"",
        b"\n",
        b"b\na",
        b"\xef\xbb\xbfz\r\n\n\xff\na\0b\na\0\na\n\n",
        b"\xff\xfeb\0\n\0a\0",
        &many,
    ];
    let path = scratch().join("lines.txt");
    for text in texts {
        fs::write(&path, text).unwrap();
        let expected = Command::new("sort").env("LC_ALL", "C").arg(&path).output().unwrap();
        assert!(sort_lines().arg(&path).output().unwrap() == expected);
        assert!(
            sort_lines().arg("-").stdin(File::open(&path).unwrap()).output().unwrap() == expected
        );
    }
}

#[test]
fn names_a_file_that_it_cannot_read() {
    let output = sort_lines().arg("no/such/file").output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(message.starts_with("sort_lines: cannot read no/such/file: No such file"), "{message}");
}

#[test]
fn is_quiet_on_a_closed_pipe() {
    let path = scratch().join("long.txt");
    fs::write(&path, "line\n".repeat(500_000)).unwrap();
    let mut child =
        sort_lines().arg(path).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}
