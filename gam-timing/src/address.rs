//! Addresses that do not depend on where the loader or the allocator put things.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::ThreadId;

const PAGE: u64 = 4096;
/// Each thread allocates from its own range of this size. Pages lie below all of them.
const ARENA: u64 = 1 << 44;
const RECENT: usize = 256;

/// A range of real addresses and where it is modelled.
#[derive(Clone, Copy, Debug, Default)]
struct Range {
    start: u64,
    size: u64,
    modelled: u64,
}

/// What a freed block can be reused for: its footprint and its alignment.
type Class = (u64, u64);

#[derive(Debug, Default)]
struct Arena {
    used: u64,
    free: FxHashMap<Class, Vec<u64>>,
}

/// Maps real addresses to modelled ones that depend only on what the program did.
///
/// A block that the program allocates is placed by a modelled allocator. It keeps its inner layout
/// and its alignment, and sits next to the block that its thread allocated before, so strides and
/// false sharing stay meaningful. All other memory keeps its offset in its page, and pages are
/// numbered in order of first use, which undoes address-space randomisation.
#[derive(Debug)]
pub struct AddressMap {
    blocks: BTreeMap<u64, (Range, Class)>,
    pages: FxHashMap<u64, u64>,
    arenas: FxHashMap<ThreadId, Arena>,
    /// Ranges found lately, each valid while its number is the current `generation`.
    recent: Box<[(Range, u64); RECENT]>,
    generation: u64,
}

impl Default for AddressMap {
    fn default() -> Self {
        Self {
            blocks: BTreeMap::new(),
            pages: FxHashMap::default(),
            arenas: FxHashMap::default(),
            recent: Box::new([Default::default(); RECENT]),
            generation: 0,
        }
    }
}

impl AddressMap {
    /// The modelled address of a real one.
    #[inline]
    pub fn translate(&mut self, address: u64) -> u64 {
        let slot = (address >> 8 ^ address >> 16) as usize % RECENT;
        let (mut range, generation) = self.recent[slot];
        if generation != self.generation || address.wrapping_sub(range.start) >= range.size {
            range = self.range_of(address);
            self.recent[slot] = (range, self.generation);
        }
        range.modelled + (address - range.start)
    }

    /// Notes that `thread` allocated `size` bytes at `address`, with at least this alignment.
    pub fn allocate(&mut self, thread: ThreadId, address: u64, size: u64, align: u64) {
        let size = size.clamp(1, ARENA);
        // A block that still covers these bytes was freed without our knowledge.
        while let Some((&start, _)) = self
            .blocks
            .range(..address.saturating_add(size))
            .next_back()
            .filter(|(start, (range, _))| start.saturating_add(range.size) > address)
        {
            self.blocks.remove(&start);
        }
        let class = (footprint(size), align.clamp(16, ARENA));
        let arena = self.arenas.entry(thread).or_default();
        let modelled = arena.free.get_mut(&class).and_then(Vec::pop).unwrap_or_else(|| {
            let offset = arena.used.next_multiple_of(class.1);
            arena.used = (offset + class.0) % ARENA;
            (thread.0 as u64 % (1 << 18) + 1) * ARENA + offset
        });
        self.blocks.insert(address, (Range { start: address, size, modelled }, class));
        self.generation += 1;
    }

    /// Notes that `thread` freed the block at `address`, and gives where it was modelled.
    pub fn free(&mut self, thread: ThreadId, address: u64) -> Option<std::ops::Range<u64>> {
        let (range, class) = self.blocks.remove(&address)?;
        self.arenas.entry(thread).or_default().free.entry(class).or_default().push(range.modelled);
        self.generation += 1;
        Some(range.modelled..range.modelled + range.size)
    }

    /// The block around `address`, or else the part of its page that lies between blocks.
    fn range_of(&mut self, address: u64) -> Range {
        let page = address & !(PAGE - 1);
        let mut start = page;
        if let Some((_, &(below, _))) = self.blocks.range(..=address).next_back() {
            if address - below.start < below.size {
                return below;
            }
            start = start.max(below.start + below.size);
        }
        let above = self.blocks.range(address..).next();
        let end = above.map_or(PAGE, |(&above, _)| (above - page).min(PAGE));
        let number = self.pages.len() as u64 + 1;
        let modelled = *self.pages.entry(page).or_insert(number * PAGE);
        Range { start, size: end - (start - page), modelled: modelled + (start - page) }
    }
}

/// The bytes that a block takes: a header word and 16-byte steps, as in common allocators.
/// Large sizes are rounded up by at most an eighth, which keeps the classes few.
fn footprint(size: u64) -> u64 {
    let step = if size > 1024 { size.next_power_of_two() / 16 } else { 16 };
    (size + 8).next_multiple_of(step).max(32)
}
