//! The sources of the bytes of memory that one thread wrote.
//!
//! Native code, other threads and the kernel write memory unseen. So each byte's value is kept
//! beside its sources, and a load that finds another value finds no sources.

use std::iter;

use super::lanes::{self, Lanes, Mask};
use crate::Sources;

const LINE: u64 = 64;
const NO_LINE: u32 = u32::MAX;

#[derive(Clone)]
struct Line {
    /// The address, divided by the size of a line.
    number: u64,
    next_in_bucket: u32,
    lanes: Lanes,
    /// The lanes for which `values` holds what was stored.
    known: Mask,
    values: [u8; LINE as usize],
}

/// A hash table of lines, made so that a miss and a reset cost almost nothing.
pub struct Shadow {
    buckets: Vec<u32>,
    /// Those from `used` on wait to be used again.
    lines: Vec<Line>,
    used: usize,
}

/// The part of a range of bytes that lies in one line.
struct Piece {
    number: u64,
    /// Where it starts in the line, and in the range.
    lane: usize,
    offset: usize,
    size: usize,
}

impl Piece {
    #[inline]
    fn mask(&self) -> Mask {
        lanes::first(self.size as u64) << self.lane
    }

    /// What turns a lane of the range into one of the line.
    #[inline]
    fn shift(&self) -> i32 {
        self.lane as i32 - self.offset as i32
    }
}

#[inline]
fn pieces(address: u64, size: u64) -> impl Iterator<Item = Piece> {
    let mut offset = 0;
    iter::from_fn(move || {
        let at = address.wrapping_add(offset);
        let length = (size - offset).min(LINE - at % LINE);
        let piece = Piece {
            number: at / LINE,
            lane: (at % LINE) as usize,
            offset: offset as usize,
            size: length as usize,
        };
        offset += length;
        (length != 0).then_some(piece)
    })
}

impl Default for Shadow {
    fn default() -> Self {
        Self { buckets: vec![NO_LINE; 256], lines: Vec::new(), used: 0 }
    }
}

impl Shadow {
    pub fn reset(&mut self) {
        for index in 0..self.used {
            let bucket = self.bucket(self.lines[index].number);
            self.buckets[bucket] = NO_LINE;
        }
        self.used = 0;
    }

    /// Whether no byte has had a source since the last reset.
    #[inline]
    pub fn is_unused(&self) -> bool {
        self.used == 0
    }

    /// Whether any of these bytes may have a source.
    #[inline]
    pub fn touches(&self, address: u64, size: u64) -> bool {
        let lane = address % LINE;
        if lane + size > LINE {
            return self.overlaps(address, size).next().is_some();
        }
        match self.find(address / LINE) {
            Some(index) => self.lines[index].lanes.mask() >> lane & lanes::first(size) != 0,
            None => false,
        }
    }

    /// The sources of all these bytes together.
    pub fn sources(&self, address: u64, size: u64) -> Sources {
        let mut sources = Sources::NONE;
        for (index, mask) in self.overlaps(address, size) {
            self.lines[index].lanes.collect(mask, &mut sources);
        }
        sources
    }

    /// Adds the sources of up to 64 bytes to `into`. `values` are those that a load found.
    #[inline]
    pub fn load(&self, address: u64, size: u64, values: Option<&[u8]>, into: &mut Lanes) {
        for piece in pieces(address, size) {
            let Some(index) = self.find(piece.number) else { continue };
            let line = &self.lines[index];
            // One changed byte shows that the whole value is new, though others may be the same.
            if values.is_some_and(|values| line.differs(&piece, values)) {
                return into.clear(Mask::MAX);
            }
            for (mask, sources) in line.lanes.within(piece.mask()) {
                into.add(lanes::shift(mask, -piece.shift()), sources);
            }
        }
    }

    /// Gives up to 64 bytes the sources in `from`. `values` are those that were stored.
    #[inline]
    pub fn store(&mut self, address: u64, size: u64, values: Option<&[u8]>, from: &Lanes) {
        for piece in pieces(address, size) {
            let index = match self.find(piece.number) {
                Some(index) => index,
                None if from.mask() == 0 => continue,
                None => self.insert(piece.number),
            };
            let (line, mask) = (&mut self.lines[index], piece.mask());
            line.lanes.clear(mask);
            line.known &= !mask;
            for (lanes, sources) in from.within(lanes::shift(mask, -piece.shift())) {
                line.lanes.add(lanes::shift(lanes, piece.shift()), sources);
            }
            if let Some(values) = values.filter(|_| from.mask() != 0) {
                line.values[piece.lane..][..piece.size]
                    .copy_from_slice(&values[piece.offset..][..piece.size]);
                line.known |= mask;
            }
        }
    }

