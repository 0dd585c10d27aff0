//! Applies each executed instruction's effect to one thread's registers and memory.

use std::{array, iter, mem, slice};

use super::{
    Footprint,
    effect::{
        Bulk, CALLEE_SAVED, Effect, Holder, Place, REGISTERS, Registers, VECTOR_STATE,
    },
    lanes::{self, Lanes, Mask},
    shadow::Shadow,
};
use crate::{
    Access, AccessKind, HeapCall, Instruction, Log, Logged, Pause, Sources,
    stream::{self, Block, Layout, Operand},
    watch::Watch,
    x86::translate::{Detail, MemoryOperand},
};

/// The most that an instruction has: a gather of 16 elements.
const MAX_OPERANDS: usize = 16;

pub struct Tracker {
    pub memory: Shadow,
    /// The sources of the latest branches.
    pub control: Sources,
    /// The sources of the latest addresses.
    pub addresses: Sources,
    pub watch: Watch,
    pub log: Option<Log>,
    /// The registers that have sources. The lanes of the others are stale, and mean nothing.
    live: Registers,
    registers: [Lanes; REGISTERS],
    /// The sources of the current instruction's memory operands.
    operands: [Lanes; MAX_OPERANDS],
    /// What the current instruction is about to write.
    results: Vec<(Holder, Mask, Sources)>,
    /// The address of the last `xsave`, and the registers with sources that it saved.
    saved: (u64, Vec<(u8, Lanes)>),
}

impl Default for Tracker {
    fn default() -> Self {
        Self {
            memory: Shadow::default(),
            control: Sources::NONE,
            addresses: Sources::NONE,
            watch: Watch::default(),
            log: None,
            live: 0,
            registers: array::from_fn(|_| Lanes::default()),
            operands: Default::default(),
            results: Vec::new(),
            saved: (0, Vec::new()),
        }
    }
}

impl Tracker {
    pub fn reset(&mut self) {
        self.memory.reset();
        (self.control, self.addresses, self.live) = (Sources::NONE, Sources::NONE, 0);
        self.saved.1.clear();
        self.watch = Watch::default();
        self.log.iter_mut().for_each(|log| *log = Log::default());
    }

    pub fn return_from_native_call(&mut self) {
        self.live &= CALLEE_SAVED;
    }

    /// # Safety
    ///
    /// `record` must be whole blocks, as translated code wrote them.
    pub unsafe fn follow(&mut self, mut record: &[u64], pause: &Pause) {
        let has_sources = !self.memory.is_unused() || self.live != 0 || self.watch.is_on();
        if !has_sources && self.log.is_none() {
            return;
        }
        // SAFETY: `record` moves a block at a time.
        while let Some((block, words, rest)) = unsafe { stream::split_block(record) } {
            record = rest;
            let operands = block.operands.iter().copied();
            if self.log.is_some() || !self.pass_over(block.footprint, operands, words) {
                self.follow_block(block, words);
            }
        }
        if let Pause::Heap(HeapCall { freed, allocated: Some(new) }) = *pause {
            match freed {
                Some(old) if old == new.address => {}
                Some(old) => self.memory.copy(old, new.address, new.size),
                None => self.memory.fill(new.address, new.size, &Sources::NONE),
            }
        }
    }

    fn follow_block(&mut self, block: &'static Block, mut words: &[u64]) {
        for instruction in &block.instructions {
            let detail = &instruction.detail;
            if self.log.is_some() {
                self.log(instruction, words);
            }
            if !self.pass_over(detail.footprint, detail.operands(), words) {
                self.apply(detail, words);
            }
            words = &words[instruction.words.into()..];
        }
    }

    #[cold]
    fn log(&mut self, instruction: &'static Instruction, words: &[u64]) {
        let effect = instruction.detail.effect();
        let mut uses = self.load_operands(effect, &instruction.detail.memory, words);
        let copied = effect.moves.iter().map(|copy| &copy.from);
        let mixed = effect.mixes.iter().flat_map(|mix| &mix.from);
        uses |= &self.union(copied.chain(mixed).chain(&effect.branch));
        if let Some(log) = &mut self.log {
            log.push(Logged { instruction, uses, is_branch: !effect.branch.is_empty() });
        }
    }

