//! loom's stand-in for parking and unparking.

use std::cell::Cell;
use std::fmt;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use gam_explore::Effect;

use super::state::{states, store};
use crate::rt::{self, Id, Word};

states!(Token { Absent, Present });

/// Lets one thread wait until another notifies it. Notifications do not add up.
pub struct Notify {
    token: Word<Token>,
    /// Names the run's record of whether a thread waits.
    waiter: Id,
}

impl Notify {
    /// Makes one that has not been notified.
    pub const fn new() -> Self {
        Self { token: Word::new(Token::Absent), waiter: Id::new() }
    }

    /// Ends the current or the next wait. All before it happens before that wait's end.
    #[track_caller]
    pub fn notify(&self) {
        self.token.op("notify").update(Release, |_| Token::Present);
    }

    /// Waits for a notification.
    ///
    /// It may return spuriously: with the notification left for the next wait, and nothing acquired.
    ///
    /// # Panics
    ///
    /// If another thread is waiting too.
    #[track_caller]
    pub fn wait(&self) {
        let (waiting, unwinding) = rt::enter("wait", |context| {
            let mut runtime = context.runtime();
            (runtime.state(&self.waiter, || Cell::new(false)), runtime.is_panicking())
        });
        let is_second = waiting.replace(true);
        assert!(!is_second || unwinding, "only a single thread may wait on `Notify`");
        self.token.op("wait").weak(true).read(Some(Relaxed), Some(Acquire), |token| match token {
            Token::Absent => Effect::Wait,
            Token::Present => store(Token::Absent),
        });
        waiting.set(false);
    }
}

impl Default for Notify {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Notify {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Notify").finish_non_exhaustive()
    }
}
