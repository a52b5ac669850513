//! Rules that copy, move and swap lists and environments, while references into them are held.
//!
//! Every name keeps one shape, so that nearly every statement succeeds. A *row* is a list of two or more numbers, and
//! a *grid* a list of two or more rows. A *record* has a number, a row and a grid. An *object* has those and methods,
//! and a *shelf* is a list of two records or objects. Each function is written afresh for each program, so that it is
//! pure in one and writes in the next.

use super::Rule;

pub const PRELUDE: &str = r#"(:= long [1 2 3 4 5 6 7 8 9]) (:= far [[1 2] [3 4]]) (fn nothing [a] 0) (:= hook nothing)
(fn pair [a b] [(:= new []) (|< a new) (|< b new)])
(fn first [a b] a) (fn grow [g] [(:= t g) (set (at (at t 0) 0) 14) (set (at t 1) [15 16]) t])
(fn swap [a b] [(:= old a) (set a b) (set b old)])
(fn watch [cell] (fn watcher [a] [(put cell) (set cell (+ cell a))]))
(fn watch-row [cell] (fn watcher [a] [(put cell) (|< a cell) (set (at cell 0) a)]))
(fn record [r g] (env it [(:= n 0) (:= row r) (:= grid g) IN_RECORD]))
(fn object [r g] (env it [(:= n 1) (:= row r) (:= grid g) (fn poke [a] [(set n a) (set (at row 0) a) (|< a (at grid 1))])
  (:= pokes (<|> poke 9))]))
(fn row-of [r g] ROW_FUNCTION) (fn other-row [r g] ROW_FUNCTION) (fn grid-of [r g] GRID_FUNCTION)
(fn walk [g n] (? n (walk (grid-of (at g 1) g) (- n 1)) g))
(fn meddle [r g] [CHANGE_OWN CHANGE_OWN (put r g)])
"#;

/// Defines the names that the statements use.
pub const LOCALS: &str = "(:= r NEW_ROW) (:= g (pair NEW_ROW NEW_ROW)) (:= s NEW_ROW) (:= h [[5 6] [7 8]])
(:= p (MAKER r g)) (:= q (MAKER s h)) (:= shelf (pair p (MAKER long far)))\n";

pub const ENDING: &str = "SHOW_SOME SHOW_SOME (hook 1) SHOW_SOME (put long far)\n";

