//! An OS thread's translated blocks.

use std::{cell::RefCell, ptr, rc::Rc, sync::atomic::Ordering::Relaxed};

use super::{
    decode,
    emit::{Emitter, Stubs},
    region::{Region, Slot},
};
use crate::{
    Error,
    x86::{
        Engine,
        native::{self, Native},
        switch::{self, Entry},
    },
};

/// The two registers that are in memory between blocks.
#[derive(Clone, Copy, Default)]
pub struct Scratch {
    pub rax: u64,
    pub rcx: u64,
}

pub struct Cache {
    region: Region,
    stubs: Stubs,
    native_calls: Box<[u64]>,
    natives: Vec<Native>,
}

impl Cache {
    /// The thread's cache for this list of functions to run natively.
    pub fn of_this_thread(native_calls: &[u64]) -> Result<Rc<Self>, Error> {
        thread_local!(static CACHES: RefCell<Vec<Rc<Cache>>> = const { RefCell::new(Vec::new()) });
        let shared = CACHES.try_with(|caches| {
            let mut caches = caches.borrow_mut();
            if let Some(cache) = caches.iter().find(|cache| *cache.native_calls == *native_calls) {
                return Ok(cache.clone());
            }
            Self::new(native_calls).inspect(|cache| caches.push(cache.clone()))
        });
        shared.unwrap_or_else(|_thread_is_ending| Self::new(native_calls))
    }

    fn new(native_calls: &[u64]) -> Result<Rc<Self>, Error> {
        if !is_x86_feature_detected!("xsave") {
            return Err(Error::System { cause: "the processor has no `xsave` instruction".into() });
        }
        let region = Region::new()?;
        let stubs = Stubs::emit(&region)?;
        let natives = native::natives(native_calls);
        Ok(Rc::new(Self { region, stubs, native_calls: native_calls.into(), natives }))
    }

    /// Adds the block at `address`, to which the thread is about to jump.
    pub fn translate(&self, address: u64) -> Result<(), Error> {
        let mut emitter = Emitter::new(&self.region, self.stubs);
        let entry = self.region.code_end();
        emitter.check_address(address);
        if address == switch::exit_address() {
            emitter.leave();
        } else if let Some(index) = self.natives.iter().position(|native| native.address == address)
        {
            emitter.native_call(index);
        } else {
            emitter.block(decode::block_at(address)?);
        }
        emitter.finish()?;
        self.region.bucket(address).store(entry, Relaxed);
        Ok(())
    }

    #[inline]
    pub fn native(&self, index: usize) -> Native {
        self.natives[index]
    }

    pub fn scratch(&self) -> Scratch {
        Scratch { rax: self.region.slot(Slot::Rax).get(), rcx: self.region.slot(Slot::Rcx).get() }
    }

    /// Sets what the next jump to an [`Entry`] goes on with.
    #[inline]
    pub fn prepare(&self, engine: &Engine, address: u64, scratch: Scratch) {
        self.region.slot(Slot::Engine).set(ptr::from_ref(engine).expose_provenance() as u64);
        self.region.slot(Slot::Target).set(address);
        self.region.slot(Slot::Rax).set(scratch.rax);
        self.region.slot(Slot::Rcx).set(scratch.rcx);
    }

    #[inline]
    pub fn traced_entry(&self) -> Entry {
        Entry(self.stubs.dispatch)
    }

    #[inline]
    pub fn native_entry(&self) -> Entry {
        Entry(self.stubs.leave)
    }

    /// Outside translated code the record is empty, unless a coroutine overflowed its stack in the
    /// middle of a block.
    #[inline]
    pub fn discard_record(&self) {
        // SAFETY: the slice is not used.
        unsafe { self.region.take_record() };
    }

    pub fn record_is_full(&self) -> bool {
        self.region.record_is_full()
    }

    /// # Safety
    ///
    /// As for [`Region::take_record`].
    #[inline]
    pub unsafe fn take_record(&self) -> &[u64] {
        // SAFETY: by the same contract.
        unsafe { self.region.take_record() }
    }
}
