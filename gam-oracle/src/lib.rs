//! Random programs and a brute-force reading of GAM's axioms, for testing the search.
//!
//! Nothing here is clever, and nothing uses `gam_model::Graph`: each thread runs on guessed values,
//! every `rf` and `co` is tried, and `ppo` is decided pair by pair.
#![forbid(unsafe_code)]

mod axioms;
mod enumerate;
mod execution;
mod generate;
mod preemptions;
mod program;
mod property;
mod text;
mod trace;

pub use enumerate::{Candidate, Verdict, enumerate};
pub use execution::{Access, Execution, Name};
pub use generate::{Features, generate};
pub use preemptions::Scheduler;
pub use program::{Failure, Instruction, LOCATIONS, Operand, Program, Use, one_way};
pub use property::{check_property, model_of, seeds};
pub use trace::{Event, Operation};
