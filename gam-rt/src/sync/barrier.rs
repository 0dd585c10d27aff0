//! `Barrier`: a count of arrivals, and a gate for each round.

use std::fmt;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Release};

use gam_explore::Content;
use gam_model::Value;

use super::row::Row;
use super::state::{load_unless, states};
use crate::rt::{Scalar, Word};

states!(Gate { Shut, Open });

#[derive(Clone, Copy)]
struct Arrivals(usize);

impl Scalar for Arrivals {
    const CONTENT: Content = Content::Internal;

    fn into_value(self) -> Value {
        self.0 as Value
    }

    fn from_value(value: Value) -> Self {
        Self(value as usize)
    }
}

impl fmt::Debug for Arrivals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} arrived", self.0)
    }
}

/// A modelled [`std::sync::Barrier`]. Every order of arrival is explored, and the last one leads.
pub struct Barrier {
    size: usize,
    arrivals: Word<Arrivals>,
    gates: Row<Gate>,
}

/// Tells one thread of each round at a [`Barrier`] that it leads.
#[derive(Debug)]
pub struct BarrierWaitResult {
    is_leader: bool,
}

impl BarrierWaitResult {
    /// Whether this thread is the round's leader.
    pub fn is_leader(&self) -> bool {
        self.is_leader
    }
}

impl Barrier {
    /// Makes one that lets `size` threads through at a time. For 0 or 1 it never blocks.
    pub const fn new(size: usize) -> Self {
        Self { size, arrivals: Word::new(Arrivals(0)), gates: Row::new(Gate::Shut) }
    }

    /// Waits until enough threads have arrived. All that they did before happens before its end.
    #[track_caller]
    pub fn wait(&self) -> BarrierWaitResult {
        if self.size <= 1 {
            return BarrierWaitResult { is_leader: true };
        }
        let Arrivals(earlier) = self.arrivals.op("wait").update(AcqRel, |old| Arrivals(old.0 + 1));
        let gate = self.gates.at("wait", earlier / self.size);
        let is_leader = (earlier + 1) % self.size == 0;
        if is_leader {
            gate.op("wait").store(Gate::Open, Release);
        } else {
            gate.op("wait").read(Some(Acquire), None, |gate| load_unless(gate == Gate::Shut));
        }
        BarrierWaitResult { is_leader }
    }
}

impl fmt::Debug for Barrier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Barrier").finish_non_exhaustive()
    }
}
