//! Quick fixes.

use serde_json::{Value, json};

use crate::project::edited;
use crate::{Editor, items};

fn actions(editor: &mut Editor, range: &Value, only: Value) -> Vec<Value> {
    let context = json!({ "diagnostics": [], "only": only });
    let params = json!({ "textDocument": { "uri": editor.uri }, "range": range, "context": context });
    items(&editor.client.request("textDocument/codeAction", params)["result"]).cloned().collect()
}

#[test]
fn a_fix_follows_the_advice_and_ends_the_diagnostic() {
    let cases = [
        ("nibi", "(:= größe 1) (put \"😀\" größ)", "(:= größe 1) (put \"😀\" größe)"),
        ("nibi", "(println 1)", "(putln 1)"),
        ("nibi", "(io::print 1)", "(put 1)"),
        ("nibi", "(env m (:= total 1)) (put {m totl})", "(env m (:= total 1)) (put {m total})"),
        ("nibi", "(put (* 3 3 2.5))", "(put (* 3.0 3 2.5))"),
        ("nibi", "(put (* (len [1]) 2.5))", "(put (* (+ 0.0 (len [1])) 2.5))"),
        ("nibi", "(:= n 0) (? 1 (:= n (+ n 1))) (put n)", "(:= n 0) (? 1 (set n (+ n 1))) (put n)"),
        ("nibi", "(put “a b”)", "(put \"a b\")"),
        ("fispel", "input\n  outptu # it\n", "input\n  output # it\n"),
        ("ska", "'total's \"totl\" z l o", "'total's \"total\" z l o"),
        ("ska", "'it\\'s me'{o} \"it's m\"q", "'it\\'s me'{o} \"it\\'s me\"q"),
        ("ska", "'hi'p", "\"hi\"p"),
        ("ska", "“hi”p", "\"hi\"p"),
        ("ska", "z9a[o 1m]", "z9a[o z1m]"),
        ("33", "'f'{o} O \"x\"p N\"f\"q", "'f'{o} O \"x\"p \"f\"Nq"),
    ];
    for (extension, before, after) in cases {
        let mut editor = Editor::new(&format!("a.{extension}"), before);
        let diagnostic = editor.diagnostics().first().expect(before).clone();
        assert_eq!(actions(&mut editor, &diagnostic["range"], json!(["refactor"])), [Value::Null; 0]);
        let [action] = actions(&mut editor, &diagnostic["range"], Value::Null).try_into().expect(before);
        assert_eq!(action["diagnostics"][0]["message"], diagnostic["message"]);
        assert_eq!(edited(before, &action["edit"]["changes"][&editor.uri]), after);
        assert_eq!(editor.write(after).diagnostics(), [Value::Null; 0], "{after}");
    }
}

#[test]
fn advice_that_is_not_definite_has_no_fix() {
    for text in ["(while 1)", "(return 1)", "(put qqqqqq)"] {
        let mut editor = Editor::new("a.nibi", text);
        let range = editor.diagnostics()[0]["range"].take();
        assert_eq!(actions(&mut editor, &range, Value::Null), [Value::Null; 0]);
    }
}
