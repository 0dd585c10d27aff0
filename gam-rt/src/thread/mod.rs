//! Modelled versions of [`std::thread`].

use std::sync::{Arc, Mutex, PoisonError};

use gam_model::ThreadId;

use crate::rt;

/// The right to join a thread.
#[derive(Debug)]
pub struct JoinHandle<T> {
    thread: ThreadId,
    result: Arc<Mutex<Option<T>>>,
}

/// Starts a modelled thread. Its panic fails the test, whether or not it is joined.
#[track_caller]
pub fn spawn<F: FnOnce() -> T + 'static, T: 'static>(f: F) -> JoinHandle<T> {
    let result = Arc::new(Mutex::new(None));
    let slot = result.clone();
    let body = move || {
        let value = f();
        *slot.lock().unwrap_or_else(PoisonError::into_inner) = Some(value);
    };
    JoinHandle { thread: rt::spawn(Box::new(body), None, rt::STACK_SIZE), result }
}

/// Lets other threads run.
#[inline]
#[track_caller]
pub fn yield_now() {
    rt::yield_now("yield_now");
}

impl<T> JoinHandle<T> {
    /// Waits for the thread to end, and returns its result.
    ///
    /// # Errors
    ///
    /// Only in a run that has failed or been given up.
    #[track_caller]
    pub fn join(self) -> std::thread::Result<T> {
        let _ = rt::join(self.thread);
        let result = self.result.lock().unwrap_or_else(PoisonError::into_inner).take();
        result.ok_or_else(|| Box::new("the thread did not finish") as _)
    }
}
