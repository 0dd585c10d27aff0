//! The memory of one code cache.
//!
//! Its code stays writable: two `mprotect` calls a block would cost more than translating it.

use std::{cell::Cell, io, ptr, slice, sync::atomic::AtomicU64};

use crate::Error;

const PAGE: u64 = 4096;
/// The record starts here below a multiple of 64 KiB, so it is full when bit 15 of the cursor is
/// 0. As much again follows, for the block that crosses the line.
const RECORD_SIZE: u64 = 1 << 15;
const TABLE_SIZE: u64 = 8 << 16;
const DATA_SIZE: u64 = 4 * RECORD_SIZE + PAGE + TABLE_SIZE;
const CODE_SIZE: u64 = 256 << 20;

/// A word of data that translated code uses.
#[derive(Clone, Copy)]
pub enum Slot {
    /// The thread's `rax`, while added code has the register.
    Rax,
    /// Likewise its `rcx`.
    Rcx,
    /// The register that stands in for `rip`.
    Base,
    /// The address at which the thread goes on.
    Target,
    /// Where the next block goes in the record.
    Cursor,
    /// The engine that is running.
    Engine,
    /// The start of 64 bytes for the indices of a gather or scatter.
    Indices,
}

pub struct Region {
    start: u64,
    record: u64,
    code_end: Cell<u64>,
}

impl Region {
    pub fn new() -> Result<Self, Error> {
        let (size, flags) =
            (DATA_SIZE + CODE_SIZE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE);
        // SAFETY: the mapping is new.
        let start =
            unsafe { libc::mmap(ptr::null_mut(), size as usize, libc::PROT_NONE, flags, -1, 0) };
        if start == libc::MAP_FAILED {
            return Err(refused("mmap"));
        }
        let start = start.expose_provenance() as u64;
        let record = (start + PAGE + TABLE_SIZE).next_multiple_of(2 * RECORD_SIZE) + RECORD_SIZE;
        let region = Self { start, record, code_end: Cell::new(start + DATA_SIZE) };
        region.protect(start, start + DATA_SIZE, libc::PROT_READ | libc::PROT_WRITE)?;
        let anything = libc::PROT_READ | libc::PROT_WRITE | libc::PROT_EXEC;
        region.protect(start + DATA_SIZE, start + size, anything)?;
        region.slot(Slot::Cursor).set(record);
        Ok(region)
    }

    #[inline]
    pub fn slot_address(&self, slot: Slot) -> u64 {
        self.start + 8 * slot as u64
    }

    #[inline]
    pub fn slot(&self, slot: Slot) -> &Cell<u64> {
        // SAFETY: the address is aligned and in the data pages, which only this thread uses.
        unsafe { &*ptr::with_exposed_provenance(self.slot_address(slot) as usize) }
    }

    /// The table's word for the blocks that share the low 16 bits of `address`. It holds 0, or
    /// code that looks among them for the one in `rax`.
    pub fn bucket_address(&self, address: u64) -> u64 {
        self.start + PAGE + 8 * u64::from(address as u16)
    }

    pub fn bucket(&self, address: u64) -> &AtomicU64 {
        // SAFETY: the address is aligned, and in the data pages.
        unsafe { &*ptr::with_exposed_provenance(self.bucket_address(address) as usize) }
    }

    pub fn record_is_full(&self) -> bool {
        self.slot(Slot::Cursor).get() >= self.record + RECORD_SIZE
    }

    /// The record so far, which starts again.
    ///
    /// # Safety
    ///
    /// The slice must not be used once translated code runs again.
    #[inline]
    pub unsafe fn take_record(&self) -> &[u64] {
        let words = (self.slot(Slot::Cursor).replace(self.record) - self.record) / 8;
        // SAFETY: the words are in the data pages, and by the contract nothing is writing them.
        unsafe {
            slice::from_raw_parts(
                ptr::with_exposed_provenance(self.record as usize),
                words as usize,
            )
        }
    }

    /// Where the next code goes.
    pub fn code_end(&self) -> u64 {
        self.code_end.get()
    }

    pub fn append(&self, code: &[u8]) -> Result<(), Error> {
        let (start, end) = (self.code_end(), self.code_end() + code.len() as u64);
        if end > self.start + DATA_SIZE + CODE_SIZE {
            let cause = format!("the translated code has outgrown its {} MiB", CODE_SIZE >> 20);
            return Err(Error::System { cause });
        }
        // SAFETY: the bytes are ours and unused.
        unsafe {
            ptr::with_exposed_provenance_mut::<u8>(start as usize)
                .copy_from(code.as_ptr(), code.len())
        };
        self.code_end.set(end);
        Ok(())
    }

    fn protect(&self, start: u64, end: u64, protection: libc::c_int) -> Result<(), Error> {
        let pages = ptr::with_exposed_provenance_mut(start as usize);
        // SAFETY: the pages are ours, and not yet in use.
        match unsafe { libc::mprotect(pages, (end - start) as usize, protection) } {
            0 => Ok(()),
            _ => Err(refused("mprotect")),
        }
    }
}

impl Drop for Region {
    fn drop(&mut self) {
        let start = ptr::with_exposed_provenance_mut(self.start as usize);
        // SAFETY: a running engine keeps its cache alive, so no code here is in use.
        unsafe { libc::munmap(start, (DATA_SIZE + CODE_SIZE) as usize) };
    }
}

fn refused(call: &str) -> Error {
    Error::System {
        cause: format!("{call} of the code cache failed: {}", io::Error::last_os_error()),
    }
}