    /// Accounts for code that meets no source, and says whether this was such code.
    #[inline(always)]
    fn pass_over(&mut self, footprint: Footprint, operands: impl Iterator<Item = Operand>, words: &[u64]) -> bool {
        if footprint.reads & self.live != 0 {
            return false;
        }
        for operand in operands {
            let access = operand.access(words);
            if self.memory.touches(access.address, access.size) || self.watch.covers(access) {
                return false;
            }
        }
        self.live &= !footprint.kills;
        true
    }

    fn apply(&mut self, detail: &Detail, words: &[u64]) {
        let (effect, operands) = (detail.effect(), &*detail.memory);
        let address = self.load_operands(effect, operands, words);
        self.addresses |= &address;
        if !effect.branch.is_empty() {
            self.control |= &self.union(&effect.branch);
        }
        let mut results = mem::take(&mut self.results);
        for copy in &effect.moves {
            for (mask, sources) in
                self.lanes(copy.from.holder).into_iter().flat_map(|l| l.within(copy.from.mask))
            {
                results.push((copy.to, lanes::shift(mask, copy.shift), sources.clone()));
            }
        }
        for mix in &effect.mixes {
            let sources = self.union(&mix.from);
            if !sources.is_empty() {
                results.extend(mix.to.iter().map(|to| (to.holder, to.mask, sources.clone())));
            }
        }

        for &place in &effect.overwritten {
            self.clear(place);
        }
        self.operands[..operands.len()].iter_mut().for_each(|lanes| lanes.clear(Mask::MAX));
        while let Some((holder, mask, sources)) = results.pop() {
            self.lanes_mut(holder).add(mask, &sources);
        }
        self.results = results;

        if self.watch.is_on() {
            self.count_watched(operands, words, &address);
        }
        if let Some(bulk) = effect.bulk {
            self.apply_bulk(bulk, operands, words, &address);
        }
        if effect.bulk != Some(Bulk::CopyString) {
            for (index, memory) in operands.iter().enumerate() {
                self.store(index, memory.operand, words, &address);
            }
        }
    }

    /// Gives the sources of the address, which what is loaded or stored there has too.
    #[inline]
    fn load_operands(&mut self, effect: &Effect, operands: &[MemoryOperand], words: &[u64]) -> Sources {
        let address = self.union(&effect.address);
        for (index, memory) in operands.iter().enumerate() {
            self.load(index, memory.operand, words, &address);
        }
        address
    }

    #[inline]
    fn load(&mut self, index: usize, operand: Operand, words: &[u64], address: &Sources) {
        let (access, lanes) = (operand.access(words), &mut self.operands[index]);
        lanes.clear(Mask::MAX);
        if access.kind == AccessKind::Store {
            return;
        }
        let all = lanes::first(operand.size.into());
        match operand.loaded_word() {
            Some(word) => {
                self.memory.load(access.address, access.size, Some(bytes(words, word)), lanes)
            }
            None if is_bulky(operand) => {
                lanes.add(all, &self.memory.sources(access.address, access.size))
            }
            None => self.memory.load(access.address, access.size, None, lanes),
        }
        lanes.add(all, address);
        if self.watch.covers(access) {
            lanes.add(all, &self.watch.loaded);
        }
    }

    #[inline]
    fn store(&mut self, index: usize, operand: Operand, words: &[u64], address: &Sources) {
        let (access, lanes) = (operand.access(words), &mut self.operands[index]);
        if access.kind == AccessKind::Load {
            return;
        }
        if is_bulky(operand) {
            let mut sources = address.clone();
            lanes.collect(Mask::MAX, &mut sources);
            return self.memory.fill(access.address, access.size, &sources);
        }
        let values = operand.stored_word().map(|word| bytes(words, word));
        // Without values it may be a masked store, which need not have written all these bytes.
        if values.is_some() {
            lanes.add(lanes::first(access.size), address);
        }
        self.memory.store(access.address, access.size, values, lanes);
    }

