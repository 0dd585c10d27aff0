//! What a tracked compare-exchange returns.

use super::Tracked;

/// What a tracked compare-exchange did. Its comparison is no branch until you make it one.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Exchange<T> {
    pub(super) found: Tracked<T>,
    pub(super) stored: Tracked<bool>,
}

impl<T> Exchange<T> {
    /// The value that it found, which depends on the access.
    #[inline(always)]
    pub fn found(self) -> Tracked<T> {
        self.found
    }

    /// Whether it stored, which depends on the access and on the value that was expected.
    #[inline(always)]
    pub fn is_ok(self) -> Tracked<bool> {
        self.stored
    }

    /// The opposite of [`is_ok`](Self::is_ok).
    #[inline(always)]
    pub fn is_err(self) -> Tracked<bool> {
        !self.stored
    }

    /// Branches on whether it stored.
    ///
    /// # Errors
    ///
    /// The value that was found, if nothing was stored.
    #[inline(always)]
    #[track_caller]
    pub fn branch(self) -> Result<Tracked<T>, Tracked<T>> {
        if self.stored.branch() { Ok(self.found) } else { Err(self.found) }
    }

    /// What the plain compare-exchange returns.
    ///
    /// # Errors
    ///
    /// The value that was found, if nothing was stored.
    #[inline(always)]
    pub fn untracked(self) -> Result<T, T> {
        if self.stored.value { Ok(self.found.value) } else { Err(self.found.value) }
    }
}
