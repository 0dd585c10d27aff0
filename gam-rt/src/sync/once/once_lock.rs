//! `OnceLock`.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::{Once, Stage, no_value};
use crate::rt::{self, Data, Word};

/// A modelled [`std::sync::OnceLock`].
pub struct OnceLock<T> {
    once: Once,
    data: Data<Option<T>>,
}

// SAFETY: one thread writes the value, before any shares it.
unsafe impl<T: Send + Sync> Sync for OnceLock<T> {}
impl<T: RefUnwindSafe + UnwindSafe> RefUnwindSafe for OnceLock<T> {}

impl<T> OnceLock<T> {
    /// Makes an empty one. As a `static`, it starts each execution afresh.
    pub const fn new() -> Self {
        Self { once: Once::new(), data: Data::new(None) }
    }

    /// The value, if it has been set. This never waits.
    #[track_caller]
    pub fn get(&self) -> Option<&T> {
        if self.once.has_completed("get") { self.value("get") } else { None }
    }

    /// Lends the value, if it has been set.
    pub fn get_mut(&mut self) -> Option<&mut T> {
        self.data.get_mut().as_mut()
    }

    /// Waits for the value.
    #[track_caller]
    pub fn wait(&self) -> &T {
        self.once.wait_force();
        self.value("wait").unwrap_or_else(|| no_value("the `OnceLock` was never set"))
    }

    /// Sets the value, after waiting for any other thread that is doing so.
    ///
    /// # Errors
    ///
    /// Gives `value` back if there is one already.
    #[track_caller]
    pub fn set(&self, value: T) -> Result<(), T> {
        let mut value = Some(value);
        self.initialize("set", || value.take());
        value.map_or(Ok(()), Err)
    }

    /// The value, which `f` makes unless another call does. If `f` panics, it stays empty.
    #[track_caller]
    pub fn get_or_init<F: FnOnce() -> T>(&self, f: F) -> &T {
        self.initialize("get_or_init", || Some(f()));
        self.value("get_or_init").unwrap_or_else(|| no_value("the `OnceLock` was never set"))
    }

    /// Takes out the value, if it has been set.
    pub fn into_inner(self) -> Option<T> {
        self.data.into_inner()
    }

    /// Takes out the value, and leaves it empty.
    pub fn take(&mut self) -> Option<T> {
        std::mem::take(self).into_inner()
    }

    #[track_caller]
    fn initialize(&self, name: &'static str, make: impl FnOnce() -> Option<T>) {
        let loan = self.data.lend(name);
        // SAFETY: only the thread that runs the `Once` writes, and nothing borrows an empty cell.
        self.once.call(name, true, |_| unsafe { *loan.value.as_ptr() = make() });
    }

    #[track_caller]
    fn value(&self, name: &'static str) -> Option<&T> {
        // SAFETY: once there is a value, it changes only through `&mut self`.
        unsafe { self.data.lend_for_good(name).as_ref() }.as_ref()
    }
}

impl<T> Default for OnceLock<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> From<T> for OnceLock<T> {
    fn from(value: T) -> Self {
        Self { once: Once { stage: Word::new(Stage::Complete) }, data: Data::new(Some(value)) }
    }
}

impl<T: Clone> Clone for OnceLock<T> {
    #[track_caller]
    fn clone(&self) -> Self {
        self.get().cloned().map_or_else(Self::new, Self::from)
    }
}

impl<T: PartialEq> PartialEq for OnceLock<T> {
    #[track_caller]
    fn eq(&self, other: &Self) -> bool {
        self.get() == other.get()
    }
}

impl<T: Eq> Eq for OnceLock<T> {}

impl<T: fmt::Debug> fmt::Debug for OnceLock<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        show("OnceLock", || self.get(), f)
    }
}

/// Formats a cell as std does. Outside a model the value is left out.
pub(super) fn show<T: fmt::Debug>(
    name: &str,
    get: impl FnOnce() -> Option<T>,
    f: &mut fmt::Formatter<'_>,
) -> fmt::Result {
    let mut tuple = f.debug_tuple(name);
    match rt::is_in_model().then(get) {
        Some(Some(value)) => tuple.field(&value).finish(),
        Some(None) => tuple.field(&format_args!("<uninit>")).finish(),
        None => tuple.finish_non_exhaustive(),
    }
}
