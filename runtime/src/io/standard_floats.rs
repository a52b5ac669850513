//! Keeps a run in the standard floating-point mode, and its host in its own.

use std::io;
use std::time::Duration;

use super::{Host, Stream};
use crate::sys::FloatMode;

/// While this lives the mode is the standard one, except inside the host's callbacks. What those do to the
/// mode stays with the host.
pub(crate) struct StandardFloats<'a> {
    host: &'a mut dyn Host,
    mode_of_host: FloatMode,
}

impl<'a> StandardFloats<'a> {
    pub(crate) fn new(host: &'a mut dyn Host) -> Self {
        Self { host, mode_of_host: FloatMode::make_standard() }
    }

    fn call_back<T>(&mut self, callback: impl FnOnce(&mut dyn Host) -> T) -> T {
        self.mode_of_host.restore();
        let result = callback(self.host);
        self.mode_of_host = FloatMode::make_standard();
        result
    }
}

impl Drop for StandardFloats<'_> {
    fn drop(&mut self) {
        self.mode_of_host.restore();
    }
}

impl Host for StandardFloats<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.call_back(|host| host.read(buffer))
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.call_back(|host| host.write(bytes))
    }

    fn write_error(&mut self, text: &[u8]) {
        self.call_back(|host| host.write_error(text));
    }

    fn wait_for_input(&mut self, at_most: Duration) -> bool {
        self.host.wait_for_input(at_most)
    }

    fn is_terminal(&self, stream: Stream) -> bool {
        self.host.is_terminal(stream)
    }

    fn set_single_keys(&mut self, on: bool) {
        self.host.set_single_keys(on);
    }

    fn writes_to_stdout(&self) -> bool {
        self.host.writes_to_stdout()
    }
}
