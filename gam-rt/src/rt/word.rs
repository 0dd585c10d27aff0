//! A word of modelled memory: what atomics, locks and channels are made of.

use std::cell::UnsafeCell;
use std::fmt::Debug;
use std::marker::PhantomData;
use std::panic::{Location, RefUnwindSafe};
use std::sync::atomic::Ordering;

use gam_explore::{Content, Effect};
use gam_model::Value;

use super::{Feeds, Id, Loaded, Operation, Role, Site, StackMark, operation, plain};

/// A type that a [`Word`] can hold.
pub(crate) trait Scalar: Copy + Debug {
    /// [`Content::Internal`] for the state of a primitive. Its orderings are then one-way and never
    /// strong, whatever the mapping.
    const CONTENT: Content;
    /// For a pointer, the size of what it points to.
    const POINTEE: usize = 0;

    fn into_value(self) -> Value;

    fn from_value(value: Value) -> Self;
}

/// What the runtime knows of a location's type.
#[derive(Debug)]
pub(crate) struct Shape {
    pub content: Content,
    /// See [`Scalar::POINTEE`].
    pub pointee: usize,
    /// Shows a value, for reports.
    pub show: fn(Value) -> String,
}

/// A word or cell, without its type.
#[derive(Clone, Copy)]
pub(crate) struct Target<'a> {
    pub id: &'a Id,
    pub initial: Value,
    /// Where the object lies.
    pub address: usize,
    pub shape: &'static Shape,
}

/// A modelled location. It holds only its first value: the rest belong to the run.
#[repr(C)]
pub(crate) struct Word<T> {
    initial: UnsafeCell<T>,
    id: Id,
}

// SAFETY: `initial` is written only through `&mut self`, and a scalar is plain bits.
unsafe impl<T> Send for Word<T> {}
// SAFETY: as above.
unsafe impl<T> Sync for Word<T> {}
impl<T> RefUnwindSafe for Word<T> {}

impl<T> Word<T> {
    pub const fn new(initial: T) -> Self {
        Self { initial: UnsafeCell::new(initial), id: Id::new() }
    }
}

impl<T: Scalar> Word<T> {
    const SHAPE: &Shape = &Shape {
        content: T::CONTENT,
        pointee: T::POINTEE,
        show: |value| format!("{:?}", T::from_value(value)),
    };

    #[inline(always)]
    fn target(&self) -> Target<'_> {
        // SAFETY: nothing writes `initial` while `self` is shared.
        let initial = unsafe { *self.initial.get() }.into_value();
        let address = std::ptr::from_ref(self).expose_provenance();
        Target { id: &self.id, initial, address, shape: Self::SHAPE }
    }

    /// Begins an operation, which reports will call `name` and place at the caller.
    #[inline(always)]
    #[track_caller]
    pub fn op(&self, name: &'static str) -> Op<'_, T> {
        let operation = Operation {
            target: self.target(),
            name,
            site: Location::caller(),
            load: None,
            store: None,
            weak: false,
            role: None,
            unbroken: false,
            feeds: Feeds::NONE,
            stack: StackMark::UNSET,
        };
        Op(operation, PhantomData)
    }

    /// The latest value, which is no access. Outside a model it is the first value.
    pub fn peek(&self) -> T {
        T::from_value(plain::peek(&self.target()))
    }

    /// Loads non-atomically: it is a race unless every store comes before it.
    #[track_caller]
    pub fn unsync_load(&self, name: &'static str) -> T {
        T::from_value(plain::unsync_load(&self.target(), name, Location::caller()))
    }

    /// Lends the latest value. What is left there is the first value of a new location.
    #[track_caller]
    pub fn get_mut(&mut self, name: &'static str) -> &mut T {
        let latest = plain::retire(&self.target(), name, Location::caller());
        let place = self.initial.get_mut();
        *place = T::from_value(latest);
        place
    }
}

/// An operation on a [`Word`] that has yet to say what it does.
#[must_use]
pub(crate) struct Op<'a, T>(pub(super) Operation<'a>, PhantomData<T>);

impl<'a, T: Scalar> Op<'a, T> {
    /// Lets a conditional update fail for no reason.
    #[inline(always)]
    pub fn weak(mut self, weak: bool) -> Self {
        self.0.weak = weak;
        self
    }

    /// Says what it does to a lock.
    #[inline(always)]
    pub fn role(mut self, role: Role) -> Self {
        self.0.role = Some(role);
        self
    }

    /// Lets no other thread run after it until the caller [proceeds](super::proceed).
    #[inline(always)]
    pub fn unbroken(mut self) -> Self {
        self.0.unbroken = true;
        self
    }

    /// Has reports place it at `site`.
    #[inline(always)]
    pub fn at(mut self, site: Site) -> Self {
        self.0.site = site;
        self
    }

    #[inline(always)]
    #[track_caller]
    pub fn load(self, order: Ordering) -> T {
        self.read(Some(order), None, |_| Effect::Load).value
    }

    #[inline(always)]
    #[track_caller]
    pub fn store(mut self, value: T, order: Ordering) {
        self.0.store = Some(order);
        operation::write(&self.0, value.into_value());
    }

    /// Replaces the value, and returns the old one. `new` may be called on any number of values.
    #[inline(always)]
    #[track_caller]
    pub fn update(self, order: Ordering, new: impl Fn(T) -> T) -> T {
        self.read(None, Some(order), move |old| Effect::Store(new(old).into_value())).value
    }

    /// Replaces the value if `new` gives one, and otherwise is a load with the ordering `failure`.
    #[inline(always)]
    #[track_caller]
    pub fn try_update(
        self,
        success: Ordering,
        failure: Ordering,
        new: impl Fn(T) -> Option<T>,
    ) -> Loaded<T> {
        self.try_update_then(success, failure, new, |loaded| loaded)
    }

    /// Like [`try_update`](Self::try_update). What `finish` does is no branch of the program's.
    #[inline(always)]
    #[track_caller]
    pub fn try_update_then<R>(
        self,
        success: Ordering,
        failure: Ordering,
        new: impl Fn(T) -> Option<T>,
        finish: impl FnOnce(Loaded<T>) -> R,
    ) -> R {
        let effect =
            move |old| new(old).map_or(Effect::Load, |new| Effect::Store(new.into_value()));
        self.read_then(Some(failure), Some(success), effect, finish)
    }

    /// The general form, in which `effect` may also make the thread wait for another value.
    ///
    /// A thread that is unwinding from a run that has been given up cannot wait for ever: it may
    /// get a value that `effect` refuses, with nothing stored.
    #[inline(always)]
    #[track_caller]
    pub fn read(
        self,
        load: Option<Ordering>,
        store: Option<Ordering>,
        effect: impl Fn(T) -> Effect,
    ) -> Loaded<T> {
        self.read_then(load, store, effect, |loaded| loaded)
    }

    /// A tracer takes the data dependencies from `effect`'s own bytes, so it must be a `move` closure.
    #[inline(always)]
    #[track_caller]
    fn read_then<R>(
        mut self,
        load: Option<Ordering>,
        store: Option<Ordering>,
        effect: impl Fn(T) -> Effect,
        finish: impl FnOnce(Loaded<T>) -> R,
    ) -> R {
        (self.0.load, self.0.store) = (load, store);
        let effect = move |value| effect(T::from_value(value));
        self.0.stack.set();
        operation::read(&self.0, &effect, |Loaded { value, stored }| {
            finish(Loaded { value: T::from_value(value), stored })
        })
    }
}
