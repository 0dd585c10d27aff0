//! Execution graphs, the rules of the GAM family of memory models, and the abstract machine.
#![forbid(unsafe_code)]

mod model;
mod ordering;

pub use model::{Model, UnknownModel};
pub use ordering::{Fence, OneWay};
