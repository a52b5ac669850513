//! Rules for every form of the language, in any combination.
//!
//! There are few names, so that they often hide one another. Each usually holds one kind of value, so that
//! most operations succeed.

use super::Rule;

#[rustfmt::skip]
pub const RULES: &[Rule] = &[
    // A statement at the top level, a statement, and a body.
    ("T", &[
        "(try S (put \"!\"))", "(try S (put \"!\"))", "(try [S S] (put \"!\"))", "(try D 0)", "(try P 0)",
        "(try (put C \" \") 0)", "(try S 0) (try (put a b c l m) 0)", "THEME",
    ]),
    ("S", &[
        "(put X \" \")", "P", "P", "P", "D", "D", "D", "D", "(set C N)", "(set C N)", "(set V (+ V N))",
        "(set a (+ a 1))", "(set (at M I) X)", "(set (at M I) K)", "(set (at l I) (+ (at l I) N))", "(set M L)",
        "(set (at g I) L)", "(set e U)", "(set f F)", "(set {E l} L)", "(|< N M)", "(>| N M)", "(|< L g)",
        "(|< F h)", "(|< U w)", "(? N B)", "(? Q B B)", "(? Q (<- N))", "(? Q (drop Y))", "O", "O", "O",
        "(try B B)", "(try [S (throw A)] [(put $e) S])", "(try (/ N 0) [S (put $e)])", "(assert Q \"no\")",
        "(F N)", "(F C)", "(k C C)", "(u M)", "(u L)", "(dbg B)", "(dbg-out A)", "(@debug I)", "(import Z)",
        "(? Q (throw B))", "(? [S Q] B B)", "(? B B)",
        "A", "(put (p V) V)", "(put (q V V) V)", "(set (p V) N)", "(|< N (r M))",
        "(put (r M) M)", "(set (r M) L)", "(put ({v t} V) V)", "(put (|< 0 (:= m (r l))) l)",
    ]),
    ("B", &["S", "[S S]", "[S S]", "[S S S]", "[D S S]", "[]"]),
    ("P", &[
        "(put V)", "(put N \" \")", "(put N \" \")", "(put L)", "(putln a b c l)", "(put A)", "(put {E a} {E l})",
        "(put (dbg-var V M))",
    ]),
    // Definitions and loops.
    ("D", &[
        "(:= V K)", "(:= V N)", "(:= V N)", "(:= V N)", "(:= M L)", "(:= M L)", "(:= g (<|> L I))", "(:= f F)",
        "(:= e U)", "(:= d U)", "(:= s G)", "(:= h (<|> F 2))", "(:= w (<|> U 2))", "(fn f [V] R)",
        "(fn j [V] R)", "(fn k [V V] R)", "(fn u [M] [S L])", "(fn u [M] [S (<- M)])", "(fn o [V] [S F])",
        "(fn o [V] [D (fn f [V] R)])", "(fn n [] [S U])", "(fn n [] (env e H))", "(env e H)", "(env d H)",
        "(fn j [a] (? (< a 1) N (+ N (j (- a 1)))))", "(fn f [$e] [(try (throw 1) S) $e])",
    ]),
    ("R", &["X", "N", "[S N]", "[S S N]", "[(set V N) V]", "[D S C]", "[S (<- N) S]", "(try [S N] [S (<- N)])"]),
    ("KNOWN_BODY", &["V", "V", "(+ V V)", "(p b)", "(q b a)", "(? Q V N)", "(set V N)", "[(F 1) V]", "[S V]", "R"]),
    ("KNOWN_LIST_BODY", &["l", "(|< 1 l)", "[(set m []) (clone l)]", "(iter l V B)", "(try l m)", "[S L]"]),
    ("H", &[
        "[(:= a K) (:= l [1 2]) (fn f [b] (set a (+ a b)))]", "[(:= a N) (:= l L) (fn f [V] R) S]",
        "[(:= _p K) (:= a N) (:= l L) (fn f [V] (set _p (+ _p N))) (env e H)]",
        "[(:= a N) (:= l L) (:= f F) (? Q [(fn j [V] R) (set f j)]) D]", "[(import Z) D]",
    ]),
    ("O", &[
        "(iter M V B)", "(iter L V B)", "(iter g M B)", "(iter h f B)", "(iter w e B)",
        "(loop (:= i 0) (< i 3) (set i (+ i 1)) B)", "(loop (:= i 0) (<= i (len M)) (set i (+ i 2)) N)",
        "(loop (:= a 0) (< a I) (set a (+ a 1)) B)", "(loop [(:= i K) (:= b 2)] (<= i b) (set i (+ i 1)) B)",
        "(loop (:= i 2) i [S (set i (- i 1))] [S N])", "(loop (:= i 0) (and (< i 2) Q) (set i (+ i 1)) B)",
        "(loop (:= i 0) (< i (len l)) (set i (+ i 1)) (set (at l i) N))",
        "(loop (:= i 3) (>= i 0.5) (set i (- i 1)) [(put i) (F i)])",
        "(loop (:= i 4) (> i X) (set i (- i 2)) [(put i) (p i)])", "(loop [] (>= a b) (set a (- a 1)) B)",
    ]),
    // Numbers: any, a small one, a simple one, a literal, a cell, a variable and a condition.
    ("N", &[
        "X", "X", "X", "C", "C", "(+ N N)", "(- N N)", "(* N X)", "(W N N)", "(W X K)", "(W K N)", "(+ N N N)",
        "(/ N X N)", "(% N 3)", "(/ N 2)", "Q", "(F N)", "(F C)", "(k N N)", "(len A)", "(? Q N N)", "(? N [S N])",
        "(try N N)", "(clone N)", "(bw-not N)", "(at [1 2.5 3] I)", "(loop (:= i 0) (< i 2) (set i (+ i 1)) N)",
    ]),
    ("W", &["+", "-", "*", "/", "%", "**", "bw-and", "bw-or", "bw-xor", "bw-lsh", "bw-rsh", "and", "or"]),
    ("I", &["0", "1", "1", "2", "(bw-and N 1)", "(- (len l) 1)", "(% (len A) 3)"]),
    ("X", &["V", "V", "K"]),
    ("K", &[
        "1", "0", "1", "2", "2", "3", "4", "7", "-1", "-3", "0.5", "2.0", "-1.5", "0.0", "64", "4294967296",
        "2147483647", "-2147483648", "9223372036854775807", "-9223372036854775808",
    ]),
    ("C", &[
        "V", "V", "V", "(at M I)", "(at L I)", "(at (at g I) I)", "{E a}", "{E e a}", "(set V N)", "(:= V N)",
        "(? Q C C)", "(F C)", "(try C C)", "(p V)", "(p C)", "(q V C)", "(q V N)", "({v t} V)",
    ]),
    ("V", &["a", "b", "c"]),
    ("Q", &[
        "(< X X)", "(< N N)", "(> N X)", "(<= X N)", "(>= N K)", "(eq N N)", "(neq N K)", "(eq A A)", "(neq G G)",
        "(not N)", "(not Q)", "(and Q Q)", "(or Q Q)", "(eq (% N 2) 0)", "(eq N G)", "1", "0",
    ]),
    // Lists, functions, environments, strings, and anything.
    ("M", &["l", "m"]),
    ("L", &[
        "M", "M", "[1 2 3]", "[4 0.5]", "[]", "(<|> N I)", "(<|> N 3)", "(at g I)", "(|< N L)", "(>| N L)",
        "(clone L)", "(u L)", "(? Q L L)", "{E l}", "(set M L)", "(:= M L)", "(iter L V B)", "(try L L)",
        "(at [[1 2] [3 4]] I)", "(r M)", "(r L)",
    ]),
    ("F", &["f", "f", "j", "j", "{E f}", "{E e f}", "(o N)", "(at h I)", "(fn j [V] R)", "(? Q F F)"]),
    ("E", &["e", "d"]),
    ("U", &["E", "(n)", "(clone U)", "(at w I)", "{E e}", "(env d H)", "(? Q U U)"]),
    ("G", &["s", "\"2\"", "\"1.0\"", "\"text\"", "\"[1 2 3]\"", "\"\"", "(dbg-var V)", "(try (throw A) $e)"]),
    ("A", &["X", "N", "L", "L", "F", "U", "G", "g", "()", "(at [x (+ 1 2.0) {y z}] I)", "(:= e U)", "(set d U)"]),
    // What is seldom right, a name of any sort, and a file.
    ("J", &["A", "A", "S", "Y", "$e", "_p", "{e _p}", "(len)", "(at l 0 0)", "(f)", "(A A)", "(<- A)", "(<-)", "+"]),
    ("Y", &["V", "V", "M", "f", "j", "e", "i", "$e"]),
    ("Z", &["\"one.nibi\"", "\"two.nibi\"", "\"two.nibi\" \"main.nibi\""]),
];

