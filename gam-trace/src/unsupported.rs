//! The engine of builds that cannot trace. None of its types has a value.

use std::{fmt, iter, ptr};

use crate::{Error, Gate, Log, Sources, Symbol, stream::{Operand, Sink}, watch::Watch};

pub const SUPPORTED: bool = false;

#[derive(Debug)]
pub enum Engine {}
pub type Detail = Engine;
pub type Footprint = Engine;

/// A real call, as it is where it can be traced, so that `f` has a frame of its own.
#[inline(never)]
pub fn through_gate<R>(f: impl FnOnce(&mut Gate<'_>) -> R) -> R {
    Gate::open(None, f, ptr::null())
}

pub fn symbol(_address: u64) -> Option<Symbol> {
    None
}

impl Engine {
    pub fn new(_native_calls: &[u64]) -> Result<Self, Error> {
        Err(Error::Unsupported)
    }

    pub fn operands(&self) -> iter::Empty<Operand> {
        match *self {}
    }

    pub fn set_sink(&self, _sink: Option<Sink>) {
        match *self {}
    }

    pub fn reset(&self) {
        match *self {}
    }

    pub fn trace<R>(&self, _f: impl FnOnce() -> R) -> R {
        match *self {}
    }

    pub fn detach(&self) {
        match *self {}
    }

    pub fn error(&self) -> Option<Error> {
        match *self {}
    }

    pub fn sources_at(&self, _address: u64, _size: u64) -> Sources {
        match *self {}
    }

    pub fn set_sources_at(&self, _address: u64, _size: u64, _sources: &Sources) {
        match *self {}
    }

    pub fn set_logging(&self, _on: bool) {
        match *self {}
    }

    pub fn swap_watch(&self, _watch: Watch) -> Watch {
        match *self {}
    }

    pub fn take_log(&self) -> Log {
        match *self {}
    }

    pub fn take_control(&self) -> Sources {
        match *self {}
    }

    pub fn take_addresses(&self) -> Sources {
        match *self {}
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, _: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {}
    }
}

pub fn has_default_allocator() -> bool {
    false
}
