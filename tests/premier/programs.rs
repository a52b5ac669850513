//! Random programs. A random text fails within a few tokens, so a program is grown a piece at a time,
//! and keeps only the pieces with which the model still runs it to its end.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::model::{self, End};

/// A program and its input.
#[derive(Clone, Debug)]
pub struct Case {
    pub code: String,
    pub data: String,
    pub input: Vec<u8>,
}

impl Case {
    pub fn source(&self) -> String {
        format!("1\n{}\n{}", self.code, self.data)
    }

    pub fn expected(&self) -> (String, End) {
        model::run(&self.code, &self.data, &self.input)
    }
}

/// The numbers at which a machine word, a code point or a fast path ends.
const EDGES: &str = "127 128 255 256 55295 55296 57343 1114111 1114112 2147483648 3037000500 4294967295 \
    4294967296 4611686018427387904 9223372036854775807 9223372036854775808 9223372036854775809 \
    18446744073709551615 18446744073709551616 170141183460469231731687303715884105727 \
    170141183460469231731687303715884105728 340282366920938463463374607431768211456 \
    00000000000000000000007";

fn words(text: &'static str) -> BoxedStrategy<String> {
    select(text.split(' ').collect::<Vec<_>>()).prop_map(str::to_owned).boxed()
}

fn pattern(regex: &'static str) -> BoxedStrategy<String> {
    regex.boxed()
}

fn number() -> BoxedStrategy<String> {
    let magnitude = prop_oneof![6 => pattern("[0-9]"), 2 => pattern("[0-9]{2}"), 3 => words(EDGES), 1 => pattern("[0-9]{3,60}")];
    (magnitude, words("    _")).prop_map(|(digits, sign)| format!(" {digits}{sign}")).boxed()
}

/// Lengths on both sides of those at which a string changes its form.
fn text() -> BoxedStrategy<String> {
    prop_oneof![
        4 => pattern("[abyzZ089.-]{0,9}"),
        2 => pattern("([az9é😀\x7f\0 -]|%s|%){0,9}"),
        2 => pattern("([a-zA-Z0-9]|%s){6,40}"),
        1 => pattern("[z9]{1,20}"),
        1 => pattern("[a-z]{60,70}é?"),
    ]
    .boxed()
}

fn string() -> BoxedStrategy<String> {
    prop_oneof![4 => text().prop_map(|text| format!("\"{text}\"")), 1 => pattern("'[az9é\"|\\]]|[NPQ]")]
        .boxed()
}

fn joined(pieces: impl Strategy<Value = Vec<String>> + 'static) -> BoxedStrategy<String> {
    pieces.prop_map(|pieces| pieces.concat()).boxed()
}

fn shuffle() -> BoxedStrategy<String> {
    pattern(r"[:\\@r]|:|\\| [0-9]d| [0-9] [0-9]_?b|:O|:O|:n|O")
}

fn arithmetic() -> BoxedStrategy<String> {
    let operator = || pattern("[-+*/%=~]");
    prop_oneof![number(), joined(vec![number(), operator()]), operator(), pattern("[_sicoU-Z]"), shuffle()]
        .boxed()
}

fn strings() -> BoxedStrategy<String> {
    prop_oneof![
        2 => string(),
        2 => joined(vec![string(), pattern(r"\\?[+%=~]")]),
        2 => pattern("( [0-9]{1,2}| [0-3]|i)_?[fL*%]"),
        3 => pattern(r"[_s+%=lo]|:[_s+]|:A|:\$|Q|Q[0-9]L\$|QO|:lO"),
        1 => pattern(r"\|[-s:o_l+*=1UN'`@\\cIi ]{0,5}\|"),
        3 => shuffle(),
    ]
    .boxed()
}

fn anything() -> BoxedStrategy<String> {
    prop_oneof![
        3 => arithmetic(),
        3 => strings(),
        4 => pattern("[ -~é\u{a0}]"),
        1 => pattern(r"[gGS;<>^C]"),
        1 => pattern(r"\|[ -~]{1,3}\|"),
    ]
    .boxed()
}

