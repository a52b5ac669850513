//! The set-ups in the manual.

use std::fs;
use std::path::Path;

use esojit::Language;

use crate::support::{ROOT, Sandbox, finish};

fn set_up(language: &str) -> String {
    let page = fs::read_to_string(Path::new(ROOT).join("docs/editors.md")).unwrap();
    page.split_once(&format!("```{language}\n")).unwrap().1.split_once("```").unwrap().0.to_owned()
}

#[test]
fn helix_is_told_of_every_language() {
    let settings: toml::Table = set_up("toml").parse().unwrap();
    let entries = settings["language"].as_array().unwrap().iter();
    let extensions = entries.flat_map(|entry| entry["file-types"].as_array().unwrap());
    let mut languages = Vec::from_iter(
        extensions.map(|it| Language::from_path(format!("a.{}", it.as_str().unwrap())).unwrap()),
    );
    languages.dedup();
    assert_eq!(languages, Language::ALL);
    assert_eq!(settings["language-server"]["esojit"]["args"][0].as_str(), Some("lsp"));
}

#[test]
fn the_helix_set_up_can_be_added_to_a_file() {
    let own = "[language-server.other]\ncommand = \"other\"\n\n[[language]]\nname = \"rust\"\n";
    let settings: toml::Table = format!("{own}{}", set_up("toml")).parse().unwrap();
    assert_eq!(settings["language"].as_array().unwrap().len(), 6);
}

#[test]
#[ignore = "needs Neovim"]
fn neovim_is_served_in_every_language() {
    let sandbox = Sandbox::with("init.lua", set_up("lua"));
    sandbox.write("session.lua", include_str!("session.lua"));
    let mut neovim = sandbox.command("nvim");
    neovim.args([
        "--headless",
        "-n",
        "-i",
        "NONE",
        "-u",
        "init.lua",
        "-c",
        "luafile session.lua",
        "-c",
        "cquit",
    ]);
    finish(&mut neovim, "").exits(0).prints(
        "a.pris: command 4, mode 7 | definition at 2:0 | warning at 4:0\n\
         a.fispel: go to line 2, and remember this line | definition at 2:0 | error at 4:0\n\
         a.ska: call the function named by \"😀\" | definition at 1:7 | error at 3:0\n\
         a.33: load the accumulator from under \"é\" | definition at 1:2 | error at 3:0\n\
         a.prem: push the data | definition at 4:0 | warning at 3:0\n\
         a.nibi: function `(größe n)`, bound on line 1 | definition at 1:17 | error at 3:0\n\
         servers: 1 | comment: # %s | renamed: (fn size [n] n)\n",
    );
}
