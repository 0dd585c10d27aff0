//! The tracked value itself.

use std::fmt;

use crate::checker::{Sources, Use};

/// A value, and the loads that it was computed from.
///
/// Dependencies are syntactic: `r - r` depends on all that `r` does. They belong to one thread of
/// one execution, and anywhere else the value depends on nothing.
///
/// | To | Write | Under `#[gam_rt::track]` |
/// |---|---|---|
/// | compute | `a + 1`, `a.map(f)`, `a.zip(b)` | the same |
/// | convert | `a.cast::<usize>()` | `a as usize` |
/// | branch | `if a.lt(b).branch()` | `if a < b` |
/// | index | `i.map(\|i\| &slots[i]).load(order)` | `slots[i].load(order)` |
/// | reach a field | `node.map(\|node\| &node.next)` | the same |
/// | drop the dependencies | `a.untracked()` | the same |
#[derive(Clone, Copy, Default)]
pub struct Tracked<T> {
    pub(crate) value: T,
    pub(crate) sources: Sources,
}

/// A `T`, tracked or not.
#[diagnostic::on_unimplemented(message = "expected `{T}` or `Tracked<{T}>`, found `{Self}`")]
pub trait IntoTracked<T> {
    /// The value with its dependencies, which a plain value has none of.
    fn into_tracked(self) -> Tracked<T>;
}

impl<T> IntoTracked<T> for T {
    #[inline(always)]
    fn into_tracked(self) -> Tracked<T> {
        Tracked::new(self)
    }
}

impl<T> IntoTracked<T> for Tracked<T> {
    #[inline(always)]
    fn into_tracked(self) -> Self {
        self
    }
}

impl<T> Tracked<T> {
    /// A value that depends on nothing.
    #[inline(always)]
    pub const fn new(value: T) -> Self {
        Self { value, sources: Sources::NONE }
    }

    /// The value alone, as for an assertion. Nothing that is done with it is a dependency.
    #[inline(always)]
    pub fn untracked(self) -> T {
        self.value
    }

    /// The value, to branch on: the thread's later stores, but not its later loads, now stay after
    /// the loads that it depends on.
    #[inline(always)]
    #[track_caller]
    pub fn branch(self) -> T {
        self.sources.used(Use::Branch);
        self.value
    }

    /// What `f` computes, with the same dependencies. The checker does not look into `f`.
    #[inline(always)]
    pub fn map<U>(self, f: impl FnOnce(T) -> U) -> Tracked<U> {
        Tracked { value: f(self.value), sources: self.sources }
    }

    /// Both values, with the dependencies of both.
    #[inline(always)]
    pub fn zip<U>(self, other: Tracked<U>) -> Tracked<(T, U)> {
        self.combine(other, |a, b| (a, b))
    }

    #[inline(always)]
    pub(super) fn combine<U, R>(self, other: Tracked<U>, f: impl FnOnce(T, U) -> R) -> Tracked<R> {
        Tracked { value: f(self.value, other.value), sources: self.sources.union(other.sources) }
    }
}

impl Tracked<bool> {
    /// One of two values, chosen with no branch. It depends on all three.
    #[inline(always)]
    pub fn select<T>(self, if_true: Tracked<T>, if_false: Tracked<T>) -> Tracked<T> {
        self.combine(if_true.zip(if_false), |holds, (a, b)| {
            std::hint::select_unpredictable(holds, a, b)
        })
    }
}

impl<T> From<T> for Tracked<T> {
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

impl<T: fmt::Debug> fmt::Debug for Tracked<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.value.fmt(f)
    }
}

impl<T: fmt::Display> fmt::Display for Tracked<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.value.fmt(f)
    }
}

/// Implemented by nothing, for the sake of its message.
#[diagnostic::on_unimplemented(
    message = "this comparison would lose the dependencies of a tracked value",
    label = "this gives a plain `bool`",
    note = "put `#[gam_rt::track]` on the function, or write `a.eq(b)`, `a.lt(b)` and so on",
    note = "in an assertion or another macro, compare `a.untracked()`"
)]
pub trait PlainComparison {}

#[doc(hidden)]
impl<T, U> PartialEq<U> for Tracked<T>
where
    U: PlainComparison,
{
    fn eq(&self, _: &U) -> bool {
        unreachable!("nothing implements `PlainComparison`")
    }
}

#[doc(hidden)]
impl<T, U> PartialOrd<U> for Tracked<T>
where
    U: PlainComparison,
{
    fn partial_cmp(&self, _: &U) -> Option<std::cmp::Ordering> {
        unreachable!("nothing implements `PlainComparison`")
    }
}
