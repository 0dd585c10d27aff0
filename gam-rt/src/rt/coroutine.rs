//! Coroutines, whose stacks are kept for reuse: making one costs as much as several executions.

use std::cell::{Cell, RefCell};
use std::ptr;

use generator::{Gn, LocalGenerator, Scope};

type Yielder = Scope<'static, 'static, (), ()>;

/// How many idle stacks an OS thread keeps.
const SPARES: usize = 64;

thread_local! {
    /// The running coroutine's way back to the scheduler. It lies at the base of its stack.
    static YIELDER: Cell<*mut Yielder> = const { Cell::new(ptr::null_mut()) };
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
    /// It ran out of stack. Its frames are lost.
    Overflowed,
}

impl Coroutine {
    /// A coroutine that will run `main` on a stack of `bytes`.
    pub fn new(bytes: usize, main: fn()) -> Self {
        let start = move |mut scope: Scope<'_, '_, (), ()>| {
            YIELDER.set((&raw mut scope).cast());
            main();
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
            Ok(()) => Resumed::Suspended,
        }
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
pub(super) fn suspend() {
    let yielder = YIELDER.get();
    // SAFETY: a pointer that is not null was set by the running coroutine, whose first frame owns
    // the scope and does not use it otherwise.
    if let Some(scope) = unsafe { yielder.as_mut() } {
        scope.yield_with(());
        YIELDER.set(yielder);
    }
}

/// An address above every frame of the running coroutine's function, or 0 outside one.
#[inline]
pub(super) fn stack_base() -> usize {
    YIELDER.get().expose_provenance()
}
