//! The panic hook: a panic in a model is kept for the report, since its run may be no execution.

use std::any::Any;
use std::panic::{self, PanicHookInfo};
use std::sync::Once;

use super::{Context, Runtime, rescue, try_enter};
use crate::checker::{Failure, SourcePlace};

/// How many of a thread's panics are kept: one, one in a `Drop`, and std's complaint about that.
const KEPT: usize = 3;

/// A panic as the hook saw it. The thread may since have caught it.
#[derive(Clone, Debug)]
pub(crate) struct Raised {
    /// `None` if the payload is no string.
    pub message: Option<String>,
    pub place: Option<SourcePlace>,
}

pub(super) fn install() {
    static INSTALL: Once = Once::new();
    if std::thread::panicking() {
        return;
    }
    INSTALL.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if rescue::is_correction(info) {
                return;
            }
            if !try_enter(|context| context.is_some_and(|context| context.keep(info))) {
                return previous(info);
            }
            // std's accessor for this is not stable.
            if format!("{info:?}").contains("can_unwind: false") {
                rescue::avert_abort(info);
            }
        }));
    });
}

impl Context {
    /// Keeps a panic of the user's code. Returns `false` for one of the runtime's own.
    fn keep(&self, info: &PanicHookInfo<'_>) -> bool {
        let Some(mut runtime) = self.try_runtime().filter(|runtime| runtime.is_in_user_code())
        else {
            return false;
        };
        let id = runtime.current;
        if let Some(stacks) = runtime.driver.checker().and_then(|checker| checker.stacks.as_mut()) {
            stacks.capture_panic(id);
        }
        let thread = runtime.thread();
        if thread.raised.len() == KEPT {
            thread.raised.remove(0);
        }
        let message = info.payload_as_str().map(str::to_owned);
        thread.raised.push(Raised { message, place: info.location().map(SourcePlace::from) });
        thread.unwinding = true;
        true
    }
}

impl<D: ?Sized> Runtime<D> {
    /// The failure that a panic of the running thread is.
    pub(super) fn panic_failure(&self, payload: &(dyn Any + Send)) -> Failure {
        let text = payload.downcast_ref::<&str>().map(|&text| text.to_owned());
        let message = text.or_else(|| payload.downcast_ref::<String>().cloned());
        let mut raised = self.threads[self.current.index()].raised.iter();
        let place = raised.rfind(|raised| raised.message == message).and_then(|r| r.place.clone());
        Failure::Panic { thread: self.current, message, place, in_drop: None }
    }
}
