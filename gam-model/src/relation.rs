//! The names of a graph's edges.

use std::fmt;

/// A rule of preserved program order (`ppo`), under the paper's name where it has one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rule {
    /// An access stays before a later store to its address.
    SAMemSt,
    /// What feeds a store stays before the next loads of its address.
    SAStLd,
    /// Loads of one address, with no store to it between them, keep their order.
    SALdLd,
    /// An access stays after what feeds its address or data.
    RegRAW,
    /// A store stays after what feeds an earlier branch.
    BrSt,
    /// A store stays after what feeds the address of an earlier access.
    AddrSt,
    /// A fence lies between the two.
    Fence,
    /// Nothing is forwarded out of a read-modify-write.
    NoRmwBypass,
    /// An acquire stays before every later access.
    Acquire,
    /// A release stays after every earlier access.
    Release,
    /// Strong accesses keep their order.
    Strong,
    /// `sc` or `tso` keeps this part of program order.
    ProgramOrder,
}

/// Why one event comes before another in every memory order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    /// Preserved program order.
    Ppo(Rule),
    /// The second reads the first, which is another thread's.
    Rf,
    /// The second overwrites the first.
    Co,
    /// The second overwrites what the first read.
    Fr,
}

impl Relation {
    /// Whether this is `ppo` or `rf`: an edge along which information flows.
    #[inline]
    pub fn is_causal(self) -> bool {
        matches!(self, Self::Ppo(_) | Self::Rf)
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }
}

impl fmt::Display for Relation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ppo(rule) => rule.fmt(f),
            Self::Rf => f.pad("rf"),
            Self::Co => f.pad("co"),
            Self::Fr => f.pad("fr"),
        }
    }
}
