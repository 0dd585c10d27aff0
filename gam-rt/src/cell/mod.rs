//! Modelled versions of [`std::cell`], whose accesses are checked for races.

mod unsafe_cell;

pub use unsafe_cell::UnsafeCell;
