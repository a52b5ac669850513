//! `esojit_host` of `include/esojit.h`, as the [`Host`] of a run.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::ptr::{self, NonNull};
use std::sync::atomic::AtomicU32;
use std::{io, mem};

use super::c_interface::check_room;
use crate::diagnostics::Stop;
use crate::io::{Host, Stream};
use crate::process::{ProcessHost, stderr_takes_colour};
use crate::stack::call_back;

/// Fields may be added at the end, as long as zero in a new field keeps the old behaviour.
#[repr(C)]
pub(super) struct CHost {
    size: usize,
    context: *mut c_void,
    read: Option<unsafe extern "C" fn(*mut c_void, *mut u8, usize) -> isize>,
    write: Option<unsafe extern "C" fn(*mut c_void, *const u8, usize) -> c_int>,
    error: Option<unsafe extern "C" fn(*mut c_void, *const c_char, usize)>,
    argument_count: usize,
    arguments: *const *const c_char,
    pub max_memory: u64,
    pub max_depth: u64,
    pub cancel: Option<NonNull<AtomicU32>>,
    use_caller_stack: u64,
}

impl CHost {
    /// Copies as much of the caller's struct as both sides know of, and leaves the rest zero.
    ///
    /// # Safety
    /// `host` must be null, or readable for the size that it starts with. Its pointers must be as the header says,
    /// for as long as the copy lives.
    pub unsafe fn copy_of(host: *const c_void) -> Self {
        // SAFETY: all zeros is a valid `CHost`, and only whole fields of the caller's are read.
        unsafe {
            let mut copy: Self = mem::zeroed();
            if !host.is_null() {
                let words = host.cast::<usize>().read().min(size_of::<Self>()) / size_of::<usize>();
                ptr::copy_nonoverlapping(host.cast::<usize>(), (&raw mut copy).cast(), words);
            }
            copy
        }
    }

    pub fn arguments(&self) -> Result<Vec<Vec<u8>>, Stop> {
        let count = if self.arguments.is_null() { 0 } else { self.argument_count };
        // SAFETY: there are `count` C strings.
        let texts = (0..count).map(|index| unsafe { CStr::from_ptr(*self.arguments.add(index)) }.to_bytes());
        check_room(texts.clone().map(|text| text.len() + 2 * size_of::<Vec<u8>>()).sum())?;
        Ok(texts.map(<[u8]>::to_vec).collect())
    }

    /// Shows the error that has ended a call, if there is one, and returns the call's status.
    pub fn report(&mut self, result: Result<(), Stop>) -> c_int {
        let Err(stop) = result else { return 0 };
        if !stop.cause().is_quiet() {
            let message = stop.diagnostic().human(self.error.is_none() && stderr_takes_colour());
            self.write_error(message.as_bytes());
        }
        stop.cause().status().into()
    }

    fn call_back<T>(&self, callback: impl FnOnce() -> T) -> T {
        call_back(self.use_caller_stack != 0, callback)
    }
}

impl Host for CHost {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(read) = self.read else { return ProcessHost.read(buffer) };
        // SAFETY: the callback is given a buffer and its length.
        let count = self.call_back(|| unsafe { read(self.context, buffer.as_mut_ptr(), buffer.len()) });
        usize::try_from(count).map_err(|_| io::Error::other("the host's read callback failed"))
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        let Some(write) = self.write else { return ProcessHost.write(bytes) };
        // SAFETY: the callback is given bytes and their length.
        match self.call_back(|| unsafe { write(self.context, bytes.as_ptr(), bytes.len()) }) {
            0 => Ok(()),
            _ => Err(io::Error::other("the host's write callback failed")),
        }
    }

    fn write_error(&mut self, text: &[u8]) {
        let Some(error) = self.error else { return ProcessHost.write_error(text) };
        let terminated = [text, b"\0"].concat();
        // SAFETY: the callback is given a C string and its length.
        self.call_back(|| unsafe { error(self.context, terminated.as_ptr().cast(), text.len()) });
    }

    fn is_terminal(&self, stream: Stream) -> bool {
        let is_the_process = match stream {
            Stream::Input => self.read.is_none(),
            Stream::Output => self.writes_to_stdout(),
        };
        is_the_process && ProcessHost.is_terminal(stream)
    }

    // Only Premier waits for a key, and the other library must import no more of the C library than it has.
    #[cfg(not(feature = "compiled-languages"))]
    fn set_single_keys(&mut self, on: bool) {
        ProcessHost.set_single_keys(on);
    }

    fn writes_to_stdout(&self) -> bool {
        self.write.is_none()
    }
}
