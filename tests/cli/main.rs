//! The command line, tested through the binary. No test here is about speed.

#[path = "../support/mod.rs"]
mod support;

mod arrays;
mod bench;
mod commands;
mod debug;
mod files;
mod limits;
mod messages;
mod release;
mod repl;
mod run;
mod samples;
mod streams;
