//! The committed header is the generated one.

use std::path::Path;
use std::{env, fs};

#[test]
fn header_is_up_to_date() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(folder.join("cbindgen.toml")).unwrap();
    let builder = cbindgen::Builder::new().with_config(config).with_src(folder.join("src/lib.rs"));
    let mut generated = Vec::new();
    builder.generate().unwrap().write(&mut generated);
    // Rustdoc's heading means nothing in C.
    let generated = String::from_utf8(generated).unwrap().replace("# Safety\n *", "Requires:");

    let path = folder.join("../include/pss.h");
    if env::var_os("PSS_UPDATE_HEADER").is_some() {
        fs::write(&path, &generated).unwrap();
    }
    assert!(
        fs::read_to_string(path).unwrap() == generated,
        "include/pss.h is out of date; run PSS_UPDATE_HEADER=1 cargo test -p pss-ffi header"
    );
}
