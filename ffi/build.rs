//! Gives libpss.so its SONAME.

use std::env;
use std::path::Path;

/// Changes only if a program linked against an earlier release could break.
const SONAME: &str = "libpss.so.0";

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if env::var("CARGO_CFG_TARGET_OS").as_deref() != Ok("linux") {
        return;
    }
    println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,{SONAME}");

    // Programs look for the library by its SONAME, so a link of that name lets them run straight
    // from the build folder. OUT_DIR is three levels below it.
    #[cfg(unix)]
    if let Some(out) = env::var_os("OUT_DIR") {
        // It fails if the link is there already, and the library is usable without it.
        _ = std::os::unix::fs::symlink("libpss.so", Path::new(&out).join("../../..").join(SONAME));
    }
}
