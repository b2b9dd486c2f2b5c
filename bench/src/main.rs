//! Measures pss beside other sorters. `--help` lists the options.

mod check;
mod columns;
mod inputs;
mod isolate;
mod layouts;
mod libraries;
mod merges;
mod owned;
mod plot;
mod pointers;
mod report;
mod serial;
mod sorters;

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Parser;

use inputs::Source;
use report::Row;
use sorters::{Job, Sorter};

/// Measures pss beside other sorters. Each run is a fresh process, and each result is checked.
#[derive(Parser)]
#[command(after_help = format!("{}\n\n{}", inputs::help(), sorters::help()))]
struct Arguments {
    /// Generated inputs, or groups of them [default without files: paper]
    #[arg(long, value_delimiter = ',')]
    inputs: Vec<String>,
    /// Files whose lines are the strings
    #[arg(long, value_name = "FILE", num_args = 1..)]
    lines: Vec<PathBuf>,
    /// Files whose suffixes are the strings
    #[arg(long, value_name = "FILE", num_args = 1..)]
    suffixes: Vec<PathBuf>,
    /// The most strings of an input [default: all of a file, and 1000000 generated ones]
    #[arg(long, value_parser = positive)]
    count: Option<usize>,
    /// Shuffle the pointers, so that the array's order is not the strings' order in memory
    #[arg(long)]
    shuffle: bool,
    /// The sorters to run [default: all, without suffixes]
    #[arg(long, value_delimiter = ',')]
    sorters: Vec<String>,
    /// Also run a shared library that exports pss_sort
    #[arg(long, value_name = "NAME=PATH")]
    peer: Vec<String>,
    /// Thread counts [default: 1 and all CPUs]
    #[arg(long, value_delimiter = ',', value_parser = positive)]
    threads: Vec<usize>,
    /// Runs of each sorter
    #[arg(long, default_value_t = 3, value_parser = positive)]
    runs: usize,
    /// Sort the input in many calls of this many strings; a list gives a table for each
    #[arg(long, value_delimiter = ',', value_parser = positive)]
    call_size: Vec<usize>,
    /// Instead of sorting, merge the input from this many sorted runs; a list gives a table for each
    #[arg(long, value_name = "RUNS", value_delimiter = ',', value_parser = positive, conflicts_with_all = ["sorters", "peer", "call_size", "serial"])]
    merge: Vec<usize>,
    /// Instead of racing, report the serial work of a sort [default threads: 8 and 64]
    #[arg(long)]
    serial: bool,
    /// Where to write results.csv, time.svg and memory.svg
    #[arg(long, default_value = "target/bench")]
    out: PathBuf,
}

fn positive(text: &str) -> Result<usize> {
    Ok(text.parse::<std::num::NonZero<usize>>()?.get())
}

fn or_default(given: &[usize], default: &[usize]) -> Vec<usize> {
    let mut values = if given.is_empty() { default } else { given }.to_vec();
    values.dedup();
    values
}

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    let sources = Source::list(&arguments.inputs, &arguments.lines, &arguments.suffixes)?;
    let load = |source: &Source| source.load(arguments.count, arguments.shuffle);
    if arguments.serial {
        let threads = or_default(&arguments.threads, &[8, 64]);
        return sources.iter().try_for_each(|source| serial::report(&load(source)?, &threads));
    }

    let out = &arguments.out;
    std::fs::create_dir_all(out).with_context(|| format!("cannot create {}", out.display()))?;
    let threads = or_default(&arguments.threads, &[1, std::thread::available_parallelism()?.get()]);
    let scratch = tempfile::tempdir()?;
    let sorters = match arguments.merge.is_empty() {
        true => Sorter::list(&arguments.sorters, &arguments.peer, scratch.path())?,
        false => Sorter::mergers(),
    };
    let mut rows = Vec::new();
    for source in &sources {
        let input = load(source)?;
        println!("\n{}", input.describe());
        let of_runs = |&runs: &usize| {
            (format!("{} in {runs} runs", input.name), input.count().div_ceil(runs))
        };
        let of_calls = |&size: &usize| (format!("{} in calls of {size}", input.name), size);
        let mut tables: Vec<_> = arguments
            .merge
            .iter()
            .map(of_runs)
            .chain(arguments.call_size.iter().map(of_calls))
            .collect();
        if tables.is_empty() {
            tables.push((input.name.clone(), input.count()));
        }
        for (name, call_size) in tables {
            let jobs: Vec<_> = (sorters.iter())
                .flat_map(|sorter| sorter.thread_counts(&threads).map(move |count| (sorter, count)))
                .map(|(sorter, threads)| Job { sorter, input: &input, threads, call_size })
                .collect();
            let table = race(&name, &jobs, arguments.runs)?;
            report::print_table(&table);
            rows.extend(table);
        }
    }
    report::print_means(&rows);
    report::write_csv(&rows, &out.join("results.csv"))?;
    plot::draw(&rows, out)?;
    println!("\nWrote results.csv, time.svg and memory.svg to {}", out.display());
    Ok(())
}

/// The jobs take turns, so that a slow spell of the machine hits them alike.
fn race(name: &str, jobs: &[Job], runs: usize) -> Result<Vec<Row>> {
    let mut results = vec![Vec::new(); jobs.len()];
    for run in 1..=runs {
        eprint!("{name}, run {run} of {runs} ");
        for (job, results) in jobs.iter().zip(&mut results) {
            let result = isolate::in_child(|| job.measure());
            results.push(result.with_context(|| format!("{} on {name}", job.sorter.name))?);
            eprint!(".");
        }
        eprintln!();
    }
    Ok(jobs.iter().zip(&results).map(|(job, results)| Row::new(name, job, results)).collect())
}