    /// Gives any number of bytes the same sources, and no others.
    #[inline]
    pub fn fill(&mut self, address: u64, size: u64, sources: &Sources) {
        if sources.is_empty() && size > LINE * self.used as u64 {
            for line in &mut self.lines[..self.used] {
                line.forget(line.part_of(address, size));
            }
            return;
        }
        for piece in pieces(address, size) {
            if let Some(index) = self.find(piece.number) {
                self.lines[index].forget(piece.mask());
            }
        }
        self.add(address, size, sources);
    }

    /// Gives any number of bytes more sources.
    pub fn add(&mut self, address: u64, size: u64, sources: &Sources) {
        if !sources.is_empty() {
            for piece in pieces(address, size) {
                let index = self.find(piece.number).unwrap_or_else(|| self.insert(piece.number));
                self.lines[index].lanes.add(piece.mask(), sources);
            }
        }
    }

    /// Does for the sources of any number of bytes what `memmove` does for their values.
    pub fn copy(&mut self, from: u64, to: u64, size: u64) {
        let moved: Vec<(Line, Mask)> = self
            .overlaps(from, size)
            .map(|(index, mask)| (self.lines[index].clone(), mask))
            .collect();
        self.fill(to, size, &Sources::NONE);
        let mut byte = Lanes::default();
        for (line, mask) in moved {
            for lane in (0..LINE).filter(|lane| mask >> lane & 1 != 0) {
                let mut sources = Sources::NONE;
                line.lanes.collect(1 << lane, &mut sources);
                byte.clear(1);
                byte.add(1, &sources);
                let value = (line.known >> lane & 1 != 0).then(|| &line.values[lane as usize..]);
                self.store((line.number * LINE + lane - from).wrapping_add(to), 1, value, &byte);
            }
        }
    }

    /// The lines in which these bytes have sources, each with those bytes' lanes.
    fn overlaps(&self, address: u64, size: u64) -> impl Iterator<Item = (usize, Mask)> {
        // Walk the range or the table, whichever is shorter.
        let (size_to_walk, lines_to_walk) =
            if size > LINE * self.used as u64 { (0, self.used) } else { (size, 0) };
        let by_range = pieces(address, size_to_walk)
            .filter_map(|piece| Some((self.find(piece.number)?, piece.mask())));
        let by_table =
            (0..lines_to_walk).map(move |index| (index, self.lines[index].part_of(address, size)));
        let lines = by_range
            .chain(by_table)
            .map(|(index, mask)| (index, mask & self.lines[index].lanes.mask()));
        lines.filter(|&(_, mask)| mask != 0)
    }

    #[inline]
    fn bucket(&self, number: u64) -> usize {
        (number.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize & (self.buckets.len() - 1)
    }

    #[inline]
    fn find(&self, number: u64) -> Option<usize> {
        let mut index = self.buckets[self.bucket(number)];
        while index != NO_LINE {
            let line = &self.lines[index as usize];
            if line.number == number {
                return Some(index as usize);
            }
            index = line.next_in_bucket;
        }
        None
    }

    fn insert(&mut self, number: u64) -> usize {
        let index = self.used;
        if index == self.lines.len() {
            let values = [0; LINE as usize];
            self.lines.push(Line {
                number,
                next_in_bucket: NO_LINE,
                lanes: Lanes::default(),
                known: 0,
                values,
            });
        }
        self.lines[index].number = number;
        self.lines[index].forget(Mask::MAX);
        self.used += 1;
        if self.used > self.buckets.len() / 2 {
            self.buckets = vec![NO_LINE; 4 * self.buckets.len()];
            (0..index).for_each(|index| self.link(index));
        }
        self.link(index);
        index
    }

    fn link(&mut self, index: usize) {
        let bucket = self.bucket(self.lines[index].number);
        self.lines[index].next_in_bucket = self.buckets[bucket];
        self.buckets[bucket] = index as u32;
    }
}

impl Line {
    #[inline]
    fn forget(&mut self, mask: Mask) {
        self.lanes.clear(mask);
        self.known &= !mask;
    }

    /// The lanes that lie in this range of bytes.
    fn part_of(&self, address: u64, size: u64) -> Mask {
        let below = |end: u64| lanes::first(end.saturating_sub(self.number * LINE));
        below(address.saturating_add(size)) & !below(address)
    }

    /// Whether a byte that has sources is not what was stored.
    #[inline]
    fn differs(&self, piece: &Piece, values: &[u8]) -> bool {
        let checked = (self.known & self.lanes.mask() & piece.mask()) >> piece.lane;
        let (ours, theirs) =
            (&self.values[piece.lane..][..piece.size], &values[piece.offset..][..piece.size]);
        checked != 0
            && ours != theirs
            && (0..piece.size).any(|i| checked >> i & 1 != 0 && ours[i] != theirs[i])
    }
}
