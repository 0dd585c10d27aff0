//! Rust's orderings, as a lattice.

use std::fmt;
use std::sync::atomic::Ordering;

use serde::{Deserialize, Serialize};

/// An [`Ordering`]. They sort so that none comes before one that it [covers](Self::covers).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[expect(missing_docs, reason = "they are std's")]
pub enum Strength {
    Relaxed,
    Acquire,
    Release,
    AcqRel,
    SeqCst,
}

use Strength::{AcqRel, Acquire, Relaxed, Release, SeqCst};

impl Strength {
    pub(crate) const ALL: [Self; 5] = [Relaxed, Acquire, Release, AcqRel, SeqCst];

    /// Whether it promises all that `other` does.
    pub fn covers(self, other: Self) -> bool {
        self >= other && (self, other) != (Release, Acquire)
    }

    /// How many steps it lies above `Relaxed`.
    pub(crate) fn height(self) -> usize {
        match self {
            Relaxed => 0,
            Acquire | Release => 1,
            AcqRel => 2,
            SeqCst => 3,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Relaxed => "Relaxed",
            Acquire => "Acquire",
            Release => "Release",
            AcqRel => "AcqRel",
            SeqCst => "SeqCst",
        }
    }
}

impl fmt::Display for Strength {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl From<Ordering> for Strength {
    fn from(ordering: Ordering) -> Self {
        Self::ALL.into_iter().find(|&it| Ordering::from(it) == ordering).unwrap_or(SeqCst)
    }
}

impl From<Strength> for Ordering {
    fn from(strength: Strength) -> Self {
        match strength {
            Relaxed => Self::Relaxed,
            Acquire => Self::Acquire,
            Release => Self::Release,
            AcqRel => Self::AcqRel,
            SeqCst => Self::SeqCst,
        }
    }
}

/// What an ordering is given to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Role {
    /// A load, or a compare-exchange that fails.
    Load,
    /// A store.
    Store,
    /// A read-modify-write.
    Update,
    /// A fence, for which `Relaxed` means that there is none.
    Fence,
}

impl Role {
    pub(crate) fn allows(self, strength: Strength) -> bool {
        !matches!(
            (self, strength),
            (Self::Load, Release | AcqRel) | (Self::Store, Acquire | AcqRel)
        )
    }
}
