//! One tracer's state, and what it does each time that translated code stops.

use std::{
    any::Any,
    cell::{Cell, RefCell},
    mem,
    panic::{self, AssertUnwindSafe},
    ptr,
    rc::Rc,
    thread,
};

use super::{
    flow::Tracker,
    native::{Arguments, Role},
    switch::{self, Entry, Thunk},
    translate::{Cache, Scratch},
};
use crate::{Batch, Error, Log, Pause, Sources, stream::Sink, watch::Watch};

pub struct Engine {
    cache: Rc<Cache>,
    tracker: RefCell<Tracker>,
    sink: Cell<Option<Sink>>,
    /// The sink's copy of the record, since other tracers write over that while it waits.
    batch: Cell<Batch>,
    detached: Cell<bool>,
    error: RefCell<Option<Error>>,
    /// A panic from native code, on its way to a place from which traced code can unwind.
    panic: Cell<Option<Box<dyn Any + Send>>>,
}

impl Engine {
    pub fn new(native_calls: &[u64]) -> Result<Self, Error> {
        Ok(Self {
            cache: Cache::of_this_thread(native_calls)?,
            tracker: RefCell::default(),
            sink: Cell::default(),
            batch: Cell::default(),
            detached: Cell::default(),
            error: RefCell::default(),
            panic: Cell::default(),
        })
    }

    pub fn set_sink(&self, sink: Option<Sink>) {
        self.sink.set(sink);
    }

    pub fn reset(&self) {
        self.cache.discard_record();
        self.tracker.borrow_mut().reset();
        self.detached.set(false);
        self.error.take();
    }

    pub fn trace<R>(&self, f: impl FnOnce() -> R) -> R {
        let result = switch::through_cache(f, |body| self.resume_at(body, Scratch::default()));
        if !self.detached.get() {
            self.flush(switch::exit_address(), Pause::End);
        }
        match (self.panic.take(), result) {
            (None, Ok(value)) => value,
            (Some(payload), _) | (None, Err(payload)) => panic::resume_unwind(payload),
        }
    }

    pub fn detach(&self) {
        if !self.detached.replace(true) {
            self.cache.discard_record();
            self.flush(0, Pause::End);
        }
    }

    pub fn error(&self) -> Option<Error> {
        self.error.borrow().clone()
    }

    pub fn sources_at(&self, address: u64, size: u64) -> Sources {
        self.tracker.borrow().memory.sources(address, size)
    }

    pub fn set_sources_at(&self, address: u64, size: u64, sources: &Sources) {
        self.tracker.borrow_mut().memory.fill(address, size, sources);
    }

    #[inline]
    pub fn take_control(&self) -> Sources {
        mem::take(&mut self.tracker.borrow_mut().control)
    }

    #[inline]
    pub fn take_addresses(&self) -> Sources {
        mem::take(&mut self.tracker.borrow_mut().addresses)
    }

    pub fn swap_watch(&self, watch: Watch) -> Watch {
        mem::replace(&mut self.tracker.borrow_mut().watch, watch)
    }

    pub fn set_logging(&self, on: bool) {
        self.tracker.borrow_mut().log = on.then(Log::default);
    }

    pub fn take_log(&self) -> Log {
        self.tracker.borrow_mut().log.as_mut().map(mem::take).unwrap_or_default()
    }

    /// Called when the record is full, or the block at `next` has no translation.
    pub(super) extern "C" fn on_interrupt(&self, next: u64) -> Entry {
        let scratch = self.cache.scratch();
        keeping_errno(|| {
            if self.cache.record_is_full() {
                self.flush(next, Pause::Full);
            } else if let Err(error) = self.cache.translate(next) {
                self.error.replace(Some(error));
                self.detached.set(true);
                self.flush(next, Pause::End);
            }
        });
        self.resume_at(next, scratch)
    }

