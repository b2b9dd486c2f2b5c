//! Runs a measurement in a fresh process, so that no sorter inherits another's heap or threads.

use std::io::{self, Read, Write};
use std::time::Instant;
use std::{fs, panic};

use anyhow::{Context, Result, anyhow, ensure};

#[derive(Clone, Copy)]
pub struct Measurement {
    pub seconds: f64,
    /// The peak of resident memory during the sort, less what was resident before.
    pub extra_bytes: f64,
}

fn status_bytes(field: &str) -> Result<f64> {
    let status = fs::read_to_string("/proc/self/status")?;
    let value = status.lines().find_map(|line| line.strip_prefix(field)?.strip_suffix("kB"));
    Ok(value.context("no memory figures in /proc/self/status")?.trim().parse::<f64>()? * 1024.0)
}

pub fn timed(work: impl FnOnce() -> Result<()>) -> Result<Measurement> {
    // This resets the peak. Where it is not allowed, set-up work may hide a small one.
    _ = fs::write("/proc/self/clear_refs", "5");
    let before = status_bytes("VmHWM:")?;
    let start = Instant::now();
    work()?;
    let seconds = start.elapsed().as_secs_f64();
    Ok(Measurement { seconds, extra_bytes: (status_bytes("VmHWM:")? - before).max(0.0) })
}

/// The calling process must have no other thread.
pub fn in_child(measure: impl FnOnce() -> Result<Measurement>) -> Result<Measurement> {
    let (mut reader, mut writer) = io::pipe()?;
    // SAFETY: there is no other thread, and the child leaves only by `_exit`.
    let child = unsafe { libc::fork() };
    ensure!(child >= 0, "cannot fork: {}", io::Error::last_os_error());
    if child == 0 {
        let sent = match panic::catch_unwind(panic::AssertUnwindSafe(measure)) {
            Ok(Ok(result)) => write!(writer, "{} {}", result.seconds, result.extra_bytes),
            Ok(Err(error)) => write!(writer, "{error:#}"),
            Err(_) => write!(writer, "it panicked"),
        };
        // SAFETY: the call has no requirements.
        unsafe { libc::_exit(sent.is_err().into()) }
    }
    drop(writer);
    let (mut answer, mut status) = (String::new(), 0);
    reader.read_to_string(&mut answer)?;
    // SAFETY: `status` is a place for the result.
    unsafe { libc::waitpid(child, &mut status, 0) };
    ensure!(!libc::WIFSIGNALED(status), "it was killed by signal {}", libc::WTERMSIG(status));
    let parse = || {
        let (seconds, bytes) = answer.split_once(' ')?;
        Some(Measurement { seconds: seconds.parse().ok()?, extra_bytes: bytes.parse().ok()? })
    };
    parse().ok_or_else(|| anyhow!("{answer}"))
}
