//! The rule by which a test case passes, for `esojit test` and for any other judge.
//!
//! A case passes if the program's status is 0 and its output is the expected one. Cases are written in editors and
//! on systems of all kinds, so the usual rule forgives what those change without being asked.

use std::borrow::Cow;

use crate::base::encoding::Encoding;

/// How the files of a case are read, and how output is compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// A byte-order mark is dropped, CR LF is read as LF, and a last line break may differ.
    Lenient,
    /// Every byte counts.
    Exact,
}

impl Rule {
    /// What a file of a case stands for. One that a byte-order mark shows to be UTF-16 becomes UTF-8.
    pub fn read_file(self, file: &[u8]) -> Cow<'_, [u8]> {
        let utf16 = Encoding::of_mark(file)
            .filter(|&(encoding, _)| self == Self::Lenient && encoding != Encoding::Utf8);
        match utf16.map(|(encoding, mark)| encoding.decode(&file[mark..])) {
            Some((text, false)) => self.read_output(text.as_bytes()).into_owned().into(),
            _ => self.read_output(file),
        }
    }

    /// What a program's output stands for.
    pub fn read_output(self, output: &[u8]) -> Cow<'_, [u8]> {
        if self == Self::Exact {
            return output.into();
        }
        let text = output.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(output);
        if !text.contains(&b'\r') {
            return text.into();
        }
        let is_kept = |&at: &usize| !text[at..].starts_with(b"\r\n");
        (0..text.len()).filter(is_kept).map(|at| text[at]).collect()
    }

    /// The arguments in a file that has one on each line.
    pub fn read_arguments(self, file: &[u8]) -> Vec<Vec<u8>> {
        let text = self.read_file(file);
        text.split_inclusive(|&byte| byte == b'\n').map(|line| without_line_break(line).to_vec()).collect()
    }

    /// Whether a run that has ended with `status` and printed `output` passes a case that has the file `expected`.
    pub fn passes(self, status: u8, output: &[u8], expected: &[u8]) -> bool {
        let is_alike =
            || without_line_break(&self.read_output(output)) == without_line_break(&self.read_file(expected));
        status == 0 && (output == expected || self == Self::Lenient && is_alike())
    }

    /// A length that no output which passes is above, so that a judge can stop a flood early.
    pub fn longest_passing(self, expected: &[u8]) -> usize {
        // Each LF may be printed as CR LF, after a mark and before one more line break.
        self.read_file(expected).len().max(expected.len()).saturating_mul(2).saturating_add(5)
    }
}

fn without_line_break(text: &[u8]) -> &[u8] {
    text.strip_suffix(b"\n").unwrap_or(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_lenient_rule_forgives_marks_and_line_endings() {
        let pairs: [(&[u8], &[u8]); 7] = [
            (b"a\nb\n", b"a\r\nb\r\n"),
            (b"a\r\nb", b"a\nb\n"),
            (b"a\n", b"\xef\xbb\xbfa"),
            (b"\xc3\xa9\n", b"\xff\xfe\xe9\0\r\0\n\0"),
            (b"\xc3\xa9\n", b"\xfe\xff\0\xe9"),
            (b"", b"\n"),
            (b"\xef\xbb\xbf\r\n", b""),
        ];
        for (output, expected) in pairs {
            assert!(Rule::Lenient.passes(0, output, expected), "{output:?}");
            assert!(output.len() <= Rule::Lenient.longest_passing(expected));
            assert!(!Rule::Exact.passes(0, output, expected), "{output:?}");
        }
    }

    #[test]
    fn nothing_else_is_forgiven() {
        let pairs: [(&[u8], &[u8]); 7] = [
            (b"a \n", b"a\n"),
            (b"a\n\n", b"a\n"),
            (b"\na", b"a"),
            (b"a\rb", b"a\nb"),
            (b"a\r", b"a"),
            (b"\xff\xfea\0", b"a"),
            (b"\xef\xbf\xbd", b"\xff\xfe\0\xd8"),
        ];
        for (output, expected) in pairs {
            assert!(!Rule::Lenient.passes(0, output, expected), "{output:?}");
            assert!(Rule::Lenient.passes(0, output, output) && !Rule::Lenient.passes(1, output, output));
        }
    }

    #[test]
    fn each_line_is_one_argument() {
        assert_eq!(Rule::Lenient.read_arguments(b"a b\r\n\r\nc"), [&b"a b"[..], b"", b"c"]);
        assert_eq!(Rule::Exact.read_arguments(b"a\r\n"), [b"a\r"]);
        assert!(Rule::Lenient.read_arguments(b"\xef\xbb\xbf").is_empty());
    }
}
