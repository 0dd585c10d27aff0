//! The handle that runs a closure under tracing.

use crate::{Batch, Error, engine::Engine, untraced};

/// Traces one thread or coroutine. Keep it and run it again: that allocates nothing.
///
/// The tracers of an OS thread share its cache of translated code.
pub struct Tracer(Box<Engine>);

impl Tracer {
    /// A tracer with no sink.
    ///
    /// # Errors
    ///
    /// If this build cannot trace, or the system gives no executable memory.
    pub fn new() -> Result<Self, Error> {
        Self::with_native_calls(&[])
    }

    /// A tracer that runs the functions at these addresses natively, and reports each call as a
    /// [`Pause::Call`](crate::Pause::Call). No dependency passes through them.
    ///
    /// Each must be a C function that does not unwind, takes at most seven integers or pointers,
    /// and returns at most one. If libc's `syscall` is among them, a wait on a futex ends at once, as
    /// it may for no reason, so that the sink can let the coroutine that holds the lock run.
    ///
    /// # Errors
    ///
    /// As for [`new`](Self::new).
    pub fn with_native_calls(functions: &[u64]) -> Result<Self, Error> {
        untraced(|_| Engine::new(functions).map(|engine| Self(Box::new(engine))))
    }

    /// Sends the stream to `sink`, which is called natively at each [`Pause`](crate::Pause).
    ///
    /// The sink may switch coroutine. It can be called between any two basic blocks, so neither it
    /// nor the coroutines that it lets run may wait for a lock that traced code holds. Code cannot
    /// unwind from such a place: if the sink panics, it is dropped, and the panic goes on from the
    /// next gate or the end of the run.
    pub fn set_sink(&self, sink: impl FnMut(&Batch) + 'static) {
        untraced(|_| self.0.set_sink(Some(Box::new(sink))));
    }

    /// Drops the sink. Dependencies are still tracked.
    pub fn remove_sink(&self) {
        untraced(|_| self.0.set_sink(None));
    }

    /// Says whether to keep what [`Gate::take_log`](crate::Gate::take_log) gives. That is slow.
    pub fn set_logging(&self, on: bool) {
        untraced(|_| self.0.set_logging(on));
    }

    /// Runs `f` under tracing, with nothing depending on anything at first. Its panic passes on.
    ///
    /// # Errors
    ///
    /// If `f` came to an instruction that cannot be followed. It then ran on natively from there,
    /// and found each later gate [not traced](crate::Gate::is_traced).
    pub fn run<R>(&self, f: impl FnOnce() -> R) -> Result<R, Error> {
        untraced(|_| {
            self.0.reset();
            let result = self.0.trace(f);
            self.0.error().map_or(Ok(result), Err)
        })
    }

    /// Lets a run that is suspended in a gate go on natively, as [`Gate::detach`](crate::Gate::detach) does.
    pub fn detach(&self) {
        untraced(|_| self.0.detach());
    }

    /// The error of the current or last run, for when that run has not returned it.
    pub fn error(&self) -> Option<Error> {
        untraced(|_| self.0.error())
    }
}
