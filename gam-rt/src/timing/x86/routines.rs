//! Stand-ins for the C library's memory routines and allocator.
//!
//! The real ones take paths that depend on the host's processor, on the alignment of their
//! arguments and on the history of the heap. These depend only on the number of bytes.

use std::ffi::{c_int, c_long, c_void};

use gam_timing::{Access, AddressMap, Op, Reg, Site, Unit, Uop};
use gam_trace::NativeCall;

use super::registers::{ARGUMENTS, RESULTS, TEMPORARY};

const RESULT: Reg = RESULTS[0];
/// The bytes that one load or store moves.
const STRIDE: u64 = 32;
/// The uOPs with which a routine looks at its arguments.
const SET_UP: usize = 4;
/// The uOPs of one call of the allocator: about the fast path of a thread-caching one.
const ALLOCATOR: usize = 24;

unsafe extern "C" {
    fn memcpy(to: *mut c_void, from: *const c_void, bytes: usize) -> *mut c_void;
    fn memmove(to: *mut c_void, from: *const c_void, bytes: usize) -> *mut c_void;
    fn memset(to: *mut c_void, byte: c_int, bytes: usize) -> *mut c_void;
    fn memcmp(one: *const c_void, other: *const c_void, bytes: usize) -> c_int;
    fn bcmp(one: *const c_void, other: *const c_void, bytes: usize) -> c_int;
    fn syscall(number: c_long, ...) -> c_long;
}

/// The functions that are not traced. With `syscall` among them, std's locks spin and never sleep.
pub(super) fn native() -> Vec<u64> {
    replaced().into_iter().chain([syscall as *const () as u64]).collect()
}

/// The addresses of the routines that have a stand-in.
fn replaced() -> [u64; 5] {
    [memcpy as *const (), memmove as _, memset as _, memcmp as _, bcmp as _].map(|f| f as u64)
}

/// Where a sweep has come to in one range of bytes.
#[derive(Clone, Copy, Debug)]
pub(super) enum Cursor {
    /// In a block, which may have been freed by the time that the sweep is timed.
    Modelled(u64),
    /// In pages that are modelled apart.
    Real(u64),
}

impl Cursor {
    pub(super) fn new(address: u64, bytes: u64, addresses: &mut AddressMap) -> Self {
        // With no bytes, the address may be anything.
        let Some(last) = bytes.checked_sub(1) else { return Self::Real(address) };
        let start = addresses.translate(address);
        let is_whole = addresses.translate(address + last) == start + last;
        if is_whole { Self::Modelled(start) } else { Self::Real(address) }
    }

    fn advance(&mut self, size: u64, addresses: &mut AddressMap) -> Access {
        let address = match *self {
            Self::Real(address) => addresses.translate(address),
            Self::Modelled(address) => address,
        };
        let (Self::Real(next) | Self::Modelled(next)) = self;
        *next += size;
        Access::plain(address, size as u8)
    }
}

/// A pass over ranges of bytes. It can be huge, so its uOPs are made a few at a time.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sweep {
    pub(super) loads: [Option<Cursor>; 2],
    pub(super) store: Option<Cursor>,
    pub(super) bytes: u64,
    pub(super) pc: u64,
    pub(super) site: Site,
}

impl Sweep {
    /// What a call of one of the [`replaced`] routines did.
    pub(super) fn of(call: &NativeCall, addresses: &mut AddressMap) -> Option<Self> {
        let [first, second, bytes, ..] = call.arguments;
        let both = [Some(first), Some(second)];
        let (loads, store, bytes) = match replaced().iter().position(|&f| f == call.function)? {
            0 | 1 => ([Some(second), None], Some(first), bytes),
            2 => ([None, None], Some(first), bytes),
            // Unequal ranges are taken to differ at once.
            _ if call.result as c_int != 0 => (both, None, bytes.min(STRIDE)),
            _ => (both, None, bytes),
        };
        let mut cursor = |address: Option<u64>| Some(Cursor::new(address?, bytes, addresses));
        Some(Self { loads: loads.map(&mut cursor), store: cursor(store), bytes, ..Self::default() })
    }

    /// Appends the uOPs for the next few bytes.
    pub(super) fn step(&mut self, addresses: &mut AddressMap, uops: &mut Vec<Uop>) {
        let size = self.bytes.min(STRIDE);
        self.bytes -= size;
        let uop = |op: Op| Uop::new(op).at(self.pc, self.site).reads(RESULT);
        for cursor in self.loads.iter_mut().flatten() {
            uops.push(uop(Op::Load(cursor.advance(size, addresses))).writes(TEMPORARY));
        }
        uops.push(match &mut self.store {
            Some(cursor) => uop(Op::Store(cursor.advance(size, addresses), TEMPORARY)),
            None if self.bytes == 0 => {
                uop(Op::Compute(Unit::Vector)).reads(TEMPORARY).writes(RESULT)
            }
            None => uop(Op::Compute(Unit::Vector)).reads(TEMPORARY),
        });
    }
}

/// The start of a memory routine. Its result waits for the arguments, and the sweep for that.
pub(super) fn set_up() -> impl Iterator<Item = Uop> {
    computation(SET_UP, &ARGUMENTS)
}

/// A call of the allocator, apart from any copying.
pub(super) fn allocator() -> impl Iterator<Item = Uop> {
    computation(ALLOCATOR, &ARGUMENTS[..1])
}

fn computation(length: usize, arguments: &[Reg]) -> impl Iterator<Item = Uop> {
    let filler = Uop::new(Op::Compute(Unit::IntAlu));
    let last = arguments.iter().fold(filler, |uop, &reg| uop.reads(reg)).writes(RESULT);
    std::iter::repeat_n(filler, length - 1).chain([last])
}
