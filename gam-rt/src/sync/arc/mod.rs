//! `Arc` and `Weak`: std's own, with the run keeping an account of their counts.

mod count;
mod io;
mod ledger;
mod traits;
mod waker;
mod weak;

use std::any::Any;
use std::mem::{self, ManuallyDrop, MaybeUninit};
use std::panic::Location;
use std::pin::Pin;
use std::sync::Arc as StdArc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use count::Access;
use ledger::{Count, Counts};
pub use weak::Weak;

/// A modelled [`std::sync::Arc`].
///
/// Clones and drops add no executions, except that each thread that can drop the value does so in
/// some execution. An execution fails if it ends with the value not dropped.
pub struct Arc<T: ?Sized>(ManuallyDrop<StdArc<T>>);

impl<T> Arc<T> {
    /// Shares a value.
    #[track_caller]
    pub fn new(value: T) -> Self {
        Self::open(StdArc::new(value))
    }

    /// Shares a value that is made from a [`Weak`] to itself.
    #[track_caller]
    pub fn new_cyclic<F: FnOnce(&Weak<T>) -> T>(make: F) -> Self {
        let site = Location::caller();
        let arc = StdArc::<T>::new_cyclic(|weak| {
            ledger::open(weak.as_ptr().addr(), Counts { strong: 0, weak: 1 }, site);
            make(&Weak::wrap(weak.clone()))
        });
        let access = Access::new("new_cyclic", &[]).ordered(Relaxed, Release);
        let address = StdArc::as_ptr(&arc).addr();
        access.apply(address, |counts| Some(counts.add_strong(1)), |_| Self::wrap(arc))
    }

    /// Shares room for a value.
    #[track_caller]
    pub fn new_uninit() -> Arc<MaybeUninit<T>> {
        Arc::open(StdArc::new_uninit())
    }

    /// Shares room for a value, filled with zero bytes.
    #[track_caller]
    pub fn new_zeroed() -> Arc<MaybeUninit<T>> {
        Arc::open(StdArc::new_zeroed())
    }

    /// Shares a value that will never move.
    #[track_caller]
    pub fn pin(value: T) -> Pin<Self> {
        // SAFETY: moving the value out takes an `Arc` that is not pinned, and there is none.
        unsafe { Pin::new_unchecked(Self::new(value)) }
    }

    /// Takes out the value, if no other `Arc` shares it.
    ///
    /// # Errors
    ///
    /// Gives the `Arc` back if another does.
    #[track_caller]
    pub fn try_unwrap(this: Self) -> Result<T, Self> {
        let access = Access::new("try_unwrap", &[Count::Strong]).ordered(Relaxed, Acquire);
        access.apply(this.address(), give_up_if_alone, |found| match found {
            Some(counts) if counts.strong != 1 => Err(this),
            _ => StdArc::try_unwrap(Self::into_std(this)).map_err(Self::wrap),
        })
    }

    /// Drops the `Arc`, and returns the value if it was the last.
    #[track_caller]
    pub fn into_inner(this: Self) -> Option<T> {
        let access = Access::new("into_inner", &[]).ordered(Relaxed, Release);
        access.release(Self::into_std(this), true, StdArc::into_inner)
    }
}

/// Takes away the only `Arc`, if there is only one.
fn give_up_if_alone(counts: Counts) -> Option<Counts> {
    (counts.strong == 1).then_some(counts.add_strong(-1))
}

impl<T: Clone> Arc<T> {
    /// Lends the value, after cloning it if another `Arc` shares it. `Weak`s are left behind.
    #[track_caller]
    pub fn make_mut(this: &mut Self) -> &mut T {
        let site = Location::caller();
        let access = Access::new("make_mut", &[Count::Strong, Count::Weak]);
        let change = |counts| give_up_if_alone(counts).filter(|_| counts != Counts::UNIQUE);
        let is_shared = access.ordered(Acquire, Acquire).apply(this.address(), change, |found| {
            if found.and_then(change).is_some() {
                // The value moves to a new allocation.
                StdArc::make_mut(&mut this.0);
                ledger::open(this.address(), Counts::UNIQUE, site);
            }
            found.is_some_and(|counts| counts.strong > 1)
        });
        if is_shared {
            *this = Self::new(T::clone(this));
        }
        StdArc::make_mut(&mut this.0)
    }

    /// Takes out the value, or clones it if another `Arc` shares it.
    #[track_caller]
    pub fn unwrap_or_clone(this: Self) -> T {
        Self::try_unwrap(this).unwrap_or_else(|shared| T::clone(&shared))
    }
}

impl<T> Arc<[T]> {
    /// Shares room for `length` values.
    #[track_caller]
    pub fn new_uninit_slice(length: usize) -> Arc<[MaybeUninit<T>]> {
        Arc::open(StdArc::new_uninit_slice(length))
    }

    /// Shares room for `length` values, filled with zero bytes.
    #[track_caller]
    pub fn new_zeroed_slice(length: usize) -> Arc<[MaybeUninit<T>]> {
        Arc::open(StdArc::new_zeroed_slice(length))
    }
}

impl<T> Arc<MaybeUninit<T>> {
    /// Treats the value as initialised.
    ///
    /// # Safety
    ///
    /// It must be.
    pub unsafe fn assume_init(self) -> Arc<T> {
        // SAFETY: the caller's promise.
        Arc::wrap(unsafe { Self::into_std(self).assume_init() })
    }
}

impl<T> Arc<[MaybeUninit<T>]> {
    /// Treats the values as initialised.
    ///
    /// # Safety
    ///
    /// They must be.
    pub unsafe fn assume_init(self) -> Arc<[T]> {
        // SAFETY: the caller's promise.
        Arc::wrap(unsafe { Self::into_std(self).assume_init() })
    }
}