fn rewriting() -> BoxedStrategy<String> {
    prop_oneof![
        4 => anything(),
        2 => (joined(vec(anything(), 0..4)), pattern("(i[0-3][=%]\\*)?[aaT#]")).prop_map(|(code, how)| format!("[{code}]{how}")),
        // Tokens that are finished by a later step, and codes that come round again.
        2 => pattern(r#"('[0-9'`"|\[\]+nO]|N)(i[23]%\*)?[aaT]"#),
        1 => pattern(r"P[0-9]_f#|P[0-9]L#|P#|PO|v|P i40%f P\\+#|:#|\\:#"),
        // An operator that is put in front of a code that ends in a number.
        1 => pattern(r#" {60}"[-+*=]:O"T [1-9]"#),
        1 => pattern(" {60}"),
    ]
    .boxed()
}

fn input() -> impl Strategy<Value = Vec<u8>> {
    const PIECES: &[&[u8]] = &[
        b"a",
        b"some words",
        b"\n",
        b"\r\n",
        b"\r",
        "é😀".as_bytes(),
        b"\xff",
        b"\xf0\x9f\x98",
        b"\xe0\x80",
    ];
    vec(select(PIECES), 0..12).prop_map(|pieces| pieces.concat())
}

fn grown(piece: BoxedStrategy<String>, data: &'static str) -> impl Strategy<Value = Case> {
    (vec(piece.clone(), 1..30), proptest::option::weighted(0.3, piece), data, input()).prop_map(
        |(pieces, unchecked, data, input)| {
            let mut case = Case { code: String::new(), data, input };
            for piece in pieces {
                let longer = Case { code: case.code.clone() + &piece, ..case.clone() };
                if longer.expected().1 == End::Status(0) {
                    case = longer;
                }
            }
            case.code.extend(unchecked);
            case
        },
    )
}

pub fn on_numbers() -> impl Strategy<Value = Case> {
    grown(arithmetic(), "[a-c]{0,6}")
}

pub fn on_strings() -> impl Strategy<Value = Case> {
    grown(strings(), "[az9é\n]{0,8}|[a-z]{8,20}")
}

pub fn of_any_tokens() -> impl Strategy<Value = Case> {
    grown(anything(), "[ -~é\n]{0,8}")
}

pub fn that_rewrite_themselves() -> impl Strategy<Value = Case> {
    grown(rewriting(), "[ -~é\n]{2,8}|[a-z]{40,50}")
}

/// Long stretches of arithmetic on small values, run often enough to be compiled further. Late in the
/// run values overflow, change their type or go missing, and the code grows.
pub fn that_get_hot() -> impl Strategy<Value = Case> {
    let piece = prop_oneof![
        6 => pattern(r"[:\\@]|[:\\]| [0-3]d| [1-4] [0-4]_?b|i|Ql|I"),
        6 => pattern(r"( [0-9]_?|[U-Z]|i|:)?[-+*/%=~]|[_s]"),
        1 => joined(vec![number(), pattern("[-+*/%]")]),
        3 => pattern(r#"[ocl]|:o|:l|("[az9é]{0,4}"|'[az9])(\\?[+=~]|i[2-5]%\*)?|( [0-4]|i9%)_?[fL]"#),
        2 => pattern(r#"i3[4-9]/( 9223372036854775807\*\+| 55296\*c|_|"[a-z]{1,9}"\\\*|:\+d)"#),
        1 => pattern(r#"("[@:]{1,3}"|"[1s]"|'C)i3[0-9]=\*[aT]|'[aé]A Q48f\$|[<>]i2%@"#),
        1 => pattern(r"i3[4-9]/_? 9223372036854775807\*i[-+*]:O"),
        2 => pattern(":n|:O|O"),
    ];
    grown(piece.boxed(), "[a-z]{40,48}|[a-z9]{34}[z9é😀\x7f]{6,14}")
}

/// Pushes 0 or 1, in a pattern that is regular, that follows the data, or that changes once late in the run.
fn condition() -> BoxedStrategy<String> {
    pattern(r"i[2-7]%0[=~]|i2%|Qi9%Lo2%|Qi7%L1f'a=|i[4-7][0-9](=|/0=)")
}

/// Pushes a value whose type, length or size depends on the step.
fn varying() -> BoxedStrategy<String> {
    let source = pattern(r#"Q|Q|P|"[a-z]{8,12}"|"[aé😀]{1,9}"|"[a-z]{0,7}""#);
    prop_oneof![
        3 => joined(vec![source, pattern(r"(i(3|9|13)%_?[fL]| [0-9]_?[fL]){0,2}")]),
        3 => pattern(r#""([a%é]|%s){0,3}%s([a-c]{6}|%s)?"(i|Ql|'%|i9%c|"s and more")%"#),
        2 => pattern(r"i|Ql|i[2-9]%|i5%2-|i 60-|i 150000000000000000\*|i 3000\*c|'ai[39]%\*"),
        1 => pattern(r#"`[a-z]|""o|"[a-z]{0,9}""#),
        1 => joined(vec![pattern(r#"(i|"abc"|""o)(i|"a long string"|Q) 2"#), condition(), pattern("b@")]),
    ]
    .boxed()
}

/// Any operators on the values of [`varying`], for long enough that each path through the step is recorded.
fn in_traces() -> BoxedStrategy<String> {
    prop_oneof![
        6 => varying(),
        4 => joined(vec![varying(), pattern(r"\\?[-+++*/%%=~]")]),
        3 => joined(vec![condition(), pattern(r"\*|\*|\*n|\*\+|\*A|d|[23]\\b")]),
        4 => pattern(r"[:\\@]|[:\\]| [0-4]d| [1-5] [0-4]_?b| 1[1-4]( 1b|d)| [34]i5%b|[CrI]"),
        4 => pattern(r"[-+*/%=~_slocfL]|:[ol_s]|( [1-9]_?[-+*/%=~]){1,3}|i\\[-/%]"),
        4 => pattern(r":?[nOOp]"),
        1 => pattern(r"\|[-s:o_l+*=1UN'`@\\cIiQrC#]{0,5}\|"),
        1 => pattern(r"Q1LQ1f\+\$|Q:1f\\1L\+\$|Q'xA\\Q1L\$|Q1_f:\$'zA|Q1L\$\x22é\x22A|Q99f\$|[GS;]"),
        // A character is replaced, in a string that may or may not have a copy.
        2 => pattern(r#"(Q|:?)[:]i[57]%f('[xé]|i9%c|"xy")\+\\i[57]%s?L\+(:?\$)?|"[a-z]{9}""#),
        1 => pattern(r#" [UV] [0-3]b|"ab"150\*"#),
        1 => pattern(r"<i@>|>i<|(<i2%@){0,1}>|<>"),
    ]
    .boxed()
}

const LONG_DATA: &str = "[a-c]{70,90}|[a-c9]{50}[a-cé😀]{20,40}";

pub fn with_many_paths() -> impl Strategy<Value = Case> {
    grown(in_traces(), LONG_DATA)
}

/// Hot programs that go back and forth between codes, with values waiting on the stack.
pub fn that_switch_codes() -> impl Strategy<Value = Case> {
    let body = || joined(vec(in_traces(), 0..3));
    let piece = prop_oneof![
        5 => in_traces(),
        // Code that runs once, and then takes itself off again.
        2 => (body(), condition()).prop_map(|(body, condition)| {
            let len = body.chars().count() + 7;
            format!("[{body} P{len:03}L#]{condition}*T")
        }),
        1 => (body(), condition()).prop_map(|(body, condition)| format!("[{body}]{condition}*a")),
        1 => (body(), body(), condition()).prop_map(|(first, second, condition)| {
            format!("[{first} 2d@#][{second}\\:#]2 {condition}b:#")
        }),
        // A long code grows once it is hot, and then gets hot again.
        1 => (body(), pattern(r"i3[3-9]=\*[aT] {64}")).prop_map(|(body, how)| format!("[{body}]{how}")),
        // The last character of the code is one of a few digits, or one of more than the cache holds.
        1 => pattern(r#"P1_f(i[23]%48|i40%200)\+c\+# "#),
    ];
    grown(piece.boxed(), LONG_DATA)
}

/// Hot programs in which the data pointer goes below 0, where at last there is no character.
pub fn that_run_backwards() -> impl Strategy<Value = Case> {
    grown(in_traces(), "[a-cé]{0,50}")
        .prop_map(|case| Case { code: format!("<<{} \"0e\"i 80_=*a", case.code), ..case })
}
