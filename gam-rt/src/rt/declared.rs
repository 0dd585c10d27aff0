//! Operations whose dependencies the program declares, by way of tracked values.
//!
//! [`Sources`] are looked at only inside the runtime, so that they add no branch to the user's code.

use std::panic::Location;
use std::sync::atomic::Ordering;

use gam_explore::Effect;

use super::word::Op;
use super::{Context, Extent, Feeds, Id, Loaded, Operation, PlainAccess, Scalar, Site, Target};
use super::{enter_gate, operation, plain, try_enter};
use crate::checker::{Sources, Use};
use crate::compiled;

/// What the address and the data of an access were computed from.
#[derive(Clone, Copy)]
pub(crate) struct Inputs {
    pub address: Sources,
    pub data: Sources,
}

impl Context {
    /// Has `access` perform an access to `target`, with the feeds that `inputs` declare unless a
    /// tracer finds the real ones. Also returns the sources of what it loaded, if it is a load.
    fn feed<R>(
        &self,
        (target, site): (&Target<'_>, Site),
        (inputs, traced): (Inputs, Feeds<'_>),
        access: impl FnOnce(Feeds<'_>) -> R,
    ) -> (R, Sources) {
        let mut runtime = self.runtime();
        let (thread, location) = (runtime.current, runtime.locate(target, site));
        let declared = runtime.driver.checker().and_then(|it| it.declare(thread, inputs));
        drop(runtime);
        let Some([address, data]) = declared else { return (access(traced), Sources::NONE) };
        let result = access(Feeds { address: &address, data: &data });
        let loaded = self.runtime().driver.checker().map(|it| it.loaded(thread, location));
        (result, loaded.unwrap_or_default())
    }
}

impl<T: Scalar> Op<'_, T> {
    /// [`read`](Self::read) with dependencies. Also returns the sources of what it found.
    #[inline(always)]
    #[track_caller]
    pub fn read_fed(
        mut self,
        inputs: Inputs,
        (load, store): (Option<Ordering>, Option<Ordering>),
        effect: impl Fn(T) -> Effect,
    ) -> (Loaded<T>, Sources) {
        (self.0.load, self.0.store) = (load, store);
        let effect = move |value| effect(T::from_value(value));
        self.0.stack.set();
        enter_gate(self.0.name, |context, gate| {
            let (Loaded { value, stored }, sources) =
                compiled::atomic(context, gate, &self.0, &effect, |op| {
                    context.feed((&op.target, op.site), (inputs, op.feeds), |feeds| {
                        operation::read_in(context, &Operation { feeds, ..*op }, &effect)
                    })
                });
            (Loaded { value: T::from_value(value), stored }, sources)
        })
    }

    /// [`store`](Self::store) with dependencies.
    #[inline(always)]
    #[track_caller]
    pub fn store_fed(mut self, inputs: Inputs, value: T, order: Ordering) {
        self.0.store = Some(order);
        let value = value.into_value();
        enter_gate(self.0.name, |context, gate| {
            compiled::atomic(context, gate, &self.0, &value, |op| {
                context.feed((&op.target, op.site), (inputs, op.feeds), |feeds| {
                    operation::write_in(context, &Operation { feeds, ..*op }, &value)
                })
            });
        });
    }
}

/// [`plain`](super::plain()) with dependencies. Also returns the sources of what a load found.
#[inline(always)]
#[track_caller]
pub(crate) fn plain_fed(id: &Id, access: &PlainAccess<'_>, inputs: Inputs) -> (Extent, Sources) {
    let address = std::ptr::from_ref(id).addr();
    let (opened, sources) = enter_gate(access.name, |context, gate| {
        context.feed((&plain::cell(id, address), access.site), (inputs, Feeds::NONE), |feeds| {
            plain::plain_in(context, gate, id, &address, &PlainAccess { feeds, ..*access })
        })
    });
    (Extent::new(opened), sources)
}

impl Sources {
    /// The sources of a value that is computed from two others.
    #[inline(always)]
    pub(crate) fn union(self, other: Self) -> Self {
        let union = try_enter(|context| {
            let mut runtime = context?.runtime();
            let thread = runtime.current;
            Some(runtime.driver.checker()?.declared.union(thread, self, other))
        });
        union.unwrap_or(Self::NONE)
    }

    /// Keeps the thread's later stores after these loads.
    #[inline(always)]
    #[track_caller]
    pub(crate) fn used(self, how: Use) {
        let site = Location::caller();
        try_enter(|context| {
            let Some(context) = context else { return };
            let mut runtime = context.runtime();
            let thread = runtime.current;
            if let Some(checker) = runtime.driver.checker() {
                checker.used(thread, self, how, site);
            }
            context.proceed(runtime);
        });
    }
}
