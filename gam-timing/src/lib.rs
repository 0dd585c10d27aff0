//! Cycle-level out-of-order cores and coherent caches.
//!
//! This crate is internal, and may change in any release. The stable interface is gam-rt, gam-std,
//! the commands and their stored formats.
//!
//! This is the processor of "Constructing a Weak Memory Model" (ISCA 2018), sections 3 and 5, with
//! up to 64 cores. A [`Machine`] pulls [`Uop`]s from the threads of a [`Program`] and tells it the
//! instant at which each modelled access takes effect, so simulated time decides what every load
//! reads. The result is an [`Estimate`].
//!
//! The crate does no I/O: configurations, reports, plots and traces go in and out as text.
//!
//! ```
//! use gam_timing::{Machine, Op, Program, Reg, Then, ThreadId, Unit, Uop};
//!
//! /// A hundred multiplications, each of the last one's result.
//! struct Powers;
//!
//! impl Program for Powers {
//!     fn run(&mut self, _: ThreadId, uops: &mut Vec<Uop>) -> Then {
//!         let square = Uop::new(Op::Compute(Unit::IntMul)).reads(Reg(1)).writes(Reg(1));
//!         uops.extend([square; 100]);
//!         Then::Exit
//!     }
//! }
//!
//! let estimate = Machine::default().run(&mut Powers)?;
//! assert_eq!(estimate.instructions, 100);
//! assert!(estimate.cycles > 300);
//! # Ok::<(), gam_timing::RunError>(())
//! ```
#![forbid(unsafe_code)]

mod address;
mod config;
mod jitter;
mod machine;
mod memory;
mod pipeline;
mod program;
mod report;
mod uop;

pub use address::AddressMap;
pub use config::{
    BranchConfig, CacheConfig, Config, ConfigError, CoreConfig, Latencies, MemoryConfig, Units,
};
pub use gam_report::ReadError;
pub use machine::{MAX_CORES, Machine, RunError};
pub use program::{Feed, Program, Progress, Then, ThreadId};
pub use report::{
    Cause, Comparison, ContendedLine, Counters, Estimate, LineCost, Place, Report, Row,
    largest_first,
};
pub use uop::{Access, Branch, BranchKind, Mark, Op, Reg, Site, Tag, Unit, Uop};

/// A point in simulated time, or a span of it.
type Cycle = u64;

/// A core's number, below [`MAX_CORES`].
type CoreId = usize;
