//! What each language answers, on finished text and on half-typed text.

use crate::Editor;

const NONE: [&str; 0] = [];

#[test]
fn pris_gives_numbers_and_modes_and_follows_jumps() {
    let mut editor = Editor::new("a.pris", "count down\n}} ))\n}]} }]][\n}]‸] done");
    let jump = "jump to the command in the unfocused register if the focused one is true";
    assert_eq!(editor.hover(), format!("command 4, mode 7: {jump}\ncan go to command 2, on line 3"));
    assert_eq!(editor.places("definition"), ["3:1 }]}"]);
    assert_eq!(editor.places("references"), ["3:1 }]}", "4:1 }]]"]);
    assert_eq!(editor.symbols(), ["command 2"]);
    let colours = "count down:comment }}:macro )):number }]}:macro }]][:number }]]:keyword done:comment";
    assert_eq!(editor.colours(), colours);

    assert!(
        editor
            .write("((((( { ‸}}]}")
            .hover()
            .ends_with("can go past the last command, which ends the program")
    );
    assert_eq!(editor.write("}} { ‸}}]}").places("definition"), NONE);
    assert_eq!(editor.write("‸}]] ( (").places("definition"), NONE);
    assert_eq!(editor.write("( }]]‸").completions(), ["}]]", "}]]}", "}]][", "}]][}"]);
    let details = editor.write("( ‸").ask("completion")["items"].take();
    for mode in 1..=14 {
        assert!(details[mode + 1]["detail"].as_str().unwrap().starts_with(&format!("mode {mode}: ")));
    }
}

#[test]
fn fispel_follows_gosubs_and_slots_past_a_bad_line() {
    let text = |marked: &str| {
        "reserve\npost 0\n\n# again\nget 0\noutptu\n!? gosub 3 ; loop\n"
            .replace(&marked.replace('‸', ""), marked)
    };
    let mut editor = Editor::new("a.fispel", &text("go‸sub"));
    assert_eq!(
        editor.hover(),
        "unless equal (C), go to line 5, and remember this line\nline 5: get 0  # again"
    );
    assert_eq!(editor.places("definition"), ["5:1 get 0"]);
    assert_eq!(editor.symbols(), ["slot 0", "line 5"]);
    assert_eq!(
        editor.colours(),
        "reserve:macro post:macro 0:number # again:comment get:macro 0:number !?:keyword gosub:keyword 3:number \
         ; loop:comment"
    );
    assert_eq!(editor.write(&text("get ‸0")).places("definition"), ["2:6 0"]);
    assert_eq!(editor.places("references"), ["2:6 0", "5:5 0"]);
    assert_eq!(editor.write(&text("g‸et")).places("references"), ["2:6 0", "5:1 get 0", "5:5 0", "7:10 3"]);

    assert_eq!(editor.write("<?RE‸").completions(), ["reserve", "return", "returnsub"]);
    assert_eq!(editor.write("input\ngosub 1\ngosub ‸").completions(), ["1"]);
    assert_eq!(editor.write("post 4\nget ‸").completions(), ["4"]);
    assert_eq!(editor.write("input # re‸").completions(), NONE);
}

#[test]
fn fispel_offers_the_commands_that_its_parser_knows() {
    let mut editor = Editor::new("a.fispel", "‸zzzzzz");
    let message = editor.diagnostics()[0]["message"].take();
    assert!(
        message.as_str().unwrap().ends_with(&format!("are {}", editor.completions().join(", "))),
        "{message}"
    );
}

#[test]
fn ska_shows_the_registers_that_every_path_agrees_on() {
    let mut editor = Editor::new("a.33", "");
    let cases = [
        (
            "6a z7‸x",
            "before: acc=6 counter=7 source=\"\" dest=\"\"\nafter:  acc=42 counter=7 source=\"\" dest=\"\"",
        ),
        ("'k'q z12‸3456", "append 123456 to the counter's digits\nafter:  counter=123456"),
        ("q \"k\" ‸l", "load the accumulator from under \"k\"\nbefore: source=\"k\"\nafter:  source=\"k\""),
        ("q z5 [ O ‸g]", "before: counter=5"),
        ("q z5 [ ‸g z6 ]", "only if the accumulator is above 0"),
        ("q [O] ‸g", "before: acc=0"),
        ("q [O g] ‸g", "only if the accumulator is above 0"),
        ("q n‸g", "before: acc=0"),
        ("q z5 nz ‸g", "only if the accumulator is above 0"),
        ("5a 'f'{ ‸g }", "only if the accumulator is above 0"),
        ("q z5 { z } ‸g", "before: counter=5"),
        ("q z65c 'a.' z1k ‸g", "before: acc=65 counter=1 dest=\"aA\""),
    ];
    for (text, ending) in cases {
        let hover = editor.write(text).hover();
        let ending = ending.replace("digits\nafter", "digits\nbefore: counter=0\nafter");
        assert!(hover.ends_with(&ending), "{text}: {hover}");
    }
}

