//! `esojit completions`: a shell's completion script, made from the same definitions as `--help`.

use clap::{Args, CommandFactory};
use clap_complete::Shell;
use esojit::Error;

use super::{Cli, console};

const EXAMPLES: &str = "\
Examples:
  esojit completions bash > ~/.local/share/bash-completion/completions/esojit
  esojit completions zsh > ~/.zfunc/_esojit
  esojit completions fish > ~/.config/fish/completions/esojit.fish";

/// Print a completion script for a shell
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub fn execute(&self) -> Result<u8, Error> {
        // The generator panics if a write fails, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "esojit", &mut script);
        console::print(script)?;
        Ok(0)
    }
}
