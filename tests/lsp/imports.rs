//! Nibi programs of several files.

use std::fs;

use serde_json::json;

use crate::client::Client;
use crate::{Editor, items, uri_of};

const MODULE: &str = "# Doubles.\n(fn twice [n] (* n 2))\n";

fn with_module(text: &str) -> (Editor, String) {
    let mut editor = Editor::new("main.nibi", "");
    editor.sandbox.write("my é#.nibi", MODULE);
    let folder = editor.sandbox.path("").canonicalize().unwrap();
    editor.write(text);
    (editor, format!("{}/my%20%C3%A9%23.nibi", uri_of(&folder)))
}

#[test]
fn names_lead_into_an_import_and_back() {
    let (mut editor, module) = with_module("(env m (import \"my é#.nibi\"))\n({m ‸twice} 4)");
    let name = json!({ "start": { "line": 1, "character": 4 }, "end": { "line": 1, "character": 9 } });
    assert_eq!(editor.ask("definition"), json!([{ "uri": module, "range": name }]));
    assert!(editor.hover().contains("my é#.nibi\nDoubles."));
    assert_eq!(editor.symbols(), ["m"]);

    editor.client.open(&module, MODULE);
    let references = editor.client.ask("references", &module, (1, 5));
    // Only the import's path is canonical, so the order depends on where the temporary folder leads.
    let mut files = Vec::from_iter(items(&references).map(|it| it["uri"].as_str().unwrap()));
    files.sort_by_key(|&uri| uri == module);
    assert_eq!(files, [&editor.uri, &module]);
    assert_eq!(editor.write("(import \"m‸y é#.nibi\")").ask("definition")[0]["uri"], module);
}

#[test]
fn an_import_is_read_as_the_editor_has_it() {
    let (mut editor, module) = with_module("(import \"my é#.nibi\")\n(twice 4)");
    assert_eq!(editor.diagnostics().len(), 0);
    editor.client.open(&module, "(fn twice [a b] 0)");
    assert_eq!(editor.diagnostics()[0]["message"], "`twice` takes 2 arguments, but was given 1");

    editor.client.change(&module, "\n(fn twice");
    let [unclosed] = editor.diagnostics().try_into().unwrap();
    assert_eq!(editor.slice(&unclosed["range"]), "\"my é#.nibi\"");
    let cause = &unclosed["relatedInformation"][0]["location"];
    assert_eq!([&cause["uri"], &cause["range"]["start"]["line"]], [&json!(module), &json!(1)]);

    editor.client.notify("textDocument/didClose", json!({ "textDocument": { "uri": module } }));
    assert_eq!(editor.diagnostics().len(), 0);
    fs::remove_file(editor.sandbox.path("my é#.nibi")).unwrap();
    editor.client.notify("textDocument/didSave", json!({ "textDocument": { "uri": editor.uri } }));
    assert!(editor.diagnostics()[0]["message"].as_str().unwrap().contains("no such file"));
}

#[test]
fn the_options_say_where_imports_are() {
    let Editor { sandbox, uri, .. } = Editor::new("main.txt", "");
    sandbox.write("modules/m.nibi", MODULE);
    for (options, count) in [("-i modules", 0), ("", 1), ("-i modules --no-import", 1)] {
        let mut client =
            Client::start(&mut sandbox.esojit(format!("lsp --stdio -l nibi {options}").split_whitespace()));
        client.initialize(json!({}));
        client.open(&uri, "(import \"m.nibi\") (twice 1)");
        assert_eq!(client.diagnostics(&uri, 0).len(), count, "{options}");
    }
}
