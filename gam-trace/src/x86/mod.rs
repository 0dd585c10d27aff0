//! The engine for x86-64 Linux.
//!
//! `translate` copies each basic block into a code cache, with code around it that appends the
//! block and its effective addresses to a record. `switch` moves between that cache and native
//! code. Each time, `engine` hands the record to `flow`, which tracks dependencies, and to the sink.

mod engine;
mod flow;
mod native;
mod switch;
mod symbols;
mod translate;

pub(crate) use engine::Engine;
pub(crate) use flow::Footprint;
pub(crate) use native::has_default_allocator;
pub(crate) use switch::through_gate;
pub(crate) use symbols::symbol;
pub(crate) use translate::Detail;

pub const SUPPORTED: bool = true;