    /// Called in place of the cache's native function number `index`.
    ///
    /// # Safety
    ///
    /// Traced code must just have called that function with `arguments`.
    pub(super) unsafe extern "C" fn on_native_call(
        &self,
        index: usize,
        arguments: &Arguments,
    ) -> Entry {
        let native = self.cache.native(index);
        let mut next = switch::native_return as *const () as u64;
        let mut scratch = Scratch::default();
        if native.role == Role::Gate {
            keeping_errno(|| self.flush(native.address, Pause::Gate));
            // SAFETY: these are the gate's arguments.
            if unsafe { self.serve_gate(arguments[0], arguments[1]) }.is_err() {
                next = Self::rethrow as *const () as u64;
            }
        } else {
            // SAFETY: the call is the one that the thread itself was making.
            let (freed, (result, pause)) = unsafe { (native.bytes_to_free(arguments), native.call(arguments)) };
            scratch.rax = result;
            keeping_errno(|| self.flush(native.address, pause));
            // Native code may be the next to get these bytes, and to write the same values.
            self.set_sources_at(arguments[0], freed, &Sources::NONE);
        }
        self.tracker.borrow_mut().return_from_native_call();
        self.resume_at(next, scratch)
    }

    /// Runs the gate's closure. On an error, the thread must go on by unwinding.
    ///
    /// # Safety
    ///
    /// `call` and `thunk` must be the arguments of [`switch::gate`].
    unsafe fn serve_gate(&self, call: u64, thunk: u64) -> Result<(), Panicked> {
        // The sink's panic cannot start from a destructor that is running for another.
        let pending = self.panic.take();
        let due = pending.is_some() && !thread::panicking();
        self.panic.set(pending);
        if due {
            return Err(Panicked);
        }
        // SAFETY: by this function's contract.
        self.catching(|| unsafe {
            let thunk =
                mem::transmute::<*const (), Thunk>(ptr::with_exposed_provenance(thunk as usize));
            thunk(ptr::with_exposed_provenance_mut(call as usize), Some(self));
        })
    }

    /// Traced in place of a gate that panicked, so that the unwinding is traced too. A native
    /// unwinder would jump to native landing pads, and tracing would end unnoticed.
    extern "C-unwind" fn rethrow(&self) -> ! {
        panic::resume_unwind(self.panic.take().expect("a gate has panicked"))
    }

    fn catching(&self, f: impl FnOnce()) -> Result<(), Panicked> {
        panic::catch_unwind(AssertUnwindSafe(f)).map_err(|payload| {
            self.panic.set(Some(payload));
            Panicked
        })
    }

    /// Empties the record, whose last block went on at `next`. Other tracers may run meanwhile.
    fn flush(&self, next: u64, pause: Pause) {
        let sink = self.sink.take();
        // SAFETY: the record is whole blocks, and is not used once the sink lets other code run.
        let batch = unsafe {
            let record = self.cache.take_record();
            self.tracker.borrow_mut().follow(record, &pause);
            sink.is_some().then(|| {
                let mut batch = self.batch.take();
                batch.refill(record, next, pause);
                batch
            })
        };
        if let (Some(mut sink), Some(batch)) = (sink, batch) {
            if self.catching(|| sink(&batch)).is_ok() {
                self.sink.set(self.sink.take().or(Some(sink)));
            }
            self.batch.set(batch);
        }
    }

    fn resume_at(&self, address: u64, scratch: Scratch) -> Entry {
        self.cache.prepare(self, address, scratch);
        if self.detached.get() { self.cache.native_entry() } else { self.cache.traced_entry() }
    }
}

/// The payload is in [`Engine::panic`].
struct Panicked;

/// The thread may be between a system call and its look at `errno`.
fn keeping_errno(f: impl FnOnce()) {
    // SAFETY: libc gives each thread a valid `errno`, and coroutines stay on their thread.
    unsafe {
        let errno = libc::__errno_location();
        let saved = *errno;
        f();
        *errno = saved;
    }
}
