//! Finds the orderings that a test lacks, and those that it does not need.
//!
//! This crate is internal, and may change in any release. The stable interface is gam-rt, gam-std,
//! the commands and their stored formats.
//!
//! A [`Knob`] is a place where the source names an ordering, or where a fence could go. A [`Plan`]
//! turns some knobs, and a [`Judge`] runs the test as if the source had been edited so. [`fix`] and
//! [`weaken`] search among plans, and tell what they found.
//!
//! gam-rt judges one check, and `cargo gam` a whole suite.
#![forbid(unsafe_code)]

mod catalog;
mod plan;
mod process;
mod search;
mod source;
mod strength;
mod tell;
mod trial;

pub use catalog::{Catalog, Usage};
pub use plan::{Knob, KnobKind, Plan};
pub use process::{Answer, Exchange, Order, Rerun, Run};
pub use source::{Argument, Frame, Library, Origin, read_source};
pub use strength::{Role, Strength};
pub use tell::{Counsel, Target, fix, weaken};
pub use trial::{Cause, Ending, Judge, Means, Outcome, Reliance, Request, Substitute};
