//! The groups of options that several commands share, and the syntax of their values.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::{PossibleValue, TypedValueParser};
use clap::{Args, ValueEnum, ValueHint};
use esojit::{Error, Format, Language, Limits, Loader, Program};

use super::console;
use super::message::{Message, usage};
use super::sys::StandardInput;

/// How a program is read: its language, and where its imports come from.
#[derive(Args, Default)]
pub struct SourceOptions {
    /// The language, if the file's extension does not say
    #[arg(short, long, value_name = "LANG", value_parser = LanguageParser)]
    pub lang: Option<Language>,

    /// Search DIR for Nibi's imports; repeat it, or separate folders with `:` (`;` on Windows)
    #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    include: Vec<OsString>,

    /// Make Nibi's `import` an error, so that the program reads no file
    #[arg(long)]
    no_import: bool,
}

impl SourceOptions {
    /// A loader with these options.
    pub fn loader(&self) -> Loader {
        let folders = self.include.iter().flat_map(std::env::split_paths);
        let folders = folders.filter(|folder: &PathBuf| !folder.as_os_str().is_empty());
        let loader = folders.fold(Loader::new(), Loader::include).allow_imports(!self.no_import);
        self.lang.into_iter().fold(loader, Loader::language)
    }

    /// Reads and parses `file`, or standard input if that is `-`.
    pub fn load(&self, file: impl AsRef<Path>) -> Result<Program, Error> {
        let file = file.as_ref();
        if file.as_os_str() == "-" {
            self.loader().read("-", StandardInput)
        } else {
            self.loader().load(file)
        }
    }

    /// Parses the CODE of `-e`.
    pub fn load_code(&self, code: &OsStr) -> Result<Program, Error> {
        self.loader().parse("-e", code.as_encoded_bytes())
    }
}

/// A program to run, as a file or as code, and its arguments. Options end at it: all that follows is the program's.
#[derive(Args, Default)]
pub struct ProgramOptions {
    /// Run CODE instead of a file; all that follows it goes to the program
    #[arg(short, long, value_names = ["CODE", "ARGS"], num_args = 1.., allow_hyphen_values = true)]
    eval: Vec<OsString>,

    /// The program, or `-` for standard input, and then the program's arguments
    #[arg(
        value_name = "FILE",
        value_hint = ValueHint::FilePath,
        trailing_var_arg = true,
        required_unless_present = "eval"
    )]
    program: Vec<OsString>,
}

impl ProgramOptions {
    /// `program` is FILE and its arguments.
    pub fn of_file(program: Vec<OsString>) -> Self {
        Self { eval: Vec::new(), program }
    }

    /// The program's file, unless it is given as code.
    pub fn file(&self) -> Option<&Path> {
        self.program.first().filter(|_| self.eval.is_empty()).map(Path::new)
    }

    pub fn arguments(&self) -> impl Iterator<Item = &[u8]> {
        program_arguments(&self.eval).chain(program_arguments(&self.program)).skip(1)
    }

    pub fn load(&self, source: &SourceOptions) -> Result<Program, Error> {
        let Some(code) = self.eval.first() else { return source.load(self.file().unwrap_or(Path::new(""))) };
        let is_late = |argument: &[u8]| argument == b"-l" || argument.starts_with(b"--lang");
        if source.lang.is_none() && program_arguments(&self.eval).any(is_late) {
            let error = Message::error("`--lang` comes after `-e CODE`, so it goes to the program");
            return Err(usage(error.help("put the options before `-e`")));
        }
        source.load_code(code)
    }
}

/// The limits on a program's memory and calls. The timeout is a separate option, since `build` has none.
#[derive(Args, Default)]
pub struct LimitOptions {
    /// Stop the program when its data passes SIZE, such as 64M [default: 4G]
    #[arg(long, value_name = "SIZE", value_parser = parse_size, help_heading = "Limits")]
    pub max_memory: Option<u64>,

    /// Stop the program when more than N calls are unfinished [default: 1000000]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    pub max_depth: Option<u64>,
}

impl LimitOptions {
    /// These limits, with `timeout`.
    pub fn limits(&self, timeout: Option<Duration>) -> Limits {
        let limits = self.max_memory.into_iter().fold(Limits::new(), Limits::max_memory);
        let limits = self.max_depth.into_iter().fold(limits, Limits::max_depth);
        timeout.into_iter().fold(limits, Limits::timeout)
    }
}

