//! Puts a machine's values, errors and state into words. Nothing here changes the machine.

pub(super) mod format;
mod query;
mod report;
pub(crate) mod state;
mod viewpoint;

pub(super) use viewpoint::Viewpoint;
