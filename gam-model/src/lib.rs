//! Execution graphs, the rules of the GAM family of memory models, and the abstract machine.
//!
//! This crate is internal, and may change in any release. The stable interface is gam-rt, gam-std,
//! the commands and their stored formats.
//!
//! The model is that of Zhang et al., "Constructing a Weak Memory Model" (ISCA 2018). A [`Graph`]
//! is allowed when `ppo ∪ rfe ∪ co ∪ fr` has no cycle and no load reads a store that its own
//! thread has overwritten or has yet to make. The paper has fences only: one-way orderings and
//! read-modify-writes are added as RISC-V has them.
#![forbid(unsafe_code)]

mod event;
mod graph;
pub mod machine;
mod model;
mod ordering;
mod pool;
mod relation;
mod sparse;

pub use event::{Access, Event, EventId, Kind, Location, ThreadId, Value};
pub use graph::{Axiom, Graph, Link, Violation};
pub use model::{Model, UnknownModel};
pub use ordering::{Fence, OneWay};
pub use pool::{Pool, Reset};
pub use relation::{Relation, Rule};
pub use sparse::Sparse;
