//! The limits on a run, as the public API sets them.

use std::time::Duration;

/// How much time, memory and call depth a run may use. Passing one is an error of kind
/// [`Limit`](crate::ErrorKind::Limit), and the output so far is written first.
///
/// ```
/// use std::{io, time::Duration};
/// use esojit::{Engine, ErrorKind, Invocation, Language, Limits, Program};
///
/// let endless = Program::parse(Language::Ska, "endless.ska", "1a[]")?;
/// let limits = Limits::new().timeout(Duration::from_millis(20)).max_memory(64 << 20);
/// let result = endless.run(Engine::Jit, &mut Invocation::new(io::empty(), io::sink()).limits(limits));
/// assert_eq!(result.unwrap_err().kind(), ErrorKind::Limit);
/// # Ok::<(), esojit::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Limits(pub(crate) esojit_runtime::Limits);

impl Limits {
    /// No time limit, 4 GiB of memory, and 1,000,000 calls.
    pub fn new() -> Self {
        Self::default()
    }

    /// Limits the time of the run, including any compiling that it needs.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.0.timeout = Some(timeout);
        self
    }

    /// Limits the bytes that the program's own data holds.
    pub fn max_memory(mut self, bytes: u64) -> Self {
        self.0.max_memory = bytes;
        self
    }

    /// Limits how many calls may be unfinished at once, in Ska and Nibi.
    pub fn max_depth(mut self, calls: u64) -> Self {
        self.0.max_depth = calls;
        self
    }
}
