//! Reports the work of a sort that more cores would not speed up.

use anyhow::Result;
use pss_core::{Options, probe};

use crate::inputs::Input;
use crate::{check, sorters};

/// The times come from each thread's CPU clock, so they hold with more threads than cores.
pub fn report(input: &Input, thread_counts: &[usize]) -> Result<()> {
    println!("\n{}", input.describe());
    println!(
        "{:>7} {:>9} {:>10} {:>13} {:>18}",
        "threads", "CPU ms", "serial ms", "serial share", "longest stretch ms"
    );
    for &threads in thread_counts {
        let mut strings = input.pointers();
        let sort = || sorters::sort_pointers(&mut strings, None, Options::new().threads(threads));
        let (stats, times) = probe::measure(sort);
        check::verify(&input.pointers(), &strings, strings.len())?;
        let [serial, shared, longest] =
            [times.serial, times.shared, times.longest].map(|time| time.as_secs_f64() * 1e3);
        let (threads, total) = (stats?.threads, serial + shared);
        println!(
            "{threads:>7} {total:>9.1} {serial:>10.2} {:>12.2}% {longest:>18.2}",
            100.0 * serial / total
        );
    }
    Ok(())
}
