//! `profile`. Each program spends nearly all of its time in one place, so no test depends on the machine's speed.

use esojit::Language::{self, Fispel, Nibi, Premier, Pris, Ska, ThirtyThree};

use crate::samples::{GREETING, Sample, Then, samples};
use crate::support::{Outcome, Process, Sandbox, finish};

/// Lets an endless program spin, however busy the machine is, and then presses Ctrl-C.
#[cfg(target_os = "linux")]
fn interrupted(sample: &Sample, line: &str) -> Outcome {
    let mut process = Process::start_interruptible(&mut sample.command(line));
    (0..2).for_each(|_| process.wait_until_spinning());
    process.signal(libc::SIGINT);
    process.wait()
}

/// The first row of a table.
fn hottest<'a>(outcome: &'a Outcome, title: &str) -> &'a str {
    outcome.says(title).stderr.lines().skip_while(|line| *line != title).nth(1).unwrap()
}

#[test]
#[cfg(target_os = "linux")]
fn the_hot_line_and_function_come_first() {
    let programs: [(Language, &str, &str, &str, &str); 5] = [
        (Pris, "))\n(\n}}]]} }}][ }]]", "in compiled code", "p.pris:3", "(top level)"),
        (
            Fispel,
            "gosub 3\nreturn\ntransfer_secondary 400000\nreserve\ntransfer_main 1\ncompare 0\n>? gosub 4\n\
             free 200000\nreserve\ninput\n? returnsub\ngosub 8\nreturnsub",
            "in the runtime",
            "p.fispel:8",
            "subroutine at line 3",
        ),
        (Ska, "'spin'{\n[z7x z1000003r z1a]\n}\n1a \"spin\"q", "in compiled code", "p.ska:2", "\"spin\""),
        (Premier, "2\n<I\n99 999^@\nx", "in the interpreter", "p.premier:3", "(top level)"),
        (
            Nibi,
            "(fn spin [n]\n(loop [] 1 [] (set n (% (* n 7) 1000003))))\n(spin 1)",
            "in compiled code",
            "p.nibi:2",
            "spin",
        ),
    ];
    for (language, text, activity, line, function) in programs {
        let sample = Sample::new(language, text);
        let mut command = sample.command("profile");
        let mut process =
            Process::start_interruptible(command.stdin(std::fs::File::open("/dev/zero").unwrap()));
        (0..2).for_each(|_| process.wait_until_spinning());
        process.signal(libc::SIGINT);
        let outcome = process.wait();
        outcome.exits(130).says("interrupted").says(activity);
        outcome.check(hottest(&outcome, "by line").contains(line), format_args!("{line} first"));
        outcome.check(hottest(&outcome, "by function").ends_with(function), format_args!("{function} first"));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_time_of_a_helper_or_an_interpreter_goes_to_its_operation() {
    let outcome = interrupted(&Sample::new(Ska, "'' z99999k t ','\n1a [\ny\nz1a z1m]"), "profile");
    assert!(hottest(&outcome, "by operation").contains("p.ska:3:1"), "{}", outcome.stderr);
    let outcome =
        interrupted(&Sample::new(Nibi, "(:= l (<|> [0] 9999)) (loop [] 1 []\n(eq l l))"), "profile");
    assert!(hottest(&outcome, "by operation").contains("p.nibi:2:1"), "{}", outcome.stderr);
}

#[test]
fn it_reports_however_the_run_ends() {
    for (then, line, status) in [
        (Then::Ends, "profile", 0),
        (Then::Fails, "profile", 1),
        (Then::SpinsSilently, "profile --timeout 2s", 3),
    ] {
        std::thread::scope(|scope| {
            for sample in samples(then) {
                scope.spawn(move || {
                    finish(&mut sample.command(line), "")
                        .prints(GREETING)
                        .exits(status)
                        .says(&format!("{}: ", sample.file));
                });
            }
        });
    }
    Sandbox::with("p.ska", "?").run("profile p.ska").exits(1).says("p.ska:1:1");
}

#[test]
#[cfg(target_os = "linux")]
fn waiting_for_input_is_not_cut_short_by_the_samples() {
    let sample = Sample::new(ThirtyThree, "O z2x o");
    let mut process = Process::start(&mut sample.command("profile"));
    (0..20).for_each(|_| process.wait_until_blocked());
    process.send("21\n");
    process.wait().prints("42").exits(0);
}

#[test]
fn nibi_says_what_was_compiled_and_why_it_was_left() {
    let text = "(fn sum [n] [(:= total 0)\n(loop (:= i 0) (< i n) (set i (+ i 1))\n(set total (+ total i)))\ntotal])\n(put (sum 300000))";
    let outcome = finish(&mut Sample::new(Nibi, text).command("profile"), "");
    outcome
        .prints("44999850000")
        .says("loop in sum at p.nibi:3:")
        .says("compiled 1 time")
        .says("1 exit at p.nibi:");
}

#[test]
#[cfg(target_os = "linux")]
fn a_large_program_shows_its_hot_region() {
    let sample = Sample::new(Ska, format!("{}\n1a [z7x z1000003r z1a]", "z1a z1m ".repeat(10_000)));
    let outcome = interrupted(&sample, "profile");
    outcome.says("region at p.ska:2:5, compiled 1 time");
    assert!(hottest(&outcome, "by line").contains("p.ska:2"), "{}", outcome.stderr);
}

#[test]
#[cfg(target_os = "linux")]
fn collecting_is_shown_by_itself() {
    let text = "(:= kept (<|> [[] [] []] 50000))\n(loop (:= i 0) (< i 1000000) (set i (+ i 1))\n(clone [[1] [2] [3]]))";
    let sample = Sample::new(Nibi, text);
    let outcome = finish(&mut sample.command("profile --html heat.html"), "");
    outcome.exits(0).says("% collecting garbage");
    assert!(hottest(&outcome, "collecting garbage, by line").contains("p.nibi:"), "{}", outcome.stderr);
    let page = std::fs::read_to_string(sample.sandbox.path("heat.html")).unwrap();
    assert!(
        page.contains("% collecting garbage") && page.contains("<h2>collecting garbage, by line"),
        "{page}"
    );
}

#[test]
#[cfg(target_os = "linux")]
fn the_page_folds_long_cold_stretches() {
    let (blank, long) = ("\n".repeat(1_500_000), "x".repeat(100_000));
    let text =
        format!("#{long}{blank}(loop (:= n 1) (< n 50000000) [] (set n (+ n 1 (% n 3)))){blank}# <last>");
    let sample = Sample::new(Nibi, text);
    finish(&mut sample.command("profile --html heat.html"), "").exits(0);
    let page = std::fs::read_to_string(sample.sandbox.path("heat.html")).unwrap();
    assert!(page.len() < 20_000, "{} bytes", page.len());
    assert_eq!(page.matches(">1499960 lines with no samples").count(), 2, "{page}");
    for piece in
        ["<td>1500001<td><code>(loop", "<td>3000001<td><code># &lt;last&gt;", "and 99501 more characters"]
    {
        assert!(page.contains(piece), "{piece} in {page}");
    }
}

const HOSTILE: &str = "</code><script>document.title='taken'</script><img src=x>&amp;";

/// A sandbox with `heat.html`, for a program whose second line is hot and whose names and text are markup.
#[cfg(target_os = "linux")]
fn page() -> Sandbox {
    let text = format!("'<b>'{{ ({HOSTILE}\x1b)\n[z7x z1000003r z1a] ({HOSTILE})\n}} 1a \"<b>\"q");
    let sample = Sample { language: Ska, file: "<i>.ska".into(), sandbox: Sandbox::with("<i>.ska", text) };
    interrupted(&sample, "profile --html heat.html").exits(130);
    sample.sandbox
}

#[test]
#[cfg(target_os = "linux")]
fn the_page_keeps_text_as_text() {
    let page = std::fs::read_to_string(page().path("heat.html")).unwrap();
    assert!(["<script", "<img", "<b>", "<i>", "\x1b"].iter().all(|markup| !page.contains(markup)), "{page}");
    assert!(page.contains("&lt;img src=x&gt;&amp;amp;") && page.contains("--heat: 1.00"), "{page}");
}

#[test]
fn the_page_never_replaces_the_program() {
    let sandbox = Sandbox::with("p.ska", "o");
    sandbox.run("profile --html ./p.ska p.ska").prints("").exits(2).says("`--html`");
    sandbox.run("profile --html gone/heat.html p.ska").prints("0").exits(2).says("gone/heat.html");
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs chromium"]
fn a_browser_shows_the_source_and_runs_none_of_it() {
    let sandbox = page();
    let mut browser = sandbox.command("chromium");
    browser.args(
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking".split(' '),
    );
    browser.args(["--disable-component-update", "--disable-sync", "--user-data-dir=browser", "--dump-dom"]);
    // SAFETY: `geteuid` has no preconditions.
    browser.args((unsafe { libc::geteuid() } == 0).then_some("--no-sandbox"));
    let outcome = finish(browser.arg(format!("file://{}", sandbox.path("heat.html").display())), "");
    outcome
        .exits(0)
        .shows("<title>Profile of &lt;i&gt;.ska</title>")
        .shows("&lt;script&gt;")
        .shows("<td>2</td>");
    outcome.check(
        !outcome.text().contains("<script") && !outcome.text().contains("<img"),
        format_args!("no markup"),
    );
}