#[test]
fn ska_links_keys_functions_and_arrays() {
    let text = |marked: &str| {
        "'n's 'n'{ \"n\"l }\n'a.' z1k s (note)\n\"n\"q 'a.' z1k tl \"n\"l"
            .replace(&marked.replace('‸', ""), marked)
    };
    let mut editor = Editor::new("a.ska", &text("{ \"‸n"));
    assert_eq!(editor.places("definition"), ["1:1 'n'"]);
    assert_eq!(editor.places("references"), ["1:1 'n'", "1:11 \"n\"", "3:18 \"n\""]);
    assert_eq!(editor.write(&text("\"‸q")).places("definition"), ["1:6 'n'"]);
    assert_eq!(editor.write(&text("t‸l")).places("references"), ["2:1 'a.'", "3:6 'a.'"]);
    assert_eq!(editor.symbols(), ["n", "n", "a."]);
    assert_eq!(editor.write("z49c 'f.' z1k {} \"‸f1\"q").places("definition"), ["1:6 'f.'"]);
    assert_eq!(
        editor.write("(hi) 'f'{z12a} \"x\"p 'v's").colours(),
        "(hi):comment 'f':function {:keyword z12:number a:operator }:keyword \"x\":string p:macro 'v':variable s:macro"
    );
}

#[test]
fn ska_works_inside_open_brackets_and_strings() {
    let mut editor = Editor::new("a.ska", "'total's 'to\\'p'{}\n'f' { [ ? \"to‸\n\"total\"l }");
    assert_eq!(editor.completions(), ["total", "to\\'p"]);
    assert_eq!(editor.write("'total's\n'f' { [ ? \"to\n\"to‸tal\"l").places("definition"), ["1:1 'total'"]);
    assert_eq!(editor.symbols(), ["total", "f"]);
    assert!(editor.write("] [ z4 ‸a (open").hover().contains("counter=4"));
    assert!(editor.colours().ends_with("(open:comment"));
    assert_eq!(editor.write("o (a‸").completions(), NONE);
    let has_input = |editor: &mut Editor| ["q", "O"].map(|op| editor.completions().contains(&op.to_owned()));
    assert_eq!(has_input(editor.write("\"a\"‸")), [true, false]);
    assert_eq!(has_input(&mut Editor::new("a.33", "‸")), [true, true]);
}

#[test]
fn premier_explains_its_code_and_its_data() {
    let text = |marked: &str| "2\n[note]@ 12 'a+\n|s| [Ql]#\ndata".replace(&marked.replace('‸', ""), marked);
    let mut editor = Editor::new("a.prem", &text("[‸Q"));
    assert_eq!(editor.hover(), "push the data");
    assert_eq!(editor.places("definition"), ["4:1 "]);
    assert_eq!(editor.write(&text("]‸#")).places("references"), ["2:1 ", "3:9 #"]);
    assert_eq!(editor.symbols(), ["code", "data"]);
    assert_eq!(
        editor.colours(),
        "2:number [note]@:comment 12:number 'a:string +:operator |:keyword s:operator |:keyword [:keyword Q:variable \
         l:operator ]#:keyword data:string"
    );
    assert_eq!(editor.write(&text("da‸ta")).hover(), "data: a step starts with this character when i is 2");
    assert_eq!(editor.completions(), NONE);
    assert_eq!(editor.write(&text("no‸te")).completions(), NONE);
    assert!(editor.write("1‸s \"open").completions().contains(&"V".to_owned()));
    assert_eq!(editor.hover(), "replace an integer or a string with its successor");
    assert_eq!(editor.write("[ | ‸Q").hover(), "push the data");
    assert!(editor.write("s \"op‸en").hover().contains("never closed"));
}

const SHAPES: &str = "\
(:= side 1)
# The area of
# a square.
(fn area [side] (* side side))
(env box [(:= size 2) (:= _id 0) (fn grow [] (set size side))])
(env bag (:= size 3))
(:= copy box)
(putln (area {box size}) {copy size} [side])
";

