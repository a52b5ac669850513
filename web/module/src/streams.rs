//! A run's input, and its output on the way to the page.
//!
//! The page stops a run by ending its worker, so what is printed has to reach the page soon, even if the program then
//! loops for ever. But a message for each write would flood the page. So the runtime buffers as usual, and its
//! heartbeat sends what is waiting: at once for the first few messages, and after that some dozens of times a second.

use std::cell::RefCell;
use std::io::{self, Read};

use esojit_runtime::process::copy_unwritten_output;
use esojit_runtime::{Host, set_heartbeat};

use crate::page::{self, Channel};

/// How many messages need not wait.
const EAGER_MESSAGES: u32 = 32;

/// The milliseconds between the others, unless [`FULL_BYTES`] are waiting.
const INTERVAL: f64 = 20.0;

const FULL_BYTES: usize = 64 << 10;

/// The most polls between two heartbeats. There are fewer while polls are slow.
const MOST_POLLS: u32 = 2047;

#[derive(Default)]
struct Outbox {
    output: Vec<u8>,
    error: Vec<u8>,
    /// How many bytes at the start of the runtime's buffer have been taken already.
    taken: usize,
    messages: u32,
    sent_at: f64,
    beat_at: f64,
    /// How many polls were passed over before this heartbeat.
    polls: u32,
}

thread_local! {
    static OUTBOX: RefCell<Outbox> = RefCell::default();
}

impl Outbox {
    fn take_unwritten(&mut self) {
        let bytes = copy_unwritten_output(self.taken);
        self.taken += bytes.len();
        self.output.extend(bytes);
    }

    fn send(&mut self) {
        for (channel, bytes) in [(Channel::Output, &mut self.output), (Channel::Error, &mut self.error)] {
            if !bytes.is_empty() {
                page::send(channel, bytes);
                bytes.clear();
                (self.messages, self.sent_at) = (self.messages.saturating_add(1), page::now());
            }
        }
    }

    fn send_if_urgent(&mut self) {
        if self.messages < EAGER_MESSAGES || self.output.len() + self.error.len() >= FULL_BYTES {
            self.send();
        }
    }

    /// Returns how many polls to pass over before the next.
    fn beat(&mut self, now: f64) -> u32 {
        if self.messages < EAGER_MESSAGES || now - self.sent_at >= INTERVAL {
            self.take_unwritten();
            self.send();
        }
        self.polls = if now - self.beat_at < INTERVAL { MOST_POLLS.min(self.polls * 2 + 1) } else { 0 };
        self.beat_at = now;
        self.polls
    }
}

/// Sends all that has been printed.
pub fn flush() {
    OUTBOX.with(|outbox| {
        // It is borrowed if a trap has come in the middle of a write.
        if let Ok(mut outbox) = outbox.try_borrow_mut() {
            outbox.take_unwritten();
            outbox.send();
        }
    });
}

/// The host of one run. Dropping it sends the last of the output.
pub struct Streams<'a> {
    input: &'a [u8],
    /// If this is `Some`, the output is added to it too.
    pub copy: Option<Vec<u8>>,
}

impl<'a> Streams<'a> {
    pub fn new(input: &'a [u8]) -> Self {
        OUTBOX.take();
        set_heartbeat(|| {
            let now = page::now();
            OUTBOX.with_borrow_mut(|outbox| outbox.beat(now))
        });
        Self { input, copy: None }
    }
}

impl Drop for Streams<'_> {
    fn drop(&mut self) {
        flush();
    }
}

impl Host for Streams<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.input.read(buffer)
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.copy.iter_mut().for_each(|copy| copy.extend_from_slice(bytes));
        OUTBOX.with_borrow_mut(|outbox| {
            let (old, new) = bytes.split_at(outbox.taken.min(bytes.len()));
            outbox.taken -= old.len();
            outbox.output.extend_from_slice(new);
            outbox.send_if_urgent();
        });
        Ok(())
    }

    fn write_error(&mut self, text: &[u8]) {
        OUTBOX.with_borrow_mut(|outbox| {
            outbox.error.extend_from_slice(text);
            outbox.send_if_urgent();
        });
    }

    fn writes_to_stdout(&self) -> bool {
        true
    }
}
