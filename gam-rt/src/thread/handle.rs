//! What a thread is known by.

use std::fmt;
use std::sync::Arc;

use super::park;
use crate::rt;

/// A handle to a modelled thread.
#[derive(Clone, Debug)]
pub struct Thread {
    pub(super) id: ThreadId,
    pub(super) name: Option<Arc<str>>,
}

/// Tells the threads of one execution apart.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ThreadId(pub(super) gam_model::ThreadId);

/// The thread that calls it.
#[track_caller]
pub fn current() -> Thread {
    rt::enter("thread::current", |context| {
        let mut runtime = context.runtime();
        let name = runtime.thread().name.as_deref().map(Arc::from);
        Thread { id: ThreadId(runtime.current), name }
    })
}

impl Thread {
    /// The thread's identifier.
    pub fn id(&self) -> ThreadId {
        self.id
    }

    /// The name that [`Builder::name`](super::Builder::name) gave it.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// Makes the thread's token available, which ends its present or next [`park`](super::park()).
    #[track_caller]
    pub fn unpark(&self) {
        park::unpark(self.id.0);
    }
}

impl fmt::Debug for ThreadId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "ThreadId({})", self.0.index())
    }
}
