//! Coroutines, whose stacks are kept for reuse: making one costs as much as several executions.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::ptr;

use generator::{Gn, LocalGenerator, Scope};

use super::escape::{self, Exit};

/// A coroutine's ways back to the scheduler.
struct Yielder {
    scope: *mut Scope<'static, 'static, (), ()>,
    exit: Exit,
    /// The size of its stack.
    bytes: usize,
}

/// How many idle stacks an OS thread keeps.
const SPARES: usize = 64;

thread_local! {
    /// The running coroutine's way back to the scheduler. It lies at the base of its stack.
    static YIELDER: Cell<*mut Yielder> = const { Cell::new(ptr::null_mut()) };
    /// Set while a coroutine that will never go on is switched from or to.
    static IS_LOST: Cell<bool> = const { Cell::new(false) };
    static SPARE: RefCell<Vec<Coroutine>> = const { RefCell::new(Vec::new()) };
}

/// A stack, and the function that is running on it.
pub(super) struct Coroutine {
    generator: LocalGenerator<'static, (), ()>,
    bytes: usize,
}

/// Why [`Coroutine::resume`] returned.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Resumed {
    Suspended,
    Finished,
    /// It called [`give_up`].
    Lost,
    /// It ran out of stack. Its frames are lost.
    Overflowed,
}

impl Coroutine {
    /// A coroutine that will run `main` on a stack of `bytes`.
    pub fn new(bytes: usize, main: extern "C" fn()) -> Self {
        let start = move |mut scope: Scope<'_, '_, (), ()>| {
            let mut yielder =
                Yielder { scope: (&raw mut scope).cast(), exit: Exit::default(), bytes };
            let yielder = &raw mut yielder;
            YIELDER.set(yielder);
            // SAFETY: it lies in this frame.
            unsafe { Exit::call(&raw mut (*yielder).exit, main) };
        };
        let spare = SPARE.try_with(|spare| {
            let mut spare = spare.borrow_mut();
            let index = spare.iter().rposition(|coroutine| coroutine.bytes == bytes)?;
            Some(spare.swap_remove(index))
        });
        if let Ok(Some(mut coroutine)) = spare {
            coroutine.generator.scoped_init(start);
            return coroutine;
        }
        // An odd count of words would make `generator` fill the whole stack to measure its use.
        let words = bytes.div_ceil(size_of::<usize>()).next_multiple_of(2);
        Self { generator: Gn::new_scoped_opt_local(words, start), bytes }
    }

    /// Runs it until it suspends or ends.
    #[inline]
    pub fn resume(&mut self) -> Resumed {
        let resumed = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            self.generator.resume();
        }));
        YIELDER.set(ptr::null_mut());
        match resumed {
            Err(_) if self.generator.is_overflowed() => Resumed::Overflowed,
            Err(payload) => std::panic::resume_unwind(payload),
            Ok(()) if self.generator.is_done() => Resumed::Finished,
            Ok(()) if IS_LOST.take() => Resumed::Lost,
            Ok(()) => Resumed::Suspended,
        }
    }

    /// Ends a coroutine without unwinding it. Nothing may refer to its frames any more.
    pub fn discard(mut self) {
        if self.generator.is_overflowed() {
            return;
        }
        if !escape::IS_SUPPORTED {
            return std::mem::forget(self);
        }
        IS_LOST.set(true);
        self.resume();
        IS_LOST.set(false);
        self.recycle();
    }

    /// Keeps the stack of a finished coroutine for the next one.
    #[inline]
    pub fn recycle(self) {
        let _ = SPARE.try_with(|spare| {
            let mut spare = spare.borrow_mut();
            if spare.len() < SPARES {
                spare.push(self);
            }
        });
    }
}

/// Returns to the scheduler, until this coroutine is resumed. Outside one, it does nothing.
#[inline]
pub(crate) fn suspend() {
    let yielder = YIELDER.get();
    if yielder.is_null() {
        return;
    }
    // SAFETY: the pointer was set by the running coroutine, whose first frame owns the scope and
    // does not use it otherwise.
    unsafe { (*(*yielder).scope).yield_with(()) };
    if IS_LOST.get() {
        // SAFETY: the coroutine is in that call, and `discard` answers for its frames.
        unsafe { Exit::take(&raw const (*yielder).exit) };
    }
    YIELDER.set(yielder);
}

/// Returns to the scheduler for good. It must be called in a coroutine.
pub(super) fn give_up() -> ! {
    IS_LOST.set(true);
    suspend();
    unreachable!("a lost coroutine is only discarded")
}

/// How many bytes of its stack the running coroutine uses, or 0 outside one.
#[inline(always)]
pub(super) fn depth() -> usize {
    let here = std::mem::MaybeUninit::<u8>::uninit();
    stack_base().saturating_sub(here.as_ptr().addr())
}

/// The addresses of the running coroutine's stack, or none outside one.
pub(crate) fn own_stack() -> Range<usize> {
    // SAFETY: the running coroutine has set the pointer to a value in its first frame.
    let bytes = unsafe { YIELDER.get().as_ref() }.map_or(0, |yielder| yielder.bytes);
    stack_base() - bytes..stack_base()
}

/// An address above every frame of the running coroutine's function, or 0 outside one.
#[inline]
pub(super) fn stack_base() -> usize {
    YIELDER.get().expose_provenance()
}
