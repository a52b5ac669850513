//! `esojit runtime`.

use std::fs;
use std::path::PathBuf;

use clap::{Args, ValueHint};
use esojit::{Build, Error};

use super::files::{Mode, save};
use super::message::failed_to;

const EXAMPLES: &str = "\
Examples:
  esojit runtime --out rt
  cc main.c count.o -Irt rt/libesojit_runtime.a -lm -o app
  cc main.c nibi.o -Irt rt/libesojit_interpreters.a -lm -o app
  cc main.c count.o $(pkg-config --cflags --libs rt/esojit.pc) -o app";

/// Write the libraries and the header that object files are linked with
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Runtime {
    /// The folder for libesojit_runtime.a, libesojit_interpreters.a, esojit.h and esojit.pc; it is made if need be
    #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    out: PathBuf,
}

impl Runtime {
    pub fn execute(&self) -> Result<u8, Error> {
        fs::create_dir_all(&self.out)
            .map_err(|error| failed_to(&format!("make the folder `{}`", self.out.display()), &error))?;
        for (name, contents) in Build::runtime_files() {
            save(&self.out.join(name), &contents, Mode::Plain)?;
        }
        Ok(0)
    }
}
