//! What a traced thread did: batches of executed instructions. Nothing here knows of the checker.

use std::{fmt, ptr};

use crate::engine;

/// An instruction in the program's text. It is never freed, and two blocks that overlap each have
/// their own.
///
/// [`Display`](fmt::Display) gives its disassembly, in Intel syntax.
#[derive(Debug)]
pub struct Instruction {
    pub(crate) id: u32,
    pub(crate) address: u64,
    pub(crate) length: u8,
    /// How many words one execution adds to the record.
    pub(crate) words: u16,
    pub(crate) detail: engine::Detail,
}

impl Instruction {
    /// A dense number, from 0 up, for tables of per-instruction data.
    ///
    /// Numbers are given out as the process first meets each instruction, so no result should
    /// depend on their order.
    pub fn id(&self) -> usize {
        self.id as usize
    }

    /// Where the loader put the instruction.
    pub fn address(&self) -> u64 {
        self.address
    }

    /// The function that holds the instruction, if the program has a symbol for it.
    pub fn symbol(&self) -> Option<Symbol> {
        engine::symbol(self.address)
    }

    pub(crate) fn end(&self) -> u64 {
        self.address + u64::from(self.length)
    }
}

impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.detail.fmt(f)
    }
}

/// A place in a function.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Symbol {
    /// The function's demangled name, without its hash.
    pub name: String,
    /// The distance in bytes from the function's start.
    pub offset: u64,
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}+{:#x}", self.name, self.offset)
    }
}

/// What an instruction does to the memory that it names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AccessKind {
    /// Reads it.
    Load,
    /// Writes it.
    Store,
    /// Reads it, then writes it.
    Modify,
}

/// One access to memory. Those that are implied, as by `push` and `ret`, count too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Access {
    /// The lowest address, with any segment base added.
    pub address: u64,
    /// The number of bytes. For a `rep` string it covers all iterations, and may be 0.
    pub size: u64,
    /// Whether the bytes are read or written.
    pub kind: AccessKind,
}

/// A memory operand, and where its words lie among those of its instruction.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Operand {
    pub kind: AccessKind,
    /// In bytes; for a string, of one element.
    pub size: u16,
    pub first_word: u16,
    pub layout: Layout,
}

/// The words recorded for a memory operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    /// The address.
    Address,
    /// The address, then the bytes there before a load and after a store, in that order.
    Values,
    /// The pointer register, before the instruction and after it.
    String,
}

impl Operand {
    #[inline]
    pub fn access(self, words: &[u64]) -> Access {
        let (first, size) = (words[usize::from(self.first_word)], u64::from(self.size));
        let (address, size) = match self.layout {
            Layout::Address | Layout::Values => (first, size),
            Layout::String => match words[usize::from(self.first_word) + 1] {
                after if after >= first => (first, after - first),
                after => (after + size, first - after),
            },
        };
        Access { address, size, kind: self.kind }
    }

    /// The first word of the bytes that were loaded, if they are recorded.
    #[inline]
    pub fn loaded_word(self) -> Option<u16> {
        (self.layout == Layout::Values && self.kind != AccessKind::Store)
            .then_some(self.first_word + 1)
    }

    /// The first word of the bytes that were stored, if they are recorded.
    #[inline]
    pub fn stored_word(self) -> Option<u16> {
        match (self.layout, self.kind) {
            (Layout::Values, AccessKind::Store) => Some(self.first_word + 1),
            (Layout::Values, AccessKind::Modify) => {
                Some(self.first_word + 1 + self.size.div_ceil(8))
            }
            _ => None,
        }
    }
}

/// Instructions that always run together. Only the last can branch.
#[derive(Debug)]
pub(crate) struct Block {
    pub address: u64,
    pub instructions: Box<[Instruction]>,
    /// The sum of the instructions' words.
    pub words: usize,
    pub footprint: engine::Footprint,
    /// Those of all its instructions, with their words counted from the block's first.
    pub operands: Box<[Operand]>,
}

/// Splits the first block and its words off a record.
///
/// # Safety
///
/// `record` must start at a block's header, as translated code wrote it.
#[inline]
pub(crate) unsafe fn split_block(record: &[u64]) -> Option<(&'static Block, &[u64], &[u64])> {
    let (&header, rest) = record.split_first()?;
    // SAFETY: a header is the exposed address of a leaked block.
    let block: &Block = unsafe { &*ptr::with_exposed_provenance(header as usize) };
    let (words, rest) = rest.split_at(block.words);
    Some((block, words, rest))
}

