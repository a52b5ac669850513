//! What a rename changes, and why it refuses.

use crate::project::Project;

/// Each `§` is a place that has to change, and has the name `old` before the rename.
fn renames(files: &[(&str, &str)]) {
    let mut project = Project::new(&[]);
    files.iter().for_each(|(name, text)| project.save(name, &text.replace('§', "old")));
    let before = project.run(files[0].0);
    assert_eq!(before.0, 0, "{files:?}");
    assert_eq!(project.request("prepareRename", "")["result"]["placeholder"], "old", "{files:?}");
    assert_eq!(project.rename("new"), Ok(()), "{files:?}");
    for (name, text) in files {
        assert_eq!(project.read(name), text.replace('§', "new").replace('‸', ""));
    }
    assert_eq!(project.run(files[0].0), before);
}

fn refuses(files: &[(&str, &str)], new: &str, reason: &str) {
    let refusal = Project::new(files).rename(new).expect_err(files[0].1);
    assert!(refusal.contains(reason), "{files:?}: {refusal}");
}

#[test]
fn a_nibi_name_is_renamed_where_it_means_the_same() {
    for text in [
        "(:= ‸§ 1) (fn f [old] old) (put \"😀 old\" § [old] (f 2)) # old",
        "(:= new 1) (fn f [‸§] (+ § 1)) (put (f new))",
        "(:= § 1) (? 1 [(try (:= ‸§ 2) 0) (put §)])",
        "(:= ‸§ 1) (? 1 [(:= § 2) (drop §) (put §)])",
        "(env a (:= ‸§ 1)) (env b (:= old 2)) (put {a §} {b old})",
        "(env a (:= ‸§ 1)) (env b (:= § 2)) (fn f [e] {e §}) (put (f a) (f b))",
        "(env a (:= § 1)) (env b (:= § 2)) (set a b) (put {a ‸§})",
        "(fn § [n] (* n 2)) (fn apply [f x] (f x)) (put (apply ‸§ 4))",
        "(fn ‸§ [f] f) ((§ §) §) (put 1)",
        "(fn ‸§ [] 1) (:= all []) (|< § all) (put (len all) ((at all 0)))",
        "(fn ‸§ [n] (/ 1 n)) (try (§ 0) (put $e))",
    ] {
        renames(&[("a.nibi", text)]);
    }
}

#[test]
fn a_nibi_name_is_renamed_in_every_program_that_shares_it() {
    renames(&[
        ("a.nibi", "(import \"lib/one.nibi\" \"lib/uses.nibi\") (put (‸§))"),
        ("b.nibi", "(fn § [] 2) (import \"lib/uses.nibi\")"),
        ("c.nibi", "(env m (import \"lib/one.nibi\"))\r\n(put ({m §}))"),
        ("lib/one.nibi", "(fn § [] 1)"),
        ("lib/uses.nibi", "(put (§))"),
        ("unrelated.nibi", "(:= old 1) (put new"),
    ]);
    renames(&[
        ("app/main.nibi", "(import \"lib/a.nibi\") (put ‸§)"),
        ("app/lib/a.nibi", "(import \"lib/b.nibi\") (put §)"),
        ("app/lib/b.nibi", "(:= § 1)"),
    ]);
}

