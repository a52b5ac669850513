//! Sessions, positions, diagnostics and bad messages.

use serde_json::{Value, json};

use crate::client::{Client, METHODS};
use crate::support::Sandbox;
use crate::{Editor, items, number};

const URI: &str = "untitled:a.ska";

fn started(sandbox: &Sandbox) -> Client {
    Client::start(&mut sandbox.esojit(["lsp"]))
}

#[test]
fn a_session_has_its_order() {
    let sandbox = Sandbox::new();
    let mut client = started(&sandbox);
    let code = |client: &mut Client, method| client.request(method, json!({}))["error"]["code"].take();
    assert_eq!(code(&mut client, "textDocument/hover"), -32002);
    client.initialize(json!({ "workspace": "nonsense" }));
    assert_eq!(code(&mut client, "initialize"), -32600);
    assert_eq!(code(&mut client, "textDocument/formatting"), -32601);
    assert_eq!(code(&mut client, "textDocument/hover"), -32602);
    for method in METHODS {
        assert_eq!(client.ask(method, URI, (0, 0)), Value::Null);
    }
    assert_eq!(client.request("shutdown", Value::Null).get("result"), Some(&Value::Null));
    assert_eq!(code(&mut client, "textDocument/hover"), -32600);
    client.notify("exit", Value::Null);
    assert_eq!(client.finish(), Some(0));

    let mut client = started(&sandbox);
    client.write(b"Content-Length: 50\r\n\r\n{");
    assert_eq!(client.finish(), Some(1));
}

#[test]
fn a_session_that_is_sent_at_once_still_gets_its_diagnostics() {
    let document = json!({ "uri": URI, "languageId": "", "version": 0, "text": "[" });
    let messages = [
        json!({ "id": 1, "method": "initialize", "params": {} }),
        json!({ "method": "textDocument/didOpen", "params": { "textDocument": document } }),
        json!({ "id": 2, "method": "shutdown" }),
        json!({ "method": "exit" }),
    ];
    let frames = messages.map(|it| format!("Content-Length: {}\r\n\r\n{it}", it.to_string().len()));
    Sandbox::new().feed("lsp", frames.concat()).exits(0).is_quiet().shows("this `[` is never closed");
}

#[test]
fn diagnostics_are_those_of_check() {
    let programs = [
        ("a.pris", "a (comment)\n}}]]]"),
        ("a.fispel", "outptu\ngosub 9\n"),
        ("a.fispel", "get 3\nreturn\noutput\n"),
        ("a.ska", "[ { ] O"),
        ("a.33", "'total's \"totl\"l"),
        ("a.prem", "1l \"open"),
        ("a.nibi", "(put 1x)\n(put ["),
        ("a.nibi", "(:= total 1)\n(put totl) (at 1)"),
    ];
    for (name, text) in programs {
        let mut editor = Editor::new(name, text);
        editor.sandbox.write(name, text);
        let checked = editor.sandbox.run(&format!("check --message-format json {name}")).stderr;
        let diagnostics = editor.diagnostics();
        assert!(!diagnostics.is_empty() && diagnostics.len() == checked.lines().count(), "{text}");
        for (shown, line) in diagnostics.iter().zip(checked.lines()) {
            let expected: Value = serde_json::from_str(line).unwrap();
            let at = |line: &str, column: &str| json!({ "line": number(&expected[line]) - 1, "character": number(&expected[column]) - 1 });
            assert_eq!(
                shown["range"],
                json!({ "start": at("line", "column"), "end": at("end_line", "end_column") })
            );
            assert_eq!(shown["severity"], if expected["severity"] == "error" { 1 } else { 2 });
            let message = shown["message"].as_str().unwrap();
            assert_eq!(message.lines().next(), expected["message"].as_str());
            assert!(expected["help"].as_str().is_none_or(|help| message.ends_with(help)), "{message}");
        }
        assert_eq!(editor.write("").diagnostics().len(), 0);
    }
}

#[test]
fn closing_a_document_clears_its_diagnostics() {
    let mut editor = Editor::new("a.ska", "[");
    assert_eq!(editor.diagnostics().len(), 1);
    editor.client.notify("textDocument/didClose", json!({ "textDocument": { "uri": editor.uri } }));
    assert_eq!(editor.client.receive(|_| true)["params"], json!({ "uri": editor.uri, "diagnostics": [] }));
}

#[test]
fn positions_are_utf_16_unless_the_client_offers_another() {
    let sandbox = Sandbox::new();
    let offers = [
        (json!(null), "utf-16", 6, 1),
        (json!(["utf-8"]), "utf-8", 9, 3),
        (json!(["x", "utf-32"]), "utf-32", 5, 1),
    ];
    for (offered, agreed, column, mark) in offers {
        let mut client = started(&sandbox);
        let capabilities = client.initialize(json!({ "general": { "positionEncodings": offered } }));
        assert_eq!(capabilities["positionEncoding"], agreed);
        for (start, line, shift) in [("", 0, 0), ("\u{FEFF}", 0, mark), ("\u{FEFF}(é)\r\n\r", 2, 0)] {
            client.open(URI, &format!("{start}\"é😀\" o?"));
            let at = |character: usize| json!({ "line": line, "character": character + shift });
            assert_eq!(client.diagnostics(URI, 0)[0]["range"]["start"], at(column + 1));
            let hover = client.ask("hover", URI, (line, column + shift));
            assert_eq!(hover["range"], json!({ "start": at(column), "end": at(column + 1) }));
        }
    }
}

