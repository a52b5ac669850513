//! The `esojit` command: a user of the library like any other, plus the handling of signals.

mod cli;

use std::process::ExitCode;

fn main() -> ExitCode {
    esojit_runtime::signals::install();
    ExitCode::from(cli::main(std::env::args_os().collect()))
}