impl Arc<dyn Any + Send + Sync> {
    /// Turns it into an `Arc` of the value's own type.
    ///
    /// # Errors
    ///
    /// Gives it back if that is not `T`.
    pub fn downcast<T: Any + Send + Sync>(self) -> Result<Arc<T>, Self> {
        Self::into_std(self).downcast().map(Arc::wrap).map_err(Self::wrap)
    }
}

impl<T: ?Sized> Arc<T> {
    /// Takes over one of std's. This is the way to an `Arc<dyn Trait>`, as only std's can coerce.
    ///
    /// ```
    /// use gam_rt::sync::Arc;
    ///
    /// gam_rt::model(|| {
    ///     let answer: Arc<dyn Fn() -> u8> = Arc::from_std(std::sync::Arc::new(|| 42));
    ///     assert_eq!(answer(), 42);
    /// });
    /// ```
    ///
    /// # Panics
    ///
    /// If it is not unique.
    #[track_caller]
    pub fn from_std(mut arc: StdArc<T>) -> Self {
        assert!(StdArc::get_mut(&mut arc).is_some(), "Arc provided to `from_std` is not unique");
        Self::open(arc)
    }

    /// Makes a [`Weak`] to the value.
    #[track_caller]
    pub fn downgrade(this: &Self) -> Weak<T> {
        let real = |_| Weak::wrap(StdArc::downgrade(&this.0));
        Access::new("downgrade", &[]).apply(this.address(), |old| Some(old.add_weak(1)), real)
    }

    /// How many `Arc`s share the value. This is a relaxed load.
    #[track_caller]
    pub fn strong_count(this: &Self) -> usize {
        let real = |found: Option<Counts>| {
            found.map_or(StdArc::strong_count(&this.0), |counts| counts.strong as usize)
        };
        Access::new("strong_count", &[Count::Strong]).apply(this.address(), |_| None, real)
    }

    /// How many `Weak`s point to the value. This is a relaxed load.
    #[track_caller]
    pub fn weak_count(this: &Self) -> usize {
        let real = |found: Option<Counts>| {
            found.map_or(StdArc::weak_count(&this.0), |counts| counts.weak as usize)
        };
        Access::new("weak_count", &[Count::Weak]).apply(this.address(), |_| None, real)
    }

    /// Lends the value, if no other `Arc` or `Weak` points to it.
    #[track_caller]
    pub fn get_mut(this: &mut Self) -> Option<&mut T> {
        let access =
            Access::new("get_mut", &[Count::Strong, Count::Weak]).ordered(Acquire, Acquire);
        let found = access.apply(this.address(), |_| None, |found| found);
        StdArc::get_mut(&mut this.0).filter(|_| found.is_none_or(|found| found == Counts::UNIQUE))
    }

    /// Whether the two share one allocation.
    pub fn ptr_eq(this: &Self, other: &Self) -> bool {
        StdArc::ptr_eq(&this.0, &other.0)
    }

    /// The value's address.
    pub fn as_ptr(this: &Self) -> *const T {
        StdArc::as_ptr(&this.0)
    }

    /// Turns it into the value's address, which still counts as an owner.
    pub fn into_raw(this: Self) -> *const T {
        StdArc::into_raw(Self::into_std(this))
    }

    /// Undoes [`into_raw`](Self::into_raw).
    ///
    /// # Safety
    ///
    /// As for [`std::sync::Arc::from_raw`], with a pointer from this type's `into_raw`.
    pub unsafe fn from_raw(pointer: *const T) -> Self {
        // SAFETY: the caller's promise.
        Self::wrap(unsafe { StdArc::from_raw(pointer) })
    }

    /// Adds an owner.
    ///
    /// # Safety
    ///
    /// `pointer` must come from [`into_raw`](Self::into_raw), and the value must have an owner.
    #[track_caller]
    pub unsafe fn increment_strong_count(pointer: *const T) {
        // SAFETY: the caller's promise, and the owner is only borrowed.
        let owner = ManuallyDrop::new(unsafe { Self::from_raw(pointer) });
        mem::forget(Self::clone(&owner));
    }

    /// Drops an owner.
    ///
    /// # Safety
    ///
    /// As for [`from_raw`](Self::from_raw).
    pub unsafe fn decrement_strong_count(pointer: *const T) {
        // SAFETY: the caller's promise.
        drop(unsafe { Self::from_raw(pointer) });
    }

    /// Takes over a new allocation.
    #[track_caller]
    fn open(arc: StdArc<T>) -> Self {
        ledger::open(StdArc::as_ptr(&arc).addr(), Counts::UNIQUE, Location::caller());
        Self::wrap(arc)
    }

    fn wrap(arc: StdArc<T>) -> Self {
        Self(ManuallyDrop::new(arc))
    }

    fn into_std(this: Self) -> StdArc<T> {
        // SAFETY: `this` is neither used nor dropped after this.
        unsafe { ManuallyDrop::take(&mut ManuallyDrop::new(this).0) }
    }

    fn address(&self) -> usize {
        Self::as_ptr(self).addr()
    }
}

impl<T: ?Sized> Clone for Arc<T> {
    #[track_caller]
    fn clone(&self) -> Self {
        let real = |_| Self(self.0.clone());
        Access::new("clone", &[]).apply(self.address(), |old| Some(old.add_strong(1)), real)
    }
}

impl<T: ?Sized> Drop for Arc<T> {
    fn drop(&mut self) {
        // SAFETY: `self` is not used after this.
        let arc = unsafe { ManuallyDrop::take(&mut self.0) };
        Access::DROP.release(arc, mem::needs_drop::<T>(), |_| Some(()));
    }
}
