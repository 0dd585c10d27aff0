//! The user's data inside a lock or a once-cell.
//!
//! Data that a run makes is used where it lies. The data of a `static` is never touched: it is the
//! value of a constant, so each run works on a copy of its bytes. Any other data belongs to the
//! first run that uses it, since its first value is gone by the next.

mod region;
mod replica;

use std::cell::UnsafeCell;
use std::mem;
use std::ptr::{self, NonNull};
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::rt::{self, Id, Runtime};
use region::Region;
pub(crate) use region::is_in_image;
use replica::Replica;

/// No run has used it.
const UNCLAIMED: u64 = 0;
/// Each run has a replica.
const STATIC: u64 = u64::MAX;

/// The one run that may use something.
#[derive(Default)]
pub(crate) struct Claim(AtomicU64);

impl Claim {
    /// Whether a run with threads left is running, and has it or can claim it.
    pub fn is_current(&self) -> bool {
        rt::try_enter(|context| {
            context.map(|context| context.runtime()).is_some_and(|runtime| {
                !runtime.has_ended() && self.take(|| runtime.serial) == runtime.serial
            })
        })
    }

    /// Claims it for the current run, and panics if another has it.
    #[track_caller]
    pub fn require(&self, name: &'static str) {
        let run = rt::enter(name, |context| context.runtime().serial);
        if self.take(|| run) != run {
            refuse(name);
        }
    }

    /// Claims it for `owner` unless it is claimed already, and returns who has it.
    fn take(&self, owner: impl FnOnce() -> u64) -> u64 {
        match self.0.load(Relaxed) {
            UNCLAIMED => {
                let owner = owner();
                self.0.compare_exchange(UNCLAIMED, owner, Relaxed, Relaxed).err().unwrap_or(owner)
            }
            owner => owner,
        }
    }
}

#[cold]
#[track_caller]
fn refuse(name: &str) -> ! {
    panic!(
        "`{name}` was called on a value that another execution has used, and that cannot be reset: \
         make it inside the model's closure, or make it a `static` with a constant value"
    )
}

pub(crate) struct Data<T: ?Sized> {
    claim: Claim,
    /// Names the run's replica.
    id: Id,
    value: UnsafeCell<T>,
}

/// The address of the current run's value. A replica is never freed while a loan of it exists.
pub(crate) struct Loan<T: ?Sized> {
    pub value: NonNull<T>,
    replica: Option<Rc<Replica>>,
}

impl<T> Data<T> {
    pub const fn new(value: T) -> Self {
        let claim = Claim(AtomicU64::new(UNCLAIMED));
        Self { claim, id: Id::new(), value: UnsafeCell::new(value) }
    }

    pub fn into_inner(mut self) -> T {
        self.get_mut();
        self.value.into_inner()
    }
}

impl<T: ?Sized> Data<T> {
    /// Finds the current run's value. No other OS thread can get the same one.
    #[inline]
    #[track_caller]
    pub fn lend(&self, name: &'static str) -> Loan<T> {
        match rt::enter(name, |context| self.lend_in(&mut context.runtime())) {
            Some(loan) => loan,
            None => refuse(name),
        }
    }

    /// The address and size of the current run's value, which a replica keeps until the run ends.
    #[inline]
    #[track_caller]
    pub fn place(&self, name: &'static str) -> (*mut T, usize) {
        let loan = self.lend(name);
        // The data's own address is taken from `self`, so that a tracer sees what it depends on.
        let value = if loan.replica.is_some() { loan.value.as_ptr() } else { self.value.get() };
        (value, size_of_val(&self.value))
    }

    /// Like [`lend`](Self::lend), for as long as `self` lives. A `static`'s value is never dropped.
    #[track_caller]
    pub fn lend_for_good(&self, name: &'static str) -> NonNull<T> {
        let Loan { value, replica } = self.lend(name);
        if let Some(replica) = replica {
            mem::forget(replica);
            if mem::needs_drop::<T>() {
                rt::enter(name, |context| context.runtime().has_immortals = true);
            }
        }
        value
    }

    fn lend_in(&self, runtime: &mut Runtime) -> Option<Loan<T>> {
        let (value, run) = (self.address(), runtime.serial);
        // Like that of `Mutex<()>`, some data has no state to reset.
        if size_of_val(&self.value) == 0 && !mem::needs_drop::<T>() {
            return Some(Loan { value, replica: None });
        }
        match self.claim.take(|| if self.is_static() { STATIC } else { run }) {
            STATIC => {
                // SAFETY: the value is a `static`'s, and is never written while it is shared.
                let replica = unsafe { Replica::of(runtime, &self.id, value) };
                Some(Loan { value: replica.address(value), replica: Some(replica) })
            }
            owner => (owner == run).then_some(Loan { value, replica: None }),
        }
    }

    pub fn get_mut(&mut self) -> &mut T {
        if mem::replace(self.claim.0.get_mut(), UNCLAIMED) == STATIC {
            let (id, value) = (mem::take(&mut self.id), self.address());
            rt::try_enter(|context| {
                // SAFETY: `&mut self` excludes every loan, and the bytes replaced own nothing.
                context.map(|c| unsafe { Replica::move_back(&mut c.runtime(), &id, value) })
            });
        }
        self.value.get_mut()
    }

    fn address(&self) -> NonNull<T> {
        NonNull::new(self.value.get()).expect("a reference is not null")
    }

    /// Whether it lies in a `static` and owns no memory, as what a constant makes never does.
    fn is_static(&self) -> bool {
        let owns = |word| Region::of(word) == Region::Dynamic;
        is_in_image(ptr::from_ref(self).addr())
            // SAFETY: the value is live, and no run has had it.
            && !(mem::needs_drop::<T>() && unsafe { words(self.address()) }.any(owns))
    }
}

impl<T: ?Sized> Loan<T> {
    /// A hash of the value's own bytes.
    ///
    /// # Safety
    ///
    /// The data must be live, and no other OS thread may be writing it.
    pub unsafe fn digest(&self) -> u64 {
        // SAFETY: the caller's promise.
        unsafe { words(self.value) }.fold(0, |hash, word| {
            (hash ^ word as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)
        })
    }
}

/// A value's bytes, a word at a time.
///
/// # Safety
///
/// The value must be live while they are read.
unsafe fn words<T: ?Sized>(value: NonNull<T>) -> impl Iterator<Item = usize> {
    // SAFETY: the caller's promise.
    let size = size_of_val(unsafe { value.as_ref() });
    (0..size).step_by(size_of::<usize>()).map(move |start| {
        let mut word = [0; size_of::<usize>()];
        for (byte, offset) in word.iter_mut().zip(start..size) {
            // SAFETY: it lies in the value, and the volatile read takes whatever padding holds.
            *byte = unsafe { value.cast::<u8>().add(offset).read_volatile() };
        }
        usize::from_ne_bytes(word)
    })
}
