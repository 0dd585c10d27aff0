//! How code under `#[gam_rt::track]` tells tracked operands from plain ones.
//!
//! `Probe(&operand).carrier()` is a [`Carrier`] of the operand's dependencies if it is tracked, and
//! otherwise falls back, by way of `Deref`, to [`Plain`], whose methods of the same names do nothing.

use std::ops::Deref;

use crate::tracked::{Exchange, Tracked};

/// An operand whose type is to be looked at.
pub struct Probe<'a, T: ?Sized>(pub &'a T);

/// The carrier of a plain operand.
#[derive(Clone, Copy)]
pub struct Plain;

/// The dependencies of tracked operands.
#[derive(Clone, Copy)]
pub struct Carrier(Tracked<()>);

/// The carrier of an [`Exchange`], which can only be matched.
#[derive(Clone, Copy)]
pub struct Exchanged;

/// A value that stands where a plain operand would be a reference.
pub struct Held<T>(T);

impl<T> Probe<'_, Tracked<T>> {
    #[inline(always)]
    pub fn carrier(self) -> Carrier {
        Carrier(Tracked { value: (), sources: self.0.sources })
    }
}

impl<T> Probe<'_, Exchange<T>> {
    #[inline(always)]
    pub fn carrier(self) -> Exchanged {
        Exchanged
    }
}

impl<T: ?Sized> Deref for Probe<'_, T> {
    type Target = Plain;

    #[inline(always)]
    fn deref(&self) -> &Plain {
        &Plain
    }
}

impl<T> Deref for Held<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.0
    }
}

#[diagnostic::on_unimplemented(
    message = "a condition must be a `bool` or a `Tracked<bool>`, not a `{Self}`"
)]
pub trait Condition {
    fn branch(self) -> bool;
}

impl Condition for bool {
    #[inline(always)]
    fn branch(self) -> bool {
        self
    }
}

impl Condition for Tracked<bool> {
    #[inline(always)]
    #[track_caller]
    fn branch(self) -> bool {
        self.branch()
    }
}

/// Implemented by nothing, for the sake of its message.
#[diagnostic::on_unimplemented(
    message = "a tracked index cannot be used here, since it is not clear when the element is accessed",
    note = "read the element (`let element = table[i];`), assign to it, or take a tracked reference (`&table[i]`)"
)]
pub trait PlainIndex {}

/// A carrier that can be joined with a [`Carrier`].
pub trait Join {
    fn join(self, other: Carrier) -> Carrier;
}

impl Join for Plain {
    #[inline(always)]
    fn join(self, other: Carrier) -> Carrier {
        other
    }
}

impl Join for Carrier {
    #[inline(always)]
    fn join(self, other: Carrier) -> Carrier {
        Carrier(self.0.zip(other.0).map(drop))
    }
}

macro_rules! identities {
    ($($name:ident)*) => {$(
        #[inline(always)]
        pub fn $name<T>(self, value: T) -> T {
            value
        }
    )*};
}

impl Plain {
    identities!(and attach value peek read write_at plain_index open open_place);

    #[inline(always)]
    pub fn carrier(&self) -> Self {
        Self
    }

    #[inline(always)]
    #[track_caller]
    pub fn test(self, condition: impl Condition) -> bool {
        condition.branch()
    }
}

impl Carrier {
    #[inline(always)]
    pub fn and(self, other: impl Join) -> Self {
        other.join(self)
    }

    #[inline(always)]
    pub fn attach<T>(self, value: T) -> Tracked<T> {
        Tracked { value, sources: self.0.sources }
    }

    #[inline(always)]
    pub fn value<T>(self, operand: Tracked<T>) -> T {
        operand.value
    }

    #[inline(always)]
    pub fn peek<T>(self, operand: &Tracked<T>) -> &T {
        &operand.value
    }

    #[inline(always)]
    #[track_caller]
    pub fn read<T: Copy>(self, element: &T) -> Held<Tracked<T>> {
        Held(self.attach(element).read())
    }

    #[inline(always)]
    #[track_caller]
    pub fn write_at<T>(self, index: Tracked<T>) -> T {
        self.attach(&mut ()).write(());
        index.value
    }

    pub fn plain_index<T>(self, index: Tracked<T>) -> T
    where
        Tracked<T>: PlainIndex,
    {
        index.value
    }

    #[inline(always)]
    #[track_caller]
    pub fn open<T>(self, operand: Tracked<T>) -> T {
        operand.branch()
    }

    #[inline(always)]
    #[track_caller]
    pub fn open_place<T>(self, operand: &Tracked<T>) -> &T {
        self.attach(&operand.value).branch()
    }
}

impl Exchanged {
    #[inline(always)]
    #[track_caller]
    pub fn open<T>(self, operand: Exchange<T>) -> Result<Tracked<T>, Tracked<T>> {
        operand.branch()
    }

    #[inline(always)]
    #[track_caller]
    pub fn open_place<T: Copy>(
        self,
        operand: &Exchange<T>,
    ) -> Held<Result<Tracked<T>, Tracked<T>>> {
        Held(operand.branch())
    }
}
