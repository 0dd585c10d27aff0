//! What a run measured, as plain data, and the forms in which people read it.

mod comparison;
mod estimate;
mod json;
mod konata;
mod ledger;
mod plot;
mod summary;
mod table;

pub use comparison::{Comparison, Row};
pub use estimate::{Cause, ContendedLine, Counters, Estimate, LineCost, Place};
pub use json::Report;
pub(crate) use konata::Lifetime;
pub(crate) use ledger::Ledger;
pub use summary::largest_first;
