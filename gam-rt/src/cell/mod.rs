//! Modelled versions of [`std::cell`], whose accesses are checked for races.

mod eager;
mod pointer;
mod unsafe_cell;
mod value_cell;

pub use eager::EagerCell;
pub use pointer::{ConstPtr, MutPtr};
pub use unsafe_cell::UnsafeCell;
pub use value_cell::Cell;
