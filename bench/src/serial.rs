//! Reports the work of a sort that more cores would not speed up.

use std::ops::ControlFlow;
use std::time::Duration;

use anyhow::Result;
use pss_core::{Options, probe};

use crate::inputs::Input;
use crate::{check, sorters};

/// The times come from each thread's CPU clock, so they hold with more threads than cores.
pub fn report(input: &Input, thread_counts: &[usize]) -> Result<()> {
    println!("\n{}", input.describe());
    println!(
        "threads    CPU ms  serial ms  serial share  longest stretch ms  longest between polls ms"
    );
    for &threads in thread_counts {
        let mut strings = input.pointers();
        let sort = || sorters::sort_pointers(&mut strings, None, Options::new().threads(threads));
        let (stats, times) = probe::measure(sort);
        check::verify(&input.pointers(), &strings, strings.len(), usize::MAX)?;
        let [serial, shared, longest] =
            [times.serial, times.shared, times.longest].map(|time| time.as_secs_f64() * 1e3);
        let (threads, total) = (stats?.threads, serial + shared);
        let (share, unheard) = (100.0 * serial / total, longest_between_polls(input, threads)?);
        println!(
            "{threads:>7} {total:>9.1} {serial:>10.2} {share:>12.2}% {longest:>19.2} {unheard:>25.2}"
        );
    }
    Ok(())
}

/// The most CPU time, in milliseconds, that the calling thread spends without polling.
fn longest_between_polls(input: &Input, threads: usize) -> Result<f64> {
    let mut strings = input.pointers();
    let (mut last, mut longest) = (probe::now(), Duration::ZERO);
    let mut poll = |_| {
        let before = std::mem::replace(&mut last, probe::now());
        longest = longest.max(last - before);
        ControlFlow::Continue(())
    };
    sorters::sort_pointers(
        &mut strings,
        None,
        Options::new().threads(threads).progress(&mut poll),
    )?;
    Ok(longest.as_secs_f64() * 1e3)
}
