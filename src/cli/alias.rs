//! The names of the authors' own interpreters. Linked as `ska`, `33`, `nibi`, `premier` or `pris`,
//! esojit is `run` with that language. `nibi` alone starts the REPL.

use std::ffi::{OsStr, OsString};
use std::path::Path;

use clap::{Arg, ArgAction, Args, FromArgMatches, Parser};
use esojit::Language;

use super::run::Run;
use super::{Cli, Command};

/// The language that a process started as `name` stands for.
pub fn language_named(name: &OsStr) -> Option<Language> {
    let name = Path::new(name);
    let has_suffix =
        cfg!(windows) && name.extension().is_some_and(|suffix| suffix.eq_ignore_ascii_case("exe"));
    let name = if has_suffix { name.file_stem() } else { name.file_name() }?;
    Language::ALL.iter().copied().find(|language| name == language.name())
}

/// Parses the arguments of a process that is named after `language`.
pub fn parse(language: Language, arguments: Vec<OsString>) -> Result<Command, clap::Error> {
    if language == Language::Nibi && arguments.len() == 1 {
        return Cli::try_parse_from(["esojit", "repl", "--lang", "nibi"]).map(|cli| cli.command);
    }
    let mut command = Run::augment_args(clap::Command::new(language.name()))
        .version(env!("CARGO_PKG_VERSION"))
        .about(format!("Run a {language} program with esojit"))
        .override_usage(format!("{} [OPTIONS] <FILE> [ARGS]...", language.name()))
        .after_help(None)
        .mut_arg("lang", |lang| lang.default_value(language.name()).hide(true));
    if matches!(language, Language::Ska | Language::ThirtyThree) {
        let file = Arg::new("file").short('f').action(ArgAction::SetTrue).help("Run the FILE that follows");
        command = command.arg(file).mut_arg("eval", |eval| eval.visible_short_alias('c'));
    }
    Run::from_arg_matches_mut(&mut command.try_get_matches_from(arguments)?).map(Command::Run)
}
