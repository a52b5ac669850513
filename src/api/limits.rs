//! The limits on a run, as the public API sets them.

use std::time::Duration;

/// How much time, memory, call depth and output a run may use. Passing one is an error whose
/// [`limit`](crate::Error::limit) says which, and the output so far is written first.
///
/// ```
/// use std::{io, time::Duration};
/// use esojit::{Engine, ErrorKind, Invocation, Language, Limit, Limits, Program};
///
/// let endless = Program::parse(Language::Ska, "endless.ska", "1a[]")?;
/// let limits = Limits::new().timeout(Duration::from_millis(20)).max_memory(64 << 20);
/// let result = endless.run(Engine::Jit, &mut Invocation::new(io::empty(), io::sink()).limits(limits));
/// let error = result.unwrap_err();
/// assert_eq!((error.kind(), error.limit()), (ErrorKind::Limit, Some(Limit::Time)));
/// # Ok::<(), esojit::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Limits(pub(crate) esojit_runtime::Limits);

impl Limits {
    /// No limit on time or output, 4 GiB of memory, and 1,000,000 calls.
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

    /// Limits the bytes that the program writes, with those of Premier's `D`. A program that tries to write more has
    /// written exactly that many.
    pub fn max_output(mut self, bytes: u64) -> Self {
        self.0.max_output = bytes;
        self
    }
}
