//! A set-associative array with least-recently-used replacement.

use super::Line;
use crate::CacheConfig;

/// An index into a [`Cache`], valid until its line is replaced.
pub(super) type Slot = usize;

/// No address has this line number, since a line has more than one byte.
const EMPTY: Line = Line(u64::MAX);

/// Lines, each with a `T`.
pub(super) struct Cache<T> {
    sets: u64,
    ways: usize,
    lines: Vec<Line>,
    last_used: Vec<u64>,
    data: Vec<T>,
    uses: u64,
}

impl<T: Copy + Default> Cache<T> {
    pub(super) fn new(config: &CacheConfig, line_bytes: u32) -> Self {
        let slots = (config.size_kb * 1024 / line_bytes) as usize;
        Self {
            sets: slots as u64 / u64::from(config.ways),
            ways: config.ways as usize,
            lines: vec![EMPTY; slots],
            last_used: vec![0; slots],
            data: vec![T::default(); slots],
            uses: 0,
        }
    }

    #[inline]
    fn set(&self, line: Line) -> Slot {
        let set = match self.sets.is_power_of_two() {
            true => line.0 & (self.sets - 1),
            false => line.0 % self.sets,
        };
        set as usize * self.ways
    }

    #[inline]
    pub(super) fn find(&self, line: Line) -> Option<Slot> {
        let set = self.set(line);
        self.lines[set..set + self.ways].iter().position(|&held| held == line).map(|way| set + way)
    }

    /// Finds `line` and makes it the last to be replaced.
    #[inline]
    pub(super) fn touch(&mut self, line: Line) -> Option<Slot> {
        let slot = self.find(line)?;
        self.uses += 1;
        self.last_used[slot] = self.uses;
        Some(slot)
    }

    /// Makes room for `line` unless it is present. Gives its slot, and what it replaced.
    pub(super) fn insert(&mut self, line: Line) -> (Slot, Option<(Line, T)>) {
        if let Some(slot) = self.touch(line) {
            return (slot, None);
        }
        let set = self.set(line);
        let slot = (set..set + self.ways).min_by_key(|&slot| self.last_used[slot]).unwrap_or(set);
        let victim =
            (std::mem::replace(&mut self.lines[slot], line), std::mem::take(self.at(slot)));
        self.uses += 1;
        self.last_used[slot] = self.uses;
        (slot, (victim.0 != EMPTY).then_some(victim))
    }

    pub(super) fn remove(&mut self, line: Line) -> Option<T> {
        let slot = self.find(line)?;
        self.lines[slot] = EMPTY;
        self.last_used[slot] = 0;
        Some(self.data[slot])
    }

    #[inline]
    pub(super) fn at(&mut self, slot: Slot) -> &mut T {
        &mut self.data[slot]
    }
}
