//! The way from a modelled type to the runtime of the model that is running on this OS thread.

use std::cell::{Cell, RefCell, RefMut};
use std::hint::black_box;
use std::mem::MaybeUninit;
use std::ptr::NonNull;

use gam_trace::Gate;

use super::{Driver, Runtime, hook};
use crate::compiled;

thread_local! {
    static CURRENT: Cell<Option<NonNull<Context>>> = const { Cell::new(None) };
}

/// A [`Runtime`] that the scheduler and its coroutines share. No borrow lasts across a switch.
pub(crate) struct Context<D: ?Sized = dyn Driver>(RefCell<Runtime<D>>);

impl<D: Driver + 'static> Context<D> {
    pub fn new(runtime: Runtime<D>) -> Self {
        crate::crash::install();
        Self(RefCell::new(runtime))
    }

    /// Calls `f` with this as the context that modelled types find.
    pub fn install<R>(&self, f: impl FnOnce() -> R) -> R {
        struct Uninstall;
        impl Drop for Uninstall {
            fn drop(&mut self) {
                CURRENT.set(None);
            }
        }

        assert!(CURRENT.get().is_none(), "a gam-rt model cannot be started inside another model");
        hook::install();
        let erased: &Context = self;
        CURRENT.set(Some(NonNull::from(erased)));
        let _uninstall = Uninstall;
        f()
    }
}

impl<D: ?Sized> Context<D> {
    #[inline(always)]
    pub fn runtime(&self) -> RefMut<'_, Runtime<D>> {
        self.0.borrow_mut()
    }

    /// `None` if the runtime was stopped in the middle of an operation.
    pub(super) fn try_runtime(&self) -> Option<RefMut<'_, Runtime<D>>> {
        self.0.try_borrow_mut().ok()
    }
}

/// This OS thread's runtime, which may be borrowed, for the report of a crash.
pub(crate) fn interrupted_runtime() -> Option<NonNull<Runtime>> {
    // SAFETY: `install` borrows the context for as long as the pointer is set.
    NonNull::new(unsafe { CURRENT.get()?.as_ref() }.0.as_ptr())
}

/// Whether a model is running on this OS thread.
#[inline(always)]
pub(crate) fn is_in_model() -> bool {
    CURRENT.get().is_some()
}

/// Calls `f` with the running model's context, if there is one.
#[inline(always)]
pub(crate) fn try_enter<R>(f: impl FnOnce(Option<&Context>) -> R) -> R {
    leave_user_code::<false, R>(None, |context, _| f(context))
}

/// Like [`try_enter`], at the end of an access to a cell.
#[inline(always)]
pub(super) fn try_enter_after_cell<R>(f: impl FnOnce(Option<&Context>) -> R) -> R {
    leave_user_code::<true, R>(None, |context, _| f(context))
}

/// Calls `f` with the running model's context. `what` names the caller, should there be none.
#[inline(always)]
#[track_caller]
pub(crate) fn enter<R>(what: &'static str, f: impl FnOnce(&Context) -> R) -> R {
    enter_gate(what, |context, _| f(context))
}

/// Like [`enter`], for an access whose dependencies a tracer may know.
#[inline(always)]
#[track_caller]
pub(crate) fn enter_gate<R>(what: &'static str, f: impl FnOnce(&Context, &mut Gate<'_>) -> R) -> R {
    leave_user_code::<false, R>(Some(what), |context, gate| {
        f(context.expect("a model is running"), gate)
    })
}

/// The one way into the runtime, whose work a tracer does not see. `needy` names a caller that
/// cannot do without a model.
#[inline(always)]
#[track_caller]
fn leave_user_code<const AFTER_CELL: bool, R>(
    needy: Option<&'static str>,
    f: impl FnOnce(Option<&Context>, &mut Gate<'_>) -> R,
) -> R {
    #[inline(always)]
    fn call<const AFTER_CELL: bool, R>(
        f: impl FnOnce(Option<&Context>, &mut Gate<'_>) -> R,
        gate: &mut Gate<'_>,
    ) -> R {
        // SAFETY: `install` borrows the context for as long as the pointer is set, and every
        // coroutine that could still hold it has ended or will never be resumed by then.
        let context = CURRENT.get().map(|context| unsafe { context.as_ref() });
        if let Some(context) = context.filter(|_| gate.is_traced()) {
            compiled::catch_up(context, gate, AFTER_CELL);
        }
        f(context, gate)
    }

    // What the runtime leaves on the stack must lie below the frames that the caller will make
    // next, or it would show in their padding and spoil the `StackMark` digest.
    // A timed run leaves this call out, with the branch-free code that leads up to it.
    #[inline(never)]
    #[track_caller]
    fn below_gap<const AFTER_CELL: bool, R>(
        needy: Option<&'static str>,
        f: impl FnOnce(Option<&Context>, &mut Gate<'_>) -> R,
    ) -> R {
        // Asked first, since a tracer would see a match on the result as a branch on what was loaded.
        if let Some(what) = needy.filter(|_| CURRENT.get().is_none()) {
            outside_model(what);
        }
        let gap = MaybeUninit::<[u8; 2048]>::uninit();
        let result = gam_trace::untraced(|gate| call::<AFTER_CELL, R>(f, gate));
        black_box(&gap);
        result
    }

    below_gap::<AFTER_CELL, R>(needy, f)
}

#[cold]
#[track_caller]
fn outside_model(what: &str) -> ! {
    panic!(
        "gam-rt's `{what}` was used outside a model: call it inside the closure of \
         `gam_rt::model`, on a thread that `gam_rt::thread` started"
    )
}
