//! A random program does the same after any rename that is not refused.

use std::cell::{Cell, RefCell};

use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::project::Project;
use crate::seeded;

const NAMES: [&str; 5] = ["a", "b", "ab", "_c", "d"];

/// Fills a random one of `forms` with names for `N`, and with `parts` for `X`. Each name is marked by `§`.
fn filled(forms: &'static [&str], parts: impl Strategy<Value = String>) -> impl Strategy<Value = String> {
    let names = prop::collection::vec(select(&NAMES[..]), 6);
    (select(forms), names, prop::collection::vec(parts, 3)).prop_map(|(form, mut names, mut parts)| {
        let fill = |c| match c {
            'N' => format!("§{}", names.pop().unwrap()),
            'X' => parts.pop().unwrap(),
            c => c.to_string(),
        };
        form.chars().map(fill).collect()
    })
}

fn nibi() -> impl Strategy<Value = String> {
    const LEAVES: &[&str] = &["N", "N", "1", "2", "(:= N 3)", "(:= N 4)", "{N N}", "(N)", "(put N)", "[N]"];
    const FORMS: &[&str] = &[
        "(:= N X)",
        "(set N X)",
        "(set {N N} X)",
        "(fn N [] [X X])",
        "(fn N [N] [X X])",
        "(N X)",
        "({N N})",
        "(env N [(:= N 5) X])",
        "(env N [(fn N [] X) (env N X)])",
        "(put {N N N})",
        "(put X)",
        "(+ X 1)",
        "(? X X X)",
        "(? 1 [X X X])",
        "(try X X)",
        "(iter [6 7] N [X X])",
        "(loop (:= i 0) (< i 2) (set i (+ i 1)) [X X])",
        "(drop N)",
        "(put (len X))",
        "(|< X (<|> 0 1))",
        "(iter (<|> X 2) N X)",
        "(assert 1 X)",
        "(dbg-out X)",
        "(put (eq X X))",
        "(at (<|> X 1) 0)",
        "(fn N [] (<- X))",
        "(put (dbg-var N))",
    ];
    let form = filled(LEAVES, Just(String::new())).prop_recursive(3, 12, 3, |inner| filled(FORMS, inner));
    prop::collection::vec(form.prop_map(|it| format!("(try {it} RECOVER)\n")), 1..6)
        .prop_map(|it| it.concat())
}

/// Every loop and call takes a byte of the input, so the program ends.
fn ska() -> impl Strategy<Value = String> {
    const LEAVES: &[&str] = &[
        "P'N's",
        "P'N's",
        "'N's \"N\"lo",
        "\"N\"lo",
        "\"N\"Pgq",
        "'N'",
        "\"N\"",
        "t",
        "Ps",
        "lo",
        "p",
        "Pgq",
        "e",
        "\"b\"e",
        "z98cz1k",
        "z97czk",
        "Pg'N'",
        "Ph\"N\"",
        "zjo",
        "\"-\"p",
    ];
    const FORMS: &[&str] = &["X X X", "[X X P]", "'N'{X X}", "'N'{X} X", "Pg[X zcz]", "Ph[X zcz]", "{X}"];
    let form = filled(LEAVES, Just(String::new())).prop_recursive(2, 8, 3, |inner| filled(FORMS, inner));
    prop::collection::vec(form, 1..7).prop_map(|it| it.join("\n"))
}

/// Tries several renames on each program, whose first file is its main one.
fn renames_keep_the_meaning(programs: impl Strategy<Value = Vec<(&'static str, String)>>) {
    let (project, accepted) = (RefCell::new(Project::new(&[])), Cell::new(0));
    let attempts = prop::collection::vec((any::<Index>(), select([&NAMES[..], &["new"]].concat())), 4);
    seeded::check(150, (programs, attempts), |(files, attempts)| {
        let (mut project, mut before) = (project.borrow_mut(), None);
        let marks = files
            .iter()
            .flat_map(|(name, text)| text.match_indices('§').map(move |(at, _)| (name, text, at)));
        let marks = Vec::from_iter(marks);
        for (mark, new) in attempts.iter().filter(|_| !marks.is_empty()) {
            let &(name, text, at) = mark.get(&marks);
            files.iter().for_each(|(name, text)| project.save(name, &text.replace('§', "")));
            let before = before.get_or_insert_with(|| project.run(files[0].0));
            project.save(name, &format!("{}‸{}", &text[..at], &text[at..]).replace('§', ""));
            if project.rename(new).is_ok() {
                accepted.set(accepted.get() + 1);
                prop_assert_eq!(&project.run(files[0].0), &*before, "{} at {} to {}", name, at, new);
            }
            let document = serde_json::json!({ "textDocument": { "uri": project.cursor.0 } });
            project.client.notify("textDocument/didClose", document);
        }
        Ok(())
    });
    assert!(accepted.get() >= 50, "only {} renames were accepted", accepted.get());
}

#[test]
fn nibi_programs_do_the_same() {
    let start =
        select(&["", "(:= §a 8) (:= §b 9)", "(env §a [(:= §b 8) (fn §d [] §b)]) (fn §ab [§d] §d)"][..]);
    let import =
        select(&["I", "(env §d I)", "(fn §d [] [I §a]) (try (§d) 0) (try (put (§d)) 0)", "(? 0 I) I"][..]);
    let recover = select(&["(put \"!\")", "(put \"!\")", "(put $e)"][..]);
    renames_keep_the_meaning((start, import, recover, [nibi(), nibi(), nibi()]).prop_map(
        |(start, import, recover, [first, module, last])| {
            let main = format!("{start}\n{first}{}\n{last}", import.replace('I', "(import \"module.nibi\")"));
            vec![
                ("main.nibi", main.replace("RECOVER", recover)),
                ("module.nibi", module.replace("RECOVER", recover)),
            ]
        },
    ));
}

#[test]
fn ska_programs_do_the_same() {
    let start = select(&["", "z1c'§a's z2c'§b's z3c'§ab's", "'§a'{z4co} '§d'{} '§b's"][..]);
    renames_keep_the_meaning(
        (start, ska()).prop_map(|(start, rest)| vec![("main.33", format!("{start}\n{rest}"))]),
    );
}
