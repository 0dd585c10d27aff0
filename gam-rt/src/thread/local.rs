//! Values that each modelled thread has its own of.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::error::Error;
use std::marker::PhantomData;
use std::rc::Rc;
use std::{fmt, ptr};

use crate::rt::{self, PerThread};

/// A thread's values by the address of their key. One that has been destroyed is `None`.
type Locals = RefCell<Vec<(usize, Option<Rc<dyn Any>>)>>;

static LOCALS: PerThread<Locals> = PerThread::new();

/// A key that [`thread_local!`](crate::thread_local) declares.
#[expect(clippy::exhaustive_structs, reason = "as in loom, macros construct it")]
pub struct LocalKey<T> {
    #[doc(hidden)]
    pub init: fn() -> T,
    #[doc(hidden)]
    pub _p: PhantomData<fn(T)>,
}

/// The thread's value is being destroyed, or has been.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AccessError;

/// A modelled [`std::thread_local!`]. A value is dropped before its thread can be joined.
///
/// ```
/// use std::cell::Cell;
///
/// gam_rt::thread_local!(static DEPTH: Cell<u32> = const { Cell::new(0) });
///
/// gam_rt::model(|| {
///     DEPTH.set(1);
///     gam_rt::thread::spawn(|| assert_eq!(DEPTH.get(), 0));
/// });
/// ```
#[macro_export]
macro_rules! thread_local {
    () => {};
    ($(#[$meta:meta])* $vis:vis static $name:ident: $type:ty = $init:expr $(; $($rest:tt)*)?) => {
        $crate::__thread_local_inner!($(#[$meta])* $vis $name, $type, $init);
        $($crate::thread_local!($($rest)*);)?
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __thread_local_inner {
    ($(#[$meta:meta])* $vis:vis $name:ident, $type:ty, $init:expr) => {
        $(#[$meta])*
        $vis static $name: $crate::thread::LocalKey<$type> =
            $crate::thread::LocalKey { init: || -> $type { $init }, _p: ::core::marker::PhantomData };
    };
}

impl<T: 'static> LocalKey<T> {
    /// Calls `f` with this thread's value, which is made at its first use.
    ///
    /// # Panics
    ///
    /// If the value is being destroyed, or has been.
    #[track_caller]
    pub fn with<F: FnOnce(&T) -> R, R>(&'static self, f: F) -> R {
        f(&self.expect(self.init))
    }

    /// Like [`with`](Self::with).
    ///
    /// # Errors
    ///
    /// If the value is being destroyed, or has been.
    #[track_caller]
    pub fn try_with<F: FnOnce(&T) -> R, R>(&'static self, f: F) -> Result<R, AccessError> {
        Ok(f(&*self.value(self.init)?))
    }

    #[track_caller]
    fn expect(&'static self, init: impl FnOnce() -> T) -> Rc<T> {
        let Ok(value) = self.value(init) else {
            panic!("cannot access a (mock) TLS value during or after it is destroyed")
        };
        value
    }

    #[track_caller]
    fn value(&'static self, init: impl FnOnce() -> T) -> Result<Rc<T>, AccessError> {
        let (locals, key) =
            (LOCALS.get("thread_local!", None, Locals::default), ptr::from_ref(self).addr());
        let find = || {
            let value = locals.borrow().iter().find(|local| local.0 == key)?.1.clone();
            Some(value.and_then(|value| value.downcast().ok()).ok_or(AccessError))
        };
        if let Some(found) = find() {
            return found;
        }
        let value = Rc::new(init());
        // `init` may have used this key.
        if let Some(found) = find() {
            return found;
        }
        let index = locals.borrow().len();
        locals.borrow_mut().push((key, Some(value.clone())));
        let destroy = Box::new(move || {
            let value = locals.borrow_mut()[index].1.take();
            drop(value);
        });
        rt::enter("thread_local!", |context| context.runtime().thread().at_exit.push(destroy));
        Ok(value)
    }

    /// Makes `value` the thread's first value, or else has `assign` put it in the present one.
    #[track_caller]
    fn put(&'static self, value: T, assign: impl FnOnce(&T, T)) {
        let mut value = Some(value);
        let present = self.expect(|| value.take().unwrap_or_else(self.init));
        if let Some(value) = value {
            assign(&present, value);
        }
    }
}

impl<T: 'static> LocalKey<Cell<T>> {
    /// Sets the value, without running its initialiser.
    #[track_caller]
    pub fn set(&'static self, value: T) {
        self.put(Cell::new(value), |cell, new| cell.set(new.into_inner()));
    }

    /// Copies the value.
    #[track_caller]
    pub fn get(&'static self) -> T
    where
        T: Copy,
    {
        self.with(Cell::get)
    }

    /// Takes the value, and leaves the default.
    #[track_caller]
    pub fn take(&'static self) -> T
    where
        T: Default,
    {
        self.with(Cell::take)
    }

    /// Sets the value, and returns the old one.
    #[track_caller]
    pub fn replace(&'static self, value: T) -> T {
        self.with(|cell| cell.replace(value))
    }

    /// Replaces the value with what `f` makes of it.
    #[track_caller]
    pub fn update(&'static self, f: impl FnOnce(T) -> T)
    where
        T: Copy,
    {
        self.with(|cell| cell.update(f));
    }
}

impl<T: 'static> LocalKey<RefCell<T>> {
    /// Calls `f` with the value borrowed.
    #[track_caller]
    pub fn with_borrow<F: FnOnce(&T) -> R, R>(&'static self, f: F) -> R {
        self.with(|cell| f(&cell.borrow()))
    }

    /// Calls `f` with the value borrowed mutably.
    #[track_caller]
    pub fn with_borrow_mut<F: FnOnce(&mut T) -> R, R>(&'static self, f: F) -> R {
        self.with(|cell| f(&mut cell.borrow_mut()))
    }

    /// Sets the value, without running its initialiser.
    #[track_caller]
    pub fn set(&'static self, value: T) {
        self.put(RefCell::new(value), |cell, new| *cell.borrow_mut() = new.into_inner());
    }

    /// Takes the value, and leaves the default.
    #[track_caller]
    pub fn take(&'static self) -> T
    where
        T: Default,
    {
        self.with(RefCell::take)
    }

    /// Sets the value, and returns the old one.
    #[track_caller]
    pub fn replace(&'static self, value: T) -> T {
        self.with(|cell| cell.replace(value))
    }
}

impl<T> fmt::Debug for LocalKey<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LocalKey").finish_non_exhaustive()
    }
}

impl fmt::Display for AccessError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad("already destroyed")
    }
}

impl Error for AccessError {}
