//! The runtime under every modelled type.
//!
//! Each modelled thread is a coroutine. A primitive turns its methods into a few operations on a
//! [`Word`], and a [`Driver`] answers them and picks which thread runs.

mod context;
mod coroutine;
mod data;
mod declared;
mod driver;
mod escape;
mod group;
mod hook;
mod id;
mod mapping;
mod operation;
mod overridden;
mod per_thread;
mod plain;
mod rescue;
mod runtime;
mod stack;
mod teardown;
mod threads;
mod word;

pub(crate) use context::{Context, enter, enter_gate, interrupted_runtime, is_in_model, try_enter};
pub(crate) use coroutine::own_stack;
#[cfg(feature = "timing")]
pub(crate) use coroutine::suspend;
pub(crate) use data::{Claim, Data, Loan, is_in_image};
pub(crate) use declared::{Inputs, plain_fed};
pub(crate) use driver::{Driver, Loaded, Order, Orders};
pub(crate) use group::Group;
pub(crate) use hook::Raised;
pub(crate) use id::Id;
pub(crate) use operation::{Feeds, Operation, Role, basic_fence, fence};
pub(crate) use overridden::is_aside;
pub(crate) use per_thread::PerThread;
pub(crate) use plain::{Extent, PlainAccess, plain};
pub(crate) use runtime::{Blocked, Runtime, Site};
pub(crate) use stack::StackMark;
pub(crate) use teardown::proceed;
pub(crate) use threads::{STACK_SIZE, at_end, join, spawn, yield_now};
pub(crate) use word::{Scalar, Shape, Target, Word};
