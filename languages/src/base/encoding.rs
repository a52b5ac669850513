//! The encodings that a file may have.
//!
//! A library for this brings the tables of every other encoding too, which would be a tenth of the playground's size.

/// What Windows-1252 has at 0x80 to 0x9F. Every other byte is its own code point.
const WINDOWS_EXTRAS: [char; 32] = [
    '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8D}', 'Ž', '\u{8F}', '\u{90}',
    '‘', '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9D}', 'ž', 'Ÿ',
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    Utf16Little,
    Utf16Big,
    Windows1252,
}

impl Encoding {
    /// The encoding of a source file, and the length of its byte-order mark.
    pub fn of(file: &[u8]) -> (Self, usize) {
        let guess = || match file {
            [0, 1..=255, ..] if file.len().is_multiple_of(2) => Self::Utf16Big,
            [1..=255, 0, ..] if file.len().is_multiple_of(2) => Self::Utf16Little,
            _ if str::from_utf8(file).is_ok() => Self::Utf8,
            _ => Self::Windows1252,
        };
        Self::of_mark(file).unwrap_or_else(|| (guess(), 0))
    }

    /// The same, if the file has a mark.
    pub fn of_mark(file: &[u8]) -> Option<(Self, usize)> {
        match file {
            [0xEF, 0xBB, 0xBF, ..] => Some((Self::Utf8, 3)),
            [0xFF, 0xFE, ..] => Some((Self::Utf16Little, 2)),
            [0xFE, 0xFF, ..] => Some((Self::Utf16Big, 2)),
            _ => None,
        }
    }

    /// The text of `bytes`, with U+FFFD for each malformed sequence, and whether there was one.
    pub fn decode(self, bytes: &[u8]) -> (String, bool) {
        if let (Self::Utf8, Ok(text)) = (self, str::from_utf8(bytes)) {
            return (text.to_owned(), false);
        }
        let (mut text, mut is_malformed) = (String::with_capacity(bytes.len()), false);
        self.for_each_character(bytes, &mut |character, _| {
            is_malformed |= character.is_none();
            text.push(character.unwrap_or(char::REPLACEMENT_CHARACTER));
        });
        (text, is_malformed)
    }

    /// Gives `take` each character, or `None` for a malformed sequence, with the number of its bytes.
    pub fn for_each_character(self, bytes: &[u8], take: &mut dyn FnMut(Option<char>, usize)) {
        let unit = match self {
            Self::Utf16Little => u16::from_le_bytes,
            Self::Utf16Big => u16::from_be_bytes,
            Self::Utf8 => {
                return bytes.utf8_chunks().for_each(|chunk| {
                    chunk.valid().chars().for_each(|c| take(Some(c), c.len_utf8()));
                    if !chunk.invalid().is_empty() {
                        take(None, chunk.invalid().len());
                    }
                });
            }
            Self::Windows1252 => {
                let extra = |byte: u8| WINDOWS_EXTRAS.get(usize::from(byte.wrapping_sub(0x80))).copied();
                return bytes.iter().for_each(|&byte| take(extra(byte).or(Some(byte.into())), 1));
            }
        };
        let (pairs, odd) = bytes.as_chunks();
        // An odd byte after a high surrogate is part of the same cut character.
        let is_cut = !odd.is_empty() && pairs.last().is_some_and(|&pair| unit(pair) & 0xFC00 == 0xD800);
        for character in
            char::decode_utf16(pairs[..pairs.len() - usize::from(is_cut)].iter().copied().map(unit))
        {
            take(character.clone().ok(), character.map_or(2, |c| 2 * c.len_utf16()));
        }
        if !odd.is_empty() {
            take(None, if is_cut { 3 } else { 1 });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_decodes_as_the_web_standard_says() {
        const EDGES: [u8; 9] = [0, b'a', 0x80, 0xBF, 0xD8, 0xDC, 0xE0, 0xF0, 0xFF];
        let digits = |number: usize, length| (0..length).map(move |at| EDGES[number / 9usize.pow(at) % 9]);
        let short =
            (0..=5).flat_map(|length| (0..9usize.pow(length)).map(move |n| digits(n, length).collect()));
        for bytes in short.chain([Vec::from_iter(0..=255)]) {
            for (ours, standard) in [
                (Encoding::Utf8, encoding_rs::UTF_8),
                (Encoding::Utf16Little, encoding_rs::UTF_16LE),
                (Encoding::Utf16Big, encoding_rs::UTF_16BE),
                (Encoding::Windows1252, encoding_rs::WINDOWS_1252),
            ] {
                let (text, is_malformed) = standard.decode_without_bom_handling(&bytes);
                assert_eq!(ours.decode(&bytes), (text.into_owned(), is_malformed), "{ours:?} {bytes:?}");
                let mut total = 0;
                ours.for_each_character(&bytes, &mut |_, length| total += length);
                assert_eq!(total, bytes.len());
            }
        }
    }
}
