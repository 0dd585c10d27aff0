//! What a program can ask for: the paper's fences, and one-way orderings on accesses.

use std::fmt;
use std::ops::BitOr;

/// A set of the paper's four basic fences.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Fence(u8);

impl Fence {
    /// Orders nothing.
    pub const NONE: Self = Self(0);
    /// FenceLL: earlier loads stay before later loads.
    pub const LL: Self = Self(1);
    /// FenceLS: earlier loads stay before later stores.
    pub const LS: Self = Self(2);
    /// FenceSL: earlier stores stay before later loads.
    pub const SL: Self = Self(4);
    /// FenceSS: earlier stores stay before later stores.
    pub const SS: Self = Self(8);
    /// The paper's acquire fence.
    pub const ACQUIRE: Self = Self(Self::LL.0 | Self::LS.0);
    /// The paper's release fence.
    pub const RELEASE: Self = Self(Self::LS.0 | Self::SS.0);
    /// All four.
    pub const FULL: Self = Self(15);

    /// Whether every basic fence of `other` is in this set.
    #[inline]
    pub const fn contains(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }
}

impl BitOr for Fence {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl fmt::Display for Fence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let basic = [(Self::LL, "LL"), (Self::LS, "LS"), (Self::SL, "SL"), (Self::SS, "SS")];
        let names: Vec<&str> = basic
            .iter()
            .filter(|(fence, _)| self.contains(*fence))
            .map(|(_, name)| *name)
            .collect();
        write!(f, "Fence{}", names.join("+"))
    }
}

/// The one-way orderings of an access.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct OneWay {
    /// It stays before every later access.
    pub acquire: bool,
    /// It stays after every earlier access.
    pub release: bool,
    /// It keeps its order with other strong accesses.
    pub strong: bool,
}

impl OneWay {
    /// A plain access.
    pub const PLAIN: Self = Self { acquire: false, release: false, strong: false };
    /// Acquire alone.
    pub const ACQUIRE: Self = Self { acquire: true, ..Self::PLAIN };
    /// Release alone.
    pub const RELEASE: Self = Self { release: true, ..Self::PLAIN };
}
