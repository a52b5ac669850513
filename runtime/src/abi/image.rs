//! The read-only data that generated code carries, in a form with no pointers: a count, then each byte
//! string after its length. Numbers are 64-bit and little-endian.

use std::slice;

use crate::limits::Limits;

/// Packs byte strings.
pub fn pack<'a>(strings: impl IntoIterator<Item = &'a [u8]>) -> Vec<u8> {
    let (mut packed, mut count) = (vec![0; 8], 0u64);
    for string in strings {
        packed.extend((string.len() as u64).to_le_bytes());
        packed.extend(string);
        count += 1;
    }
    packed[..8].copy_from_slice(&count.to_le_bytes());
    packed
}

/// The byte strings that were packed at `cursor`.
///
/// # Safety
/// `cursor` must point to the result of [`pack`], and that must outlive `'a`.
pub(super) unsafe fn unpack<'a>(mut cursor: *const u8) -> impl Iterator<Item = &'a [u8]> + Clone {
    // SAFETY: the strings are read in the order and at the lengths that they were written.
    let mut take = move |len: usize| unsafe {
        cursor = cursor.add(len);
        slice::from_raw_parts(cursor.sub(len), len)
    };
    (0..number(take(8))).map(move |_| {
        let len = number(take(8));
        take(len as usize)
    })
}

/// The same, for bytes that may have been damaged.
pub fn unpack_checked(mut packed: &[u8]) -> Option<Vec<&[u8]>> {
    let mut take = |len: u64| packed.split_off(..usize::try_from(len).ok()?);
    (0..number(take(8)?)).map(|_| take(8).map(number).and_then(&mut take)).collect()
}

fn number(bytes: &[u8]) -> u64 {
    bytes.try_into().map_or(0, u64::from_le_bytes)
}

/// What an object file knows about its program, beyond the code.
#[derive(Clone, Copy)]
pub struct Image<'a> {
    /// The source's name.
    pub name: &'a [u8],
    /// Its text, for error messages or for an interpreter.
    pub text: &'a [u8],
    /// The limits that apply unless the host sets others.
    pub limits: Limits,
    /// The stack that each of the program's calls may take.
    pub bytes_per_call: u64,
    /// Whether the code polls, so that the host's cancel flag applies. Older images end before this.
    pub is_cancellable: bool,
    /// For an interpreter, the files that the program imports. Only such a program's image has this.
    pub imports: &'a [u8],
}

impl<'a> Image<'a> {
    /// The image as an object file holds it.
    pub fn pack(&self) -> Vec<u8> {
        let numbers =
            [self.limits.max_memory, self.limits.max_depth, self.bytes_per_call, self.is_cancellable.into()]
                .map(u64::to_le_bytes);
        let texts = [self.name, self.text];
        let imports = Some(self.imports).filter(|imports| !imports.is_empty());
        pack(texts.into_iter().chain(numbers.iter().map(|number| &number[..])).chain(imports))
    }

    /// The inverse of [`Self::pack`], or `None` if the bytes have been damaged.
    pub fn unpack_checked(packed: &'a [u8]) -> Option<Self> {
        Some(Self::of(unpack_checked(packed)?.into_iter()))
    }

    /// # Safety
    /// `packed` must point to the result of [`Self::pack`], and that must outlive the image.
    pub(super) unsafe fn unpack(packed: *const u8) -> Self {
        // SAFETY: the caller has promised this.
        Self::of(unsafe { unpack(packed) })
    }

    fn of(mut strings: impl Iterator<Item = &'a [u8]>) -> Self {
        let mut next = || strings.next().unwrap_or_default();
        let (name, text) = (next(), next());
        let limits = Limits { max_memory: number(next()), max_depth: number(next()), ..Limits::default() };
        let (bytes_per_call, is_cancellable) = (number(next()), number(next()) != 0);
        Self { name, text, limits, bytes_per_call, is_cancellable, imports: next() }
    }
}
