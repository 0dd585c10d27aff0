//! Statics that each execution makes at their first use.

use std::any::Any;
use std::cell::{RefCell, UnsafeCell};
use std::marker::PhantomData;
use std::rc::Rc;
use std::{fmt, ptr};

use gam_model::ThreadId;

use crate::rt::{self, Id};
use crate::sync::Once;
pub use crate::thread::{AccessError, panicking, yield_now};

/// A run's slots, by the address of their static.
type Slots = RefCell<Vec<(usize, Rc<dyn Any>)>>;

/// What [`lazy_static!`](crate::lazy_static!) declares.
#[expect(clippy::exhaustive_structs, reason = "as in loom, macros construct it")]
pub struct Lazy<T> {
    #[doc(hidden)]
    pub init: fn() -> T,
    #[doc(hidden)]
    pub _p: PhantomData<fn(T)>,
}

/// The value is dropped in place, so its memory lasts as long as the run.
struct Slot<T> {
    once: Once,
    value: UnsafeCell<Option<T>>,
    /// The threads that have seen it made, and so need not look again.
    seen_by: RefCell<Vec<ThreadId>>,
}

/// A modelled `lazy_static!`. Each execution has its own value.
///
/// As in loom, the value is dropped when the model's closure returns, although it is lent as
/// `'static`. Join the threads that use it first, and keep no reference to it.
///
/// ```
/// use gam_rt::sync::atomic::{AtomicU8, Ordering::Relaxed};
///
/// gam_rt::lazy_static! {
///     static ref COUNTS: Vec<AtomicU8> = vec![AtomicU8::new(0)];
/// }
///
/// gam_rt::model(|| assert_eq!(COUNTS[0].fetch_add(1, Relaxed), 0));
/// ```
#[macro_export]
macro_rules! lazy_static {
    ($($(#[$meta:meta])* $vis:vis static ref $name:ident: $type:ty = $init:expr);* $(;)?) => {
        $($crate::__lazy_static_internal!($(#[$meta])* ($vis) static ref $name: $type = $init;);)*
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __lazy_static_internal {
    () => {};
    (
        $(#[$meta:meta])* ($($vis:tt)*) static ref $name:ident: $type:ty = $init:expr;
        $($rest:tt)*
    ) => {
        #[allow(dead_code, missing_copy_implementations, missing_debug_implementations)]
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        $(#[$meta])*
        $($vis)* struct $name {
            __private_field: (),
        }

        #[doc(hidden)]
        #[allow(non_upper_case_globals)]
        $($vis)* static $name: $name = $name { __private_field: () };

        impl ::core::ops::Deref for $name {
            type Target = $type;

            #[track_caller]
            fn deref(&self) -> &$type {
                static __LAZY: $crate::lazy_static::Lazy<$type> = $crate::lazy_static::Lazy {
                    init: || -> $type { $init },
                    _p: ::core::marker::PhantomData,
                };
                __LAZY.get()
            }
        }

        $crate::lazy_static!($($rest)*);
    };
}

impl<T: 'static> Lazy<T> {
    /// This execution's value, which lasts only until the model's closure returns.
    ///
    /// # Panics
    ///
    /// If the closure has returned.
    #[track_caller]
    pub fn get(&'static self) -> &'static T {
        let (thread, slot) = (running_thread(), self.slot());
        if !slot.seen_by.borrow().contains(&thread) {
            slot.once.call_once(|| slot.fill((self.init)()));
            // The closure may have returned while this thread waited.
            slot.seen_by.borrow_mut().push(running_thread());
        }
        // SAFETY: the value is written only before any thread gets here, and when the closure has
        // returned. That no reference outlives the closure is loom's rule, which nothing enforces.
        unsafe { &*slot.value.get() }.as_ref().expect("the lazy_static has a value")
    }

    fn slot(&'static self) -> Rc<Slot<T>> {
        static SLOTS: Id = Id::new();
        let slots = rt::enter("lazy_static!", |c| c.runtime().state(&SLOTS, Slots::default));
        let (mut slots, key) = (slots.borrow_mut(), ptr::from_ref(self).addr());
        let found = slots.iter().find(|slot| slot.0 == key);
        found.and_then(|slot| slot.1.clone().downcast().ok()).unwrap_or_else(|| {
            let (value, seen_by) = (UnsafeCell::new(None), RefCell::default());
            let slot = Rc::new(Slot { once: Once::new(), value, seen_by });
            slots.push((key, slot.clone()));
            slot
        })
    }
}

impl<T: 'static> Slot<T> {
    fn fill(self: &Rc<Self>, value: T) {
        // SAFETY: `once` has let no other thread past yet.
        unsafe { *self.value.get() = Some(value) };
        let slot = self.clone();
        // SAFETY: see `Lazy::get`.
        let empty = Box::new(move || unsafe { *slot.value.get() = None });
        rt::enter("lazy_static!", |context| context.runtime().at_return.push(empty));
    }
}

/// The thread that is running, which must not outlast the closure.
#[track_caller]
fn running_thread() -> ThreadId {
    let (thread, is_late) = rt::enter("lazy_static!", |context| {
        let runtime = context.runtime();
        (runtime.current, runtime.threads[0].returned)
    });
    assert!(
        !is_late,
        "attempted to access lazy_static during shutdown: the model's closure has returned, and its \
         statics are dropped"
    );
    thread
}

impl<T> fmt::Debug for Lazy<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lazy").finish_non_exhaustive()
    }
}
