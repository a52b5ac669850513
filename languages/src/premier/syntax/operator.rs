//! The operators. One table gives each its character, the type of its last argument, and its description.

/// What an operator needs on top of the stack if it is not to fail.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Needs {
    Anything,
    Integer,
    String,
    IntegerOrString,
}

impl Needs {
    pub fn words(self) -> &'static str {
        match self {
            Self::Anything => "a value",
            Self::Integer => "an integer",
            Self::String => "a string",
            Self::IntegerOrString => "an integer or a string",
        }
    }
}

macro_rules! operators {
    ($($symbol:literal $name:ident $needs:ident $words:literal)*) => {
        /// A character that does something. Those that push a constant count as literals.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Operator { $($name),* }

        impl Operator {
            #[inline]
            pub fn from_char(c: char) -> Option<Self> {
                match c { $($symbol => Some(Self::$name),)* _ => None }
            }

            pub fn symbol(self) -> char {
                match self { $(Self::$name => $symbol),* }
            }

            pub fn needs(self) -> Needs {
                match self { $(Self::$name => Needs::$needs),* }
            }

            pub fn words(self) -> &'static str {
                match self { $(Self::$name => $words),* }
            }
        }
    };
}

operators! {
    '+'  Add           Anything        "add two integers, or join two strings"
    '-'  Subtract      Anything        "subtract the top integer from the one below"
    '*'  Multiply      Anything        "multiply two integers, or repeat a string"
    '/'  Divide        Anything        "divide, rounding down"
    '%'  Remainder     Anything        "take the remainder, or fill a string's first `%s`"
    '='  Equal         Anything        "push 1 if the top two values are equal, else 0"
    '~'  Unequal       Anything        "push 1 if the top two values differ, else 0"
    '_'  Negate        IntegerOrString "negate an integer, or reverse a string"
    '@'  Pop           Anything        "discard the top value"
    ':'  Duplicate     Anything        "push a copy of the top value"
    '\\' Swap          Anything        "swap the top two values"
    'C'  Clear         Anything        "empty the stack"
    'r'  Reverse       Anything        "reverse the stack"
    'b'  Rotate        Integer         "pop y and x, and rotate the top x values left by y"
    'd'  CopyTop       Integer         "pop n, and push copies of the top n values"
    'c'  Character     Anything        "turn a code point into its character"
    'o'  CodePoint     String          "turn a string into the code point of its first character"
    'l'  Length        String          "turn a string into its length"
    'f'  First         Integer         "pop n, and keep a string's first n characters"
    'L'  Rest          Integer         "pop n, and drop a string's first n characters"
    's'  Successor     IntegerOrString "replace an integer or a string with its successor"
    'i'  Pointer       Anything        "push the data pointer"
    'P'  Code          Anything        "push the code"
    'Q'  Data          Anything        "push the data"
    '<'  Left          Anything        "move the data pointer left"
    '>'  Right         Anything        "move the data pointer right"
    'A'  AppendData    String          "pop a string and append it to the data"
    '$'  SetData       String          "pop a string and make it the data"
    '^'  StackToData   Anything        "append the whole stack, as characters, to the data"
    'v'  StackToCode   Anything        "append the whole stack, as characters, to the code"
    'a'  AppendCode    String          "pop a string and append it to the code"
    'T'  PrependCode   String          "pop a string and prepend it to the code"
    '#'  SetCode       String          "pop a string, make it the code, and end the step"
    'I'  Silence       Anything        "print nothing at the end of this step"
    'n'  Print         Anything        "pop a value and print it"
    'O'  PrintLine     Anything        "pop a value and print it with a newline"
    'p'  Put           IntegerOrString "pop a code point or a string, and print it as text"
    'g'  ReadLine      Anything        "push a line of input"
    'G'  LineToData    Anything        "append a line of input to the data"
    'S'  InputToData   Anything        "append all remaining input to the data"
    ';'  Wait          Anything        "wait for a key, or skip a character of input"
    'D'  Dump          Anything        "show the code, data, pointers and stack on standard error"
    'e'  Exit          Integer         "pop a status and exit with it"
}
