//! The list of languages, and how one is chosen by name or by extension.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use esojit_runtime::{Diagnostic, nearest};

use crate::base::Error;
use crate::lang::{Compilation, Definition};

/// A language that esojit runs.
///
/// ```
/// use esojit::Language;
///
/// assert_eq!("33".parse::<Language>()?, Language::ThirtyThree);
/// assert_eq!(Language::from_path("GAME.NIBI"), Some(Language::Nibi));
/// # Ok::<(), esojit::Error>(())
/// ```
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

impl Language {
    /// Every language.
    pub const ALL: &[Self] =
        &[Self::Pris, Self::Fispel, Self::Ska, Self::ThirtyThree, Self::Premier, Self::Nibi];

    pub(crate) fn definition(self) -> &'static Definition {
        use crate::lang;
        match self {
            Self::Pris => &lang::pris::DEFINITION,
            Self::Fispel => &lang::fispel::DEFINITION,
            Self::Ska => &lang::ska::DEFINITION,
            Self::ThirtyThree => &lang::ska::DEFINITION_33,
            Self::Premier => &lang::premier::DEFINITION,
            Self::Nibi => &lang::nibi::DEFINITION,
        }
    }

    /// The name that `--lang` and [`str::parse`] take.
    pub fn name(self) -> &'static str {
        self.definition().names[0]
    }

    /// Whether programs in this language can become machine code ahead of a run, as [`Build`](crate::Build) needs.
    pub fn is_compiled(self) -> bool {
        self.definition().compilation == Compilation::Static
    }

    /// Whether [`Engine::Jit`](crate::Engine::Jit) takes programs in this language.
    pub fn has_jit(self) -> bool {
        self.definition().compilation != Compilation::Never
    }

    /// The language that the extension of `path` stands for, in any letter case.
    pub fn from_path(path: impl AsRef<Path>) -> Option<Self> {
        let extension = path.as_ref().extension()?;
        let claims = |language: &Self| {
            language.definition().extensions.iter().any(|e| extension.eq_ignore_ascii_case(e))
        };
        Self::ALL.iter().copied().find(claims)
    }

    /// A note for errors that lists the choices.
    pub(crate) fn choices() -> String {
        let choice = |language: &Self| {
            format!("{} (.{})", language.name(), language.definition().extensions.join(", ."))
        };
        format!("the languages are {}", Self::ALL.iter().map(choice).collect::<Vec<_>>().join(", "))
    }
}

impl FromStr for Language {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let is_named =
            |language: &Self| language.definition().names.iter().any(|n| name.eq_ignore_ascii_case(n));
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
        f.pad(self.definition().title)
    }
}
