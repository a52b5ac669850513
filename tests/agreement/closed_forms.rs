//! Counting loops that no interpreter could finish, against arithmetic. The time limit is only there to end a
//! loop that has not been accelerated, which would take years.

use std::time::Duration;

use esojit::{Engine, Invocation, Language, Limits, Program, tooling};

const BIG: i64 = 1_234_567_890_123_456_789;

/// The output and the status, which have to be the same compiled whole and as hot regions.
fn run(language: Language, source: &str, input: &str, seconds: f64) -> (Vec<u8>, u8) {
    let program = Program::parse(language, "counting", source).unwrap();
    let [whole, regions] =
        [program.compile(Engine::Jit).unwrap(), tooling::eagerly_tiered(&program, 2)].map(|code| {
            let (mut output, limits) = (Vec::new(), Limits::new().timeout(Duration::from_secs_f64(seconds)));
            let status = code.run(&mut Invocation::new(input.as_bytes(), &mut output).limits(limits));
            (output, status.unwrap_or_else(|error| error.exit_status()))
        });
    assert_eq!(whole, regions, "{source}");
    whole
}

/// Runs `body` with the two inputs under `a` and `b`, and 0 under `c`. Gives `a` and `c` afterwards.
fn in_33(body: &str, a: i64, b: i64) -> [i64; 2] {
    let source = format!("O'a's O'b's zc'c's {body} \"a\"loi \"c\"loi");
    let (output, status) = run(Language::ThirtyThree, &source, &format!("{a} {b}"), 20.0);
    assert_eq!(status, 0, "{body}");
    let numbers =
        Vec::from_iter(String::from_utf8(output).unwrap().lines().map(|line| line.parse().unwrap()));
    numbers.try_into().unwrap()
}

const COUNT: &str = "\"c\"l z1a 'c's";

#[test]
fn a_sum_in_ska() {
    assert_eq!(in_33(&format!("[{COUNT} \"a\"l z1m 'a's]"), BIG, 0), [0, BIG]);
    assert_eq!(in_33(&format!("[{COUNT} \"a\"l z7m 'a's g]"), BIG, 0), [BIG % 7 - 7, BIG / 7 + 1]);
    assert_eq!(in_33(&format!("'f'{{{COUNT} \"a\"l z1m 'a's \"f\"gq}} \"f\"q"), BIG, 0), [0, BIG]);
}

#[test]
fn a_count_that_wraps() {
    assert_eq!(in_33(&format!("[{COUNT} \"a\"l z1m 'a's]"), -5, 0), [0, -5]);
    assert_eq!(in_33(&format!("[{COUNT} \"a\"l z1a 'a's g]"), 5, 0), [i64::MIN, i64::MAX - 4]);
    // Three times this is 1 more than twice the number of words.
    assert_eq!(in_33(&format!("[{COUNT} \"a\"l z3m 'a's]"), 1, 0), [0, 0xaaaa_aaaa_aaaa_aaab_u64 as i64]);
}

#[test]
fn a_product_and_a_quotient_in_ska() {
    let product = format!("[\"b\"l 'n's [{COUNT} \"n\"l z1m 'n's] \"a\"l z1m 'a's]");
    assert_eq!(in_33(&product, BIG, BIG - 4), [0, BIG.wrapping_mul(BIG - 4)]);
    let quotient = format!("[{COUNT} \"b\"l c \"a\"l m 'a's g]");
    assert_eq!(in_33(&quotient, BIG, 1000), [BIG % 1000 - 1000, BIG / 1000 + 1]);
    let wheel = format!("[\"b\"l z1a 'b's z60m n[zc'b's {COUNT} zc] \"a\"l z1m 'a's]");
    assert_eq!(in_33(&wheel, BIG, 59), [0, (BIG + 59) / 60]);
}

#[test]
fn a_loop_that_never_ends_still_never_does() {
    for body in
        ["[\"a\"l z2m 'a's]", "[\"a\"l z0m 'a's]", "[\"b\"l c \"a\"l m 'a's g]", "[\"a\"l z1a 'a's z1c]"]
    {
        let source = format!("O'a's O'b's \"before\"p {body} \"after\"p \"a\"lo");
        assert_eq!(run(Language::ThirtyThree, &source, "7 0", 0.5), (b"before".to_vec(), 3), "{body}");
    }
}

/// Runs `routine` as a subroutine on slots 0 and 1, and checks slots 0 and 2. The routine starts on line 2,
/// `;` ends a line, and slots 2 to 4 start as 0.
fn in_fispel(routine: &str, [a, b]: [i64; 2], expected: [i64; 2]) {
    let routine = Vec::from_iter(routine.split(';').map(str::trim));
    let checks =
        format!("get 0\ncompare {}\n!? return\nget 2\ncompare {}\n!? return", expected[0], expected[1]);
    // The second has its tape in memory.
    for slots in [5, 40] {
        let source = format!(
            "gosub {}\n{}\n{}input\ntransfer_secondary {a}\npost 0\ninput\ntransfer_secondary {b}\npost 1\ngosub 2\n\
             {checks}\ninput\noutput",
            routine.len() + 2,
            routine.join("\n"),
            "reserve\n".repeat(slots),
        );
        assert_eq!(run(Language::Fispel, &source, "\0\0y", 20.0), (b"y".to_vec(), 0), "{source}");
    }
}

#[test]
fn arithmetic_in_fispel() {
    let down = |slot| format!("get {slot}; transfer_main 1; post {slot}");
    let (sum, spare) = ("get 2; transfer_secondary 1; post 2", down(3));
    in_fispel(&format!("{sum}; {}; compare 0; >? gosub 2; returnsub", down(0)), [BIG, 0], [0, BIG]);

    let inner = format!("{sum}; {spare}; compare 0; !? gosub 11; returnsub");
    let product = format!("get 1; post 3; gosub 11; {}; compare 0; >? gosub 2; returnsub; {inner}", down(0));
    in_fispel(&product, [BIG, 1 << 40], [0, BIG.wrapping_mul(1 << 40)]);

    // Counts slot 0 down to nothing, in laps of slot 1.
    let quotient = format!(
        "get 1; post 3; gosub 14; get 3; compare 0; !? returnsub; {sum}; gosub 2; returnsub; #; \
         get 0; compare 0; ? returnsub; {}; {spare}; compare 0; !? gosub 14; returnsub",
        down(0)
    );
    in_fispel(&quotient, [BIG, 97], [0, BIG / 97]);
}
