//! The protocol's frames.
//!
//! `lsp_server` reads frames too, but it allocates whatever a header asks for, and cannot go on after a bad one.
//! This skips to the next `Content-Length`, so that one bad message costs only itself.

use std::io::{self, BufRead, BufReader, Read};
use std::time::Duration;

use esojit::Error;
use lsp_server::{ErrorCode, Message, Notification, ResponseError};
use serde::Serialize;
use serde_json::{Value, json};

use super::uri;
use crate::cli::console;
use crate::cli::message::failed_to;
use crate::cli::sys::StandardInput;

const LENGTH_HEADER: &[u8] = b"content-length:";
const LONGEST_HEADER: usize = 1024;

/// It has room for a file at the source size limit.
const LONGEST_MESSAGE: u64 = 256 << 20;

pub struct Transport(BufReader<StandardInput>);

impl Transport {
    pub fn new() -> Self {
        Self(BufReader::with_capacity(64 << 10, StandardInput))
    }

    /// Whether the client has sent nothing more, and still has not after `patience`.
    pub fn is_idle(&self, patience: Duration) -> bool {
        self.0.buffer().trim_ascii().is_empty() && !StandardInput::is_ready(patience)
    }

    /// The next message, or `None` at the end of the input. One that is malformed is answered with an error.
    pub fn receive(&mut self) -> Result<Option<Incoming>, Error> {
        let (id, code, reason) = match self.frame().map_err(|error| failed_to("read the input", &error))? {
            None => return Ok(None),
            Some(Err(reason)) => (Value::Null, ErrorCode::ParseError, reason),
            Some(Ok(body)) => match parse(&body) {
                Err(error) => {
                    (Value::Null, ErrorCode::ParseError, format!("the message is not JSON: {error}"))
                }
                Ok(value) => match classify(value) {
                    Ok(message) => return Ok(Some(Incoming::Message(message))),
                    Err(id) => {
                        (id, ErrorCode::InvalidRequest, "this is no request and no notification".into())
                    }
                },
            },
        };
        respond(&id, Err(refusal(code, reason)))?;
        Ok(Some(Incoming::Refused))
    }

    /// The next body, or what is wrong with its headers.
    fn frame(&mut self) -> io::Result<Option<Result<Vec<u8>, String>>> {
        let (mut length, mut has_headers) = (None, false);
        loop {
            let Some(line) = self.end_of_line()? else { return Ok(None) };
            if line.trim_ascii().is_empty() && has_headers {
                break;
            }
            has_headers |= !line.trim_ascii().is_empty();
            // The rest of a bad message may come before the header, on the same line.
            if let Some(at) = memchr::memmem::rfind(&line.to_ascii_lowercase(), LENGTH_HEADER) {
                length =
                    String::from_utf8_lossy(&line[at + LENGTH_HEADER.len()..]).trim().parse::<u64>().ok();
            }
        }
        let Some(length) = length.filter(|&length| length <= LONGEST_MESSAGE) else {
            let most = LONGEST_MESSAGE >> 20;
            return Ok(Some(Err(format!("a message needs a `Content-Length` of at most {most} MiB"))));
        };
        let mut body = Vec::new();
        self.0.by_ref().take(length).read_to_end(&mut body)?;
        Ok((body.len() as u64 == length).then_some(Ok(body)))
    }

    /// Reads a line of any length, and keeps as much of its end as a header could take.
    fn end_of_line(&mut self) -> io::Result<Option<Vec<u8>>> {
        let mut line = Vec::new();
        while !line.ends_with(b"\n") {
            line.drain(..line.len().saturating_sub(LONGEST_HEADER));
            if self.0.by_ref().take(64 << 10).read_until(b'\n', &mut line)? == 0 {
                return Ok(None);
            }
        }
        Ok(Some(line))
    }
}

pub enum Incoming {
    Message(Message),
    Refused,
}

/// A result that is JSON text already, or an error. A `Response` would hold a tree of values, and building
/// that takes most of the time of a long answer.
pub type Answer = Result<String, ResponseError>;

pub fn refusal(code: ErrorCode, message: impl Into<String>) -> ResponseError {
    ResponseError { code: code as i32, message: message.into(), data: None }
}

pub fn respond(id: &impl Serialize, answer: Answer) -> Result<(), Error> {
    let (field, value) = answer.map_or_else(|error| ("error", json!(error).to_string()), |it| ("result", it));
    let body = format!(r#"{{"jsonrpc":"2.0","id":{},"{field}":{value}}}"#, json!(id));
    console::print(format!("Content-Length: {}\r\n\r\n{body}", body.len()))
}

pub fn notify<N: lsp_types::notification::Notification>(parameters: N::Params) -> Result<(), Error> {
    send(Notification::new(N::METHOD.to_owned(), parameters).into())
}

pub fn send(message: Message) -> Result<(), Error> {
    let mut frame = Vec::new();
    message.write(&mut frame).map_err(|error| failed_to("encode a message", &error))?;
    console::print(frame)
}

/// An editor's text may hold bad bytes or half of a surrogate pair. Each becomes U+FFFD, so that the edit is
/// not lost.
fn parse(body: &[u8]) -> serde_json::Result<Value> {
    let text = String::from_utf8_lossy(body);
    serde_json::from_str(&text).or_else(|_| serde_json::from_str(&without_lone_surrogates(&text)))
}

fn without_lone_surrogates(json: &str) -> String {
    let unit = |at: usize| u16::from_str_radix(json.get(at..at + 6)?.strip_prefix("\\u")?, 16).ok();
    let (mut mended, mut at) = (json.to_owned(), 0);
    while let Some(gap) = json.as_bytes().get(at..).and_then(|rest| memchr::memchr(b'\\', rest)) {
        at += gap;
        match unit(at) {
            Some(0xD800..0xDC00) if matches!(unit(at + 6), Some(0xDC00..0xE000)) => at += 6,
            Some(0xD800..0xE000) => mended.replace_range(at..at + 6, "\\ufffd"),
            _ => {}
        }
        at += 2;
    }
    mended
}

/// The message that `value` is, or else the id to refuse it under.
fn classify(mut value: Value) -> Result<Message, Value> {
    if let Some(Value::String(text)) = value.pointer_mut("/params/textDocument/uri") {
        *text = uri::escape_illegal(text);
    }
    let id = value.get("id").cloned();
    match serde_json::from_value(value) {
        // A request whose id is of the wrong type would pass for a notification, and never be answered.
        Ok(Message::Notification(_)) if id.is_some() => Err(id.unwrap_or_default()),
        Ok(message) => Ok(message),
        Err(_) => Err(id.unwrap_or_default()),
    }
}
