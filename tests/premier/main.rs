//! Premier beyond its conformance cases: against a model, at its limits, and as its tools show it.

mod agreement;
mod model;
mod programs;
