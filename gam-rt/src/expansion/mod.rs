//! What the attribute macros expand to. It is no part of the public interface.
#![expect(clippy::exhaustive_structs, reason = "the expansions construct them")]

mod test;
mod track;

pub use test::{Text, judged, set};
pub use track::{Plain, Probe};
