//! Tests of gam-litmus through its public interface.

mod common;
mod encodings;
mod equivalence;
mod errors;
mod random;
mod syntax;
mod verdicts;
