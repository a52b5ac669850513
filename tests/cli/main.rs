//! The command line, tested through the binary. No test here is about speed.

#[path = "../support/mod.rs"]
mod support;

mod arrays;
mod bench;
mod calls;
mod commands;
mod debug;
mod faults;
mod files;
mod limits;
mod memory;
mod messages;
mod parents;
mod release;
mod repl;
mod run;
mod samples;
mod signals;
mod streams;
mod terminals;
mod warnings;
