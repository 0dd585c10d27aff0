//! Threads that borrow from the one that starts them.

use std::marker::PhantomData;
use std::panic::Location;
use std::{fmt, io};

use super::spawn::{Handle, no_result};
use super::{Builder, Result, Thread};
use crate::rt::{Group, Site};

/// Starts threads that may borrow whatever outlives it. See [`scope`].
pub struct Scope<'scope, 'env: 'scope> {
    group: Group,
    scope: PhantomData<&'scope mut &'scope ()>,
    env: PhantomData<&'env mut &'env ()>,
}

/// The right to join a scoped thread.
pub struct ScopedJoinHandle<'scope, T>(Handle<T>, PhantomData<&'scope ()>);

/// Calls `f`, and then joins every thread that was started in its scope.
///
/// ```
/// use gam_rt::sync::atomic::{AtomicU8, Ordering::Relaxed};
///
/// gam_rt::model(|| {
///     let count = AtomicU8::new(0);
///     gam_rt::thread::scope(|scope| {
///         scope.spawn(|| count.fetch_add(1, Relaxed));
///         scope.spawn(|| count.fetch_add(1, Relaxed));
///     });
///     assert_eq!(count.into_inner(), 2);
/// });
/// ```
#[track_caller]
pub fn scope<'env, F, T>(f: F) -> T
where
    F: for<'scope> FnOnce(&'scope Scope<'scope, 'env>) -> T,
{
    /// Keeps the frames that the threads borrow from unwinding before they do.
    struct Outlast(Group, Site);
    impl Drop for Outlast {
        fn drop(&mut self) {
            self.0.join(self.1);
        }
    }

    let (group, site) = (Group::new(), Location::caller());
    let scope = Scope { group, scope: PhantomData, env: PhantomData };
    let _outlast = Outlast(group, site);
    let result = f(&scope);
    group.join(site);
    result
}

impl<'scope> Scope<'scope, '_> {
    /// Starts a thread, which is joined at the end of the scope if not before.
    #[track_caller]
    pub fn spawn<F, T>(&'scope self, f: F) -> ScopedJoinHandle<'scope, T>
    where
        F: FnOnce() -> T + 'scope,
        T: 'scope,
    {
        self.start(Builder::new(), f)
    }

    #[track_caller]
    fn start<T: 'scope>(
        &'scope self,
        builder: Builder,
        f: impl FnOnce() -> T + 'scope,
    ) -> ScopedJoinHandle<'scope, T> {
        // SAFETY: `scope` neither returns nor unwinds while a thread of its group can run.
        ScopedJoinHandle(unsafe { builder.start_borrowing(Some(self.group), f) }, PhantomData)
    }
}

impl Builder {
    /// Like [`Scope::spawn`].
    ///
    /// # Errors
    ///
    /// If the stack would be larger than 1 GiB.
    #[track_caller]
    pub fn spawn_scoped<'scope, F, T>(
        self,
        scope: &'scope Scope<'scope, '_>,
        f: F,
    ) -> io::Result<ScopedJoinHandle<'scope, T>>
    where
        F: FnOnce() -> T + 'scope,
        T: 'scope,
    {
        Ok(scope.start(self.checked()?, f))
    }
}

impl<T> ScopedJoinHandle<'_, T> {
    /// Like [`JoinHandle::join`](super::JoinHandle::join).
    ///
    /// # Errors
    ///
    /// Only in a run that has failed or been given up.
    #[track_caller]
    pub fn join(self) -> Result<T> {
        self.0.join().map_or_else(no_result, Ok)
    }

    /// The thread.
    pub fn thread(&self) -> &Thread {
        &self.0.thread
    }

    /// Like [`JoinHandle::is_finished`](super::JoinHandle::is_finished).
    #[track_caller]
    pub fn is_finished(&self) -> bool {
        self.0.is_finished()
    }
}

impl fmt::Debug for Scope<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scope").finish_non_exhaustive()
    }
}

impl<T> fmt::Debug for ScopedJoinHandle<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ScopedJoinHandle").finish_non_exhaustive()
    }
}
