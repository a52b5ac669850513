//! Talking to a command through signals and a terminal, and watching it through `/proc`.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Command;
use std::time::Duration;
use std::{mem, ptr};

use super::live::Listener;
use super::parent::Parent;
use super::{Outcome, Process, eventually};

impl Process {
    /// Starts `command` with Ctrl-C's usual effect, even if the tests were started ignoring it.
    pub fn start_interruptible(command: &mut Command) -> Self {
        Self::start(command.with_action(libc::SIGINT, libc::SIG_DFL))
    }

    pub fn signal(&self, signal: libc::c_int) {
        // SAFETY: the child has not been waited for, so the id is still its own.
        assert_eq!(unsafe { libc::kill(self.child.id() as libc::pid_t, signal) }, 0);
    }

    /// Waits for a process that is to die by `signal`. The status is the one that a shell would show.
    pub fn wait_for_death(self, signal: i32) -> Outcome {
        self.wait_for(|status| (status.signal() == Some(signal)).then_some(128 + signal))
    }

    /// Waits until the process has worked for much longer than starting takes, so that it is in its loop.
    /// This counts processor time, so a busy machine makes no difference.
    pub fn wait_until_spinning(&mut self) {
        let start = self.processor_time();
        eventually("the program to spin", || {
            assert_eq!(self.child.try_wait().unwrap(), None, "{} ended", self.description);
            (self.processor_time() > start + Duration::from_millis(120)).then_some(())
        });
    }

    /// Waits until the process is asleep, as it is in a call that blocks.
    pub fn wait_until_blocked(&mut self) {
        eventually("the program to block", || {
            assert_eq!(self.child.try_wait().unwrap(), None, "{} ended", self.description);
            (state_of(self.child.id()) == Some('S')).then_some(())
        });
    }

    fn processor_time(&self) -> Duration {
        // SAFETY: all zeros is a valid `timespec`, and the pointers are to live values.
        unsafe {
            let (mut clock, mut time) = (0, mem::zeroed::<libc::timespec>());
            assert_eq!(libc::clock_getcpuclockid(self.child.id() as libc::pid_t, &mut clock), 0);
            assert_eq!(libc::clock_gettime(clock, &mut time), 0);
            Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
        }
    }
}

/// The letter by which Linux gives the state of a process, if that exists.
pub fn state_of(id: u32) -> Option<char> {
    std::fs::read_to_string(format!("/proc/{id}/stat")).ok()?.rsplit_once(") ")?.1.chars().next()
}

/// A command whose three streams are a terminal of its own.
pub struct Terminal {
    pub process: Process,
    keyboard: File,
    pub screen: Listener,
}

impl Terminal {
    pub fn start(mut command: Command) -> Self {
        let (keyboard, line) = open_terminal();
        let end = || line.try_clone().unwrap();
        command.env("TERM", "xterm").stdin(end()).stdout(end()).stderr(end());
        // SAFETY: `setsid` and `ioctl` may be called between `fork` and `exec`.
        unsafe {
            command.pre_exec(|| match libc::setsid() < 0 || libc::ioctl(0, libc::TIOCSCTTY, 0) < 0 {
                true => Err(io::Error::last_os_error()),
                false => Ok(()),
            })
        };
        let screen = Listener::new(keyboard.try_clone().unwrap());
        Self { process: Process::start_interruptible(&mut command), keyboard, screen }
    }

    pub fn press(&mut self, keys: &str) {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
    }

    /// Waits for `prompt`, types `line`, and waits until the editor has taken it.
    #[track_caller]
    pub fn answer(&mut self, prompt: &str, line: &str) {
        self.screen.expect(prompt);
        self.press(&format!("{line}\r"));
        self.screen.expect("\n");
    }

    /// Whether the terminal is set to show what is typed.
    pub fn echoes(&self) -> bool {
        // SAFETY: all zeros is a valid `termios`, and it is writable.
        unsafe {
            let mut settings = mem::zeroed();
            assert_eq!(libc::tcgetattr(self.keyboard.as_raw_fd(), &mut settings), 0);
            settings.c_lflag & libc::ECHO != 0
        }
    }

    pub fn wait(self) -> Outcome {
        self.process.wait()
    }
}

/// The two ends of a new terminal: the user's, and the command's.
fn open_terminal() -> (File, OwnedFd) {
    let (mut user, mut command) = (0, 0);
    let size = libc::winsize { ws_row: 24, ws_col: 100, ws_xpixel: 0, ws_ypixel: 0 };
    // SAFETY: the pointers are live or may be null, and the two new descriptors have no other owner.
    unsafe {
        assert_eq!(libc::openpty(&mut user, &mut command, ptr::null_mut(), ptr::null(), &size), 0);
        for descriptor in [user, command] {
            libc::fcntl(descriptor, libc::F_SETFD, libc::FD_CLOEXEC);
        }
        (File::from_raw_fd(user), OwnedFd::from_raw_fd(command))
    }
}
