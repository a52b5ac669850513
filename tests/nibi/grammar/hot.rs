//! Rules for loops that run long enough to be compiled, and that then do what the compiled code has not expected.
//!
//! Most statements succeed and keep each variable's type. A `LATE` one waits for some turn of the loop.

use super::Rule;

#[rustfmt::skip]
pub const RULES: &[Rule] = &[
    ("HOT", &[
        "(try (? 1 [LOCALS HOT_LOOP REPORT]) (put \"!\"))", "(try [HOT_LOOP REPORT] (put \"!\"))", "HOT_LOOP REPORT",
        "(fn run [x row] [HOT_LOOP REPORT]) (try [(run y (at grid 1)) (run 1 [1 2 3 4]) (run z line)] (put \"!\"))",
        "(fn turn [t] [WORK LATE WORK]) (try (loop (:= t 0) (< t 20) (set t (+ t 1)) (turn t)) (put \"!\")) REPORT",
        "(env held [LOCALS (fn run [] [HOT_LOOP REPORT])]) (try ({held run}) (put \"!\"))",
    ]),
    ("LOCALS", &["(:= x 3) (:= y 4)", "(:= x 1) (:= z 1.5) (:= row [4 3 2 1])", "(:= grid [[1 2 3 4] [5 6 7 8]]) (:= step add)"]),
    ("REPORT", &["(try (put total x \" \" y \" \" z row line grid word {box n} {box items} (tick)) 0)"]),
    ("HOT_LOOP", &[
        "(loop (:= t 0) (< t 16) (set t (+ t 1)) [WORK LATE WORK])",
        "(loop (:= t 0) (< t 16) (set t (+ t 1)) [WORK WORK WORK LATE])",
        "(loop (:= t 15) (>= t 0) (set t (- t 1)) (try [LATE WORK WORK] [(put \"?\") WORK]))",
        "(loop (:= t 0) (< t 14) (set t (+ t 1)) [LATE INNER WORK])",
        "(loop (:= t 0) (< t 14) (set t (+ t 1)) (try [INNER LATE] (put x)))",
        "(? 1 [(:= t 0) (iter (<|> 2 16) e [(set t (+ t 1)) WORK (set e AMOUNT) LATE (put e)])])",
        "(loop (:= t 0) (neq t 12) [WORK (bump t)] [LATE (:= x AMOUNT) WORK])",
    ]),
    ("INNER", &[
        "(loop (:= i 0) (< i 3) (set i (+ i 1)) [WORK (set (at row i) (+ (at row i) AMOUNT))])",
        "(loop (:= i 0) (< i (% t 3)) (set i (+ i 1)) [WORK WORK])",
        "(iter row e [(set x (+ x e)) WORK])", "(iter row e [(set e AMOUNT) LATE])", "(iter line e [LATE (put e)])",
        "(iter grid row (iter row e (set e (+ e PLACE))))", "(iter grid r [(bump (at r 0)) (swap (at r 1) PLACE) LATE])",
        "(loop (:= i 0) (< i 4) (set i (+ i 1)) (? (< (+ i t) 4) (put (at row t)) WORK))",
        "(loop (:= i 0) (< i 3) (set i (+ i 1)) [(set (at (at grid 1) i) AMOUNT) (put (at (at grid (% t 2)) 1))])",
        "(? 1 [(set line [1 2 3 4]) (iter line e [(put e) (? (% t 3) (set line [5 6]))])])",
        "(loop (:= i 0) (< i 2) (set i (+ i 1)) (? (% t 2) (put (/ i (% t 2)))))",
    ]),
    ("WORK", &[
        "(set x (+ x 1))", "(set PLACE AMOUNT)", "(set PLACE AMOUNT)", "(set y (% (+ (* y 3) AMOUNT) 1000))",
        "(set z (* z 0.5))", "(set z (+ z AMOUNT))", "(put AMOUNT \" \")", "(put PLACE \" \")", "(put CONDITION)",
        "(swap PLACE PLACE)", "(bump PLACE)", "(both PLACE PLACE)", "(both x x)", "(set (larger PLACE PLACE) AMOUNT)",
        "(? CONDITION WORK)", "(? CONDITION WORK WORK)", "(? CONDITION [(:= x AMOUNT) (bump x) (put x)])",
        "(PUSH AMOUNT line)", "(pushing (at line 0) line)", "({box take} AMOUNT)", "(put (tick))",
        "(set x (step x AMOUNT))", "(set row (rotated row))", "(set (at grid 0) row)", "(swap (at grid 0) (at grid 1))",
        "(try (risky AMOUNT) [(put $e) WORK])", "(try (put (/ AMOUNT (% t 4))) WORK)", "(try (outer PLACE) (put x))",
        "(put (down (% t 5) PLACE))", "(? 1 [(:= c (counter PLACE)) (c) (put (c))])", "(put ((at steps (% t 2)) x 1))",
        "(put (eq word (at words (% t 4))))", "(put (len (at mixed (% t 4))) (eq (at mixed (% t 4)) AMOUNT))",
        "(? 1 [(? (% t 2) (put x)) (? (% t 3) (:= x 7) (put x))])", "(? [(:= y AMOUNT) (> y 2)] (put (drop y) y))",
        "(put {box n})", "(? 1 [(:= other box) ({other take} 1) (put {other n})])", "(dbg (put t))",
        "(? 1 [(:= new (<|> AMOUNT 2)) (swap (at new 0) x) (put new)])", "(? 1 [(:= copy (same row)) (bump (at copy 0))])",
        "(? 1 [(:= p (at boxes (% t 2))) (bump {p n}) (put {p n})])", "(set (? CONDITION x y) AMOUNT)",
        "(? 1 [(:= l (<|> t 2)) (put (at l 0)) (set (at l (% t 1)) word) (put (at l 0))])",
        "FRESH", "FRESH", "FRESH", "FRESH", "TOTAL", "TOTAL", "TOTAL",
    ]),
    // A global that is never shared, and that a function which is not inlined changes.
    ("TOTAL", &[
        "(put total (deep (% t 4)) total)", "(set total (+ total t))", "(put (tally t) (at row 0))",
        "(? 1 [(? (% t 2) (set total (+ total 1))) (put (at row 1) total)])",
    ]),
    // Variables that have no heap cell yet, passed by reference.
    ("FRESH", &["(? 1 [(:= u AMOUNT) (:= w t) LEND LEND (put u w)])", "(? 1 [(:= u t) (:= w [1 2]) LEND_LIST LEND_LIST (put u w)])"]),
    ("LEND", &[
        "(swap OWN OWN)", "(both OWN OWN)", "(peek OWN OWN)", "(peek u u)", "(set (larger OWN OWN) t)", "(put (step OWN OWN))",
        "(put (down (% t 3) OWN))", "(try (outer OWN) (put u))", "(put (late OWN t))", "(set tick (counter OWN))", "(put (tick))",
        "(put (both OWN (:= u 9)))", "(swap OWN (? 1 [(:= gone t) gone]))", "(put (bump (local t)))", "(? (% t 2) LEND)",
        "(loop (:= i 0) (< i 2) (set i (+ i 1)) LEND)", "(put (repeat OWN))", "(peek OWN (bump OWN))", "LATE",
    ]),
    ("LEND_LIST", &[
        "(pushing u w)", "(pushing (at w 0) w)", "(swap w row)", "(put (|< u (:= line (same w))))", "(put (|< 0 (taken w)))",
        "(iter w e (peek e (at w 0)))", "(put (set (same w) [3 4]))", "LATE",
    ]),
    ("OWN", &["u", "u", "w", "w", "(same u)", "PLACE"]),
    ("LATE", &["(? (eq t WHEN) SURPRISE)", "(? (eq t WHEN) SURPRISE)", "(? (eq (% t 5) 4) SURPRISE)", "(? (> t 8) SURPRISE)", "0"]),
    ("WHEN", &["1", "3", "6", "9", "11"]),
    ("SURPRISE", &[
        // A variable or a member changes its type.
        "(set x 2.5)", "(set PLACE 0.25)", "(set z 3)", "(set PLACE \"2\")", "(set y ())", "(set word 1)",
        "(set word (try (throw \"b\") $e))", "(set (at grid 1) 0)", "(set PLACE -1)", "(set PLACE 0)",
        // A list is replaced, by a shorter one too, or grows and moves.
        "(set row [9 8])", "(set row [0.5 1.5 2.5 3.5])", "(set line [1])", "(set row 5)", "(set (at grid 1) [7 7 7 7 7])",
        "(set grid (<|> row 3))", "(PUSH 6 row)", "(PUSH row grid)", "(loop (:= i 0) (< i 6) (set i (+ i 1)) (PUSH i line))",
        // A variable gets a second name.
        "(set tick (counter PLACE))", "(both (at row 1) (at row 1))", "(set tick (counter x))",
        // A function or an environment is replaced or dropped.
        "(set step subtract)", "(set step bump)", "(drop step)", "(set {box take} bump)", "(set box (at boxes 1))",
        "(set (at steps 0) larger)", "(drop x)", "(:= x 0.5)", "(@debug 1)",
        // The loop is left.
        "(outer 3)", "(throw t)", "(<- x)", "(down 20 x)", "WORK",
    ]),
    ("PLACE", &["x", "x", "y", "(at row SPOT)", "(at (at grid (% t 2)) SPOT)", "(at (at grid 1) SPOT)", "{box n}", "(at line 0)"]),
    ("SPOT", &["0", "1", "(% t 4)", "(bw-and x 1)"]),
    ("AMOUNT", &[
        "t", "1", "PLACE", "PLACE", "(+ PLACE t)", "(W t SMALL)", "(W PLACE SMALL)", "(W SMALL PLACE)", "(+ 0 z)", "(+ 0 (W z AMOUNT))",
        "(W AMOUNT K)", "(step PLACE 1)", "(larger PLACE t)", "(len line)", "CONDITION", "(? CONDITION 2 PLACE)", "(- AMOUNT 7)",
        "(+ 0 (** (* z z 100) 0.5))", "(/ AMOUNT y)", "(% AMOUNT (+ t 1))", "(** t 2)",
    ]),
    ("SMALL", &["1", "2", "3", "-1", "0.5", "2.0", "z"]),
    ("CONDITION", &[
        "(% t 2)", "(< AMOUNT AMOUNT)", "(> z AMOUNT)", "(eq PLACE AMOUNT)", "(neq word \"b\")", "(not CONDITION)", "(>= t 7)",
        "(and CONDITION AMOUNT)", "(or CONDITION CONDITION)", "(<= PLACE 3)", "(+ z 0)",
    ]),
];

