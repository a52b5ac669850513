//! Times the language server on a file of 5,000 lines in each language.
//!
//! Each time starts before an edit is sent and ends with the last byte of the answer, so nothing is cached.
//! The server may check the edit before it sees the request, and then that is counted too.
//!
//! `cargo bench --bench lsp -- nibi` takes only the files with that in their names.

#[path = "../tests/lsp/client.rs"]
mod client;
#[expect(dead_code, reason = "no whole process is timed here")]
mod support;

use std::process::Command;
use std::time::Instant;

use client::{Client, METHODS};
use serde_json::json;
use support::{ESOJIT, is_wanted};

const LINES: usize = 5_000;
const RUNS: usize = 11;

/// `start`, then `piece` until the file is long enough, then `end`. In a piece, `§` stands for its number, `¶` for
/// the number of the one before, and `¬` for that of its first line.
struct Shape {
    extension: &'static str,
    start: &'static str,
    piece: &'static str,
    end: &'static str,
    /// The requests are about the end of this, in the middle of the file.
    cursor: &'static str,
    /// What makes the file half typed, when it is put in as a line before the cursor's.
    unfinished: &'static str,
}

const SHAPES: [Shape; 6] = [
    Shape {
        extension: "pris",
        start: "}} ))]  read a number\n",
        piece: "( ( }]} }]][}   count and print\n( }}] }]][ { ( }] }]][ {{  step §\n}]]  back to the start\n",
        end: "{ }} {{ }}]}  a computed jump, which can land anywhere",
        cursor: "\n}]]",
        unfinished: "}]]]][ (like this",
    },
    Shape {
        extension: "fispel",
        start: "reserve\nreserve\n",
        piece: "input  # round §\npost 0\ntransfer_main 1\ncompare §\n>? gosub ¬\nget 0\n!? output\n",
        end: "",
        cursor: "get ",
        unfinished: "<? gosu",
    },
    Shape {
        extension: "33",
        start: "O 'n's 'f0'{} 'v0's\n",
        piece: "'f§' {  (Fills a table, and goes on.)\n  \"n\"l g[ 'i's 'a..' z3k z256d z4k \"v¶\"l s \"i\"l z1m ]\n  \
                \"v¶\"l z48271x z2147483647r 'v§'s \"f¶\" Nq\n} \"f§\"q \"n\"l c \"v§\"l a o i\n",
        end: "",
        cursor: "} \"f",
        unfinished: "'half' { [ \"v",
    },
    // Every line has a misspelt key, and so a warning.
    Shape {
        extension: "ska",
        start: "",
        piece: "'key§'s \"kye§\"l\n",
        end: "",
        cursor: "'key",
        unfinished: "\"k",
    },
    Shape {
        extension: "prem",
        start: "5000\n",
        piece: "[Line §.]@ \"Fizz\" is 3% 0= * \"Buzz\" is § % 0= * + :l0= n Q l n\n",
        end: "\ndata",
        cursor: "n Q",
        unfinished: "|s",
    },
    Shape {
        extension: "nibi",
        start: "(:= total 0) (fn f0 [l n] n)\n",
        piece: "# Sums a list.\n(fn f§ [l n] [(:= sum (f¶ l 0))\n  \
                (loop (:= i 0) (< i n) (set i (+ i 1)) (set sum (+ sum (* (at l i) §))))\n  \
                (? (> sum 100) (<- (% sum 7))) (set total (+ total sum))])\n(:= v§ (f§ [1 2 3] 3)) (putln \"v = \" v§)\n",
        end: "",
        cursor: "(set t",
        unfinished: "  (iter l x (putln \"x",
    },
];

fn main() {
    println!(
        "| file | kB | diagnostics | {} |\n|---|{}",
        METHODS.join(" | "),
        "--:|".repeat(METHODS.len() + 2)
    );
    let mut slowest = 0.0_f64;
    for (shape, is_finished) in SHAPES.iter().flat_map(|shape| [(shape, true), (shape, false)]) {
        let name = format!("{}{}", shape.extension, if is_finished { "" } else { ", half typed" });
        if !is_wanted(&name) {
            continue;
        }
        let (uri, (text, cursor)) = (format!("untitled:long.{}", shape.extension), shape.text(is_finished));
        let mut client = Client::start(Command::new(ESOJIT).arg("lsp"));
        client.initialize(json!({}));
        client.open(&uri, &text);
        let has_errors = client.diagnostics(&uri, 0).iter().any(|diagnostic| diagnostic["severity"] == 1);
        assert!(!(is_finished && has_errors), "{name} is no program");
        print!("| {name} | {} |", text.len() / 1000);
        for method in [None].into_iter().chain(METHODS.map(Some)) {
            let mut times = [0.0; RUNS].map(|_| {
                let start = Instant::now();
                let version = client.change(&uri, &text);
                match method {
                    None => _ = client.diagnostics(&uri, version),
                    Some(method) => {
                        let answer = client.ask(method, &uri, cursor);
                        assert!(!answer.is_null() && answer != json!([]), "{name} has no {method}");
                    }
                }
                let time = (client.arrival - start).as_secs_f64() * 1e3;
                // The next run should not wait for this one's diagnostics.
                let version = client.change(&uri, &text);
                client.diagnostics(&uri, version);
                time
            });
            times.sort_by(f64::total_cmp);
            slowest = slowest.max(times[RUNS - 1]);
            print!(" {:.0} |", times[RUNS / 2]);
        }
        println!();
        client.request("shutdown", json!(null));
        assert_eq!(client.finish(), Some(0));
    }
    println!("\nMilliseconds, as the median of {RUNS} runs. The slowest run of all took {slowest:.0}.");
}

impl Shape {
    /// The file, and the line and column of the cursor.
    fn text(&self, is_finished: bool) -> (String, (usize, usize)) {
        let (mut text, mut lines) = (self.start.to_owned(), self.start.lines().count());
        for number in 1.. {
            let piece = self.piece.replace('§', &number.to_string()).replace('¶', &(number - 1).to_string());
            text += &piece.replace('¬', &(lines + 1).to_string());
            lines += piece.lines().count();
            if lines >= LINES {
                break;
            }
        }
        text += self.end;
        let middle = text.len() / 2;
        let cursor = middle + text[middle..].find(self.cursor).unwrap() + self.cursor.len();
        let (line, line_start) =
            (text[..cursor].matches('\n').count(), text[..cursor].rfind('\n').unwrap() + 1);
        if !is_finished {
            text.insert_str(line_start, &format!("{}\n", self.unfinished));
        }
        (text, (line + usize::from(!is_finished), cursor - line_start))
    }
}
