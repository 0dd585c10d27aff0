//! Why the machine cannot perform an execution.

use std::fmt;

use crate::{EventId, Rule};

/// A condition that an instruction must meet before it executes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Guard {
    /// The part of a rule's guard that keeps this piece of program order.
    Order(Rule),
    /// A load must find the store that it reads, in memory or in its ROB.
    LoadValue,
    /// Stores to one location reach memory in the execution's order.
    StoreOrder,
    /// A store must not replace a value that a load has yet to read.
    Unread,
    /// No other thread's store may come between a load-reserved and its store-conditional.
    Atomicity,
    /// The store is in no thread's program: it was promised, and never made.
    Fetch,
}

/// An instruction that cannot execute before another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Wait {
    /// The one that waits.
    pub event: EventId,
    /// Why.
    pub guard: Guard,
    /// The one that it waits for. If this is `event` itself, nothing can meet the guard.
    pub on: EventId,
}

/// An execution that the model forbids.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Refusal {
    /// Instructions that each wait for the next, and the last for the first.
    pub waits: Vec<Wait>,
}

impl fmt::Display for Guard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Order(rule) => rule.fmt(f),
            other => fmt::Debug::fmt(other, f),
        }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the abstract machine cannot perform this execution")?;
        for (index, Wait { event, guard, on }) in self.waits.iter().enumerate() {
            write!(f, "{} event {} ", if index == 0 { ":" } else { "," }, event.index())?;
            if event == on {
                write!(f, "can never meet the guard {guard}")?;
            } else {
                write!(f, "waits for event {} ({guard})", on.index())?;
            }
        }
        Ok(())
    }
}

impl std::error::Error for Refusal {}