/// The same, and the limit on output, for the commands that run a program unattended.
#[derive(Args, Default)]
pub struct RunLimitOptions {
    #[command(flatten)]
    others: LimitOptions,

    /// Stop the program when it writes more than SIZE, such as 1M
    #[arg(long, value_name = "SIZE", value_parser = parse_size, help_heading = "Limits")]
    pub max_output: Option<u64>,
}

impl RunLimitOptions {
    /// These limits, with `timeout`.
    pub fn limits(&self, timeout: Option<Duration>) -> Limits {
        self.max_output.into_iter().fold(self.others.limits(timeout), Limits::max_output)
    }
}

/// How errors and warnings are shown.
#[derive(Args, Default)]
pub struct MessageOptions {
    /// How to show errors and warnings
    #[arg(long, value_name = "FORMAT", value_enum, default_value_t)]
    message_format: MessageFormat,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum MessageFormat {
    /// With the source line marked
    #[default]
    Human,
    /// file:line:col: error: text
    Short,
    /// One JSON object a line
    Json,
}

impl MessageOptions {
    /// The format to render in, coloured if standard error takes that.
    pub fn format(&self) -> Format {
        match self.message_format {
            MessageFormat::Human => console::human(),
            MessageFormat::Short => Format::Short,
            MessageFormat::Json => Format::Json,
        }
    }
}

/// The arguments of a program, as the bytes that the system gave.
pub fn program_arguments(arguments: &[OsString]) -> impl Iterator<Item = &[u8]> {
    arguments.iter().map(|argument| argument.as_encoded_bytes())
}

/// Accepts every name that the library knows for a language, but lists only the usual ones in help and
/// completions.
#[derive(Clone)]
struct LanguageParser;

impl TypedValueParser for LanguageParser {
    type Value = Language;

    fn parse_ref(
        &self,
        command: &clap::Command,
        option: Option<&clap::Arg>,
        value: &OsStr,
    ) -> Result<Language, clap::Error> {
        let parse = |name: &str| {
            name.parse().map_err(|error: Error| match error.diagnostics().first().and_then(|d| d.help()) {
                Some(help) => format!("{error}; {help}"),
                None => error.to_string(),
            })
        };
        parse.parse_ref(command, option, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(Language::ALL.iter().map(|language| PossibleValue::new(language.name()))))
    }
}

/// `2s`, `500ms`, `1m30s`, or a number of seconds.
pub fn parse_duration(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    match seconds.or_else(|| humantime::parse_duration(text).ok()) {
        Some(duration) if duration >= Duration::from_millis(1) => Ok(duration),
        Some(_) => Err("the shortest time is 1ms".into()),
        None => Err("expected a time such as 2s, 500ms or 1m30s".into()),
    }
}

/// A number of bytes, with an optional K, M, G or T, which are powers of 1024.
fn parse_size(text: &str) -> Result<u64, String> {
    let expected = "expected a size such as 4096, 512K, 64M or 2G";
    let (number, unit) = text.split_at(text.find(|c: char| c.is_ascii_alphabetic()).unwrap_or(text.len()));
    let bits = match unit.to_ascii_lowercase().as_str() {
        "" | "b" => 0,
        "k" | "kb" | "kib" => 10,
        "m" | "mb" | "mib" => 20,
        "g" | "gb" | "gib" => 30,
        "t" | "tb" | "tib" => 40,
        _ => return Err(expected.into()),
    };
    match number.trim_end().parse::<f64>() {
        // The cast saturates, and no machine tells the largest sizes apart.
        Ok(count) if count.is_sign_positive() => Ok((count * (1u64 << bits) as f64) as u64),
        _ => Err(expected.into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_in_powers_of_1024() {
        for (text, bytes) in [("100", 100), ("2k", 2048), ("64M", 64 << 20), ("1.5 GiB", 3 << 29)] {
            assert_eq!(parse_size(text), Ok(bytes));
        }
        assert_eq!(parse_size("99999999999T"), Ok(u64::MAX));
        for text in ["", "M", "-1", "1X", "1e3", "inf", "1é"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_bare_time_is_in_seconds() {
        for (text, millis) in [("2", 2000), ("0.25", 250), ("500ms", 500), ("1.5s", 1500), ("1m30s", 90_000)]
        {
            assert_eq!(parse_duration(text), Ok(Duration::from_millis(millis)));
        }
        for text in ["", "0", "0s", "-1", "soon", "inf", "NaN"] {
            assert!(parse_duration(text).is_err(), "{text}");
        }
    }
}
