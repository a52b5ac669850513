//! Converts between offsets in a decoded source and positions in the editor.
//!
//! The editor shows a file's exact bytes: UTF-8 as its characters, and any other byte as one unit. It counts in UTF-16.
//! The source may have been decoded from another encoding, and has lost its byte-order mark and its CRs.

use std::iter::repeat_n;

use esojit_languages::base::encoding::Encoding;

/// The editor's position for each offset in the source, and for its end. They never decrease.
pub struct Offsets(Vec<u32>);

impl Offsets {
    pub fn of(file: &[u8]) -> Self {
        let (encoding, mark) = Encoding::of(file);
        let mut widths = widths(file);
        let mut position = widths.by_ref().take(mark).sum();
        let (mut positions, mut previous) = (Vec::with_capacity(file.len() + 1), None);
        encoding.for_each_character(&file[mark..], &mut |character, length| {
            if (previous, character) != (Some('\r'), Some('\n')) {
                positions
                    .extend(repeat_n(position, character.unwrap_or(char::REPLACEMENT_CHARACTER).len_utf8()));
            }
            position += widths.by_ref().take(length).sum::<u32>();
            previous = character;
        });
        positions.push(position);
        Self(positions)
    }

    pub fn in_editor(&self, offset: usize) -> u32 {
        self.0[offset.min(self.0.len() - 1)]
    }

    /// The start of the first character of `source` that is at or after `position`.
    pub fn in_source(&self, source: &str, position: usize) -> u32 {
        source.floor_char_boundary(self.0.partition_point(|&other| (other as usize) < position)) as u32
    }
}

/// How far each byte of `file` moves the editor's position. A character's width goes to its last byte.
fn widths(file: &[u8]) -> impl Iterator<Item = u32> {
    let of_character = |c: char| repeat_n(0, c.len_utf8() - 1).chain([c.len_utf16() as u32]);
    file.utf8_chunks().flat_map(move |chunk| {
        chunk.valid().chars().flat_map(of_character).chain(chunk.invalid().iter().map(|_| 1))
    })
}
