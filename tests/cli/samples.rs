//! Small programs that do the same in every language. Each first prints [`GREETING`].

use std::process::Command;

use esojit::Language;

use crate::support::{Sandbox, engines};

pub const GREETING: &str = "A\n";

/// What a program does after its greeting.
#[derive(Clone, Copy)]
pub enum Then {
    Ends,
    GreetsForEver,
    SpinsSilently,
    Reads,
    Fails,
    Hoards,
}

/// The program, if the language can express it.
pub fn source(language: Language, then: Then) -> Option<String> {
    let (greeting, rest) = match language {
        Language::Pris => (
            "(]]]]](( }] }]][}\n",
            match then {
                Then::Ends => "",
                Then::GreetsForEver => ")]) }] }]][} }}]}",
                Then::SpinsSilently => ")]) }}]}",
                Then::Reads => "}",
                Then::Fails => "{ }]][ {{ }}]}",
                Then::Hoards => return None,
            },
        ),
        Language::Fispel => (
            "transfer_secondary 65\noutput\ntransfer_main 55\noutput\n",
            match then {
                Then::Ends => "",
                Then::GreetsForEver => "transfer_main 10\ngosub 1",
                Then::SpinsSilently => "gosub 5",
                Then::Reads => "input",
                Then::Fails => "get 3",
                Then::Hoards => "reserve\ngosub 5",
            },
        ),
        Language::Ska | Language::ThirtyThree => (
            "\"A\"pi\n",
            match then {
                Then::Ends => "",
                Then::GreetsForEver => "1a[pi]",
                Then::SpinsSilently => "1a[]",
                Then::Reads if language == Language::Ska => return None,
                Then::Reads => "P",
                Then::Fails => "zd",
                Then::Hoards => "1a[e]",
            },
        ),
        Language::Premier => (
            "'AO",
            match then {
                Then::Ends => "",
                Then::GreetsForEver => "@<I\nx",
                Then::SpinsSilently => "\"@<I\"#\nxx",
                Then::Reads => "gI",
                Then::Fails => "1l",
                Then::Hoards => "\"<I\"#\nxx",
            },
        ),
        Language::Nibi => (
            "(putln \"A\")\n",
            match then {
                Then::Ends => "",
                Then::GreetsForEver => "(loop [] 1 [] (putln \"A\"))",
                Then::SpinsSilently => "(loop [] 1 [] [])",
                Then::Reads => return None,
                Then::Fails => "(/ 1 0)",
                Then::Hoards => "(:= all []) (loop [] 1 [] (|< 0 all))",
            },
        ),
        _ => panic!("{language} has no samples"),
    };
    Some(format!("{greeting}{rest}"))
}

/// A sample, saved in a sandbox of its own.
pub struct Sample {
    pub language: Language,
    pub file: String,
    pub sandbox: Sandbox,
}

impl Sample {
    pub fn new(language: Language, source: impl AsRef<[u8]>) -> Self {
        let file = format!("p.{}", language.name());
        Self { language, sandbox: Sandbox::with(&file, source), file }
    }

    /// `esojit`, then `line` split at spaces, then the file.
    pub fn command(&self, line: &str) -> Command {
        self.sandbox.esojit(line.split_whitespace().chain([self.file.as_str()]))
    }

    /// Builds it with `options`, and gives the command that runs the result.
    pub fn built(&self, options: &str) -> Command {
        self.sandbox.run(&format!("build -o p {options} {}", self.file)).succeeds_with("");
        self.sandbox.executable(self.sandbox.path("p"))
    }

    /// Calls `test` with a `run` command for each engine and with the built program, all with `options`.
    pub fn in_each_form(&self, options: &str, mut test: impl FnMut(Command)) {
        self.on_each_engine(options, &mut test);
        test(self.built(options));
    }

    /// Calls `test` with a `run` command for each engine, with `options`.
    pub fn on_each_engine(&self, options: &str, mut test: impl FnMut(Command)) {
        for engine in engines(self.language) {
            test(self.command(&format!("run --engine {engine} {options}")));
        }
    }
}

/// The sample of each language that has one.
pub fn samples(then: Then) -> impl Iterator<Item = Sample> {
    Language::ALL.iter().filter_map(move |&language| Some(Sample::new(language, source(language, then)?)))
}

/// Calls `test` with a `run` command for each language and engine.
pub fn everywhere(then: Then, options: &str, mut test: impl FnMut(Command)) {
    samples(then).for_each(|sample| sample.on_each_engine(options, &mut test));
}
