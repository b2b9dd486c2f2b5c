//! Tables and CSV.

use std::path::Path;

use anyhow::Result;

use crate::isolate::Measurement;
use crate::sorters::Job;

/// All runs of one sorter on one input. Times are in nanoseconds a string.
pub struct Row {
    pub input: String,
    pub sorter: String,
    pub ours: bool,
    pub threads: usize,
    pub median: f64,
    pub least: f64,
    pub most: f64,
    /// The largest peak of extra memory, in bytes a string.
    pub extra: f64,
}

impl Row {
    pub fn new(input: &str, job: &Job, runs: &[Measurement]) -> Self {
        let count = job.input.count() as f64;
        let mut times: Vec<_> = runs.iter().map(|run| run.seconds * 1e9 / count).collect();
        times.sort_by(f64::total_cmp);
        Self {
            input: input.to_owned(),
            sorter: job.sorter.name.clone(),
            ours: job.sorter.is_ours(),
            threads: job.threads,
            median: times[times.len() / 2].midpoint(times[(times.len() - 1) / 2]),
            least: times[0],
            most: times[times.len() - 1],
            extra: runs.iter().map(|run| run.extra_bytes / count).fold(0.0, f64::max),
        }
    }
}

pub fn print_table(rows: &[Row]) {
    println!(
        "{:<20} {:>7} {:>10} {:>21} {:>15}",
        "sorter", "threads", "ns/string", "least..most", "extra B/string"
    );
    for Row { sorter, threads, median, least, most, extra, .. } in rows {
        let spread = format!("{least:.1}..{most:.1}");
        println!("{sorter:<20} {threads:>7} {median:>10.1} {spread:>21} {extra:>15.1}");
    }
}

/// The rows of each input, which all have the same sorters in the same order.
pub fn by_input(rows: &[Row]) -> Vec<&[Row]> {
    rows.chunk_by(|a, b| a.input == b.input).collect()
}

/// Prints the medians of all inputs side by side, with their geometric means.
pub fn print_means(rows: &[Row]) {
    let inputs = by_input(rows);
    if inputs.len() < 2 {
        return;
    }
    let line = |cells: Vec<String>| println!("| {} |", cells.join(" | "));
    let names = inputs.iter().map(|rows| rows[0].input.clone());
    println!("\nMedian ns a string:\n");
    line(
        ["sorter".into(), "threads".into()]
            .into_iter()
            .chain(names)
            .chain(["mean".into()])
            .collect(),
    );
    line(vec!["---".into(); inputs.len() + 3]);
    for (i, row) in inputs[0].iter().enumerate() {
        let times = inputs.iter().map(|rows| rows[i].median);
        let mean = (times.clone().map(f64::ln).sum::<f64>() / inputs.len() as f64).exp();
        let times = times.chain([mean]).map(|time| format!("{time:.*}", usize::from(time < 100.0)));
        line([row.sorter.clone(), row.threads.to_string()].into_iter().chain(times).collect());
    }
}

pub fn write_csv(rows: &[Row], path: &Path) -> Result<()> {
    let mut out = csv::Writer::from_path(path)?;
    out.write_record([
        "input",
        "sorter",
        "threads",
        "median_ns",
        "least_ns",
        "most_ns",
        "extra_bytes",
    ])?;
    for row in rows {
        let figures = [row.median, row.least, row.most, row.extra].map(|x| format!("{x:.2}"));
        let names = [row.input.clone(), row.sorter.clone(), row.threads.to_string()];
        out.write_record(names.into_iter().chain(figures))?;
    }
    Ok(out.flush()?)
}