#[test]
fn an_edit_may_have_a_range() {
    let mut editor = Editor::new("a.ska", "'😀's\nzo");
    let edit = |(line, start): (u32, u32), end: u32, text| {
        let at = |character| json!({ "line": line, "character": character });
        json!({ "range": { "start": at(start), "end": at(end) }, "text": text })
    };
    let changes = [edit((0, 3), 3, "x"), edit((1, 0), 99, "'b'"), edit((7, 5), 0, "s\r\n")];
    let document = json!({ "uri": editor.uri, "version": 9 });
    editor
        .client
        .notify("textDocument/didChange", json!({ "textDocument": document, "contentChanges": changes }));
    assert_eq!(editor.symbols(), ["😀x", "b"]);
}

#[test]
fn the_editor_s_name_for_a_language_stands_in_for_an_extension() {
    let Editor { mut client, .. } = Editor::new("a.ska", "");
    for (uri, language, message) in [
        ("untitled:1", "fispel", "unknown command `O`"),
        ("untitled:a.ska", "33", "of the 33 dialect"),
        ("untitled:2", "text", "cannot tell the language"),
    ] {
        let document = json!({ "uri": uri, "languageId": language, "version": 1, "text": "O" });
        client.notify("textDocument/didOpen", json!({ "textDocument": document }));
        assert!(client.diagnostics(uri, 1)[0]["message"].as_str().unwrap().contains(message));
    }
}

#[test]
fn a_program_s_text_stays_text_in_a_hover() {
    let sandbox = Sandbox::new();
    let mut client = started(&sandbox);
    client.initialize(json!({ "textDocument": { "hover": { "contentFormat": ["markdown", "plaintext"] } } }));
    client.open(URI, "q\"\\n```` <b>\\e\"p");
    let contents = client.ask("hover", URI, (0, 15))["contents"].take();
    let lines = Vec::from_iter(contents["value"].as_str().unwrap().lines());
    assert_eq!(contents["kind"], "markdown");
    assert_eq!(
        [lines[0], lines[1], lines[lines.len() - 1]],
        ["`````text", "print \"\\n```` <b>\\x1b\"", "`````"]
    );
}

#[test]
fn a_malformed_message_costs_only_itself() {
    let mut editor = Editor::new("a.ska", "‸o");
    let long_line = [vec![b'x'; 300_000], b"\r\n\r\n".to_vec()].concat();
    let frames: [&[u8]; 7] = [
        b"Content-Type: text\r\n\r\n{}",
        b"Content-Length: many\r\n\r\n{}",
        b"Content-Length: -1\r\n\r\n",
        b"Content-Length: 18446744073709551615\r\n\r\n{}",
        b"Content-Length: 3\r\n\r\n{\"id\": 1}",
        b"\xff\0\n\n",
        &long_line,
    ];
    let deep = "[".repeat(100_000);
    let bodies = [
        ("", -32700),
        ("{\"id\":", -32700),
        ("\"\\", -32700),
        (&deep, -32700),
        ("[]", -32600),
        ("7", -32600),
        (r#"{"id": 1.5, "method": "shutdown"}"#, -32600),
        (r#"{"id": "x", "method": 3}"#, -32600),
        (r#"{"id": "x", "method": "textDocument/hover", "params": {"textDocument": {"uri": "%"}}}"#, -32602),
    ];
    let recovers = |editor: &mut Editor, code: i32| {
        assert_eq!(editor.client.receive(|message| message.get("error").is_some())["error"]["code"], code);
        assert!(editor.hover().starts_with("print the accumulator"));
    };
    for frame in frames {
        editor.client.write(frame);
        recovers(&mut editor, -32700);
    }
    for (body, code) in bodies {
        editor.client.send(body.as_bytes());
        recovers(&mut editor, code);
    }
    editor.client.notify("textDocument/didChange", json!({ "textDocument": 3 }));
    let logged = editor.client.receive(|message| message["method"] == "window/logMessage");
    assert!(
        logged["params"]["message"].as_str().unwrap().starts_with("`textDocument/didChange` was ignored")
    );
    for method in METHODS {
        editor.client.ask(method, &editor.uri, (u32::MAX as usize, u32::MAX as usize));
    }
}

#[test]
fn a_text_or_a_name_that_is_not_well_encoded_is_still_served() {
    let Editor { mut client, .. } = Editor::new("a.ska", "");
    let start = r#"{"method": "textDocument/didOpen", "params": {"textDocument":
        {"uri": "file:///a [é].ska", "languageId": "", "version": 0, "text": "'\ud83d\\\\ud83d\ud83d\ude00"#;
    client.send(&[start.as_bytes(), b"\xff's\"}}}"].concat());
    let symbols = client.ask("documentSymbol", "file:///a [é].ska", (0, 0));
    assert_eq!(
        Vec::from_iter(items(&symbols).map(|it| it["name"].as_str().unwrap())),
        ["\u{FFFD}\\\\ud83d😀\u{FFFD}"]
    );
}
