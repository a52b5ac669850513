//! The language server, tested through the binary. In a text, `‸` marks the cursor.

#[path = "../support/seeded.rs"]
mod seeded;
#[path = "../support/mod.rs"]
mod support;

mod abilities;
mod client;
mod editors;
mod fixes;
mod imports;
mod languages;
mod project;
mod protocol;
mod registers;
mod rename;
mod rename_runs;
mod typing;
mod workspace;

use serde_json::{Value, json};

use client::Client;
use support::Sandbox;

/// A server with one document, whose positions are in UTF-16.
struct Editor {
    client: Client,
    sandbox: Sandbox,
    uri: String,
    text: String,
    version: i32,
    cursor: (usize, usize),
    token_types: Value,
}

fn units(text: &str) -> usize {
    text.encode_utf16().count()
}

fn position_after(text: &str) -> (usize, usize) {
    (text.matches('\n').count(), units(text.rsplit('\n').next().unwrap()))
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().unwrap().iter()
}

fn number(value: &Value) -> usize {
    value.as_u64().unwrap() as usize
}

impl Editor {
    fn new(name: &str, text: &str) -> Self {
        let sandbox = Sandbox::new();
        let mut client = Client::start(&mut sandbox.esojit(["lsp"]));
        let token_types =
            client.initialize(json!({}))["semanticTokensProvider"]["legend"]["tokenTypes"].take();
        let uri = uri_of(&sandbox.path(name));
        client.open(&uri, "");
        let mut editor =
            Self { client, sandbox, uri, text: String::new(), version: 0, cursor: (0, 0), token_types };
        editor.write(text);
        editor
    }

    fn write(&mut self, text: &str) -> &mut Self {
        self.cursor = position_after(text.split('‸').next().unwrap());
        self.text = text.replace('‸', "");
        self.version = self.client.change(&self.uri, &self.text);
        self
    }

    fn ask(&mut self, method: &str) -> Value {
        self.client.ask(method, &self.uri, self.cursor)
    }

    fn diagnostics(&mut self) -> Vec<Value> {
        self.client.diagnostics(&self.uri, self.version)
    }

    /// The offset of a position, which has to be in the text and between two characters.
    fn offset(&self, line: usize, character: usize) -> usize {
        let start: usize = self.text.split_inclusive('\n').take(line).map(str::len).sum();
        let text = self.text.split('\n').nth(line).unwrap();
        let mut boundaries = text.char_indices().map(|(at, _)| at).chain([text.len()]);
        start + boundaries.find(|&at| units(&text[..at]) == character).unwrap()
    }

    fn slice(&self, range: &Value) -> &str {
        let [start, end] = ["start", "end"]
            .map(|it| self.offset(number(&range[it]["line"]), number(&range[it]["character"])));
        &self.text[start..end]
    }

    fn hover(&mut self) -> String {
        self.ask("hover")["contents"]["value"].as_str().unwrap_or_default().to_owned()
    }

    /// Each location that `method` gives, as `line:column text`, counted from 1.
    fn places(&mut self, method: &str) -> Vec<String> {
        let show = |editor: &Self, location: &Value| {
            assert_eq!(location["uri"], editor.uri);
            let [line, column] = ["line", "character"].map(|it| number(&location["range"]["start"][it]) + 1);
            format!("{line}:{column} {}", editor.slice(&location["range"]))
        };
        items(&self.ask(method)).map(|location| show(self, location)).collect()
    }

    fn symbols(&mut self) -> Vec<String> {
        let show = |symbol: &Value| {
            let container =
                symbol["containerName"].as_str().map(|name| format!("{name}.")).unwrap_or_default();
            container + symbol["name"].as_str().unwrap()
        };
        items(&self.ask("documentSymbol")).map(show).collect()
    }

    fn completions(&mut self) -> Vec<String> {
        items(&self.ask("completion")["items"])
            .map(|item| item["label"].as_str().unwrap().to_owned())
            .collect()
    }

    /// The tokens as `text:type`, with spaces between. They have to be in order, and not overlap.
    fn colours(&mut self) -> String {
        let data = Vec::from_iter(items(&self.ask("semanticTokens/full")["data"]).map(number));
        let (mut line, mut column, mut last_end, mut shown) = (0, 0, 0, Vec::new());
        for token in data.chunks(5) {
            (line, column) = (line + token[0], token[1] + if token[0] == 0 { column } else { 0 });
            let (start, end) = (self.offset(line, column), self.offset(line, column + token[2]));
            assert!(last_end <= start && start < end, "{:?}", self.text);
            last_end = end;
            shown.push(format!(
                "{}:{}",
                &self.text[start..end],
                self.token_types[token[3]].as_str().unwrap()
            ));
        }
        shown.join(" ")
    }
}

/// The URI of a path that needs no escapes.
fn uri_of(path: &std::path::Path) -> String {
    let path = path.display().to_string().replace(r"\\?\", "").replace('\\', "/");
    format!("file:///{}", path.trim_start_matches('/'))
}
