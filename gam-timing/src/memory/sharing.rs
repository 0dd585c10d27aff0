//! Tells true sharing from false.
//!
//! A transfer of a line is *true* sharing if the requester wants bytes that another core has written
//! since it last used them, or will write bytes that the line's present holders have used. Any other
//! transfer would not have happened had those bytes been on a line of their own.

use super::{Bytes, Intent, Request};
use crate::CoreId;

/// The bytes of a line that a core has used since it got the line.
#[derive(Clone, Copy, Default)]
pub(super) struct Touched {
    pub(super) used: Bytes,
    written: Bytes,
}

impl Touched {
    #[inline]
    pub(super) fn add(&mut self, intent: Intent, bytes: Bytes) {
        self.used |= bytes;
        if intent == Intent::Write {
            self.written |= bytes;
        }
    }

    pub(super) fn as_read(self) -> Self {
        Self { written: 0, ..self }
    }
}

/// For each core, the bytes of one line that others have written and it has not used since.
#[derive(Default)]
pub(super) struct Unseen {
    by_core: Vec<Bytes>,
    /// The same for every core past the end of `by_core`.
    by_the_rest: Bytes,
}

impl Unseen {
    /// Takes in what `core` did while it held the line.
    pub(super) fn absorb(&mut self, core: CoreId, touched: Touched) {
        self.by_core.resize(self.by_core.len().max(core + 1), self.by_the_rest);
        self.by_the_rest |= touched.written;
        self.by_core.iter_mut().for_each(|unseen| *unseen |= touched.written);
        self.by_core[core] &= !touched.used;
    }

    /// Whether `request` shares data with another core. The holders that it displaces used `used`.
    pub(super) fn is_true_sharing(&self, request: &Request, used: Bytes) -> bool {
        let unseen = self.by_core.get(request.core).copied().unwrap_or(self.by_the_rest);
        let overwritten = if request.intent.writes() { used } else { 0 };
        request.bytes & (unseen | overwritten) != 0
    }
}
