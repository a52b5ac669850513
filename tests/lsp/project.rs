//! A server whose workspace is the folder `proj` of a sandbox. It is started outside that folder.

use std::fs;

use serde_json::{Value, json};

use crate::client::Client;
use crate::support::{Sandbox, finish};
use crate::{items, number, position_after, uri_of};

pub struct Project {
    pub client: Client,
    pub sandbox: Sandbox,
    pub root: String,
    /// The file and the position of the newest `‸`.
    pub cursor: (String, (usize, usize)),
}

/// `text` after the protocol's `edits`.
pub fn edited(text: &str, edits: &Value) -> String {
    let offset = |at: &Value| {
        let position = (number(&at["line"]), number(&at["character"]));
        let start: usize = text.split_inclusive('\n').take(position.0).map(str::len).sum();
        let is_there = |&end: &usize| text.get(start..end).is_some_and(|it| crate::units(it) == position.1);
        (start..=text.len()).find(is_there).unwrap()
    };
    let range = |edit: &Value| offset(&edit["range"]["start"])..offset(&edit["range"]["end"]);
    let (mut edits, mut result) = (Vec::from_iter(items(edits)), text.to_owned());
    edits.sort_by_key(|edit| range(edit).start);
    edits.iter().rev().for_each(|edit| result.replace_range(range(edit), edit["newText"].as_str().unwrap()));
    result
}

impl Project {
    pub fn new(files: &[(&str, &str)]) -> Self {
        Self::with(files, |root| json!({ "rootUri": root }))
    }

    /// `parameters` makes those of `initialize` from the URI of `proj`.
    pub fn with(files: &[(&str, &str)], parameters: impl Fn(&str) -> Value) -> Self {
        let sandbox = Sandbox::with("proj/.keep", "");
        let root = uri_of(&sandbox.path("proj").canonicalize().unwrap());
        let mut client = Client::start(&mut sandbox.esojit(["lsp"]));
        client.request("initialize", parameters(&root));
        client.notify("initialized", json!({}));
        let mut project = Self { client, sandbox, root, cursor: Default::default() };
        files.iter().for_each(|(name, text)| project.save(name, text));
        project
    }

    pub fn uri(&self, name: &str) -> String {
        format!("{}/{name}", self.root)
    }

    /// Writes a file, and opens it if it has the cursor.
    pub fn save(&mut self, name: &str, text: &str) {
        self.sandbox.write(format!("proj/{name}"), text.replace('‸', ""));
        if let Some((before, _)) = text.split_once('‸') {
            self.cursor = (self.uri(name), position_after(before));
            self.client.open(&self.cursor.0, &text.replace('‸', ""));
        }
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.sandbox.path(format!("proj/{name}"))).unwrap()
    }

    pub fn ask(&mut self, method: &str) -> Value {
        self.client.ask(method, &self.cursor.0, self.cursor.1)
    }

    /// The next diagnostics of the file with the cursor.
    pub fn messages(&mut self) -> Vec<String> {
        let diagnostics = self.client.diagnostics(&self.cursor.0, 0);
        diagnostics.iter().map(|it| it["message"].as_str().unwrap().to_owned()).collect()
    }

    /// The whole response to a request at the cursor that may be refused.
    pub fn request(&mut self, method: &str, new: &str) -> Value {
        let (uri, (line, character)) = &self.cursor;
        let position = json!({ "line": line, "character": character });
        let params = json!({ "textDocument": { "uri": uri }, "position": position, "newName": new });
        self.client.request(&format!("textDocument/{method}"), params)
    }

    /// Renames what is at the cursor, on the disk. The error is the reason for a refusal.
    pub fn rename(&mut self, new: &str) -> Result<(), String> {
        let response = self.request("rename", new);
        if let Some(error) = response.get("error") {
            assert_eq!(error["code"], -32803);
            return Err(error["message"].as_str().unwrap().to_owned());
        }
        for (uri, edits) in response["result"]["changes"].as_object().unwrap() {
            let name = &uri[self.root.len() + 1..];
            self.save(name, &edited(&self.read(name), edits));
        }
        Ok(())
    }

    /// The status and the output of a program.
    pub fn run(&self, name: &str) -> (i32, String) {
        let mut command = self.sandbox.esojit(["run", "--max-depth", "40", name]);
        let outcome = finish(command.current_dir(self.sandbox.path("proj")), "some input");
        (outcome.status, outcome.text())
    }
}
