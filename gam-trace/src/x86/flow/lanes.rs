//! The sources of each of up to 64 bytes: a register, the flags or a line of memory.

use crate::Sources;

/// A bit for each lane.
pub type Mask = u64;

/// The first `count` lanes.
#[inline]
pub fn first(count: u64) -> Mask {
    if count >= 64 { Mask::MAX } else { (1 << count) - 1 }
}

/// Moves lanes up, or down if `by` is negative.
#[inline]
pub fn shift(mask: Mask, by: i32) -> Mask {
    if by >= 0 { mask << by } else { mask >> -by }
}

/// Neighbouring bytes mostly share their sources, so this keeps groups of lanes.
#[derive(Clone, Default)]
pub struct Lanes {
    /// The lanes that have any source.
    mask: Mask,
    /// A lane has the sources of every group that it is in.
    groups: Vec<(Mask, Sources)>,
}

impl Lanes {
    #[inline]
    pub fn mask(&self) -> Mask {
        self.mask
    }

    /// The groups, cut down to `mask`.
    #[inline]
    pub fn within(&self, mask: Mask) -> impl Iterator<Item = (Mask, &Sources)> {
        self.groups
            .iter()
            .filter(move |group| group.0 & mask != 0)
            .map(move |group| (group.0 & mask, &group.1))
    }

    /// Adds the sources of the lanes of `mask` to `sources`.
    #[inline]
    pub fn collect(&self, mask: Mask, sources: &mut Sources) {
        self.within(mask).for_each(|(_, more)| *sources |= more);
    }

    #[inline]
    pub fn clear(&mut self, mask: Mask) {
        if self.mask & !mask == 0 {
            self.groups.clear();
        } else if self.mask & mask != 0 {
            self.groups.retain_mut(|group| {
                group.0 &= !mask;
                group.0 != 0
            });
        }
        self.mask &= !mask;
    }

    #[inline]
    pub fn add(&mut self, mask: Mask, sources: &Sources) {
        if mask == 0 || sources.is_empty() {
            return;
        }
        self.mask |= mask;
        for group in &mut self.groups {
            if group.0 == mask {
                group.1 |= sources;
                return;
            }
        }
        self.groups.push((mask, sources.clone()));
    }
}
