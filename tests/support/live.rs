//! Talking to a command through pipes while it runs.

use std::io::{Read, Write};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Instant;

use super::{PATIENCE, Process};

impl Process {
    pub fn send(&mut self, text: &str) {
        self.child.stdin.as_mut().unwrap().write_all(text.as_bytes()).unwrap();
    }
}

/// A stream that is read as it comes.
pub struct Listener {
    chunks: Receiver<Vec<u8>>,
    unread: String,
}

impl Listener {
    pub fn new(mut stream: impl Read + Send + 'static) -> Self {
        let (sender, chunks) = mpsc::channel();
        thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(count @ 1..) = stream.read(&mut buffer)
                && sender.send(buffer[..count].to_vec()).is_ok()
            {}
        });
        Self { chunks, unread: String::new() }
    }

    /// Reads up to and including `piece`, and returns what came before it.
    #[track_caller]
    pub fn expect(&mut self, piece: &str) -> String {
        let start = Instant::now();
        loop {
            if let Some((before, after)) = self.unread.split_once(piece) {
                let before = before.to_owned();
                self.unread = after.to_owned();
                return before;
            }
            match self.chunks.recv_timeout(PATIENCE.saturating_sub(start.elapsed())) {
                Ok(chunk) => self.unread += &String::from_utf8_lossy(&chunk),
                Err(error) => panic!("expected {piece:?}, but {error} after {:?}", self.unread),
            }
        }
    }
}
