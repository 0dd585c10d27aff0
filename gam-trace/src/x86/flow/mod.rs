//! Tracks dependencies along the stream, through registers, flags and memory.
//!
//! A dependency that is not there would hide executions from a checker, while a missed one only
//! adds some. So copies are followed byte by byte, and what cannot be known carries nothing.

mod effect;
mod footprint;
mod lanes;
mod rules;
mod shadow;
mod tracker;

pub use effect::Effect;
pub use footprint::Footprint;
pub use tracker::Tracker;
