//! Rust's readers and writers as the streams of a run.

use std::any::Any;
use std::io::{self, Cursor, Read, Write};
use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use esojit_runtime::{Host, ProcessHost, Stream, call_back, process};

/// Where a run's input comes from.
pub(crate) enum Input<'a> {
    Process,
    Reader(Box<dyn Read + 'a>),
    Background(BackgroundReader),
}

/// The streams of a run. An output of `None` is the process's own.
pub(crate) struct Streams<'a> {
    pub input: Input<'a>,
    pub output: Option<Box<dyn Write + 'a>>,
    pub errors: Option<Box<dyn Write + 'a>>,
    pub callbacks: Callbacks,
}

/// How the user's readers and writers are called.
#[derive(Default)]
pub(crate) struct Callbacks {
    pub use_caller_stack: bool,
    /// A panic cannot unwind through generated code, so it waits here until the run has ended.
    pub panic: Option<Box<dyn Any + Send>>,
}

impl Callbacks {
    fn call<T>(&mut self, work: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
        let result = call_back(self.use_caller_stack, || panic::catch_unwind(AssertUnwindSafe(work)));
        result.unwrap_or_else(|payload| {
            self.panic.get_or_insert(payload);
            Err(io::Error::other("the stream panicked"))
        })
    }
}

impl Host for Streams<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match &mut self.input {
            Input::Process => ProcessHost.read(buffer),
            Input::Reader(reader) => self.callbacks.call(|| reader.read(buffer)),
            Input::Background(reader) => reader.read(buffer),
        }
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        match &mut self.output {
            None => ProcessHost.write(bytes),
            Some(writer) => self.callbacks.call(|| writer.write_all(bytes).and_then(|()| writer.flush())),
        }
    }

    fn write_error(&mut self, text: &[u8]) {
        match &mut self.errors {
            None => ProcessHost.write_error(text),
            Some(writer) => _ = self.callbacks.call(|| writer.write_all(text)),
        }
    }

    fn wait_for_input(&mut self, at_most: Duration) -> bool {
        match &mut self.input {
            Input::Process => ProcessHost.wait_for_input(at_most),
            Input::Reader(_) => true,
            Input::Background(reader) => reader.wait(at_most),
        }
    }

    fn is_terminal(&self, stream: Stream) -> bool {
        let is_the_process = match stream {
            Stream::Input => matches!(self.input, Input::Process),
            Stream::Output => self.writes_to_stdout(),
        };
        is_the_process && ProcessHost.is_terminal(stream)
    }

    fn set_single_keys(&mut self, on: bool) {
        ProcessHost.set_single_keys(on);
    }

    fn writes_to_stdout(&self) -> bool {
        self.output.is_none()
    }
}

/// Reads on a thread of its own, so that a run can give up waiting. After this is dropped, the thread ends
/// when its current read returns.
pub(crate) struct BackgroundReader {
    chunks: Receiver<io::Result<Vec<u8>>>,
    /// The chunk that is being read. An empty one is the end of the input.
    current: Option<io::Result<Cursor<Vec<u8>>>>,
}

impl BackgroundReader {
    pub fn new(mut reader: impl Read + Send + 'static) -> Self {
        let (sender, chunks) = mpsc::sync_channel(0);
        let pump = move || {
            let mut buffer = vec![0; 16 << 10];
            while sender.send(reader.read(&mut buffer).map(|count| buffer[..count].to_vec())).is_ok() {}
        };
        let failure = process::masked(|| thread::Builder::new().spawn(pump)).err();
        Self { chunks, current: failure.map(Err) }
    }

    fn wait(&mut self, at_most: Duration) -> bool {
        self.current = self.current.take().or_else(|| match self.chunks.recv_timeout(at_most) {
            Ok(chunk) => Some(chunk.map(Cursor::new)),
            Err(RecvTimeoutError::Timeout) => None,
            Err(RecvTimeoutError::Disconnected) => Some(Err(io::Error::other("the reader panicked"))),
        });
        self.current.is_some()
    }

    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.wait(Duration::MAX);
        let mut chunk = self.current.take().ok_or(io::ErrorKind::Interrupted)??;
        let count = chunk.read(buffer)?;
        self.current = (chunk.position() < chunk.get_ref().len() as u64).then_some(Ok(chunk));
        Ok(count)
    }
}
