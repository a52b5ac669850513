//! `esojit build`.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, ValueEnum, ValueHint};
use esojit::{Emit, Error, Program, tooling};

use super::files::{Mode, refuse_to_overwrite, save};
use super::message::{Message, usage};
use super::options::{LimitOptions, MessageOptions, SourceOptions};
use super::{console, standalone};

const EXAMPLES: &str = "\
Examples:
  esojit build primes.33
  esojit build --emit obj --symbol count -o count.o count.ska
  esojit build --emit header --symbol count -o count.h count.ska
  esojit build --target x86_64-pc-windows-gnu primes.33
  esojit build --emit obj --target aarch64-apple-darwin rot13.fispel
  esojit build --emit shared --cancellable count.ska
  esojit build --engine interp primes.nibi
  esojit build -g --remap-path-prefix \"$PWD=.\" primes.33
  esojit build --emit asm countdown.pris";

/// Make an executable, an object file, a library or a listing
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Build {
    /// The program, or `-` for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,

    /// Write to OUT, or to standard output if that is `-` [default: FILE's stem, as STEM.exe, STEM.o or libSTEM.so]
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,

    /// What to make; text goes to standard output unless -o is given
    #[arg(long, value_name = "KIND", default_value = "exe")]
    emit: Kind,

    /// The name of the object's function [default: FILE's stem, made a C identifier]
    #[arg(long, value_name = "NAME")]
    symbol: Option<String>,

    /// What runs a Premier or Nibi executable
    #[arg(long, default_value = "auto")]
    engine: Engine,

    /// Add line tables and symbols for debuggers and profilers
    #[arg(short = 'g', long)]
    debug_info: bool,

    /// Record the paths that start with FROM as starting with TO; may be repeated
    #[arg(long, value_name = "FROM=TO", value_parser = parse_remapping)]
    remap_path_prefix: Vec<(PathBuf, PathBuf)>,

    /// Put the C library into the executable, so that it needs no other file
    #[arg(long = "static")]
    is_static: bool,

    /// Let the host of an object or a library stop it, by the cancel flag
    #[arg(long)]
    cancellable: bool,

    #[command(flatten)]
    source: SourceOptions,

    #[command(flatten)]
    pub messages: MessageOptions,

    /// Build for another machine, such as aarch64-unknown-linux-gnu
    #[arg(long, value_name = "TRIPLE", help_heading = "Target")]
    target: Option<String>,

    /// The processors that the result has to run on
    #[arg(long, default_value = "generic", help_heading = "Target")]
    cpu: Cpu,

    /// The C compiler that links an executable [default: $CC or cc, or the target's cross compiler]
    #[arg(long, value_name = "COMMAND", value_hint = ValueHint::CommandName, help_heading = "Target")]
    linker: Option<OsString>,

    /// The runtime library to link with [default: esojit's own, or the target's in lib/esojit]
    #[arg(long, value_name = "PATH", value_hint = ValueHint::FilePath, help_heading = "Target")]
    runtime: Option<PathBuf>,

    #[command(flatten)]
    limits: LimitOptions,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Kind {
    /// A standalone executable
    Exe,
    /// An object file that exports one C function
    Obj,
    /// A shared library that exports that function, with the runtime inside
    Shared,
    /// The C header that declares that function
    Header,
    /// Cranelift IR, with the source's lines
    Clif,
    /// Instructions, with the source's lines; to read and not to assemble
    Asm,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Cpu {
    /// Every processor of the architecture
    Generic,
    /// Those with all the features of this one
    Native,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Engine {
    /// A copy of esojit, with Nibi's JIT, unless --static or --target rules that out
    Auto,
    /// The interpreter alone, which is much smaller, and needs a linker
    #[value(alias = "interpreter")]
    Interp,
}

/// FROM may have `=` in it, as with rustc.
fn parse_remapping(text: &str) -> Result<(PathBuf, PathBuf), &'static str> {
    let (from, to) = text.rsplit_once('=').filter(|(from, _)| !from.is_empty()).ok_or("expected FROM=TO")?;
    Ok((from.into(), to.into()))
}

impl Build {
    pub fn execute(&self) -> Result<u8, Error> {
        let program = self.source.load(&self.file)?;
        let build = self.settings();
        let output = self.output_path(&build)?;
        if let Some(output) = &output {
            refuse_to_overwrite(&program, &self.file, output, "-o")?;
        }
        let contents = self.contents(&program, &build)?;
        let mode = if matches!(self.emit, Kind::Exe | Kind::Shared) { Mode::Executable } else { Mode::Plain };
        output.map_or_else(|| console::print(&contents), |path| save(&path, &contents, mode))?;
        Ok(0)
    }

    fn settings(&self) -> esojit::Build {
        use esojit::Build;
        let build = Build::new().native_cpu(self.cpu == Cpu::Native).limits(self.limits.limits(None));
        let build =
            build.debug_info(self.debug_info).static_link(self.is_static).cancellable(self.cancellable);
        let build =
            self.remap_path_prefix.iter().fold(build, |build, (from, to)| build.remap_path_prefix(from, to));
        let build = self.target.iter().fold(build, Build::target);
        let build = self.symbol.iter().fold(build, Build::symbol);
        let build = self.linker.iter().fold(build, Build::linker);
        self.runtime.iter().fold(build, Build::runtime)
    }

    fn kind(&self) -> Emit {
        match self.emit {
            Kind::Exe => Emit::Executable,
            Kind::Obj => Emit::Object,
            Kind::Shared => Emit::SharedLibrary,
            Kind::Header => Emit::Header,
            Kind::Clif => Emit::Clif,
            Kind::Asm => Emit::Assembly,
        }
    }

    fn contents(&self, program: &Program, build: &esojit::Build) -> Result<Vec<u8>, Error> {
        let (kind, language) = (self.kind(), program.language());
        let bundle = match self.engine {
            Engine::Auto if kind == Emit::Executable => tooling::pack(program, build)?,
            Engine::Interp if language.is_compiled() => {
                let error =
                    Message::error(format!("{language} is built as machine code, with no interpreter"));
                return Err(usage(error.help("leave out `--engine interp`, which is for Premier and Nibi")));
            }
            _ => None,
        };
        let contents = bundle.map_or_else(|| build.emit(program, kind), |it| standalone::executable(&it))?;
        for warning in build.warnings(program, kind) {
            // A build does not fail for want of somewhere to warn.
            let _ = console::eprint(&warning.render(self.messages.format()));
        }
        Ok(contents)
    }

    /// Where the result goes; `None` is standard output.
    fn output_path(&self, build: &esojit::Build) -> Result<Option<PathBuf>, Error> {
        let (prefix, suffix) = match (&self.output, self.emit) {
            (Some(path), _) => return Ok(Some(path.clone()).filter(|path| path.as_os_str() != "-")),
            (None, Kind::Header | Kind::Clif | Kind::Asm) => return Ok(None),
            (None, Kind::Exe | Kind::Obj | Kind::Shared) => tooling::name_affixes(build, self.kind()),
        };
        let Some(stem) = self.file.file_stem().filter(|_| self.file.as_os_str() != "-") else {
            let error = Message::error("a program from standard input gives the output no name");
            return Err(usage(error.help("name it with `-o`")));
        };
        Ok(Some(OsString::from_iter([prefix.as_ref(), stem, suffix.as_ref()]).into()))
    }
}
