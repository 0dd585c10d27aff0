//! Turns the program's basic blocks into blocks that also record themselves.
//!
//! A block is decoded once a process, and emitted once an OS thread. So no thread runs code that
//! another is writing, and translated code finds its data at fixed addresses.

mod assembler;
mod cache;
mod common;
mod decode;
mod emit;
mod region;

pub use cache::{Cache, Scratch};
pub use decode::{Detail, MemoryOperand};
