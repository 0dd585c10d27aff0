//! State that a thread has only if it needs it.

use std::cell::RefCell;
use std::marker::PhantomData;
use std::rc::Rc;

use gam_model::ThreadId;

use super::{Id, enter};

/// A `static` key to a value for each thread of each run.
pub(crate) struct PerThread<T>(Id, PhantomData<fn() -> T>);

impl<T: 'static> PerThread<T> {
    pub const fn new() -> Self {
        Self(Id::new(), PhantomData)
    }

    /// The value of `thread`, or of the running one. `make` must not use a modelled type.
    #[track_caller]
    pub fn get(
        &self,
        what: &'static str,
        thread: Option<ThreadId>,
        make: impl FnOnce() -> T,
    ) -> Rc<T> {
        enter(what, |context| {
            let mut runtime = context.runtime();
            let index = thread.unwrap_or(runtime.current).index();
            let values = runtime.state(&self.0, RefCell::<Vec<Option<Rc<T>>>>::default);
            let mut values = values.borrow_mut();
            if values.len() <= index {
                values.resize(index + 1, None);
            }
            values[index].get_or_insert_with(|| Rc::new(make())).clone()
        })
    }
}
