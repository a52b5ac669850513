//! Rules that each keep to one optimisation, with few enough choices that its rare cases come up, and that
//! print every variable that it could get wrong.

use super::Rule;

#[rustfmt::skip]
pub const RULES: &[Rule] = &[
    ("THEME", &[
        "(try ARGUMENTS (put \"!\"))", "(try ARGUMENTS (put \"!\"))", "(try LISTS (put \"!\"))",
        "(try LISTS (put \"!\"))", "(try COUNTING (put \"!\"))", "(try COUNTING (put \"!\"))",
        "(try SCOPES (put \"!\"))", "(try SCOPES (put \"!\"))", "(try MEMBERS (put \"!\"))",
        "(try RECOVERY (put \"!\"))", "(try ORDER (put \"!\"))", "(try VALUES (put \"!\"))",
    ]),

    // Arguments that are passed as values: functions that read, store into, return or capture a cell.
    ("ARGUMENTS", &[
        "(? 1 [(:= x 1) (:= y 2) (:= z f) (fn poke [] POKE) (fn inner [a] USE) (fn outer [a b] USES) CALL CALL CALL])",
        "(? 1 [(:= x 1) (:= y 2) (:= z f) (fn poke [] POKE) (fn inner [a] USE) (fn outer [a b] USES)
            (loop (:= i 0) (< i 2) (set i (+ i 1)) [CALL CALL])])",
    ]),
    ("POKE", &["0", "0", "0", "(set x (+ x 10))", "x", "(set y 7)", "(inner y)"]),
    ("USE", &[
        "(+ a 1)", "a", "a", "(set a (+ a 1))", "[(poke) (put a) 0]", "[(poke) a]", "(? (> a 1) a 0)", "(<- a)",
        "(try a 0)", "(try (throw 1) a)", "[(fn held [n] (+ a n)) (set z held) 0]", "[(:= a 5) a]",
        "(loop (:= i 0) (< i 1) (set i (+ i 1)) a)", "[(set (? 1 a 0) 9) 0]", "(clone a)",
    ]),
    ("USES", &[
        "(+ a b)", "USE", "USE", "b", "(inner a)", "(inner (inner b))", "[(inner b) (put a b) a]", "[(set b 8) (put a) 0]",
        "[(set (inner a) 6) (put b) 0]", "(? (> a 2) (outer b 0) b)", "[(put (inner a) a) 0]",
    ]),
    ("CALL", &[
        "(put CELL x y \" \")", "(put (set CELL K) x y (z 0) \" \")", "(put (+ CELL CELL) x y \" \")",
        "(put (outer CELL CELL) x y (z 0) \" \")", "(put (:= y CELL) (set x 3) y \" \")",
    ]),
    ("CELL", &["x", "x", "y", "(inner x)", "(inner CELL)", "(outer x CELL)", "(outer CELL y)", "(set x (+ x 1))", "(poke)"]),

    // Lists that are moved instead of copied, and references to members while their list grows.
    ("LISTS", &[
        "(? 1 [(:= x [1 2]) (:= y [[3] [4 5]]) (:= z f) (fn keep [a] (fn held [n] (set a n))) (fn make [t] MAKE)
            CHANGE CHANGE CHANGE (z 70) (put x y)])",
    ]),
    ("MAKE", &[
        "t", "[(:= n [6 7]) n]", "(|< 8 t)", "(>| 8 t)", "[(:= n t) (set z (keep (at n 0))) n]", "(at y 1)", "x", "[[6 7]]",
        "[(iter t a (set z (keep a))) t]", "(<|> (at t 0) 2)", "[(:= n (<|> t 2)) (set z (keep (at (at n 1) 0))) (at n 1)]",
    ]),
    ("LIST", &["x", "x", "(at y 0)", "(make LIST)", "(make LIST)", "(clone LIST)", "(PUSH K LIST)", "[9 8]", "(at [[1] [2]] 1)"]),
    ("PUSH", &["|<", ">|"]),
    ("CHANGE", &[
        "(put (PUSH K LIST) x)", "(put (:= x LIST) (PUSH 0 x) y)", "(put (set LIST LIST) x y)", "(put (PUSH LIST y) x)",
        "(iter x a [(PUSH a x) (set a (+ a 1)) (put x)])", "(iter LIST a [(put a) (set x LIST)])",
        "(put (k (at x 0) (at (PUSH 5 x) 1)) x)", "(set z (keep (at LIST 0)))", "(put (z 60) x y)",
        "(loop (:= i 0) (< i 6) (set i (+ i 1)) [(PUSH i x) (z i)])", "(put (set (at x 0) (len (PUSH 1 x))) x)",
        "(put (set y (<|> LIST 2)) (PUSH 0 (at y 0)) y)", "(loop (:= i 0) (< i 2) (set i (+ i 1)) (put (PUSH i LIST)))",
        "(put (set (at y 0) x) (PUSH 0 x) y)", "(iter y t (iter t a (set a (len (PUSH 2 t)))))",
    ]),

    // Loops whose step and test are one instruction, and the numbers that are loaded before a loop.
    ("COUNTING", &[
        "(? 1 [(:= n BOUND) (:= fuel 0) (loop (:= i BOUND) TEST STEP
            [(put i \" \") TURN (? (> (set fuel (+ fuel 1)) 5) (throw 0))])])",
    ]),
    ("BOUND", &["0", "1", "2", "3", "3", "4", "-1", "-2", "2.5", "3.0", "-0.0", "65536", "9223372036854775806", "-9223372036854775807"]),
    ("TEST", &["(< i n)", "(COMPARE i n)", "(COMPARE i n)", "(COMPARE i BOUND)", "(COMPARE i BOUND)", "(COMPARE n i)", "(not (COMPARE i n))"]),
    ("COMPARE", &["<", "<=", ">", ">=", "<", "<=", ">", ">=", "neq", "eq", "and", "or"]),
    ("STEP", &["(set i (+ i 1))", "(set i (+ i BY))", "(set i (- i BY))", "(set i (- i 1))", "(set n (- n 1))", "(set i (+ n BY))", "(:= i (+ i BY))"]),
    ("BY", &["1", "1", "2", "-1", "0", "0.5", "32767", "32768", "-32768", "65537"]),
    ("TURN", &[
        "0", "0", "(set n (- n 1))", "(set i BOUND)", "(set n BOUND)", "(p i)", "(k i n)", "(put (W K i) (W K n))",
        "(put (* 0.0 i) (* -0.0 i) (+ 1 n) (+ 1.0 n))", "(put (j (+ 2 i)) (PUSH 2 l) (set (at l 0) 2.0))",
        "(put ((fn step [] (- 2.5 i))))", "(iter [1 2] a (put (W K a)))",
    ]),

    // Which variable a name means, through scopes that hide, capture, bind only sometimes, and drop.
    ("SCOPES", &["(? 1 [(:= x 1) (:= z f) NEST NEST SHOW (put (z 1)) SHOW])"]),
    ("NAME", &["x", "x", "y", "a"]),
    ("SHOW", &["(try (put NAME \" \") (put \"-\"))"]),
    ("NEST", &[
        "SHOW", "(:= NAME DIGIT)", "(:= NAME DIGIT)", "(try (set NAME (+ NAME 10)) 0)", "(try (drop NAME) 0)",
        "(? 1 [NEST NEST SHOW])", "(? (:= NAME DIGIT) [NEST SHOW])", "((fn deeper [NAME] [NEST NEST SHOW]) DIGIT)",
        "((fn deeper [NAME NAME] [NEST SHOW]) DIGIT DIGIT)", "((fn deeper [] [(:= NAME DIGIT) NEST SHOW]))",
        "(set z (fn later [n] [SHOW NEST (try (set NAME (+ NAME n)) 0)]))", "(put (z 100))",
        "(loop (:= i 0) (< i 2) (set i (+ i 1)) [SHOW NEST NEST])", "(iter [4 5] NAME [SHOW NEST])",
        "(try [(assert (bw-and DIGIT 1) \"even\") (:= NAME DIGIT)] SHOW)", "(dbg (:= NAME DIGIT))",
        "(env inside [NEST NEST SHOW])", "(loop (:= i 0) (< i 0) (:= NAME DIGIT) 0)", "(import Z)",
    ]),
    ("DIGIT", &["0", "1", "2", "3", "4", "5", "6", "7"]),

    // Environments: members at different slots of different layouts, and copies with functions in them.
    ("MEMBERS", &[
        "(? 1 [(fn new [n] (env x LAYOUT)) (:= x (new 1)) (env y LAYOUT) (fn get [t] {t MEMBER}) VISIT VISIT VISIT VISIT])",
    ]),
    ("LAYOUT", &[
        "[(:= one 1) (:= two 2) (fn bump [] (set one (+ one 1)))]", "[(:= two 3) (:= one 4) (fn bump [] (set two (+ two one)))]",
        "[(:= one 5) (:= two 6) (fn bump [] (drop two))]", "[(:= bump 0) (:= two 7) (:= one 8) (? 1 (set bump (fn up [] (set one 9))))]",
        "[(:= one 1) (:= two 2) (env sub (fn up [] (set one (+ one two)))) (fn bump [] ({sub up}))]",
        "[(:= one 1) (:= two 2) (fn up [] (set two 0)) (:= all (<|> up 1)) (fn bump [] ((at all 0)))]",
    ]),
    ("MEMBER", &["one", "two"]),
    ("OWNER", &["x", "y"]),
    ("VISIT", &[
        "(try (put {OWNER MEMBER} {OWNER MEMBER}) (put \"-\"))", "(try (put (get OWNER) (get OWNER)) (put \"-\"))",
        "(try [({OWNER bump}) (put (get x) (get y))] (put \"-\"))", "(set OWNER OWNER)", "(:= OWNER (new 2))",
        "(try (set {OWNER MEMBER} K) 0)", "(iter (<|> OWNER 2) t (try [({t bump}) (put (get t) (get x))] 0))",
        "(try [(:= t OWNER) ({t bump}) (put {t one} {x one} {y one} {t two})] (put \"-\"))",
    ]),

    // `try`: nesting, leaving by a return or by an error, and what `$e` is afterwards.
    ("RECOVERY", &["(? 1 [(fn attempt [ERROR_NAME] [TRY (try (put $e) 0) 1]) (put (attempt 2)) (put (attempt 3) (f 0))])"]),
    ("ERROR_NAME", &["n", "$e"]),
    ("TRY", &["(try (throw DIGIT) (put $e))", "(try [LEAVE LEAVE] [(put $e) LEAVE (put $e)])", "(put (try (throw DIGIT) [LEAVE $e]))"]),
    ("LEAVE", &[
        "(throw DIGIT)", "TRY", "TRY", "(<- DIGIT)", "(<- (try $e 0))", "((fn fail [] [TRY (throw DIGIT)]))", "(put DIGIT)",
        "(set f (fn peek [n] (try $e 0)))", "(iter [1 2] a TRY)", "(try (set $e 0) 0)",
    ]),

    // The order of evaluation: a later operand that changes or rebinds an earlier one.
    ("ORDER", &[
        "(put (W a EFFECT) a)", "(put (W EFFECT a EFFECT) a)", "(put (COMPARE a EFFECT) (eq l (PUSH 1 l)))",
        "(put (at l (bw-and EFFECT 0)) l)", "(put (set a EFFECT) a)", "(put (set (at l 0) EFFECT) l)", "(put (k a EFFECT) a)",
        "(put (<|> a (bw-and EFFECT 3)))", "(put (PUSH a (? EFFECT l l)))", "[(set a (+ 1 a a)) (:= a (W b a EFFECT)) (put a)]",
        "(put (? (COMPARE a EFFECT) 1 2))", "[(set (at l (bw-and EFFECT 1)) a) (put l)]",
    ]),
    ("EFFECT", &[
        "(set a (+ a 1))", "(:= a K)", "(k a b)", "(len (set l [7 8]))", "(len (:= l [5 6]))", "(len (>| 0 l))", "(? 1 (set a 5))",
        "(try (:= a 6) 0)", "(len (iter l c (set a c)))", "(loop (:= i 0) (< i 1) (set i (+ i 1)) (set a 3))", "(+ 1 EFFECT)",
    ]),

    // Operators on every pair of kinds, as values and as conditions.
    ("VALUES", &["[VALUE VALUE VALUE VALUE]"]),
    ("VALUE", &[
        "(try (put (W OPERAND OPERAND) \" \") 0)", "(put (COMPARE OPERAND OPERAND) (? (COMPARE OPERAND OPERAND) 1 0))",
        "(put (? (not OPERAND) 1 0) (? OPERAND 1 0) (? (not (COMPARE OPERAND OPERAND)) 1 0))",
        "(put (eq TEXT TEXT) (? (neq TEXT TEXT) 1 0) (eq OPERAND TEXT) (len TEXT))", "(try (put (W OPERAND OPERAND OPERAND)) 0)",
        "(put (eq PRINTED PRINTED) (eq PRINTED PRINTED) (neq PRINTED TEXT) (len PRINTED))",
    ]),
    ("PRINTED", &[
        "[]", "[\"\"]", "[\"\" \"\"]", "[1]", "[1 2]", "[1 \"2\"]", "[\"1 2\"]", "[1 \"\"]", "[12]", "[[]]", "\"[]\"", "\"\"", "()", "\"nil\"",
        "(env u [])", "\"<environment:u>\"", "f", "0",
    ]),
    ("OPERAND", &["K", "K", "BOUND", "V", "(clone K)", "(at [1 0.5 -2] I)", "(- (** 10.0 400) (** 10.0 400))"]),
    ("TEXT", &["\"ab\"", "\"ac\"", "\"2\"", "\"2.0\"", "\"\"", "(at [ab ac] 0)", "(try (throw \"ab\") $e)", "(try (throw 2) $e)", "[ab]", "\"[ab]\"", "2"]),

    // Which of several errors is raised, where the compiler defers a check.
    ("FAULTY", &["(put FAULT)", "(set (at l 0) FAULT)", "(? FAULT (put 1))", "((fn wrapped [] FAULT))"]),
    ("FAULT", &[
        "(+ WRONG WRONG)", "(W WRONG WRONG WRONG)", "(COMPARE WRONG WRONG)", "(at WRONG WRONG)", "(at l WRONG)", "(f WRONG)",
        "(f WRONG WRONG)", "(s WRONG)", "(p WRONG)", "(PUSH WRONG WRONG)", "(<|> WRONG WRONG)", "(set (at WRONG WRONG) a)",
        "(set WRONG WRONG)", "(assert WRONG WRONG)", "(iter WRONG c WRONG)",
    ]),
    ("WRONG", &["s", "a", "1", "l", "missing", "(/ a 0)", "(put 5)", "(at l 9)", "{s a}", "FAULT", "FAULT", "FAULT"]),
];
