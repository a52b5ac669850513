//! Calls the FISPEL program that the build script has compiled, with its input and output in memory.

use std::ffi::{c_char, c_int, c_void};
use std::io::Read;
use std::slice;

/// The start of `esojit_host`. The fields that are left out count as 0.
#[repr(C)]
struct Host {
    size: usize,
    context: *mut c_void,
    read: unsafe extern "C" fn(*mut c_void, *mut c_char, usize) -> isize,
    write: unsafe extern "C" fn(*mut c_void, *const c_char, usize) -> c_int,
}

unsafe extern "C" {
    fn rot13(host: &Host) -> c_int;
}

struct Streams<'a> {
    input: &'a [u8],
    output: Vec<u8>,
}

unsafe extern "C" fn read(context: *mut c_void, buffer: *mut c_char, capacity: usize) -> isize {
    // SAFETY: the context is the `Streams` in `main`, and the buffer has that capacity.
    let (streams, buffer) =
        unsafe { (&mut *context.cast::<Streams>(), slice::from_raw_parts_mut(buffer.cast(), capacity)) };
    streams.input.read(buffer).map_or(-1, |count| count as isize)
}

unsafe extern "C" fn write(context: *mut c_void, bytes: *const c_char, length: usize) -> c_int {
    // SAFETY: the context is the `Streams` in `main`, and there are that many bytes.
    let (streams, bytes) =
        unsafe { (&mut *context.cast::<Streams>(), slice::from_raw_parts(bytes.cast(), length)) };
    streams.output.extend_from_slice(bytes);
    0
}

fn main() {
    let mut streams = Streams { input: b"Hello, World!", output: Vec::new() };
    let host = Host { size: size_of::<Host>(), context: (&raw mut streams).cast(), read, write };
    // SAFETY: the host is as `esojit.h` declares it, and outlives the call.
    let status = unsafe { rot13(&host) };
    assert_eq!(status, 0);
    println!("{}", String::from_utf8_lossy(&streams.output));
}
