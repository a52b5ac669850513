//! Files as people save them give the clean file's result, and what is no program is called what it is.

use std::ffi::OsStr;
use std::fs::{self, Permissions};
#[cfg(target_os = "linux")]
use std::os::unix::ffi::OsStrExt;
#[cfg(target_os = "linux")]
use std::os::unix::fs::PermissionsExt;

use esojit::Language::{self, Fispel, Nibi, Premier, Pris, Ska, ThirtyThree};

use crate::samples::{GREETING, Sample, Then, samples, source};
use crate::support::{Sandbox, finish};

/// Programs of several lines with a letter outside ASCII, and their output. Every space is between tokens.
const PROGRAMS: [(Language, &str, &str); 6] = [
    (Pris, "(]]]]](( é\n}] }]][}\n", "A\n"),
    (Fispel, "# é\ntransfer_secondary 65\ngosub 5\nreturn\n!? output\nreturnsub\n", "A"),
    (Ska, "(é)\n\"é\" p\ni\n", "é\n"),
    (ThirtyThree, "(é)\n\"é\" p\ni\n", "é\n"),
    (Premier, "2\n:\nn\né\nb", "éé\n\nbb"),
    (Nibi, "# é\n(putln \"é\"\n1)\n", "é1\n"),
];

/// `text` in every encoding, with every line ending.
fn savings(text: &str) -> Vec<Vec<u8>> {
    let encode = |ending| {
        let text = text.replace('\n', ending);
        let marked = format!("\u{FEFF}{text}");
        let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
        [
            text.clone().into_bytes(),
            marked.clone().into_bytes(),
            utf16(&text, u16::to_le_bytes),
            utf16(&text, u16::to_be_bytes),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
        ]
    };
    ["\n", "\r\n", "\r"].into_iter().flat_map(encode).collect()
}

/// `text` as it may be typed or pasted, with the same meaning.
fn retypings(language: Language, text: &str) -> Vec<String> {
    let mut texts = vec![text.to_owned(), text.trim_end().to_owned(), text.replace(' ', "\u{A0}")];
    // FISPEL counts the `#!` line, so its line numbers move.
    let moved = if language == Fispel { text.replace("gosub 5", "gosub 6") } else { text.to_owned() };
    texts.push(format!("#!/usr/bin/env esojit\n{moved}"));
    texts
}

#[test]
fn every_encoding_and_line_ending_gives_the_same_output() {
    for (language, text, output) in PROGRAMS {
        for bytes in retypings(language, text).iter().flat_map(|text| savings(text)) {
            let outcome = finish(&mut Sample::new(language, &bytes).command("run"), "");
            outcome.check(
                outcome.status == 0 && outcome.text() == output,
                format_args!("{output:?} of {bytes:?}"),
            );
        }
    }
}

#[test]
fn imports_are_decoded_as_the_main_file_is() {
    let (language, text, output) = PROGRAMS[5];
    let sandbox = Sandbox::with("main.nibi", "(import \"my lib/é.NIBI\")");
    for bytes in retypings(language, text).iter().flat_map(|text| savings(text)) {
        sandbox.write("my lib/é.NIBI", bytes);
        sandbox.run("main.nibi").succeeds_with(output);
    }
}

#[test]
fn a_place_is_the_same_in_every_encoding() {
    for bytes in savings("#!/usr/bin/env esojit\n(é)\n\"é\"\u{A0}zd") {
        finish(&mut Sample::new(Ska, bytes).command("run"), "").exits(1).says("p.ska:3:6");
    }
}

#[test]
fn a_program_from_standard_input_is_decoded_too() {
    for bytes in savings(PROGRAMS[2].1) {
        Sandbox::new().feed("run --lang ska -", bytes).succeeds_with("é\n");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn any_path_will_do() {
    for &language in Language::ALL {
        let sandbox = Sandbox::new();
        for stem in [&b"PROG"[..], b"my files/a b.c", b"caf\xe9", b"./-dash", "日本".as_bytes(), b"a\nb"] {
            let name = [stem, b".", language.name().to_uppercase().as_bytes()].concat();
            sandbox.write(OsStr::from_bytes(&name), source(language, Then::Ends).unwrap());
            finish(&mut sandbox.esojit([OsStr::from_bytes(&name)]), "").succeeds_with(GREETING);
        }
    }
}

#[test]
fn every_extension_names_its_language() {
    for (name, language) in [("a.prem", Premier), ("a.Premier", Premier), ("a.lisp", Nibi)] {
        Sandbox::with(name, source(language, Then::Ends).unwrap()).run(name).succeeds_with(GREETING);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_script_runs_by_its_first_line() {
    for sample in samples(Then::Ends) {
        let path = sample.sandbox.path(&sample.file);
        fs::write(&path, format!("#!/usr/bin/env esojit\n{}", fs::read_to_string(&path).unwrap())).unwrap();
        fs::set_permissions(&path, Permissions::from_mode(0o755)).unwrap();
        // A child of another test may still hold the file open for writing, which keeps it from starting.
        let outcome = crate::support::eventually("the script to start", || {
            let outcome = finish(sample.sandbox.command("sh").args(["-c", "\"$0\" --help"]).arg(&path), "");
            (!outcome.stderr.contains("busy")).then_some(outcome)
        });
        outcome.succeeds_with(GREETING);
    }
}

#[test]
fn an_empty_file_is_an_empty_program() {
    for &language in Language::ALL {
        Sample::new(language, "")
            .on_each_engine("", |mut command| _ = finish(&mut command, "").succeeds_with(""));
    }
}

#[test]
fn curly_quotes_are_named() {
    for (language, text) in [(Ska, "z “Hi” p"), (ThirtyThree, "z ‘x’s"), (Nibi, "(putln “Hi”)")] {
        for bytes in savings(text) {
            finish(&mut Sample::new(language, bytes).command("run"), "").exits(1).says("curly quote");
        }
    }
}

#[test]
fn a_binary_file_is_named() {
    for &language in Language::ALL {
        let sample = Sample::new(language, b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\x01\0");
        finish(&mut sample.command("run"), "").prints("").exits(1).says("binary file");
    }
    let sandbox = Sandbox::with("main.nibi", "(import \"logo.png\")");
    sandbox.write("logo.png", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\x01\0");
    sandbox.run("main.nibi").exits(1).says("binary file");
}

#[test]
fn a_folder_is_named() {
    let sandbox = Sandbox::with("game.nibi/inside", "");
    for command in ["", "run", "check", "explain", "debug", "bench", "repl"] {
        sandbox.run(&format!("{command} game.nibi")).exits(2).says("is a folder");
    }
    sandbox.write("main.nibi", "(import \"game.nibi\")");
    sandbox.run("main.nibi").exits(1).says("is a folder");
}

#[test]
fn a_missing_file_is_named() {
    let expected = if cfg!(windows) { "`gone.ska`: " } else { "`gone.ska`: No such file" };
    for command in ["", "run", "check", "explain", "debug", "bench", "repl"] {
        Sandbox::new().run(&format!("{command} gone.ska")).exits(2).says(expected);
    }
}