pub const PRELUDE: &str = r#"(:= x 1) (:= y 2) (:= z 0.75) (:= row [1 2 3 4]) (:= line [5 6]) (:= grid [[1 2 3 4] [4 3 2 1]])
(:= word "b") (:= words ["a" "b" b "c"]) (:= mixed [1 [2] 1.0 "1"])
(fn add [a b] (+ a b)) (fn subtract [a b] (- a b)) (:= step add) (:= steps []) (|< add steps) (|< subtract steps)
(fn swap [a b] [(:= c a) (set a b) (set b c)]) (fn bump [a] (set a (+ a 1))) (fn same [a] a)
(fn both [a b] [(set a (+ a 1)) (set b (* b 2)) (put a)]) (fn larger [a b] (? (> a b) a b))
(fn pushing [a l] [(>| 3 l) (|< a l) (bump a)]) (fn rotated [l] [(:= r []) (iter l e (>| e r)) r])
(fn risky [a] (? (eq (% a 3) 0) (throw a) a)) (fn outer [a] [(bump a) (+ 1 (risky (+ a 0)))])
(fn down [n a] (? n [(bump y) (+ (down (- n 1) a) a)] (bump a)))
(fn peek [a b] [(set a (+ a 1)) (put b)]) (fn local [a] [(:= b a) (bump b)]) (fn taken [l] [(:= m (step-aside l)) m])
(fn step-aside [l] l) (fn late [a t] (try [(bump a) (down (% t 2) 1) (risky t)] a))
(fn repeat [a] (loop (:= i 0) (< i 3) (set i (+ i 1)) (? (% i 2) (bump a) (down 1 i))))
(:= total 0) (fn deep [n] (? n [(set total (+ total 1)) (deep (- n 1)) 0] 0))
(fn tally [n] [(? (% n 2) (set total (+ total 1))) (+ (at row 0) 0)])
(fn counter [a] (fn next [] (set a (+ a 1)))) (:= tick (counter 0))
(env box [(:= n 0) (:= items []) (fn take [a] [(set n (+ n a)) (|< a items)])])
(env crate [(:= items [0]) (fn take [a] (set n a)) (:= n 0.5)])
(:= boxes []) (? (% K 2) [(|< box boxes) (|< crate boxes)] (set boxes [0 0]))
"#;
