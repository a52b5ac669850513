//! The keywords and operators: how each is spelt, and how many arguments it takes.
//!
//! A keyword can never be bound, so an instruction list that starts with one always means the same.

use std::ops::RangeInclusive;

/// A keyword that combines two values. Those that take more fold from the left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
    Less,
    Greater,
    AtMost,
    AtLeast,
    And,
    Or,
    /// Has no keyword of its own: `(not a)` is this, of `a` and 0.
    Nor,
    Equal,
    Unequal,
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
}

impl Operator {
    /// Whether its arguments may be of any type, and not only numbers.
    pub fn takes_anything(self) -> bool {
        matches!(self, Self::Equal | Self::Unequal)
    }

    /// Whether its result is 1 or 0.
    pub fn is_test(self) -> bool {
        self.takes_anything()
            || matches!(
                self,
                Self::Less | Self::Greater | Self::AtMost | Self::AtLeast | Self::And | Self::Or | Self::Nor
            )
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keyword {
    Bind,
    Set,
    Drop,
    Clone,
    Fn,
    Return,
    If,
    Loop,
    Iter,
    At,
    PushFront,
    PushBack,
    Spawn,
    Len,
    Put,
    Putln,
    Env,
    Import,
    Try,
    Throw,
    Assert,
    Debug,
    Dbg,
    DbgOut,
    DbgVar,
    Not,
    BitNot,
    Operator(Operator),
}

/// Each keyword's spelling and arguments. `?` marks an optional argument, and `...` repeats one.
const KEYWORDS: [(Keyword, &str, &str); 46] = [
    (Keyword::Bind, ":=", "name value"),
    (Keyword::Set, "set", "place value"),
    (Keyword::Drop, "drop", "name ..."),
    (Keyword::Clone, "clone", "value"),
    (Keyword::Fn, "fn", "name [parameters] body"),
    (Keyword::Return, "<-", "value?"),
    (Keyword::If, "?", "condition then else?"),
    (Keyword::Loop, "loop", "init condition step body"),
    (Keyword::Iter, "iter", "list name body"),
    (Keyword::At, "at", "list index"),
    (Keyword::PushFront, ">|", "value list"),
    (Keyword::PushBack, "|<", "value list"),
    (Keyword::Spawn, "<|>", "value size"),
    (Keyword::Len, "len", "value"),
    (Keyword::Put, "put", "value ..."),
    (Keyword::Putln, "putln", "value? ..."),
    (Keyword::Env, "env", "name body"),
    (Keyword::Import, "import", "\"file\" ..."),
    (Keyword::Try, "try", "body recover"),
    (Keyword::Throw, "throw", "body"),
    (Keyword::Assert, "assert", "condition message"),
    (Keyword::Debug, "@debug", "integer"),
    (Keyword::Dbg, "dbg", "body ..."),
    (Keyword::DbgOut, "dbg-out", "value ..."),
    (Keyword::DbgVar, "dbg-var", "name ..."),
    (Keyword::Not, "not", "number"),
    (Keyword::BitNot, "bw-not", "number"),
    (Keyword::Operator(Operator::Add), "+", "a b ..."),
    (Keyword::Operator(Operator::Subtract), "-", "a b ..."),
    (Keyword::Operator(Operator::Multiply), "*", "a b ..."),
    (Keyword::Operator(Operator::Divide), "/", "a b ..."),
    (Keyword::Operator(Operator::Remainder), "%", "a b ..."),
    (Keyword::Operator(Operator::Power), "**", "a b ..."),
    (Keyword::Operator(Operator::Less), "<", "a b"),
    (Keyword::Operator(Operator::Greater), ">", "a b"),
    (Keyword::Operator(Operator::AtMost), "<=", "a b"),
    (Keyword::Operator(Operator::AtLeast), ">=", "a b"),
    (Keyword::Operator(Operator::And), "and", "a b"),
    (Keyword::Operator(Operator::Or), "or", "a b"),
    (Keyword::Operator(Operator::Equal), "eq", "a b"),
    (Keyword::Operator(Operator::Unequal), "neq", "a b"),
    (Keyword::Operator(Operator::BitAnd), "bw-and", "a b"),
    (Keyword::Operator(Operator::BitOr), "bw-or", "a b"),
    (Keyword::Operator(Operator::BitXor), "bw-xor", "a b"),
    (Keyword::Operator(Operator::ShiftLeft), "bw-lsh", "a b"),
    (Keyword::Operator(Operator::ShiftRight), "bw-rsh", "a b"),
];

impl Keyword {
    pub fn from_spelling(text: &str) -> Option<Self> {
        KEYWORDS.iter().find(|entry| entry.1 == text).map(|entry| entry.0)
    }

    pub fn spellings<'a>() -> impl Iterator<Item = &'a str> {
        KEYWORDS.iter().map(|entry| entry.1)
    }

    pub fn spelling(self) -> &'static str {
        self.entry().0
    }

    /// How it is written: `(at list index)`.
    pub fn usage(self) -> String {
        let (spelling, arguments) = self.entry();
        format!("({spelling} {})", arguments.replace('?', ""))
    }

    /// How many arguments it may have.
    pub fn arity(self) -> RangeInclusive<usize> {
        let (mut least, mut most) = (0, 0);
        for argument in self.entry().1.as_bytes().split(|&byte| byte == b' ') {
            match argument {
                b"..." => most = usize::MAX,
                [.., b'?'] => most += 1,
                _ => (least, most) = (least + 1, most + 1),
            }
        }
        least..=most
    }

    /// Whether the argument at `index` is a body, which is run and not kept as data if it is a `[ ]` list.
    pub fn takes_body_at(self, index: usize) -> bool {
        match self {
            Self::If | Self::Try | Self::Throw | Self::Dbg => true,
            Self::Env => index > 0,
            Self::Fn | Self::Iter => index == 2,
            Self::Loop => index != 1,
            _ => false,
        }
    }

    fn entry(self) -> (&'static str, &'static str) {
        let entry = KEYWORDS.iter().find(|entry| entry.0 == self).expect("the table has every keyword");
        (entry.1, entry.2)
    }
}
