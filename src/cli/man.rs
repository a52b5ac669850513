//! `esojit man`: one manual page for all the commands, made from the same definitions as `--help`.

use std::io;

use clap::{Args, Command, CommandFactory};
use clap_mangen::roff::{Roff, roman};
use esojit::Error;

use super::message::failed_to;
use super::{Cli, console};

const EXAMPLES: &str = "\
Examples:
  esojit man | man -l -
  esojit man > ~/.local/share/man/man1/esojit.1";

/// Print the manual page, in roff
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Man {}

impl Man {
    pub fn execute(&self) -> Result<u8, Error> {
        console::print(page().map_err(|error| failed_to("make the manual page", &error))?)?;
        Ok(0)
    }
}

fn page() -> io::Result<String> {
    let mut cli = Cli::command().disable_help_subcommand(true);
    cli.build();
    let man = clap_mangen::Man::new(cli.clone());
    let mut page = section(|out| man.render_title(out).and_then(|()| man.render_name_section(out)))?;
    page += &format!(".SH SYNOPSIS\n{}", usage(&mut cli));
    page +=
        &section(|out| man.render_description_section(out).and_then(|()| man.render_options_section(out)))?;
    page += &closing_sections(&cli);
    for command in cli.get_subcommands_mut() {
        page += &format!(".SH \"ESOJIT {}\"\n{}.PP\n", command.get_name().to_uppercase(), usage(command));
        let about = command.get_long_about().or(command.get_about()).map(ToString::to_string);
        page += &Roff::new().text([roman(about.unwrap_or_default())]).to_roff();
        let options = section(|out| clap_mangen::Man::new(command.clone()).render_options_section(out))?;
        page += &(options + &closing_sections(command)).replace("\n.SH ", "\n.SS ");
    }
    Ok(page)
}

fn section(render: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> io::Result<String> {
    let mut roff = Vec::new();
    render(&mut roff)?;
    String::from_utf8(roff).map_err(io::Error::other)
}

fn usage(command: &mut Command) -> String {
    verbatim(command.render_usage().to_string().trim_start_matches("Usage:"))
}

/// The text at the end of a command's help, where each paragraph opens with a heading and a colon.
fn closing_sections(command: &Command) -> String {
    let text = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let paragraphs = text.split("\n\n").filter_map(|paragraph| paragraph.split_once(":\n"));
    paragraphs
        .map(|(heading, body)| format!(".SH \"{}\"\n{}", heading.to_uppercase(), verbatim(body)))
        .collect()
}

fn verbatim(text: &str) -> String {
    let mut roff = Roff::new();
    roff.control("nf", []);
    for line in text.lines() {
        roff.text([roman(line.trim())]);
    }
    roff.control("fi", []).to_roff()
}
