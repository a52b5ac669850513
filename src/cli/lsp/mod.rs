//! `esojit lsp`: a language server on the standard streams.
//!
//! It has one thread, and answers in the order in which it is asked. Diagnostics wait until no message does,
//! so a burst of keys costs one check. Nothing that a client sends ends it, except `exit` and the end of the input.

mod abilities;
mod answers;
mod diagnostics;
mod documents;
mod positions;
mod rename;
mod server;
mod transport;
mod uri;
mod workspace;

use clap::Args;
use esojit::Error;

use super::options::SourceOptions;
use server::Server;

const EXAMPLES: &str = "\
Examples:
  esojit lsp
  esojit lsp --include ~/nibi/modules";

/// Serve an editor, by the Language Server Protocol on the standard streams
///
/// It gives diagnostics, hover, colouring, definitions, references, symbols, completion, rename and
/// quick fixes. A file's extension chooses its language, or else the name that the editor gives the language
/// does.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Lsp {
    #[command(flatten)]
    source: SourceOptions,

    /// Does nothing. Some clients always pass it
    #[arg(long, hide = true)]
    stdio: bool,

    /// Likewise. The server ends with its input, so it has no need to watch the client
    #[arg(long = "clientProcessId", value_name = "PID", hide = true)]
    client_process_id: Option<String>,
}

impl Lsp {
    /// As the protocol asks, the status is 0 after a `shutdown` request, and 1 without one.
    pub fn execute(&self) -> Result<u8, Error> {
        Server::new(&self.source).serve()
    }
}
