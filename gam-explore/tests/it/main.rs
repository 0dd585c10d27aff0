//! The search and the abstract machine, against a brute-force reading of the axioms.

mod bound;
mod compare;
mod driver;
mod machine;
mod pinned;
mod random;
mod scripted;