pub const PRELUDE: &str = r#"(:= a 1) (:= b 2) (:= c 0.5) (:= l [1 2 3]) (:= m [4 5 6]) (:= g [[1 2 3] [4 5 6] [7 8 9]])
(:= s "2") (fn f [a] (+ a b)) (fn j [c] c) (fn k [a b] [(:= c a) (set a b) (set b c)]) (fn u [l] (|< a l))
(fn o [a] (fn f [b] (set a (+ a b)))) (:= h (<|> f 3))
"#;

/// Some programs do without these, since the VM copies lists less until it has copied an environment.
pub const ENVIRONMENTS: &str = "(fn n [] (env e [(:= a 3) (:= l [7 8]) (fn f [b] (set a (+ a b)))
(env e [(:= a 4) (fn f [b] (len (|< b l)))])]))
(:= e (n)) (:= d (n)) (:= w (<|> e 3))
";

/// Functions whose names are never bound again, so that the compiler knows what a call does with its
/// arguments.
pub const KNOWN: &str = "(fn p [a] KNOWN_BODY) (fn q [a b] KNOWN_BODY) (fn r [l] KNOWN_LIST_BODY) (env v (fn t [b] KNOWN_BODY))\n";

pub const ENDING: &str =
    "(try (put a b c) 0) (try (put l m g) 0) (try (put {e a} {e l} {d a} {d l}) 0) (? 1 S)\n";
