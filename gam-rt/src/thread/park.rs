//! A thread's token: `unpark` releases it, and `park` acquires it.

use std::rc::Rc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::time::Duration;

use gam_explore::{Content, Effect};
use gam_model::{ThreadId, Value};

use crate::rt::{self, PerThread, Scalar, Word};

static TOKENS: PerThread<Word<Token>> = PerThread::new();

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Token {
    Taken,
    Available,
}

impl Scalar for Token {
    const CONTENT: Content = Content::Internal;

    fn into_value(self) -> Value {
        self as Value
    }

    fn from_value(value: Value) -> Self {
        if value == Self::Taken as Value { Self::Taken } else { Self::Available }
    }
}

#[track_caller]
fn token(name: &'static str, thread: Option<ThreadId>) -> Rc<Word<Token>> {
    TOKENS.get(name, thread, || Word::new(Token::Taken))
}

/// Waits until this thread's token is available, and takes it.
///
/// As in loom, it never returns for no reason, though std's may.
#[track_caller]
pub fn park() {
    token("park", None).op("park").read(None, Some(Acquire), |token| match token {
        Token::Taken => Effect::Wait,
        Token::Available => Effect::Store(Token::Taken.into_value()),
    });
}

/// Like [`park`], but the time may run out at any moment, however long it is.
#[track_caller]
pub fn park_timeout(_duration: Duration) {
    let take = |token| (token == Token::Available).then_some(Token::Taken);
    if !token("park_timeout", None).op("park_timeout").try_update(Acquire, Relaxed, take).stored {
        rt::yield_now("park_timeout");
    }
}

#[track_caller]
pub(super) fn unpark(thread: ThreadId) {
    token("unpark", Some(thread)).op("unpark").update(Release, |_| Token::Available);
}
