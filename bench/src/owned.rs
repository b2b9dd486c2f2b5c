//! Strings that each own their bytes: Rust's `String`, and C++'s `std::string` through `pss.hpp`.
//!
//! They move, so a result is checked by its bytes and not by its addresses.

use std::ffi::c_int;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use libloading::Library;
use pss_core::Options;

use crate::check::Pointer;
use crate::inputs::Input;
use crate::isolate::{Measurement, timed};

pub fn sort_strings(
    input: &Input,
    call_size: usize,
    options: impl Fn() -> Options<'static>,
) -> Result<Measurement> {
    let mut strings: Vec<String> =
        input.slices().into_iter().map(|string| String::from_utf8_lossy(string).into()).collect();
    let mut sorted = strings.clone();
    sorted.chunks_mut(call_size).for_each(<[String]>::sort_unstable);
    let sort = |call| Ok(pss_core::sort_with(call, None, options()).map(drop)?);
    let measurement = timed(|| strings.chunks_mut(call_size).try_for_each(sort))?;
    ensure!(strings == sorted, "the result is not the input in order");
    Ok(measurement)
}

/// Compiles the C++ side into `folder`, against the `libpss.so` that lies beside this program.
pub fn compile(folder: &Path) -> Result<PathBuf> {
    let pss = std::env::current_exe()?.with_file_name("libpss.so");
    ensure!(pss.exists(), "it needs {}: run cargo build", pss.display());
    let (source, library) = (folder.join("std_strings.cpp"), folder.join("std_strings.so"));
    std::fs::write(&source, include_str!("std_strings.cpp"))?;
    std::fs::write(folder.join("pss.h"), include_str!("../../include/pss.h"))?;
    std::fs::write(folder.join("pss.hpp"), include_str!("../../include/pss.hpp"))?;
    std::fs::copy(pss, folder.join("libpss.so.0"))?;
    let mut compiler = Command::new("c++");
    compiler.current_dir(folder).args([
        "-std=c++17",
        "-O3",
        "-fPIC",
        "-shared",
        "-I.",
        "-Wl,-rpath,$ORIGIN",
    ]);
    let output = compiler.arg(source).args(["libpss.so.0", "-o"]).arg(&library).output();
    let output = output.context("it needs a C++ compiler")?;
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    Ok(library)
}

/// The extra memory includes the strings themselves.
pub fn sort_std_strings(
    library: &Path,
    input: &Input,
    call_size: usize,
    threads: usize,
) -> Result<Measurement> {
    type Timer = unsafe extern "C" fn(*const Pointer, *const Pointer, usize, usize, c_int) -> f64;
    let (strings, mut sorted, threads) =
        (input.pointers(), input.pointers(), c_int::try_from(threads)?);
    sorted
        .chunks_mut(call_size)
        .for_each(|call| call.sort_unstable_by(|a, b| a.compare(*b).cmp(&0)));
    let mut seconds = 0.0;
    // SAFETY: `compile` made the library, whose function has this type and takes two arrays of C strings.
    let measurement = timed(|| unsafe {
        let library = Library::new(library)?;
        let time = library.get::<Timer>(b"time_std_strings")?;
        seconds = time(strings.as_ptr(), sorted.as_ptr(), strings.len(), call_size, threads);
        Ok(())
    })?;
    ensure!(seconds >= 0.0, "the result is not the input in order");
    Ok(Measurement { seconds, ..measurement })
}