#[test]
fn a_nibi_rename_that_could_change_the_meaning_is_refused() {
    for new in ["", "a b", "1x", "(a)", "\"a\"", "#a", "a]", "a\n"] {
        refuses(&[("a.nibi", "(:= ‸x 1)")], new, "is not a name");
    }
    for (text, new, reason) in [
        ("(:= ‸x 1)", "put", "is a keyword"),
        ("(‸put 1)", "y", "is a keyword"),
        ("(:= ‸x 1)", "$e", "reserved"),
        ("(put ‸x)", "y", "nothing in the workspace defines it"),
        ("(:= x 1) (put [‸x])", "y", "it is data"),
        ("(:= ‸x 1) (:= y 2)", "y", "`y` is bound already"),
        ("(:= ‸x 1) (fn f [y] x)", "y", "could come to mean the other `y`"),
        ("(:= y 1) (fn f [‸x] y)", "y", "a use of another `y`"),
        ("(:= ‸x 1) (try y 0)", "y", "a use of another `y`"),
        ("(env m (:= ‸x 1)) (fn f [e] {e y})", "y", "a use of another `y`"),
        ("(env m (:= ‸x 1)) (put {m x})", "_x", "`_`"),
        ("(fn ‸f [] 1) (:= l []) (|< f l) (put l)", "g", "printed or compared"),
        ("(fn make [] (fn ‸f [] 1)) (put (eq (make) \"\"))", "g", "printed or compared"),
        ("(env ‸m []) (fn show [v] (len v)) (show m)", "g", "printed or compared"),
        ("(:= ‸x 1) (put (dbg-var x))", "y", "`dbg-var`"),
        ("(fn ‸f [] 1) (try (f 1) (put $e))", "g", "`$e`"),
        ("(:= ‸x 1) (put", "y", "unclosed `(`"),
        ("(:= ‸x 1) (import \"none.nibi\")", "y", "cannot import `none.nibi`"),
    ] {
        refuses(&[("a.nibi", text)], new, reason);
    }
}

#[test]
fn another_file_can_forbid_a_rename() {
    for (name, text, reason) in [
        ("b.nibi", "(import \"a.nibi\") (:= y 2)", "`y` is bound already"),
        ("b.nibi", "(import \"a.nibi\") (put x", "unclosed `(`"),
        ("b.nibi", "(fn load [] (import \"a.nibi\")) (fn f [y] y)", "an import may or may not run"),
    ] {
        refuses(&[("a.nibi", "(:= ‸x 1)"), (name, text)], "y", reason);
    }
    refuses(
        &[("a.nibi", "(import \"../b.nibi\") (put ‸x)"), ("../b.nibi", "(:= x 1)")],
        "y",
        "not one of the workspace's",
    );
    let mut project = Project::new(&[("a.nibi", "(:= ‸x 1)")]);
    project.sandbox.write("proj/b.nibi", b"\x89\0\0\xff\0");
    assert!(project.rename("y").unwrap_err().contains("binary file"));
}

#[test]
fn a_ska_key_or_function_is_renamed() {
    for text in [
        "z5c '‸§'s \"old\"p 'old'{\"§\"l o} \"old\"q (old)",
        "'§'{o} 'old's \"‸§\"q '§'t q",
        "z5c \"‸§\"t s 'f'{t l o} '§' \"f\"q",
        "z5c '‸§'s 'a.' z1k s \"§\"l o",
        "z5c '‸§'s zb \".size\"e s \"§\"l o",
        "'show'{t p} '‸§'s 'f'{} \"f\"q 'text' \"show\"q",
    ] {
        renames(&[("a.ska", text)]);
    }
    let mut project = Project::new(&[("a.ska", "'‸\\x61's \"a\"l")]);
    assert_eq!(project.rename("it's \\"), Ok(()));
    assert_eq!(project.read("a.ska"), r#"'it\'s \\'s "it\'s \\"l"#);
}

#[test]
fn a_ska_rename_that_could_change_the_meaning_is_refused() {
    for (text, new, reason) in [
        ("'‸x's 'y's", "y", "is a key already"),
        ("'‸x'{} \"y\"q", "y", "is a function name already"),
        ("'x's \"‸x\"l p", "y", "`p` may use it too"),
        ("'x's \"‸x\"l j", "y", "`j` may use it too"),
        ("'‸x's {}", "y", "may use it too"),
        ("'f'{t p} '‸x's \"f\"q", "y", "`p` may use it too"),
        ("'‸x's I t l", "y", "a computed key"),
        ("'‸x's 'a.' P z1k s", "ab", "a computed key could be \"ab\""),
        ("'‸ab'{} 'a' \"b\"e t q", "y", "a computed function name"),
        ("'‸a.' P z1k s", "y", "not used as a name by itself"),
        ("\"‸x\"p", "y", "not used as a name by itself"),
        ("'x's z‸z", "y", "only the string"),
        ("'‸x's", "", "cannot be empty"),
        ("'‸x's [", "y", "never closed"),
    ] {
        refuses(&[("a.33", text)], new, reason);
    }
    refuses(&[("a.fispel", "‸output")], "y", "no names");
}
