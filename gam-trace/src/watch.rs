//! Tells what all the accesses to one object depend on.

use std::ops::Range;

use crate::{Access, Sources};

/// The accesses to the bytes that were given to [`Gate::watch`](crate::Gate::watch).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Watched {
    /// How many there were.
    pub accesses: usize,
    /// What every one of them depends on, by its address or, if it only stores, by its data.
    pub common: Sources,
}

#[derive(Default)]
pub(crate) struct Watch {
    bytes: Range<u64>,
    /// What loads from the bytes pick up.
    pub loaded: Sources,
    pub seen: Watched,
}

impl Watch {
    pub fn new(bytes: Range<u64>, loaded: Sources) -> Self {
        Self { bytes, loaded, seen: Watched::default() }
    }

    #[inline]
    pub fn is_on(&self) -> bool {
        !self.bytes.is_empty()
    }

    #[inline]
    pub fn covers(&self, access: Access) -> bool {
        access.address < self.bytes.end && self.bytes.start < access.address.wrapping_add(access.size)
    }

    pub fn count(&mut self, sources: &Sources) {
        let Watched { accesses, common } = &mut self.seen;
        *common = sources.iter().filter(|&source| *accesses == 0 || common.contains(source)).collect();
        *accesses += 1;
    }
}
