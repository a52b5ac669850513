//! A client gets only what it has said that it knows.

use serde_json::{Value, json};

use crate::client::Client;
use crate::project::Project;
use crate::support::Sandbox;
use crate::{items, number};

#[test]
fn later_kinds_go_only_to_a_client_that_lists_them() {
    let highest = |capabilities: &Value, name: &str| {
        let mut project = Project::with(&[(name, "‸\nQ\n")], |_| json!({ "capabilities": capabilities }));
        let (completions, symbols) = (project.ask("completion"), project.ask("documentSymbol"));
        items(&completions["items"]).chain(items(&symbols)).map(|it| number(&it["kind"])).max().unwrap_or(0)
    };
    for name in ["a.pris", "a.fispel", "a.ska", "a.prem"] {
        assert!((1..=18).contains(&highest(&json!({}), name)), "{name}");
    }
    let all = json!({ "completionItemKind": { "valueSet": Vec::from_iter(1..=25) } });
    assert_eq!(highest(&json!({ "textDocument": { "completion": all } }), "a.ska"), 24);
}

#[test]
fn the_client_may_pass_its_process_id() {
    let sandbox = Sandbox::new();
    for line in ["lsp --clientProcessId=12", "lsp --stdio --clientProcessId 12"] {
        let offer = Client::start(&mut sandbox.esojit(line.split(' '))).initialize(json!({}));
        assert_eq!([&offer["renameProvider"], &offer["codeActionProvider"]], [true, false]);
    }
}

#[test]
fn edits_have_versions_for_a_client_that_takes_them() {
    let capabilities = json!({ "workspace": { "workspaceEdit": { "documentChanges": true } } });
    let files = [("a.nibi", "(import \"b.nibi\") (put ‸x)"), ("b.nibi", "(:= x 1)")];
    let mut project = Project::with(&files, |root| json!({ "rootUri": root, "capabilities": capabilities }));
    let response = project.request("rename", "y");
    let versions = items(&response["result"]["documentChanges"]).map(|it| &it["textDocument"]["version"]);
    assert_eq!(Vec::from_iter(versions), [&json!(0), &Value::Null]);
}

#[test]
fn a_trigger_character_completes_only_paths() {
    let mut project = Project::new(&[("b.nibi", "")]);
    for (name, text, count) in [("a.nibi", "(import \"‸", 1), ("a.nibi", "(/‸", 0), ("a.ska", "\"a\"‸", 0)]
    {
        project.save(name, text);
        let position = json!({ "line": 0, "character": project.cursor.1.1 });
        let params = json!({ "textDocument": { "uri": project.cursor.0 }, "position": position, "context": { "triggerKind": 2 } });
        assert_eq!(
            items(&project.client.request("textDocument/completion", params)["result"]["items"]).count(),
            count
        );
    }
}