#[rustfmt::skip]
pub const RULES: &[Rule] = &[
    ("NEW_ROW", &["[1 2]", "[1 2 3 4 5 6 7 8 9]", "(<|> 3 9)", "(<|> 4 20)", "(pair 5 6)"]),
    ("MAKER", &["record", "record", "object"]),
    ("IN_RECORD", &["0", "0", "0", "0", "(set hook (watch n))", "(set hook (watch (at row 1)))", "(set hook (watch-row (at grid 0)))", "(|< 2 row)"]),
    ("BIT", &["0", "1"]),
    ("FLIP", &["0", "1", "(% (len long) 2)"]),

    // In a function whose parameters are `r` and `g`.
    ("ROW_FUNCTION", &["OWN_ROW", "OWN_ROW", "[FUNCTION_STEP OWN_ROW]", "[FUNCTION_STEP FUNCTION_STEP OWN_ROW]", "[(iter g e (? FLIP (<- e))) r]"]),
    ("GRID_FUNCTION", &["g", "(pair OWN_ROW OWN_ROW)", "[(:= t g) (|< OWN_ROW t)]", "[FUNCTION_STEP (pair r (at g 0))]", "[(:= t g) (set (at t 0) r) t]"]),
    ("OWN_ROW", &[
        "r", "r", "(at g BIT)", "(at g BIT)", "(at far BIT)", "(clone r)", "(? FLIP r (at g 1))", "[(:= t r) (set (at t 0) 7) t]",
        "[(:= t g) (set (at (at t 1) 0) 8) (at t 1)]", "(first OWN_ROW (at (grow g) 0))", "(first (at g 0) (grow g))", "(first OWN_ROW OWN_ROW)",
    ]),
    ("FUNCTION_STEP", &["(put r)", "[(:= t r) (|< 3 t) (put t)]", "(? 1 [(:= t g) (set (at (at t 0) 1) 9) (put t)])", "(put (len OWN_ROW))", "CHANGE_OWN"]),
    ("CHANGE_OWN", &[
        "(set (at r 0) (+ (at r 1) 1))", "(PUSH 6 r)", "(set (at (at g BIT) 1) (+ 1 (len r)))", "(set far g)", "(set (at g BIT) r)",
        "(? 1 [(:= t g) (set (at r 1) 0) (put t)])", "(swap r (at g BIT))", "(hook 2)", "(set (at (at far BIT) 0) (len r))", "(set long r)",
    ]),

    // Where the locals are.
    ("SHARING", &[
        "ACT SHOW_SOME", "ACT", "ACT ACT SHOW_SOME", "(? 1 [(:= r ANY_ROW) (:= g ANY_GRID) ACT ACT ACT]) SHOW_SOME",
        "(? 1 [(:= p ANY_RECORD) (:= shelf (pair p ANY_RECORD)) ACT ACT]) SHOW_SOME",
        "(loop (:= i 0) (< i 3) (set i (+ i 1)) [ACT ACT])", "(iter GRID_PLACE r [ACT ACT (put r)])", "(iter shelf p [ACT SHOW_SOME])",
        "(iter ROW_PLACE e [(set r [1 2]) (set e (+ e 1)) (put e)])", "(try [ACT ACT (throw 1)] [ACT SHOW_SOME])",
    ]),
    ("SHOW_SOME", &[
        "(put r g)", "(put s h)", "(put r s)", "(put g h)", "(put {p n} {p row} {p grid})", "(put {q n} {q row} {q grid})",
        "(iter shelf t (put {t n} {t row} {t grid}))", "(put far)",
    ]),
    ("ACT", &[
        // Writes.
        "(set (at ROW_PLACE BIT) (+ DIGIT 10))", "(set (at ROW_PLACE BIT) DIGIT)", "(set (at ROW_PLACE BIT) (len ANY_GRID))",
        "(PUSH DIGIT ROW_PLACE)", "(PUSH ANY_ROW GRID_PLACE)", "(set {RECORD_NAME n} (+ DIGIT 1))", "(meddle ANY_ROW ANY_GRID)",
        "(try ({RECORD_NAME poke} DIGIT) 0)", "(try ((at {RECORD_NAME pokes} 8) DIGIT) 0)", "(hook DIGIT)", "(hook DIGIT)",
        // Copies and moves.
        "(set ROW_PLACE ANY_ROW)", "(set GRID_PLACE ANY_GRID)", "(set RECORD_PLACE ANY_RECORD)", "(set shelf (pair ANY_RECORD ANY_RECORD))",
        "(swap ROW_PLACE ROW_PLACE)", "(swap GRID_PLACE GRID_PLACE)", "(swap RECORD_PLACE RECORD_PLACE)",
        "(? 1 [(:= t r) (set r s) (set s t)])", "(? 1 [(set h g) (set g [[0 1] [2 3]])])", "(? 1 [(|< r h) (set r [4 5])])",
        "(? 1 [(:= t ANY_GRID) (set (at (at t BIT) 0) 11) (put t)])", "(? 1 [(:= t shelf) (iter t e (set {e n} 12)) (set shelf (pair (at t 1) (at shelf 0)))])",
        "(put (first ANY_ROW (grow ANY_GRID)))", "(put ANY_ROW)", "(set g (<|> ANY_ROW 2))",
        // References that last.
        "(set hook (watch (at ROW_PLACE BIT)))", "(set hook (watch-row ROW_PLACE))", "(set hook (watch {RECORD_NAME n}))",
        "(try (set hook {RECORD_NAME poke}) 0)", "(put (first ANY_ROW (? 1 [ACT 0])))", "(set (at ROW_PLACE BIT) (? 1 [ACT 13]))",
    ]),
    ("RECORD_NAME", &["p", "p", "q"]),
    ("RECORD_PLACE", &["p", "q", "(at shelf BIT)"]),
    ("GRID_PLACE", &["g", "g", "h", "{RECORD_NAME grid}", "far", "(grid-of ROW_PLACE GRID_PLACE)"]),
    ("ROW_PLACE", &["r", "r", "s", "(at GRID_PLACE BIT)", "(at GRID_PLACE BIT)", "{RECORD_NAME row}", "(row-of ROW_PLACE GRID_PLACE)"]),
    ("ANY_RECORD", &["RECORD_PLACE", "RECORD_PLACE", "(MAKER ANY_ROW ANY_GRID)", "(clone RECORD_PLACE)", "(env named [(:= n 2) (:= row r) (:= grid g)])"]),
    ("ANY_GRID", &["g", "GRID_PLACE", "GRID_PLACE", "(pair ANY_ROW ANY_ROW)", "(grid-of ANY_ROW ANY_GRID)", "(clone (walk ANY_GRID 2))", "(clone GRID_PLACE)"]),
    ("ANY_ROW", &["r", "ROW_PLACE", "ROW_PLACE", "NEW_ROW", "(at ANY_GRID BIT)", "(clone (other-row ANY_ROW ANY_GRID))", "(clone (first (other-row r g) (grow g)))"]),
];
