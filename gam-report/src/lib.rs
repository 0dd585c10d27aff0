//! The report of one gam-rt check, as plain data.
//!
//! This crate is internal, and may change in any release. The stable interface is gam-rt, gam-std,
//! the commands and their stored formats.
//!
//! A [`Report`] is [stored](Report::to_json) as JSON and [shown](Report::render) as text. It holds
//! the source lines that it points at, so nothing here reads a file or the environment.
//!
//! The structs mirror version 1 of the stored format, field for field. They are exhaustive, so
//! that the compiler finds each writer when one grows, and gam-rt re-exports none of them.
//!
//! ```
//! use gam_report::Report;
//!
//! let report = Report { executions: Some(3), ..Report::default() };
//! assert_eq!(Report::from_json(report.to_json()).unwrap(), report);
//! ```
#![forbid(unsafe_code)]

mod advice;
mod call;
mod checksum;
mod count;
mod diagnostic;
mod encoding;
mod execution;
mod format;
mod place;
mod printable;
mod report;
mod source;
mod text;

pub use advice::{Action, Advice, Saving};
pub use call::is_in_word;
pub use checksum::checksum;
pub use count::counted;
pub use diagnostic::{Diagnostic, Edit, Label, Level, Note};
pub use encoding::{NotText, decode};
pub use execution::{Event, EventKind, Execution, Frame, Location, Reordering, Step, Thread};
pub use format::{Format, ReadError};
pub use place::{Place, columns};
pub use printable::{printable, printable_lines};
pub use report::{Check, Failure, FailureKind, Recurrence, Report, Shard, Verdict};
pub use source::Sources;
pub use text::Colour;
