//! Finds the cases in a folder: `NAME.in` with `NAME.out` or `NAME.ans`, and perhaps `NAME.args`.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use esojit::Error;
use esojit::tooling::Rule;

use crate::cli::files::read_whole;
use crate::cli::message::{Message, unreadable, usage};

/// The files that have one name. Each list should have one file at most, but `a.out` may stand beside `a.ans`, or
/// `a.in` beside `a.IN`.
#[derive(Default)]
pub struct Case {
    /// `None` for the one run of a program that has no cases.
    pub name: Option<String>,
    input: Vec<PathBuf>,
    expected: Vec<PathBuf>,
    arguments: Vec<PathBuf>,
}

/// What a case gives a run, and what it wants of it.
#[derive(Default)]
pub struct Contents {
    pub input: Vec<u8>,
    pub arguments: Vec<Vec<u8>>,
    /// As it is in its file.
    pub expected: Option<Vec<u8>>,
}

/// The cases in `folder`, with `2` before `10`. Those that lack a file are among them, so that they fail by name. To
/// be `blessed`, a case needs only its input.
pub fn find(folder: &Path, blessed: bool) -> Result<Vec<Case>, Error> {
    let (mut cases, mut folders) = (BTreeMap::<OsString, Case>::new(), Vec::new());
    let entries = fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = entries.map_err(|error| unreadable(folder, &error))?;
    paths.sort();
    for path in paths {
        // Hidden files are editors' locks and macOS's `._NAME.in`.
        let Some(stem) = path.file_stem().filter(|stem| !stem.as_encoded_bytes().starts_with(b".")) else {
            continue;
        };
        let list: fn(&mut Case) -> &mut Vec<PathBuf> =
            match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
                Some("in") => |case| &mut case.input,
                Some("out" | "ans") => |case| &mut case.expected,
                Some("args") => |case| &mut case.arguments,
                _ => {
                    folders.extend(path.is_dir().then_some(path));
                    continue;
                }
            };
        let named = || Case { name: Some(stem.to_string_lossy().into_owned()), ..Case::default() };
        list(cases.entry(stem.to_owned()).or_insert_with(named)).push(path);
    }
    let mut cases = Vec::from_iter(cases.into_values());
    cases.sort_by_cached_key(|case| natural_order(case.name.as_deref().unwrap_or_default()));
    if cases.iter().any(|case| case.lack(blessed).is_none()) {
        return Ok(cases);
    }
    let error = Message::error(format!("there is no case in `{}`", folder.display()));
    let error = cases.iter().filter_map(|case| case.lack(blessed)).take(5).fold(error, Message::note);
    Err(usage(match folders.first() {
        Some(inner) => {
            error.help(format!("inner folders are not searched: try `--cases {}`", inner.display()))
        }
        None => {
            error.help("a case is NAME.in with NAME.out or NAME.ans; `--bless` writes those from the inputs")
        }
    }))
}

/// A key by which runs of digits sort as numbers.
fn natural_order(name: &str) -> Vec<(usize, Vec<u8>)> {
    let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit());
    let key = |run: &[u8]| match run {
        [b'0'..=b'9', ..] => {
            let digits = Vec::from_iter(run.iter().copied().skip_while(|&digit| digit == b'0'));
            (digits.len(), digits)
        }
        _ => (usize::MAX, run.to_vec()),
    };
    runs.map(key).collect()
}

impl Case {
    /// The file that is missing, in words.
    fn lack(&self, blessed: bool) -> Option<String> {
        let name = self.name.as_ref()?;
        match (self.input.first(), self.expected.first().or(self.arguments.first())) {
            (None, Some(other)) => Some(format!("`{}` has no `{name}.in` beside it", other.display())),
            (Some(input), _) if self.expected.is_empty() && !blessed => {
                Some(format!("`{}` has no `{name}.out` or `{name}.ans` beside it", input.display()))
            }
            _ => None,
        }
    }

    pub fn read(&self, rule: Rule, blessed: bool) -> Result<Contents, Error> {
        if let Some(lack) = self.lack(blessed) {
            return Err(usage(Message::error(lack)));
        }
        Ok(Contents {
            input: rule.read_file(&read_one(&self.input)?.unwrap_or_default()).into_owned(),
            arguments: rule.read_arguments(&read_one(&self.arguments)?.unwrap_or_default()),
            expected: read_one(&self.expected)?,
        })
    }

    /// The files that hold the expected output, or else the one that should.
    pub fn expected_paths(&self) -> Vec<PathBuf> {
        match &self.expected[..] {
            [] => self.input.iter().take(1).map(|input| input.with_extension("out")).collect(),
            paths => paths.to_vec(),
        }
    }
}

/// The contents of the files that play one part in a case. If they differ, there is no telling which is meant.
fn read_one(paths: &[PathBuf]) -> Result<Option<Vec<u8>>, Error> {
    let Some((first, others)) = paths.split_first() else { return Ok(None) };
    let contents = read_whole(first)?;
    for other in others {
        if read_whole(other)? != contents {
            let message = format!("`{}` and `{}` differ", first.display(), other.display());
            return Err(usage(Message::error(message).help("remove the one that is not part of the case")));
        }
    }
    Ok(Some(contents))
}
