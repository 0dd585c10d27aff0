//! What the attribute macros expand to. It is no part of the public interface.

mod test;
mod track;

pub use test::{Text, judged, set};
pub use track::{Plain, Probe};