fn shapes(marked: &str) -> String {
    SHAPES.replacen(&marked.replace('‸', ""), marked, 1)
}

#[test]
fn nibi_resolves_names_by_scope() {
    let mut editor = Editor::new("a.nibi", &shapes("(* ‸side"));
    assert_eq!(editor.places("references"), ["4:11 side", "4:20 side", "4:25 side"]);
    assert_eq!(editor.write(&shapes("size s‸ide")).places("references"), ["1:5 side", "5:56 side"]);
    assert_eq!(editor.write(&shapes("{box ‸size")).places("definition"), ["5:15 size"]);
    assert_eq!(editor.write(&shapes("{copy ‸size")).places("definition"), ["5:15 size", "6:14 size"]);
    assert_eq!(editor.write(&shapes("} [‸side]")).places("definition"), NONE);
    let outline = ["side", "area", "box", "box.size", "box._id", "box.grow", "bag", "bag.size", "copy"];
    assert_eq!(editor.symbols(), outline);
    assert_eq!(editor.write("(:= x 1) (? 1 (:= x 2) (put ‸x))").places("definition"), ["1:5 x", "1:19 x"]);
    assert_eq!(editor.write("(:= x 1) (iter ‸x x x)").places("definition"), ["1:5 x"]);
    assert_eq!(editor.write("(fn f [] (‸g)) (fn g [] 0)").places("definition"), ["1:19 g"]);
}

#[test]
fn nibi_offers_the_members_of_the_environment_that_a_name_holds() {
    let mut editor = Editor::new("a.nibi", "‸");
    for (text, members) in [
        ("(put {b ‸", &["y"][..]),
        ("(:= c b) (put {c ‸", &["y"]),
        ("(:= c (clone a)) (:= d c) (put {d ‸", &["x"]),
        ("(env o (:= p b)) (:= c {o p}) (put {c ‸", &["y"]),
        ("(env o (:= p b)) (put {o p ‸", &["y"]),
        ("(set b a) (put {b ‸", &["x", "y"]),
        ("(fn f [b] {b ‸", &["x", "y"]),
    ] {
        let text = format!("(env a (:= x 1)) (env b (:= y 1)) {text}");
        assert_eq!(editor.write(&text).completions(), members, "{text}");
    }
}

#[test]
fn nibi_explains_names_and_forms() {
    let mut editor = Editor::new("a.nibi", &shapes("(‸area {"));
    let function = "function `(area side)`, bound on line 4\nThe area of\na square.";
    assert_eq!(editor.hover(), format!("{function}\ncall `area` with `{{box size}}`"));
    assert_eq!(editor.write(&shapes("(* ‸side")).hover(), "parameter `side` of `area`, bound on line 4");
    assert_eq!(editor.write(&shapes("(‸* side")).hover(), "(* a b ...)\nmultiply `side` by `side`");
    assert_eq!(editor.write(&shapes("} [‸side]")).hover(), "a data list, whose members are not evaluated");
    assert_eq!(
        editor.write("(fn f [a] (put \"é\" (+ a 1.5))) # f").colours(),
        "fn:keyword f:function a:parameter put:macro \"é\":string +:operator a:parameter 1.5:number # f:comment"
    );
}

#[test]
fn nibi_works_in_a_form_that_is_half_typed() {
    let mut editor = Editor::new("a.nibi", "(fn f [count] (loop (:= cell 0) (< c‸\n(fn clear [cut] 0)");
    assert_eq!(editor.completions(), ["cell", "count", "clear"]);
    assert_eq!(editor.symbols(), ["f", "clear"]);
    assert_eq!(editor.write("(fn f [n] [(put (+ 1x ‸n]) (:= n 0) (put \"a").places("definition"), ["1:8 n"]);
    assert!(editor.colours().ends_with("\"a:string"));
    assert_eq!(editor.write("(fn f [len2] (put 1) (le‸").completions(), ["len", "len2"]);
    assert_eq!(editor.write("(fn f [len2] 1) (le‸").completions(), ["len"]);
    assert_eq!(editor.write(&format!("{SHAPES}(put {{box ‸")).completions(), ["size", "grow"]);
    assert_eq!(editor.write(&format!("{SHAPES}(put \"s‸")).completions(), NONE);
    assert!(editor.write("(‸at l").hover().starts_with("(at list index)\n"));
}
