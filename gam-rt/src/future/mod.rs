//! Runs futures on modelled threads.

mod atomic_waker;

use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};

pub use atomic_waker::AtomicWaker;

use crate::alloc::Track;
use crate::sync::Notify;

/// What a waker points at. Its count is not modelled, since nothing can observe it.
struct Task(Track<Notify>);

impl Wake for Task {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        self.0.get_ref().notify();
    }
}

/// Polls `future` on this thread until it is ready.
///
/// It may poll once without having been woken. A waker that is never dropped is a leak.
#[track_caller]
pub fn block_on<F: Future>(future: F) -> F::Output {
    let task = Arc::new(Task(Track::named("Waker", Notify::new())));
    let waker = Waker::from(task.clone());
    let mut future = pin!(future);
    loop {
        match future.as_mut().poll(&mut Context::from_waker(&waker)) {
            Poll::Ready(output) => return output,
            Poll::Pending => task.0.get_ref().wait(),
        }
    }
}
