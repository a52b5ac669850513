//! The command line, tested through the binary. No test here is about speed.

#![cfg_attr(not(target_os = "linux"), allow(dead_code, unused_imports, reason = "some tests need Linux"))]

#[path = "../support/mod.rs"]
mod support;

mod arrays;
mod bench;
mod calls;
mod commands;
mod debug;
#[cfg(target_os = "linux")]
mod faults;
mod files;
mod judge;
mod limits;
#[cfg(target_os = "linux")]
mod memory;
mod messages;
#[cfg(target_os = "linux")]
mod parents;
mod passes;
mod portable;
mod profile;
#[cfg(target_os = "linux")]
mod release;
mod repl;
mod report;
mod run;
mod samples;
#[cfg(target_os = "linux")]
mod signals;
mod streams;
#[cfg(target_os = "linux")]
mod terminals;
mod tiering;
mod warnings;
