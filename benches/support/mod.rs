//! Times whole processes.

use std::fs::File;
use std::path::Path;
use std::process::Command;
use std::{env, mem};

pub const ESOJIT: &str = env!("CARGO_BIN_EXE_esojit");

/// What one run took.
#[derive(Clone, Copy)]
pub struct Cost {
    /// CPU time, user and system, which a busy machine disturbs less than it does the clock.
    pub seconds: f64,
    /// The peak resident set. It is never below this process's own, which a child starts from.
    pub megabytes: f64,
}

/// Runs `command`, which has to succeed, from the file `input` to the file `output`.
#[expect(clippy::zombie_processes, reason = "`wait4` reaps the child")]
pub fn measure(command: &mut Command, input: &Path, output: &Path) -> Cost {
    command.stdin(File::open(input).unwrap()).stdout(File::create(output).unwrap());
    let child = command.spawn().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    // SAFETY: all zeros is a valid `rusage`, and the pointers are to locals.
    let (status, usage) = unsafe {
        let (mut status, mut usage) = (0, mem::zeroed::<libc::rusage>());
        libc::wait4(child.id() as libc::pid_t, &mut status, 0, &mut usage);
        (status, usage)
    };
    assert_eq!(status, 0, "{command:?} failed");
    let seconds = [usage.ru_utime, usage.ru_stime].map(|time| time.tv_sec as f64 + time.tv_usec as f64 / 1e6);
    let units_in_a_megabyte = if cfg!(target_os = "macos") { 1e6 } else { 1e3 };
    Cost { seconds: seconds.iter().sum(), megabytes: usage.ru_maxrss as f64 / units_in_a_megabyte }
}

/// The quickest of `runs` runs of each command. They take turns, so that noise falls on all alike.
pub fn best(commands: &mut [Command], input: &Path, runs: usize) -> Vec<Cost> {
    let mut best = vec![Cost { seconds: f64::INFINITY, megabytes: 0.0 }; commands.len()];
    for _ in 0..runs {
        for (command, best) in commands.iter_mut().zip(&mut best) {
            let cost = measure(command, input, Path::new("/dev/null"));
            *best = if cost.seconds < best.seconds { cost } else { *best };
        }
    }
    best
}

/// `esojit run --engine ENGINE PROGRAM`
pub fn run(engine: &str, program: &Path) -> Command {
    let mut command = Command::new(ESOJIT);
    command.args(["run", "--engine", engine]).arg(program);
    command
}

/// Whether the arguments, if there are any, ask for `name` by a part of it.
pub fn is_wanted(name: &str) -> bool {
    let parts = Vec::from_iter(env::args().skip(1).filter(|argument| !argument.starts_with("--")));
    parts.is_empty() || parts.iter().any(|part| name.contains(part))
}
