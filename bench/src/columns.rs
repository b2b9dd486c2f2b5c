//! Argsorts of a column: ours, and those of database engines.

use std::fs;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use pss_core::{Offsets, Options};

use crate::isolate::{Measurement, timed};

/// Strings as Arrow's utf8 and binary types hold them.
pub struct TextColumn {
    bytes: Vec<u8>,
    offsets: Vec<u32>,
}

type Sorted = Result<(Measurement, Vec<u64>)>;

impl TextColumn {
    pub fn new(strings: &[&[u8]]) -> Result<Self> {
        let size: usize = strings.iter().map(|string| string.len()).sum();
        ensure!(i32::try_from(size).is_ok(), "the strings are too long for a column");
        let mut column = Self { bytes: Vec::with_capacity(size), offsets: vec![0] };
        for string in strings {
            column.bytes.extend_from_slice(string);
            column.offsets.push(column.bytes.len() as u32);
        }
        Ok(column)
    }

    /// With `given`, each call names its rows, in no order.
    pub fn argsort(
        &self,
        call_size: usize,
        given: bool,
        lcp: &mut [usize],
        options: impl Fn() -> Options<'static>,
    ) -> Sorted {
        let mut order = vec![1; self.offsets.len() - 1];
        for rows in order.chunks_mut(call_size).filter(|_| given) {
            rows.iter_mut().zip(0..).for_each(|(place, row)| *place = row);
            fastrand::Rng::with_seed(1).shuffle(rows);
        }
        let sort = if given { pss_core::argsort_rows } else { pss_core::argsort };
        let measurement = timed(|| {
            for (call, order) in order.chunks_mut(call_size).enumerate() {
                let column =
                    Offsets::new(&self.bytes, &self.offsets[call * call_size..][..=order.len()]);
                let lcp = lcp.get_mut(..order.len());
                sort(&column, order, lcp, options())?;
            }
            Ok(())
        })?;
        Ok((measurement, order))
    }

    #[cfg(feature = "arrow")]
    pub fn arrow_rs(&self) -> Sorted {
        let key = |pair: &[u32]| &self.bytes[pair[0] as usize..pair[1] as usize];
        let array = arrow_array::BinaryArray::from_iter_values(self.offsets.windows(2).map(key));
        let mut order = None;
        let measurement = timed(|| {
            order = Some(arrow_ord::sort::sort_to_indices(&array, None, None)?);
            Ok(())
        })?;
        Ok((
            measurement,
            order.iter().flat_map(|order| order.values()).map(|&row| row.into()).collect(),
        ))
    }

    #[cfg(not(feature = "arrow"))]
    pub fn arrow_rs(&self) -> Sorted {
        anyhow::bail!("it needs the benchmark built with --features arrow")
    }

    /// Has `engines.py` load the column into an engine, and time only its sort.
    pub fn python(&self, engine: &str, threads: usize) -> Sorted {
        let folder = tempfile::tempdir()?;
        let offsets: Vec<_> = self.offsets.iter().flat_map(|offset| offset.to_ne_bytes()).collect();
        fs::write(folder.path().join("offsets"), offsets)?;
        fs::write(folder.path().join("bytes"), &self.bytes)?;
        let mut python = Command::new("python3");
        python.current_dir(&folder).env("POLARS_MAX_THREADS", threads.to_string());
        python.args(["-c", include_str!("engines.py"), engine, &threads.to_string()]);
        let output = python.output().context("cannot run python3")?;
        let complaint = String::from_utf8_lossy(&output.stderr);
        ensure!(output.status.success(), "python3 ended with {}: {complaint}", output.status);
        let printed = String::from_utf8(output.stdout)?;
        let (seconds, extra_bytes) = printed.trim().split_once(' ').context("no figures")?;
        let order = fs::read(folder.path().join("order"))?;
        let rows = order.chunks_exact(8).map(|row| Ok(u64::from_ne_bytes(row.try_into()?)));
        let measurement =
            Measurement { seconds: seconds.parse()?, extra_bytes: extra_bytes.parse()? };
        Ok((measurement, rows.collect::<Result<_>>()?))
    }
}
