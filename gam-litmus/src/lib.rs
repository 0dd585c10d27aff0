//! Reads and runs litmus tests under the GAM family of memory models.
//!
//! This crate is internal, and may change in any release. The stable interface is gam-rt, gam-std,
//! the commands and their stored formats.
//!
//! A test is written in herd7's RISC-V format or in the notation of "Constructing a Weak Memory
//! Model" (ISCA 2018). Two independent [`Engine`]s find its executions.
//!
//! ```
//! use gam_litmus::{Engine, Model, Options, Test};
//!
//! let test: Test = "GAM Dekker
//!     P1          | P2
//!     St [a] 1    | St [b] 1
//!     r1 = Ld [b] | r2 = Ld [a]
//!     exists (r1=0, r2=0)"
//!     .parse()?;
//!
//! let gam = test.run(&Options::new(Model::Gam))?;
//! assert_eq!(gam.places, ["1:r1", "2:r2"]);
//! assert_eq!(gam.states[0].values, ["0", "0"]);
//! assert_eq!((gam.positive(), gam.executions()), (1, 4));
//!
//! let sc = test.run(&Options::new(Model::Sc).with_engine(Engine::Machine))?;
//! assert_eq!(sc.observation(), "Never");
//! # Ok::<(), gam_litmus::Error>(())
//! ```
#![forbid(unsafe_code)]

mod condition;
mod error;
mod execution;
pub mod explain;
mod expr;
mod graph;
pub mod limits;
mod machine;
mod options;
mod outcomes;
mod parse;
mod program;
mod report;
mod run;

pub use condition::Quantifier;
pub use error::{Error, Position};
pub use gam_model::Model;
pub use options::{Engine, Options};
pub use outcomes::{LeftOut, Outcomes, State};
pub use parse::text_of;
pub use program::Test;
pub use report::{FileReport, Report, Run};
