//! Tests of gam-litmus through its public interface.

mod common;
mod encodings;
mod equivalence;
mod errors;
mod explain;
mod guards;
mod random;
mod regressions;
mod report;
mod syntax;
mod verdicts;
