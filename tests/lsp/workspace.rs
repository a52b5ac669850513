//! The workspace's folders, its files that are not open, and documents that are not files.

use std::fs;

use serde_json::{Value, json};

use crate::items;
use crate::project::Project;

const LIST: (&str, &str) = ("lib/list.nibi", "(fn twice [n] (* n 2))");
const GRID: (&str, &str) = ("lib/grid.nibi", "(import \"lib/list.nibi\") (put (‸twice 1))");

#[test]
fn imports_are_found_from_the_root() {
    let ways: [fn(&str) -> Value; 3] = [
        |root| json!({ "rootUri": root, "workspaceFolders": null }),
        |root| json!({ "workspaceFolders": [{ "uri": format!("{root}/..") }, { "uri": format!("{root}/") }] }),
        |_| json!({ "rootPath": "proj" }),
    ];
    for parameters in ways {
        assert_eq!(Project::with(&[LIST, GRID], parameters).messages(), [""; 0]);
    }
}

#[test]
fn folders_come_and_go() {
    let mut project = Project::with(&[LIST, GRID], |_| json!({}));
    assert!(project.messages()[0].contains("no such file"));
    for (change, count) in [("added", 0), ("removed", 1)] {
        let event = json!({ "event": { change: [{ "uri": project.root }] } });
        project.client.notify("workspace/didChangeWorkspaceFolders", event);
        assert_eq!(project.messages().len(), count);
    }
}

#[test]
fn diagnostics_follow_the_disk_with_no_word_from_the_client() {
    let mut project = Project::new(&[GRID]);
    assert!(project.messages()[0].contains("no such file"));
    project.save(LIST.0, LIST.1);
    while !project.messages().is_empty() {}
    project.save(LIST.0, "(fn twice [a b] 0)");
    while project.messages() != ["`twice` takes 2 arguments, but was given 1"] {}
    fs::remove_file(project.sandbox.path("proj/lib/list.nibi")).unwrap();
    assert_eq!(project.ask("definition"), json!([]));
}

#[test]
fn a_client_that_can_watch_files_is_asked_to() {
    let abilities = json!({ "workspace": { "didChangeWatchedFiles": { "dynamicRegistration": true } } });
    let mut project =
        Project::with(&[LIST, GRID], |root| json!({ "rootUri": root, "capabilities": abilities }));
    let request = project.client.receive(|it| it["method"] == "client/registerCapability");
    assert_eq!(request["params"]["registrations"][0]["method"], "workspace/didChangeWatchedFiles");
    project.messages();
    project.client.notify("workspace/didChangeWatchedFiles", json!({ "changes": [] }));
    assert_eq!(project.messages(), [""; 0]);
}

#[test]
fn an_import_need_not_have_been_saved() {
    let mut project = Project::new(&[("main.nibi", "(import \"new/list.nibi\") (put (‸twice 1))")]);
    assert_eq!(project.messages().len(), 1);
    let module = project.uri("new/list.nibi");
    project.client.open(&module, LIST.1);
    assert_eq!(project.messages(), [""; 0]);
    assert_eq!(project.ask("definition")[0]["uri"], module);
}

#[test]
fn an_old_version_does_not_stand_for_the_file() {
    let mut project = Project::new(&[LIST, GRID]);
    let old = |name| format!("{}?old", project.uri(name).replace("file://", "git:"));
    let (list, grid) = (old(LIST.0), old(GRID.0));
    project.client.open(&list, "(fn thrice [] 0)");
    project.client.open(&grid, &GRID.1.replace('‸', ""));
    assert_eq!(project.ask("definition")[0]["uri"], project.uri(LIST.0));
    assert_eq!(items(&project.ask("references")).count(), 2);
    assert_eq!(project.rename("double"), Ok(()));
    assert_eq!(project.read(LIST.0), "(fn double [n] (* n 2))");
}

#[test]
fn references_are_found_in_files_that_are_not_open() {
    let files = [
        ("a.nibi", "(import \"lib/list.nibi\" \"sub/uses.nibi\") (twice 1)"),
        ("lib/list.nibi", "(fn twice [n] (* n 2))"),
        ("other.nibi", "(fn twice [] 0) (twice)"),
        ("sub/uses.nibi", "(twice 2)"),
    ];
    for (name, text) in [files[0], files[1], files[3]] {
        let mut project = Project::new(&files);
        project.save(name, &text.replace("twice", "tw‸ice"));
        let found = project.ask("references");
        let names = items(&found).map(|it| &it["uri"].as_str().unwrap()[project.root.len() + 1..]);
        assert_eq!(Vec::from_iter(names), ["a.nibi", "lib/list.nibi", "sub/uses.nibi"], "{name}");
    }
}

#[test]
fn an_import_s_path_is_completed() {
    let mut project = Project::new(&[LIST, ("lib/notes.txt", ""), ("top.nibi", "")]);
    project.client.open(&project.uri("lib/unsaved.nibi"), "");
    let cases: [(&str, &[&str]); 6] = [
        ("(import \"‸\")", &["lib/", "top.nibi"]),
        ("(import \"top.nibi\" \"lib/‸", &["list.nibi", "unsaved.nibi"]),
        ("(env m (import \"lib/l‸\"))", &["list.nibi"]),
        ("(import \"none/‸\")", &[]),
        ("(import \"t\"‸)", &[]),
        ("(put \"‸\")", &[]),
    ];
    for (text, expected) in cases {
        project.save("main.nibi", text);
        let list = project.ask("completion");
        assert_eq!(Vec::from_iter(items(&list["items"]).map(|it| &it["label"])), expected, "{text}");
    }
}
