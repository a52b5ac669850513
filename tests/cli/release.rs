//! The release archive holds all that it should, and works away from the repository.

use std::path::Path;

use crate::support::{ESOJIT, ROOT, Sandbox, finish};

#[test]
fn the_archive_unpacks_into_a_prefix_that_works() {
    let sandbox = Sandbox::new();
    let mut release = sandbox.command("sh");
    // rustup finds the toolchain through the real home.
    release.envs(std::env::var_os("HOME").map(|home| ("HOME", home)));
    // Were the file ignored, the script would build another esojit with this.
    sandbox.write("tools/cargo", "#!/bin/sh\nexit 1");
    let script = "chmod +x tools/cargo; PATH=$PWD/tools:$PATH \"$0\" --target \"$(rustc --print host-tuple)=$1\" --out 'my dist'";
    let archive =
        finish(release.args(["-c", script]).arg(Path::new(ROOT).join("scripts/release")).arg(ESOJIT), "")
            .exits(0)
            .text();
    assert!(archive.starts_with(&format!("my dist/esojit-{}-", env!("CARGO_PKG_VERSION"))), "{archive}");

    let script = "cd 'my dist' && sha256sum -c *.sha256 && tar -xzf *.tar.gz --strip-components=1 -C ..";
    finish(sandbox.command("sh").args(["-c", script]), "").exits(0);
    for file in [
        "man/man1/esojit.1",
        "bash-completion/completions/esojit",
        "zsh/site-functions/_esojit",
        "fish/vendor_completions.d/esojit.fish",
        "doc/esojit/LICENSE-MIT",
        "doc/esojit/LICENSE-APACHE",
        "doc/esojit/docs/cli.md",
    ] {
        assert!(sandbox.path("share").join(file).metadata().is_ok_and(|file| file.len() > 500), "{file}");
    }
    let esojit = |arguments: &[&str]| finish(sandbox.command(sandbox.path("bin/esojit")).args(arguments), "");
    let hello = "share/doc/esojit/examples/hello.ska";
    esojit(&[hello]).succeeds_with("Hello, World!\n");
    esojit(&["build", hello, "-o", "hello"]).succeeds_with("");
    finish(&mut sandbox.command(sandbox.path("hello")), "").succeeds_with("Hello, World!\n");
}
