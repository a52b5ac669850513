//! Any text gets answers, and every range in them lies in the text.

use std::cell::RefCell;
use std::fs;
use std::path::Path;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use serde_json::json;

use crate::client::METHODS;
use crate::support::{ROOT, entries};
use crate::{Editor, items, seeded};

const EXTENSIONS: [&str; 6] = ["pris", "fispel", "ska", "33", "prem", "nibi"];

/// The editor panics on a range that is outside the text or inside a character.
fn ask_everything(editor: &mut Editor) {
    for diagnostic in editor.diagnostics() {
        editor.slice(&diagnostic["range"]);
    }
    editor.colours();
    let (line, character) = editor.cursor;
    let (start, end) =
        (json!({ "line": 0, "character": 0 }), json!({ "line": line, "character": character }));
    let params = json!({
        "textDocument": { "uri": editor.uri },
        "position": end,
        "newName": "x",
        "range": { "start": start, "end": end },
        "context": { "diagnostics": [] },
    });
    let renamed = editor.client.request("textDocument/rename", params.clone());
    let fixes = editor.client.request("textDocument/codeAction", params);
    for edit in items(&fixes["result"]).map(|fix| &fix["edit"]).chain(renamed.get("result")) {
        items(&edit["changes"][&editor.uri]).for_each(|edit| _ = editor.slice(&edit["range"]));
    }
    let (definitions, references) = (editor.places("definition"), editor.places("references"));
    assert!(definitions.iter().all(|definition| references.contains(definition)), "{:?}", editor.text);
    if let Some(range) = editor.ask("hover").get("range") {
        editor.slice(range);
    }
    for symbol in items(&editor.ask("documentSymbol")) {
        editor.slice(&symbol["location"]["range"]);
    }
    for item in items(&editor.ask("completion")["items"]) {
        let typed = editor.slice(&item["textEdit"]["range"]).to_ascii_lowercase();
        assert!(item["label"].as_str().unwrap().to_ascii_lowercase().starts_with(&typed));
    }
}

fn pieces() -> impl Strategy<Value = String> {
    let words = "( ) [ ] { } \" ' ` | \\ # @ ; ? !? é 😀 “ \u{a0} \0 0 12 -3 1x z k q s l t n g e a Q x y _p $e := fn env \
                 iter loop try import \"a\" gosub post get \n \n( #!/ \t";
    let piece = prop_oneof![4 => select(Vec::from_iter(words.split(' '))), 1 => Just(" ")];
    prop::collection::vec(piece, 0..40).prop_map(|pieces| pieces.concat())
}

fn with_cursor(mut text: String, cursor: Index) -> String {
    text.insert(text.floor_char_boundary(cursor.index(text.len() + 1)), '‸');
    text
}

#[test]
fn random_text_gets_answers() {
    for extension in EXTENSIONS {
        let editor = RefCell::new(Editor::new(&format!("a.{extension}"), ""));
        seeded::check(500, (pieces(), any::<Index>()), |(text, cursor)| {
            ask_everything(editor.borrow_mut().write(&with_cursor(text, cursor)));
            Ok(())
        });
    }
}

#[test]
fn an_example_with_a_piece_cut_out_gets_answers() {
    for extension in EXTENSIONS {
        let paths = entries(Path::new(ROOT).join("examples")).into_iter();
        let paths = paths.filter(|path| path.extension().is_some_and(|it| it == extension));
        let examples = select(Vec::from_iter(paths.map(|path| fs::read_to_string(path).unwrap())));
        let editor = RefCell::new(Editor::new(&format!("a.{extension}"), ""));
        seeded::check(150, (examples, any::<Index>(), 0..200_usize), |(text, cursor, cut)| {
            let start = text.floor_char_boundary(cursor.index(text.len()));
            let end = text.floor_char_boundary(start + cut);
            ask_everything(editor.borrow_mut().write(&format!("{}‸{}", &text[..start], &text[end..])));
            Ok(())
        });
    }
}

#[test]
fn deep_nesting_and_long_lines_get_answers() {
    let shapes = [
        ("ska", "'f'{[", "", 50_000),
        ("ska", "'é's", "", 50_000),
        ("prem", "[", "]a", 50_000),
        ("nibi", "(fn f [x] [(put x", "", 20_000),
        ("nibi", "(? x (:= x 1) ", ")", 990),
        ("nibi", "(env e (:= m 1)) ({f m})", "", 5_000),
    ];
    for (extension, opening, closing, count) in shapes {
        let mut editor = Editor::new(
            &format!("a.{extension}"),
            &format!("{}‸{}", opening.repeat(count), closing.repeat(count)),
        );
        editor.diagnostics();
        let [.., tokens] = METHODS.map(|method| editor.ask(method));
        assert!(items(&tokens["data"]).count() >= 10, "{opening}");
    }
}
