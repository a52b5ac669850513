//! `esojit explain`: the program as a listing, with a line for each operation, or as its IR.

use std::ffi::OsString;
use std::fmt::Write;
use std::path::PathBuf;

use clap::Args;
use esojit::Error;
use esojit::tooling::{self, Explanation, abridged};

use super::console;
use super::message::escape;
use super::options::SourceOptions;

/// The most characters of an operation's text that are shown.
const LONGEST_OPERATION: usize = 28;

/// Nesting deeper than this is indented no further, so that the listing stays linear in the program.
const DEEPEST_INDENT: usize = 12;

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
        let (source, listing) = (&tooling::loaded(&program).source, tooling::explain(&program));
        let cells = |Explanation { span, depth, .. }: &Explanation| {
            let (line, column) = source.line_and_column(span.start);
            let indent = "  ".repeat(DEEPEST_INDENT.min(*depth));
            (format!("{line}:{column}"), indent + &abridged(source.slice(*span), LONGEST_OPERATION))
        };
        let (mut place_width, mut text_width) = (0, 0);
        for (place, text) in listing.iter().map(cells) {
            place_width = place_width.max(place.len());
            text_width = text_width.max(text.chars().count());
        }
        for page in listing.chunks(1024) {
            let mut lines = String::new();
            for explanation in page {
                let ((place, text), words) = (cells(explanation), escape(&explanation.words));
                let _ = writeln!(lines, "{place:place_width$}  {text:text_width$}  {words}");
            }
            console::print(lines)?;
        }
        Ok(0)
    }
}
