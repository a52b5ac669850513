//! The list of languages, and how one is chosen by name or by extension.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use esojit_runtime::{Diagnostic, nearest};

use crate::base::Error;
use crate::definition::{Compilation, Definition};
use crate::{fispel, nibi, premier, pris, ska};

/// A language that esojit runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Language {
    /// Pris, by Conor O'Brien.
    Pris,
    /// FISPEL, by kevidryon2.
    Fispel,
    /// Ska, by TheOnlyMrCat.
    Ska,
    /// 33, the later dialect of Ska.
    ThirtyThree,
    /// Premier, by Conor O'Brien.
    Premier,
    /// Nibi as of May 2023, by the Nibi project.
    Nibi,
}

impl Definition {
    /// The table of languages.
    pub fn of(language: Language) -> &'static Self {
        match language {
            Language::Pris => &pris::DEFINITION,
            Language::Fispel => &fispel::DEFINITION,
            Language::Ska => &ska::DEFINITION,
            Language::ThirtyThree => &ska::DEFINITION_33,
            Language::Premier => &premier::DEFINITION,
            Language::Nibi => &nibi::DEFINITION,
        }
    }

    /// The language that the extension of `path` stands for, or an error that lists them.
    pub fn language_of(path: &Path) -> Result<Language, Error> {
        Language::from_path(path).ok_or_else(|| {
            let message =
                format!("cannot tell the language of `{}`; {}", path.display(), Language::choices());
            Error::outside(Diagnostic::error(message).help("name one with `--lang`, or use its extension"))
        })
    }
}

impl Language {
    /// Every language.
    pub const ALL: &[Self] =
        &[Self::Pris, Self::Fispel, Self::Ska, Self::ThirtyThree, Self::Premier, Self::Nibi];

    /// The name that `--lang` and [`str::parse`] take.
    pub fn name(self) -> &'static str {
        Definition::of(self).names[0]
    }

    /// Whether programs in this language can become machine code ahead of a run. `Build` links the others with an interpreter.
    pub fn is_compiled(self) -> bool {
        Definition::of(self).compilation == Compilation::Static
    }

    /// Whether `Engine::Jit` takes programs in this language.
    pub fn has_jit(self) -> bool {
        Definition::of(self).compilation != Compilation::Never
    }

    /// The language that the extension of `path` stands for, in any letter case.
    pub fn from_path(path: impl AsRef<Path>) -> Option<Self> {
        let extension = path.as_ref().extension()?;
        let claims = |language: &Self| {
            Definition::of(*language).extensions.iter().any(|e| extension.eq_ignore_ascii_case(e))
        };
        Self::ALL.iter().copied().find(claims)
    }

    /// A note for errors that lists the choices.
    fn choices() -> String {
        let choice = |language: &Self| {
            format!("{} (.{})", language.name(), Definition::of(*language).extensions.join(", ."))
        };
        format!("the languages are {}", Self::ALL.iter().map(choice).collect::<Vec<_>>().join(", "))
    }
}

impl FromStr for Language {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let is_named =
            |language: &Self| Definition::of(*language).names.iter().any(|n| name.eq_ignore_ascii_case(n));
        Self::ALL.iter().copied().find(is_named).ok_or_else(|| {
            let guess = nearest(name, Self::ALL.iter().map(|language| language.name()));
            Error::outside(
                Diagnostic::error(format!("unknown language `{name}`; {}", Self::choices())).suggest(guess),
            )
        })
    }
}

/// The language's name in prose, such as `FISPEL`.
impl fmt::Display for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(Definition::of(*self).title)
    }
}
