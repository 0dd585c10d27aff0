//! Events, and the numbers that name them, their threads and their locations.

use std::num::NonZeroU32;

use crate::{Fence, OneWay};

/// What a location holds.
pub type Value = u64;

macro_rules! id {
    ($(#[$doc:meta] $name:ident)*) => {$(
        #[$doc]
        #[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(NonZeroU32);

        impl $name {
            /// The one with this number.
            #[inline(always)]
            pub const fn new(index: usize) -> Self {
                Self(NonZeroU32::MIN.saturating_add(index as u32))
            }

            /// Its number, from 0.
            #[inline(always)]
            pub const fn index(self) -> usize {
                self.0.get() as usize - 1
            }
        }

        impl std::fmt::Debug for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                write!(f, "{}({})", stringify!($name), self.index())
            }
        }
    )*};
}

id! {
    /// An event, numbered in the order of adding.
    EventId
    /// A thread, numbered in the order of adding.
    ThreadId
    /// An address, numbered in the order of adding.
    Location
}

/// What an event does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// Gives a location its first value. It belongs to no thread.
    Initial,
    /// A load.
    Load,
    /// A store.
    Store,
    /// A read-modify-write: a load and a store at one instant.
    Update,
    /// A non-atomic load. It obeys `ppo`, and has no value or source.
    PlainLoad,
    /// A non-atomic store. It obeys `ppo`, and has no value or place in `co`.
    PlainStore,
    /// A release store to an address of its own: a spawn, or the end of a thread.
    Signal,
    /// An acquire load of a signal.
    Await,
    /// The half of a fence that waits for loads (LL, LS), or the half that waits for stores.
    Fence(Fence),
    /// A branch on loaded values.
    Branch,
    /// The computing of an address from loaded values.
    Address,
}

impl Kind {
    /// Whether the rules for loads apply.
    #[inline]
    pub fn loads(self) -> bool {
        matches!(self, Self::Load | Self::Update | Self::PlainLoad | Self::Await)
    }

    /// Whether the rules for stores apply.
    #[inline]
    pub fn stores(self) -> bool {
        matches!(self, Self::Store | Self::Update | Self::PlainStore | Self::Signal)
    }
}

/// What a thread asks of memory, values apart.
#[derive(Clone, Copy, Debug)]
pub struct Access<'a> {
    /// The address.
    pub location: Location,
    /// Its one-way orderings.
    pub order: OneWay,
    /// The thread's earlier events that feed the address.
    pub address: &'a [EventId],
    /// The thread's earlier events that feed the data.
    pub data: &'a [EventId],
    /// For a store-conditional that succeeds, its load-reserved.
    pub reservation: Option<EventId>,
}

impl Access<'_> {
    /// An access that depends on nothing.
    #[inline]
    pub fn new(location: Location, order: OneWay) -> Self {
        Self { location, order, address: &[], data: &[], reservation: None }
    }
}

/// A node of a [`Graph`](crate::Graph).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Event {
    /// What it does.
    pub kind: Kind,
    /// Its one-way orderings, as the program gave them.
    pub order: OneWay,
    /// Its thread, unless it is an initial value.
    pub thread: Option<ThreadId>,
    /// The address of an access.
    pub location: Option<Location>,
    /// The store or signal that it reads (`rf`).
    pub source: Option<EventId>,
    /// For a store-conditional, its load-reserved.
    pub reservation: Option<EventId>,
    /// What it stores, or else what it loads.
    pub value: Value,
}

impl Event {
    #[inline]
    pub(crate) fn bare(kind: Kind, thread: Option<ThreadId>) -> Self {
        let order = OneWay::PLAIN;
        Self { kind, order, thread, location: None, source: None, reservation: None, value: 0 }
    }

    #[inline]
    pub(crate) fn access(kind: Kind, thread: ThreadId, access: &Access<'_>) -> Self {
        let Access { location, order, reservation, .. } = *access;
        Self { order, location: Some(location), reservation, ..Self::bare(kind, Some(thread)) }
    }

    /// Whether it is the store of a read-modify-write or of a reserved pair.
    #[inline]
    pub fn is_atomic_store(&self) -> bool {
        self.kind == Kind::Update || self.reservation.is_some()
    }
}
