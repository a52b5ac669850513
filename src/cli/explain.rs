//! `esojit explain`: the program as a listing, with a line for each operation, or as its IR.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::Args;
use esojit::{Error, tooling};

use super::console;
use super::options::SourceOptions;

const EXAMPLES: &str = "\
Examples:
  esojit explain countdown.pris
  esojit explain --ir game.nibi
  esojit explain --lang 33 -e 'O z2x oi'";

/// List a program an operation a line, in plain words
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Explain {
    #[command(flatten)]
    source: SourceOptions,

    /// Show esojit's own IR instead: the analysed graph of blocks, or the bytecode
    #[arg(long)]
    ir: bool,

    /// Explain CODE instead of a file
    #[arg(short, long, value_name = "CODE", allow_hyphen_values = true, conflicts_with = "file")]
    eval: Option<OsString>,

    /// The program; `-` is standard input
    #[arg(required_unless_present = "eval")]
    file: Option<PathBuf>,
}

impl Explain {
    pub fn execute(&self) -> Result<u8, Error> {
        let program = match &self.eval {
            Some(code) => self.source.load_code(code),
            None => self.source.load(self.file.clone().unwrap_or_default()),
        }?;
        if self.ir {
            console::print(program.ir()?)?;
            return Ok(0);
        }
        tooling::loaded(&program).print_listing(console::print)?;
        Ok(0)
    }
}
