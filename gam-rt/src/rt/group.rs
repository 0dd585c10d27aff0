//! The threads of one scope.

use gam_model::ThreadId;

use super::{Site, enter, join};

/// Marks the threads that a scope must join. No other group of its run is equal to it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Group(usize);

impl Group {
    #[track_caller]
    pub fn new() -> Self {
        enter("thread::scope", |context| {
            let mut runtime = context.runtime();
            runtime.groups += 1;
            Self(runtime.groups)
        })
    }

    /// Joins each member, those that members start meanwhile included.
    pub fn join(self, site: Site) {
        while let Some(member) = self.next_member() {
            // An error means that the run is given up, and that the member is still unwinding.
            let _ = join(member, "scope", site);
        }
    }

    /// The first member that can still run, or that this thread has yet to join.
    fn next_member(self) -> Option<ThreadId> {
        enter("thread::scope", |context| {
            let runtime = context.runtime();
            let index = runtime.threads.iter().position(|thread| {
                let unjoined = thread.exit.is_some() && thread.joined_by != Some(runtime.current);
                thread.group == Some(self) && (unjoined || thread.coroutine.is_some())
            });
            index.map(ThreadId::new)
        })
    }
}
