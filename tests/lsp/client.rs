//! A client of the language server, which the benchmark uses too.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

/// How long an answer may take before it counts as a hang.
const PATIENCE: Duration = Duration::from_secs(60);

pub struct Client {
    server: Child,
    input: Option<ChildStdin>,
    bodies: Receiver<(Vec<u8>, Instant)>,
    /// When the last byte of the newest message came.
    pub arrival: Instant,
    last_number: i32,
}

impl Client {
    pub fn start(command: &mut Command) -> Self {
        let mut server =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::inherit()).spawn().unwrap();
        let (mut output, (sender, bodies)) = (BufReader::new(server.stdout.take().unwrap()), mpsc::channel());
        thread::spawn(move || {
            while let Some(header) = output.by_ref().lines().next() {
                let length =
                    header.unwrap().strip_prefix("Content-Length: ").unwrap().parse::<usize>().unwrap();
                let mut body = vec![0; 2 + length];
                output.read_exact(&mut body).unwrap();
                let _ = sender.send((body, Instant::now()));
            }
        });
        Self { input: server.stdin.take(), server, bodies, arrival: Instant::now(), last_number: 0 }
    }

    /// Returns the server's capabilities.
    pub fn initialize(&mut self, capabilities: Value) -> Value {
        let mut answer = self.request("initialize", json!({ "capabilities": capabilities }));
        self.notify("initialized", json!({}));
        answer["result"]["capabilities"].take()
    }

    pub fn write(&mut self, bytes: &[u8]) {
        self.input.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub fn send(&mut self, body: &[u8]) {
        self.write(&[format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat());
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string().as_bytes());
    }

    /// Skips to the next message that `is_wanted`.
    pub fn receive(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            let (body, arrival) = self.bodies.recv_timeout(PATIENCE).expect("the server should answer");
            let message = serde_json::from_slice(&body).unwrap();
            if is_wanted(&message) {
                self.arrival = arrival;
                return message;
            }
        }
    }

    /// Returns the whole response.
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.last_number += 1;
        let id = self.last_number;
        self.send(
            json!({ "jsonrpc": "2.0", "id": id, "method": method, "params": params }).to_string().as_bytes(),
        );
        self.receive(|message| message["id"] == id)
    }

    /// The result of `textDocument/METHOD` at a position. Each method ignores the parameters that it has no use for.
    pub fn ask(&mut self, method: &str, uri: &str, (line, character): (usize, usize)) -> Value {
        let params = json!({
            "textDocument": { "uri": uri },
            "position": { "line": line, "character": character },
            "context": { "includeDeclaration": true },
        });
        let mut response = self.request(&format!("textDocument/{method}"), params);
        response.get_mut("result").map(Value::take).unwrap_or_else(|| panic!("{method}: {response}"))
    }

    pub fn open(&mut self, uri: &str, text: &str) {
        let document = json!({ "uri": uri, "languageId": "", "version": 0, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    /// Replaces the text, and returns its version.
    pub fn change(&mut self, uri: &str, text: &str) -> i32 {
        self.last_number += 1;
        let document = json!({ "uri": uri, "version": self.last_number });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [{ "text": text }] }),
        );
        self.last_number
    }

    /// Waits for the diagnostics of one version.
    pub fn diagnostics(&mut self, uri: &str, version: i32) -> Vec<Value> {
        let mut message = self.receive(|it| it["params"]["uri"] == uri && it["params"]["version"] == version);
        serde_json::from_value(message["params"]["diagnostics"].take()).unwrap()
    }

    /// Ends the input, and returns the exit status.
    pub fn finish(mut self) -> Option<i32> {
        self.input = None;
        while self.bodies.recv_timeout(PATIENCE).is_ok() {}
        self.server.wait().unwrap().code()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

/// Every request about a document.
pub const METHODS: [&str; 6] =
    ["hover", "definition", "references", "completion", "documentSymbol", "semanticTokens/full"];
