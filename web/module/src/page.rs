//! The module's imports: all that it can ask of the page. `web/src/engine/instance.ts` provides them.

/// What a message to the page is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Channel {
    /// Bytes that the program has printed.
    Output,
    /// Bytes that it has written to standard error.
    Error,
    /// A pause of the debugger, as JSON.
    Pause,
    /// The last word on a request, as JSON.
    Answer,
    /// The message of a panic. A trap follows.
    Panic,
}

#[link(wasm_import_module = "page")]
unsafe extern "C" {
    safe fn part_length(index: usize) -> usize;
    fn copy_part(index: usize, to: *mut u8);
    fn receive(channel: u32, start: *const u8, length: usize);
    /// Milliseconds since some moment in the past.
    pub safe fn now() -> f64;
}

/// One of the byte strings that make up the request.
pub fn part(index: usize) -> Vec<u8> {
    let mut bytes = vec![0; part_length(index)];
    // SAFETY: the page writes as many bytes as it has just said.
    unsafe { copy_part(index, bytes.as_mut_ptr()) };
    bytes
}

pub fn send(channel: Channel, bytes: &[u8]) {
    // SAFETY: the page copies the bytes before it returns.
    unsafe { receive(channel as u32, bytes.as_ptr(), bytes.len()) };
}
