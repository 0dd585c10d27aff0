//! The one way from traced code into a runtime.

use std::{ops::Range, ptr};

use crate::{
    Log, Sources, Watched,
    engine::{self, Engine},
    watch::Watch,
};

/// Runs `f` natively, and leaves it out of the stream. Outside tracing this is a plain call.
///
/// `f` may switch coroutine, run other tracers and panic. Its panic unwinds the traced frames
/// under tracing. The gate adds no branch and no dependency: what `f` returns depends on nothing
/// but what it gives to [`Gate::result_depends_on`].
#[inline(always)]
pub fn untraced<R>(f: impl FnOnce(&mut Gate<'_>) -> R) -> R {
    engine::through_gate(f)
}

/// What the closure of [`untraced`] knows of the thread that called it.
///
/// If that thread is not being traced, every set is empty and nothing is marked.
pub struct Gate<'a> {
    engine: Option<&'a Engine>,
    result: Sources,
}

impl<'a> Gate<'a> {
    /// Runs `f` for the thread that `engine` traces, which will find the result at `result`.
    #[inline(always)]
    pub(crate) fn open<R>(
        engine: Option<&'a Engine>,
        f: impl FnOnce(&mut Self) -> R,
        result: *const R,
    ) -> R {
        let mut gate = Self { engine, result: Sources::NONE };
        let value = f(&mut gate);
        gate.set_sources_of(result, &gate.result);
        value
    }

    /// Whether the caller is being traced.
    #[inline]
    pub fn is_traced(&self) -> bool {
        self.engine.is_some()
    }

    /// What the bytes of `value` depend on.
    ///
    /// `value` must lie where traced code wrote it, so capture it by reference: a `move` closure's
    /// captures are copied natively, and the copies depend on nothing. Ask about each field of a
    /// type that has padding, since padding keeps the sources of whatever was there before.
    #[inline]
    pub fn sources_of<T: ?Sized>(&self, value: &T) -> Sources {
        let address = ptr::from_ref(value).addr() as u64;
        self.engine.map_or(Sources::NONE, |e| e.sources_at(address, size_of_val(value) as u64))
    }

    /// Makes the bytes at `place` depend on `sources`, and on nothing else. They are not accessed.
    #[inline]
    pub fn set_sources_of<T>(&self, place: *const T, sources: &Sources) {
        if let Some(engine) = self.engine {
            engine.set_sources_at(place.addr() as u64, size_of::<T>() as u64, sources);
        }
    }

    /// What the thread's branches since the last call depend on, with the targets of indirect ones.
    #[inline]
    pub fn take_control(&self) -> Sources {
        self.engine.map_or(Sources::NONE, Engine::take_control)
    }

    /// What the addresses of the thread's plain loads and stores since the last call depend on.
    #[inline]
    pub fn take_addresses(&self) -> Sources {
        self.engine.map_or(Sources::NONE, Engine::take_addresses)
    }

    /// Starts to watch the thread's accesses to `bytes`, in place of any others. What it loads
    /// from them also depends on `source`, if there is one.
    #[inline]
    pub fn watch(&self, bytes: Range<usize>, source: Option<usize>) {
        if let Some(engine) = self.engine {
            let loaded = source.into_iter().collect();
            engine.swap_watch(Watch::new(bytes.start as u64..bytes.end as u64, loaded));
        }
    }

    /// Stops watching, and tells what was seen.
    #[inline]
    pub fn end_watch(&self) -> Watched {
        self.engine.map(|engine| engine.swap_watch(Watch::default()).seen).unwrap_or_default()
    }

    /// Makes every byte of the closure's result depend on `source`, besides any given before.
    #[inline]
    pub fn result_depends_on(&mut self, source: usize) {
        if self.is_traced() {
            self.result |= &Sources::of(source);
        }
    }

    /// The instructions since the last call, if the tracer is [logging](crate::Tracer::set_logging).
    pub fn take_log(&self) -> Log {
        self.engine.map(Engine::take_log).unwrap_or_default()
    }

    /// Calls back into the thread's own code, which is traced as part of the same run.
    pub fn traced<R>(&self, f: impl FnOnce() -> R) -> R {
        match self.engine {
            Some(engine) => engine.trace(f),
            None => f(),
        }
    }

    /// Lets the rest of the run go natively, which is the fast way to unwind an abandoned one.
    pub fn detach(&self) {
        if let Some(engine) = self.engine {
            engine.detach();
        }
    }
}
