//! `LazyLock`.

use std::fmt;
use std::ops::{Deref, DerefMut};
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::once_lock::show;
use super::{Once, Stage, no_value};
use crate::rt::{Data, Word};

const POISONED: &str = "LazyLock instance has previously been poisoned";

enum Lazy<T, F> {
    Unmade(F),
    /// The function is running, or has panicked.
    Missing,
    Made(T),
}

/// A modelled [`std::sync::LazyLock`].
pub struct LazyLock<T, F = fn() -> T> {
    once: Once,
    data: Data<Lazy<T, F>>,
}

// SAFETY: one thread takes the function and writes the value, before any shares that.
unsafe impl<T: Send + Sync, F: Send> Sync for LazyLock<T, F> {}
impl<T: RefUnwindSafe + UnwindSafe, F: UnwindSafe> RefUnwindSafe for LazyLock<T, F> {}

impl<T, F: FnOnce() -> T> LazyLock<T, F> {
    /// Makes one whose value `f` will make. As a `static`, it starts each execution afresh.
    pub const fn new(f: F) -> Self {
        Self { once: Once::new(), data: Data::new(Lazy::Unmade(f)) }
    }

    /// The value, which is made at the first use.
    ///
    /// # Panics
    ///
    /// If the function panics, or has done so.
    #[track_caller]
    pub fn force(this: &Self) -> &T {
        let loan = this.data.lend("force");
        // SAFETY: only the thread that runs the `Once` writes, and only before there is a value.
        this.once.call("force", false, |_| unsafe { make(loan.value.as_ptr()) });
        this.value("force").unwrap_or_else(|| no_value(POISONED))
    }

    /// Like [`force`](Self::force), but lends the value.
    ///
    /// # Panics
    ///
    /// If the function panics, or has done so.
    #[track_caller]
    pub fn force_mut(this: &mut Self) -> &mut T {
        this.once.stage = Word::new(Stage::Poisoned);
        // SAFETY: the pointer is from an exclusive borrow.
        unsafe { make(this.data.get_mut()) };
        let Lazy::Made(value) = this.data.get_mut() else { no_value(POISONED) };
        this.once.stage = Word::new(Stage::Complete);
        value
    }
}

/// Calls the function, if it is still there. It may look at the cell, so no borrow spans the call.
///
/// # Safety
///
/// The cell must be live, and nothing else may write it or have borrowed a value from it.
unsafe fn make<T, F: FnOnce() -> T>(lazy: *mut Lazy<T, F>) {
    // SAFETY: the caller's promise.
    unsafe {
        if matches!(*lazy, Lazy::Unmade(_))
            && let Lazy::Unmade(f) = lazy.replace(Lazy::Missing)
        {
            lazy.write(Lazy::Made(f()));
        }
    }
}

impl<T, F> LazyLock<T, F> {
    /// The value, if it has been made.
    #[track_caller]
    pub fn get(this: &Self) -> Option<&T> {
        if this.once.has_completed("get") { this.value("get") } else { None }
    }

    /// Lends the value, if it has been made.
    pub fn get_mut(this: &mut Self) -> Option<&mut T> {
        if let Lazy::Made(value) = this.data.get_mut() { Some(value) } else { None }
    }

    #[track_caller]
    fn value(&self, name: &'static str) -> Option<&T> {
        // SAFETY: once there is a value, it changes only through `&mut self`.
        let lazy = unsafe { self.data.lend_for_good(name).as_ref() };
        if let Lazy::Made(value) = lazy { Some(value) } else { None }
    }
}

impl<T, F: FnOnce() -> T> Deref for LazyLock<T, F> {
    type Target = T;

    #[track_caller]
    fn deref(&self) -> &T {
        Self::force(self)
    }
}

impl<T, F: FnOnce() -> T> DerefMut for LazyLock<T, F> {
    #[track_caller]
    fn deref_mut(&mut self) -> &mut T {
        Self::force_mut(self)
    }
}

impl<T: Default> Default for LazyLock<T> {
    fn default() -> Self {
        Self::new(T::default)
    }
}

impl<T: fmt::Debug, F> fmt::Debug for LazyLock<T, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        show("LazyLock", || Self::get(self), f)
    }
}
