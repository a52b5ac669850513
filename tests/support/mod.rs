//! Starts the built `esojit` in a folder of its own, and checks what comes of it.
//!
//! Every wait has a deadline, so a hang fails one test and leaves no process behind.

#![allow(dead_code, reason = "each test program uses a part of this")]

#[cfg(target_os = "linux")]
pub mod linux;
pub mod live;
#[cfg(target_os = "linux")]
pub mod parent;

use std::ffi::OsStr;
use std::fs;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use esojit::Language;
use tempfile::TempDir;

/// The binary under test.
pub const ESOJIT: &str = env!("CARGO_BIN_EXE_esojit");

/// The root of the repository.
pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// How long anything may take before it counts as a hang. It is generous: no test is about speed.
pub const PATIENCE: Duration = Duration::from_secs(60);

/// The values of `--engine` that run `language`.
pub fn engines(language: Language) -> &'static [&'static str] {
    match language {
        Language::Premier => &["auto", "interp"],
        _ => &["auto", "interp", "jit"],
    }
}

/// The entries of `folder`, sorted.
pub fn entries(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

/// A temporary folder, which is the working directory and the home of the commands started in it.
pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// A sandbox that holds one file.
    pub fn with(name: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> Self {
        let sandbox = Self::new();
        sandbox.write(name, contents);
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    /// A command with all three streams piped, and with `esojit` on its path.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let path = std::env::var_os("PATH").unwrap_or_default();
        let folders = Path::new(ESOJIT).parent().map(Path::to_owned).into_iter();
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).envs(["HOME", "USERPROFILE"].map(|name| (name, self.0.path())));
        command.env("PATH", std::env::join_paths(folders.chain(std::env::split_paths(&path))).unwrap());
        command.env_remove("NO_COLOR").env_remove("XDG_STATE_HOME").env_remove("COLUMNS");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// The same for `esojit` or something that it has built. If they are another processor's, `ESOJIT_EMULATOR`
    /// names the program that runs them.
    pub fn executable(&self, path: impl AsRef<OsStr>) -> Command {
        let Some(emulator) = std::env::var_os("ESOJIT_EMULATOR") else { return self.command(path) };
        let mut command = self.command(emulator);
        command.arg(path);
        command
    }

    pub fn esojit(&self, arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Command {
        let mut command = self.executable(ESOJIT);
        command.args(arguments);
        command
    }

    /// Runs `esojit` with `line` split at spaces, and no input.
    pub fn run(&self, line: &str) -> Outcome {
        self.feed(line, "")
    }

    /// Runs `esojit` with `line` split at spaces, and `input`.
    pub fn feed(&self, line: &str, input: impl AsRef<[u8]>) -> Outcome {
        finish(&mut self.esojit(line.split_whitespace()), input)
    }
}

/// Runs `command` to its end, with `input`.
pub fn finish(command: &mut Command, input: impl AsRef<[u8]>) -> Outcome {
    let mut process = Process::start(command);
    let (stdin, input) = (process.child.stdin.take(), input.as_ref().to_vec());
    // A program need not read all of its input.
    thread::spawn(move || stdin.map(|mut stdin| stdin.write_all(&input)));
    process.wait()
}

/// A running command, which is killed if the test ends first.
pub struct Process {
    pub child: Child,
    description: String,
}

impl Process {
    pub fn start(command: &mut Command) -> Self {
        Self { child: command.spawn().unwrap(), description: format!("{:?}", command.get_args()) }
    }

    /// Waits for the end, and collects what is left in the streams that are piped.
    pub fn wait(self) -> Outcome {
        self.wait_for(|status| status.code())
    }

    fn wait_for(mut self, accept: impl FnOnce(ExitStatus) -> Option<i32>) -> Outcome {
        fn collect(stream: Option<impl Read + Send + 'static>) -> thread::JoinHandle<Vec<u8>> {
            thread::spawn(move || {
                let mut bytes = Vec::new();
                if let Some(mut stream) = stream {
                    stream.read_to_end(&mut bytes).unwrap();
                }
                bytes
            })
        }
        let (stdout, stderr) = (collect(self.child.stdout.take()), collect(self.child.stderr.take()));
        let status = eventually(&self.description, || self.child.try_wait().unwrap());
        let stderr = String::from_utf8_lossy(&stderr.join().unwrap()).into_owned();
        let description = self.description.clone();
        let status = accept(status).unwrap_or_else(|| panic!("{description} ended with {status}\n{stderr}"));
        Outcome { description, status, stdout: stdout.join().unwrap(), stderr }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Asks `poll` until it has an answer.
pub fn eventually<T>(what: &str, mut poll: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(answer) = poll() {
            return answer;
        }
        assert!(start.elapsed() < PATIENCE, "gave up waiting for {what}");
        thread::sleep((start.elapsed() / 8).clamp(Duration::from_micros(200), Duration::from_millis(20)));
    }
}

/// How a command ended. The checks return it, so that they chain.
pub struct Outcome {
    description: String,
    pub status: i32,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Outcome {
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.stdout).into_owned()
    }

    #[track_caller]
    pub fn check(&self, holds: bool, expected: std::fmt::Arguments<'_>) -> &Self {
        let Self { description, status, .. } = self;
        let (stdout, stderr) = (self.text(), &self.stderr);
        assert!(
            holds,
            "{description}: expected {expected}\nstatus: {status}\nstdout:\n{stdout:.3000}\nstderr:\n{stderr:.3000}"
        );
        self
    }

    #[track_caller]
    pub fn exits(&self, status: i32) -> &Self {
        self.check(self.status == status, format_args!("status {status}"))
    }

    /// Standard output is exactly `expected`.
    #[track_caller]
    pub fn prints(&self, expected: impl AsRef<[u8]>) -> &Self {
        let expected = expected.as_ref();
        self.check(self.stdout == expected, format_args!("stdout {:?}", String::from_utf8_lossy(expected)))
    }

    /// Standard output has `piece` in it.
    #[track_caller]
    pub fn shows(&self, piece: &str) -> &Self {
        self.check(self.text().contains(piece), format_args!("{piece:?} on stdout"))
    }

    /// Standard error has `piece` in it.
    #[track_caller]
    pub fn says(&self, piece: &str) -> &Self {
        self.check(self.stderr.contains(piece), format_args!("{piece:?} on stderr"))
    }

    #[track_caller]
    pub fn is_quiet(&self) -> &Self {
        self.check(self.stderr.is_empty(), format_args!("nothing on stderr"))
    }

    /// The command printed exactly `expected`, and nothing went wrong.
    #[track_caller]
    pub fn succeeds_with(&self, expected: impl AsRef<[u8]>) -> &Self {
        self.prints(expected).exits(0).is_quiet()
    }
}
