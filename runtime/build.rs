//! Tells `esojit`'s build script where this crate is, so that it can build it as a static library.
//!
//! It names no file to watch. Cargo then runs it again for each git revision, whose checkout is another folder.

fn main() {
    // Read now, not when this script was compiled: a `target` folder may have come from another checkout.
    let folder = std::env::var("CARGO_MANIFEST_DIR").expect("Cargo sets CARGO_MANIFEST_DIR");
    println!("cargo::metadata=folder={folder}");
}
