//! `esojit check`: the errors and warnings of each file. One bad file does not hide those of the next.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::Args;
use esojit::{Error, Format};

use super::console;
use super::options::{MessageOptions, SourceOptions};

const EXAMPLES: &str = "\
Examples:
  esojit check examples/*.ska
  esojit check --lang 33 -e 'O z2x oi'
  esojit check --deny-warnings --message-format json game.nibi";

/// Show errors and warnings, without running anything
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Check {
    #[command(flatten)]
    source: SourceOptions,

    #[command(flatten)]
    pub messages: MessageOptions,

    /// Give status 1 if there is a warning
    #[arg(long)]
    deny_warnings: bool,

    /// Check CODE instead of a file
    #[arg(short, long, value_name = "CODE", allow_hyphen_values = true, conflicts_with = "files")]
    eval: Option<OsString>,

    /// The programs; `-` is standard input
    #[arg(value_name = "FILE", required_unless_present = "eval")]
    files: Vec<PathBuf>,
}

impl Check {
    /// Returns the highest status of any file. Warnings count as 0, unless they are denied.
    pub fn execute(&self) -> Result<u8, Error> {
        let format = self.messages.format();
        let gap = if matches!(format, Format::Human | Format::Coloured) { "\n" } else { "" };
        let (mut status, mut before) = (0, "");
        let code = self.eval.iter().map(|code| self.source.load_code(code));
        for loaded in code.chain(self.files.iter().map(|file| self.source.load(file))) {
            let diagnostics = match loaded {
                Ok(program) => program.warnings(),
                Err(error) => {
                    status = status.max(error.exit_status());
                    error.diagnostics().to_vec()
                }
            };
            for diagnostic in diagnostics {
                status = status.max(self.deny_warnings.into());
                console::eprint(&format!("{before}{}", diagnostic.render(format)))?;
                before = gap;
            }
        }
        Ok(status)
    }
}
