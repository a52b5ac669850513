//! A console, which deals in UTF-16, as a terminal that deals in UTF-8. Its code page is neither used nor changed.

use std::io::{self, Read};
use std::ptr;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use windows_sys::Win32::Foundation::HANDLE;
use windows_sys::Win32::System::Console::{
    CONSOLE_MODE, ENABLE_PROCESSED_OUTPUT, ENABLE_VIRTUAL_TERMINAL_PROCESSING, GetConsoleMode,
    SetConsoleMode, WriteConsoleW,
};

use super::checked;

/// How many bytes are converted at a time, on the stack.
const PIECE: usize = 2048;

/// The first bytes of a character whose last ones have not been written yet: little-endian, up to the first zero.
static UNFINISHED: AtomicU32 = AtomicU32::new(0);

/// A handle of a console, with the mode that it was found in.
#[derive(Clone, Copy)]
pub(super) struct Console {
    handle: HANDLE,
    pub mode: CONSOLE_MODE,
}

impl Console {
    pub fn at(handle: HANDLE) -> Option<Self> {
        let mut mode = 0;
        // SAFETY: `mode` is writable, and a call with another kind of handle only fails.
        (unsafe { GetConsoleMode(handle, &mut mode) } != 0).then_some(Self { handle, mode })
    }

    /// Says whether the console has accepted `mode`.
    pub fn set_mode(self, mode: CONSOLE_MODE) -> bool {
        // SAFETY: `SetConsoleMode` takes any number.
        unsafe { SetConsoleMode(self.handle, mode) != 0 }
    }

    /// Makes it understand the escapes for colours, and says whether it does.
    pub fn enable_escapes(self) -> bool {
        self.set_mode(self.mode | ENABLE_PROCESSED_OUTPUT | ENABLE_VIRTUAL_TERMINAL_PROCESSING)
    }

    /// Reads what has been typed. Enter gives a line feed alone, as on other terminals, and Ctrl-Z ends the input.
    pub fn read(buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = io::stdin().read(buffer)?;
            // Enter is a carriage return, and in a line that was edited, a line feed after it.
            let mut kept = 0;
            for index in 0..count {
                if buffer[index] != b'\n' {
                    buffer[kept] = if buffer[index] == b'\r' { b'\n' } else { buffer[index] };
                    kept += 1;
                }
            }
            if kept > 0 || count == 0 {
                return Ok(kept);
            }
        }
    }

    /// Shows `bytes`, with U+FFFD for those that are not UTF-8. A signal handler may call this.
    pub fn write_all(self, bytes: &[u8]) -> io::Result<()> {
        for piece in bytes.chunks(PIECE) {
            let (mut unfinished, mut units) = (UNFINISHED.load(Relaxed), [0; PIECE + 3]);
            let mut rest = to_utf16(&mut unfinished, piece, &mut units);
            UNFINISHED.store(unfinished, Relaxed);
            while !rest.is_empty() {
                let mut count = 0;
                // SAFETY: `rest` is readable for its length, and `count` is writable.
                checked(unsafe {
                    WriteConsoleW(self.handle, rest.as_ptr(), rest.len() as u32, &mut count, ptr::null())
                })?;
                rest = rest.get(count as usize..).filter(|_| count > 0).ok_or(io::ErrorKind::WriteZero)?;
            }
        }
        Ok(())
    }
}

/// Converts the `unfinished` character and then `piece`, and leaves there one that `piece` only starts.
fn to_utf16<'a>(unfinished: &mut u32, piece: &[u8], units: &'a mut [u16; PIECE + 3]) -> &'a [u16] {
    let (mut bytes, carried) = ([0; PIECE + 4], 4 - unfinished.leading_zeros() as usize / 8);
    bytes[..4].copy_from_slice(&std::mem::take(unfinished).to_le_bytes());
    bytes[carried..][..piece.len()].copy_from_slice(piece);

    let (mut chunks, mut count) = (bytes[..carried + piece.len()].utf8_chunks().peekable(), 0);
    while let Some(chunk) = chunks.next() {
        let is_cut_short = str::from_utf8(chunk.invalid()).is_err_and(|error| error.error_len().is_none());
        let mut replacement = (!chunk.invalid().is_empty()).then_some(char::REPLACEMENT_CHARACTER as u16);
        if is_cut_short && chunks.peek().is_none() {
            *unfinished = chunk.invalid().iter().rfold(0, |word, &byte| word << 8 | u32::from(byte));
            replacement = None;
        }
        for unit in chunk.valid().encode_utf16().chain(replacement) {
            units[count] = unit;
            count += 1;
        }
    }
    &units[..count]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_the_same_wherever_the_writes_divide_it() {
        let bytes = ["aé€😀".as_bytes(), b"\xff\xe2\x82z\0\xf0\x9f", "😀".as_bytes()].concat().repeat(200);
        for size in [1, 2, 3, 5, PIECE] {
            let (mut unfinished, mut shown) = (0, Vec::new());
            for piece in bytes.chunks(size) {
                shown.extend_from_slice(to_utf16(&mut unfinished, piece, &mut [0; PIECE + 3]));
            }
            assert_eq!(String::from_utf16(&shown).unwrap(), String::from_utf8_lossy(&bytes), "{size}");
        }
    }
}