    fn count_watched(&mut self, operands: &[MemoryOperand], words: &[u64], address: &Sources) {
        for (memory, lanes) in iter::zip(operands, &self.operands) {
            let access = memory.operand.access(words);
            if self.watch.covers(access) {
                let mut sources = address.clone();
                if access.kind == AccessKind::Store {
                    lanes.collect(Mask::MAX, &mut sources);
                }
                self.watch.count(&sources);
            }
        }
    }

    fn apply_bulk(&mut self, bulk: Bulk, operands: &[MemoryOperand], words: &[u64], address: &Sources) {
        let first = operands[0].operand.access(words);
        match bulk {
            Bulk::CopyString => {
                let Access { address: from, size, .. } = operands[1].operand.access(words);
                self.memory.copy(from, first.address, size);
                self.memory.add(first.address, size, address);
            }
            Bulk::SaveVectors => {
                let live = iter::zip(0.., &self.registers)
                    .filter(|(n, _)| (self.live & VECTOR_STATE) >> n & 1 != 0);
                self.saved =
                    (first.address, live.map(|(number, lanes)| (number, lanes.clone())).collect());
                if !self.saved.1.is_empty() {
                    // Keeps the `xrstor` from being passed over.
                    self.live |= SAVED_VECTORS;
                }
            }
            Bulk::RestoreVectors => {
                self.live &= !(VECTOR_STATE | SAVED_VECTORS);
                let (address, registers) = mem::take(&mut self.saved);
                for (number, lanes) in registers.into_iter().filter(|_| address == first.address) {
                    *self.lanes_mut(Holder::Register(number)) = lanes;
                }
            }
        }
    }

    #[inline]
    fn union<'a>(&self, places: impl IntoIterator<Item = &'a Place>) -> Sources {
        let mut sources = Sources::NONE;
        for place in places {
            if let Some(lanes) = self.lanes(place.holder) {
                lanes.collect(place.mask, &mut sources);
            }
        }
        sources
    }

    #[inline]
    fn clear(&mut self, place: Place) {
        if let Holder::Register(number) = place.holder
            && self.live >> number & 1 != 0
        {
            let lanes = &mut self.registers[usize::from(number)];
            lanes.clear(place.mask);
            self.live &= !(Registers::from(lanes.mask() == 0) << number);
        }
    }

    #[inline]
    fn lanes(&self, holder: Holder) -> Option<&Lanes> {
        match holder {
            Holder::Register(number) if self.live >> number & 1 == 0 => None,
            Holder::Register(number) => Some(&self.registers[usize::from(number)]),
            Holder::Memory(index) => Some(&self.operands[usize::from(index)]),
        }
    }

    #[inline]
    fn lanes_mut(&mut self, holder: Holder) -> &mut Lanes {
        match holder {
            Holder::Register(number) => {
                let lanes = &mut self.registers[usize::from(number)];
                if self.live >> number & 1 == 0 {
                    lanes.clear(Mask::MAX);
                    self.live |= 1 << number;
                }
                lanes
            }
            Holder::Memory(index) => &mut self.operands[usize::from(index)],
        }
    }
}

/// The bit of [`Tracker::live`] after those of the registers, for [`Tracker::saved`].
const SAVED_VECTORS: Registers = 1 << REGISTERS;

/// Whether an operand can have more bytes than there are lanes.
#[inline]
fn is_bulky(operand: Operand) -> bool {
    operand.layout == Layout::String || operand.size > 64
}

/// The recorded values that start at word `first`.
#[inline]
fn bytes(words: &[u64], first: u16) -> &[u8] {
    let words = &words[first.into()..];
    // SAFETY: any words are also bytes.
    unsafe { slice::from_raw_parts(words.as_ptr().cast(), size_of_val(words)) }
}