/// One execution of an instruction. A `rep` string is one step, however often it repeats.
#[derive(Clone, Copy, Debug)]
pub struct Step<'a> {
    instruction: &'static Instruction,
    words: &'a [u64],
    next: u64,
}

impl<'a> Step<'a> {
    /// The instruction.
    #[inline]
    pub fn instruction(&self) -> &'static Instruction {
        self.instruction
    }

    /// Its accesses to memory, in the order of iced's `InstructionInfo::used_memory`.
    #[inline]
    pub fn accesses(&self) -> impl ExactSizeIterator<Item = Access> + use<'a> {
        let words = self.words;
        self.instruction.detail.operands().map(move |operand| operand.access(words))
    }

    /// The address at which execution went on: for a taken branch, its target.
    #[inline]
    pub fn next_address(&self) -> u64 {
        self.next
    }

    /// Whether execution went on anywhere but at the following instruction.
    #[inline]
    pub fn taken(&self) -> bool {
        self.next != self.instruction.end()
    }
}

/// A call of the allocator.
///
/// The allocator runs natively: the stream holds the `call`, this summary and a `ret`. Its path
/// depends on the whole history of the heap, and no sink could allocate while it was paused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct HeapCall {
    /// The address of the allocation that was freed or resized.
    pub freed: Option<u64>,
    /// The allocation that was made, or that took the place of `freed`.
    pub allocated: Option<Allocation>,
}

/// A piece of the heap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Allocation {
    /// Its first byte.
    pub address: u64,
    /// The size that was asked for.
    pub size: u64,
    /// The alignment that was asked for.
    pub align: u64,
}

/// A call of a function that was named to [`Tracer::with_native_calls`](crate::Tracer::with_native_calls),
/// or of one that takes the allocator's locks, such as `fork`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NativeCall {
    /// The function's address.
    pub function: u64,
    /// The six integer argument registers. Those that the function does not take hold anything.
    pub arguments: [u64; 6],
    /// What it returned in `rax`.
    pub result: u64,
}

/// What follows the last step of a [`Batch`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pause {
    /// More steps: the buffer was full.
    Full,
    /// The closure of an [`untraced`](crate::untraced) call, which runs when the sink returns.
    Gate,
    /// A call of the allocator.
    Heap(HeapCall),
    /// A call of another function that runs natively.
    Call(NativeCall),
    /// A wait on a futex, which has ended at once. See
    /// [`with_native_calls`](crate::Tracer::with_native_calls).
    Wait,
    /// Native code: a traced closure is over, or can be followed no further.
    #[default]
    End,
}

/// Consecutive steps of one thread, at most some tens of thousands. It is cheap to clone.
#[derive(Clone, Debug, Default)]
pub struct Batch {
    /// For each block that ran, its address in memory and then its words.
    record: Vec<u64>,
    next: u64,
    pause: Pause,
}

impl Batch {
    /// The steps, in program order.
    #[inline]
    pub fn steps(&self) -> Steps<'_> {
        Steps { instructions: &[], words: &[], record: &self.record, last: self.next }
    }

    /// Why the batch ends.
    pub fn pause(&self) -> Pause {
        self.pause
    }

    /// # Safety
    ///
    /// `record` must be whole blocks, as translated code wrote them.
    pub(crate) unsafe fn refill(&mut self, record: &[u64], next: u64, pause: Pause) {
        record.clone_into(&mut self.record);
        (self.next, self.pause) = (next, pause);
    }
}

/// The iterator of [`Batch::steps`].
#[derive(Clone, Debug)]
pub struct Steps<'a> {
    instructions: &'static [Instruction],
    words: &'a [u64],
    record: &'a [u64],
    last: u64,
}

impl<'a> Iterator for Steps<'a> {
    type Item = Step<'a>;

    #[inline]
    fn next(&mut self) -> Option<Step<'a>> {
        if self.instructions.is_empty() {
            // SAFETY: a batch holds whole blocks, and `record` moves a block at a time.
            let (block, words, record) = unsafe { split_block(self.record) }?;
            (self.instructions, self.words, self.record) = (&block.instructions, words, record);
        }
        let (instruction, instructions) = self.instructions.split_first()?;
        let (words, rest) = self.words.split_at(instruction.words.into());
        (self.instructions, self.words) = (instructions, rest);
        let next = if instructions.is_empty() {
            // SAFETY: as above.
            unsafe { split_block(self.record) }.map_or(self.last, |(block, ..)| block.address)
        } else {
            instruction.end()
        };
        Some(Step { instruction, words, next })
    }
}

/// Whoever takes the batches.
pub(crate) type Sink = Box<dyn FnMut(&Batch)>;
