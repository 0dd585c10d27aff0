//! What stands in for the instruction stream where nothing can be traced.

use gam_timing::{AddressMap, Place, Reg, ThreadId, Uop};
use gam_trace::{Batch, Error, Tracer};

pub fn tracer() -> Result<Tracer, Error> {
    Err(Error::Unsupported)
}

pub fn locate(_address: u64) -> Option<Place> {
    None
}

#[derive(Default)]
pub struct Code;

/// Holds only the uOPs of modelled operations.
#[derive(Default)]
pub struct Stream {
    pub uops: Vec<Uop>,
}

impl Stream {
    pub fn append(&mut self, _: &Batch, _: ThreadId, _: &mut Code, _: &mut AddressMap) {}

    pub fn take(&mut self, _: &mut AddressMap, uops: &mut Vec<Uop>) -> bool {
        std::mem::swap(uops, &mut self.uops);
        true
    }

    pub fn pc(&self) -> u64 {
        0
    }

    pub fn register_at(&self, _address: usize) -> Reg {
        Reg::NONE
    }

    pub fn forget_load(&mut self, _address: u64) {}
}
