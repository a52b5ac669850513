//! The `esojit` command: a user of the library like any other, plus the care of the process. `cli::sys` has the
//! entry point.

#![forbid(unsafe_code)]
#![cfg_attr(not(test), no_main)]

mod cli;
