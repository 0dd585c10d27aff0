//! Starting a thread, and getting its result.

use std::cell::UnsafeCell;
use std::panic::{Location, RefUnwindSafe, UnwindSafe};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::{fmt, io, mem};

use super::{Result, Thread, ThreadId};
use crate::rt::{self, Group, PerThread, Word};

/// Whether a thread has ended, for those of which that has been asked.
static FINISHED: PerThread<Word<bool>> = PerThread::new();

/// The settings of a new thread.
#[derive(Debug)]
pub struct Builder {
    name: Option<String>,
    stack_size: usize,
}

/// The right to join a thread.
pub struct JoinHandle<T>(Handle<T>);

/// What scoped and unscoped handles share.
pub(super) struct Handle<T> {
    pub thread: Thread,
    packet: Arc<Packet<T>>,
}

/// Where a thread leaves its result. The handle looks only once it is the sole owner.
struct Packet<T>(UnsafeCell<Option<T>>);

// SAFETY: only the thread reaches the cell while the packet is shared.
unsafe impl<T: Send> Sync for Packet<T> {}
impl<T> UnwindSafe for Handle<T> {}
impl<T> RefUnwindSafe for Handle<T> {}

/// Starts a modelled thread. Its panic fails the test, whether or not it is joined.
///
/// # Panics
///
/// If the execution has 1,024 threads already.
#[track_caller]
pub fn spawn<F, T>(f: F) -> JoinHandle<T>
where
    F: FnOnce() -> T + 'static,
    T: 'static,
{
    Builder::new().start(f)
}

impl Builder {
    /// A thread with no name, and a stack of 2 MiB.
    #[expect(clippy::new_without_default, reason = "std's has no `Default`")]
    pub fn new() -> Self {
        Self { name: None, stack_size: rt::STACK_SIZE }
    }

    /// Names the thread, for [`Thread::name`] and for reports. As in std, a null byte in the name
    /// makes the spawn panic.
    pub fn name(self, name: String) -> Self {
        Self { name: Some(name), ..self }
    }

    /// Asks for a stack of at least `size` bytes. It is never less than 2 MiB.
    pub fn stack_size(self, size: usize) -> Self {
        Self { stack_size: size.max(rt::STACK_SIZE), ..self }
    }

    /// Like [`spawn`].
    ///
    /// # Errors
    ///
    /// If the stack would be larger than 1 GiB.
    #[track_caller]
    pub fn spawn<F, T>(self, f: F) -> io::Result<JoinHandle<T>>
    where
        F: FnOnce() -> T + 'static,
        T: 'static,
    {
        Ok(self.checked()?.start(f))
    }

    #[track_caller]
    pub(super) fn checked(self) -> io::Result<Self> {
        let has_null = self.name.as_ref().is_some_and(|name| name.contains('\0'));
        assert!(!has_null, "thread name may not contain interior null bytes");
        if self.stack_size > 1 << 30 {
            let why = format!("a stack may have at most 1 GiB, not {} bytes", self.stack_size);
            return Err(io::Error::new(io::ErrorKind::OutOfMemory, why));
        }
        Ok(self)
    }

    #[track_caller]
    fn start<T: 'static>(self, f: impl FnOnce() -> T + 'static) -> JoinHandle<T> {
        // SAFETY: neither `f` nor its result borrows anything.
        JoinHandle(unsafe { self.start_borrowing(None, f) })
    }

    /// # Safety
    ///
    /// What `f` and its result borrow must last until the thread can no longer run.
    #[track_caller]
    pub(super) unsafe fn start_borrowing<T>(
        self,
        group: Option<Group>,
        f: impl FnOnce() -> T,
    ) -> Handle<T> {
        let packet = Arc::new(Packet(UnsafeCell::new(None)));
        let theirs = packet.clone();
        let body: Box<dyn FnOnce() + '_> = Box::new(move || {
            let result = f();
            // SAFETY: see `Packet`.
            unsafe { *theirs.0.get() = Some(result) };
        });
        // SAFETY: only the lifetime changes, for which the caller answers.
        let body = unsafe { mem::transmute::<Box<dyn FnOnce() + '_>, Box<dyn FnOnce()>>(body) };
        let name = self.name.as_deref().map(Arc::from);
        let id = ThreadId(rt::spawn(body, self.name, self.stack_size, group));
        Handle { thread: Thread { id, name }, packet }
    }
}

impl<T> Handle<T> {
    /// The thread's result, unless the run has failed or been given up.
    #[track_caller]
    pub fn join(self) -> Option<T> {
        let _ = rt::join(self.thread.id.0, "join", Location::caller());
        Arc::into_inner(self.packet)?.0.into_inner()
    }

    /// A store at the end of every thread would slow every test, so it is made by another thread,
    /// which is started when the question is first asked.
    #[track_caller]
    pub fn is_finished(&self) -> bool {
        let (thread, mut is_new) = (self.thread.id.0, false);
        let finished = FINISHED.get("is_finished", Some(thread), || {
            is_new = true;
            Word::new(false)
        });
        if is_new {
            let (finished, site) = (finished.clone(), Location::caller());
            Builder::new().name("is_finished".to_owned()).start(move || {
                let _ = rt::join(thread, "is_finished", site);
                finished.op("exit").at(site).store(true, Relaxed);
            });
        }
        finished.op("is_finished").load(Relaxed)
    }
}

/// What `join` gives for a thread without a result.
///
/// The caller is then unwinding, and an `unwrap` in its `Drop` would be a second panic, so a thread
/// that returns nothing counts as having returned.
pub(super) fn no_result<T>() -> Result<T> {
    if std::any::type_name::<T>() == "()" && size_of::<T>() == 0 {
        // SAFETY: `T` is `()`: the name of any other type has a path or further punctuation.
        return Ok(unsafe { mem::zeroed() });
    }
    Err(Box::new("the thread did not finish"))
}

impl<T> JoinHandle<T> {
    /// Waits for the thread to end, and returns its result.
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

    /// Whether the thread has ended. As in std, `true` orders nothing: [`join`](Self::join) does.
    #[track_caller]
    pub fn is_finished(&self) -> bool {
        self.0.is_finished()
    }
}

impl<T> fmt::Debug for JoinHandle<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("JoinHandle").finish_non_exhaustive()
    }
}
