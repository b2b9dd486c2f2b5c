//! Sorters in shared libraries that export `pss_sort`.

use std::ffi::c_int;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use libloading::Library;

use crate::check::Pointer;

pub type SortFunction = unsafe extern "C" fn(*mut Pointer, usize, c_int) -> c_int;

/// The library stays loaded for the rest of the process.
pub fn load(path: &Path) -> Result<SortFunction> {
    // SAFETY: the user named this library as one that exports `pss_sort`.
    unsafe {
        let library = Box::leak(Box::new(Library::new(path)?));
        Ok(*library.get(b"pss_sort")?)
    }
}

/// Compiles `std::sort`, or IPS4o, into a library in `folder`.
pub fn compile(folder: &Path, ips4o: bool) -> Result<PathBuf> {
    let source = folder.join("peers.cpp");
    let library = folder.join(if ips4o { "ips4o.so" } else { "std.so" });
    std::fs::write(&source, include_str!("cpp_peers.cpp"))?;
    let mut compiler = Command::new("c++");
    compiler.args(["-std=c++17", "-O3", "-march=native", "-DNDEBUG", "-w", "-fPIC", "-shared"]);
    compiler.arg(source).arg("-o").arg(&library);
    if ips4o {
        compiler.args(["-DIPS4O", "-fopenmp", "-pthread", "-latomic"]);
    }
    let output = compiler.output().context("it needs a C++ compiler")?;
    ensure!(output.status.success() || !ips4o, "it needs Debian's libips4o-dev");
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    Ok(library)
}
