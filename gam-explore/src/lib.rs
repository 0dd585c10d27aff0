//! The search that completes every execution of a program once.
//!
//! This crate is internal, and may change in any release. The stable interface is gam-rt, gam-std,
//! the commands and their stored formats.
//!
//! A front end runs the program again and again, each thread in program order, and tells a
//! [`Search`] what the threads do. The search walks a tree of decisions depth first, and keeps only
//! the path to the current leaf.
//!
//! - A **store** picks its place in `co`.
//! - A **load** picks a store that exists, or *passes*: its thread waits, and it may then read only
//!   a store made later. Passing is tried only after some run has shown such a store.
//! - When every thread waits, a store that the model lets overtake its thread's waiting load may be
//!   *promised*: others can read it at once, and its thread must then make that very store. Such
//!   stores are found by *probing*, which runs the thread on with a value that exists already.
//!
//! The branches of a decision describe disjoint sets of executions, so none is completed twice. A
//! run in which a passing load is never served, or a promise is broken, is abandoned.
//!
//! Ideas taken: source sets (Abdulla et al., POPL 2014) for when to pass, promises from
//! Promising-ARM/RISC-V (PLDI 2019), and from WMC (OOPSLA 2022) that load buffering should cost
//! only where it can occur.
//!
//! ```
//! use gam_explore::{Next, Origin, Read, Effect, Search, Site, Stall};
//! use gam_model::{Access, Model, OneWay};
//!
//! // Two threads each add 1 to a counter.
//! let mut search = Search::new(Model::Gam);
//! let mut executions = 0;
//! while search.begin() {
//!     let counter = Access::new(search.add_location(Origin::number(0)), OneWay::PLAIN);
//!     search.add_thread();
//!     search.add_thread();
//!     loop {
//!         match search.next() {
//!             Next::Run(thread) => {
//!                 let add = Read::update(counter, Site::default());
//!                 if search.read(thread, &add, |old| Effect::Store(old + 1)).is_some() {
//!                     search.finish(thread);
//!                 }
//!             }
//!             Next::Idle if search.stall() == Stall::Resume => {}
//!             Next::Complete => break executions += 1,
//!             Next::Idle | Next::Abandon => break,
//!         }
//!     }
//! }
//! assert_eq!(executions, 2);
//! ```
#![forbid(unsafe_code)]

mod candidate;
mod clock;
mod path;
mod request;
mod search;

pub use clock::{Clock, Snapshot, Snapshots};
pub use path::{Mark, Path, Sampler};
pub use request::{Content, Effect, Origin, Read, Site};
pub use search::{Abandoned, Next, Offer, Search, Stall, Tally, Ticket};
