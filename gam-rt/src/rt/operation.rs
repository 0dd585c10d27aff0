//! Hands a thread's atomic accesses and fences to the driver.

use std::sync::atomic::Ordering;

use gam_explore::{Content, Effect};
use gam_model::{EventId, Fence, Kind, OneWay, Value};

use super::driver::Order;
use super::word::Target;
use super::{
    Blocked, Context, Loaded, Orders, Runtime, Site, StackMark, enter, enter_gate, mapping,
    overridden,
};
use crate::compiled;
use crate::model::Orderings;

/// The earlier events of a thread that an access depends on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Feeds<'a> {
    pub address: &'a [EventId],
    pub data: &'a [EventId],
}

impl Feeds<'_> {
    pub const NONE: Self = Self { address: &[], data: &[] };
}

/// What an access to a lock's word does, so that the checker can let its readers commute.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// Waits until there is no writer, and adds a reader.
    Share,
    /// Takes a reader away.
    Unshare,
    /// Waits until there is no reader.
    Exclude,
    /// May fail on the number of readers, or sets it.
    Count,
}

/// An atomic access, as the program wrote it.
#[derive(Clone, Copy)]
pub(crate) struct Operation<'a> {
    pub target: Target<'a>,
    /// The method that was called.
    pub name: &'static str,
    pub site: Site,
    /// Its ordering if it only loads, or `None` if it never does.
    pub load: Option<Ordering>,
    /// Its ordering if it stores, or `None` if it never does.
    pub store: Option<Ordering>,
    pub weak: bool,
    pub role: Option<Role>,
    /// Whether the caller has more to do before the thread may be suspended.
    pub unbroken: bool,
    pub feeds: Feeds<'a>,
    pub stack: StackMark,
}

impl Runtime {
    /// Whether the operation's orderings turn into fences around it.
    #[inline]
    fn is_fenced(&self, operation: &Operation<'_>) -> bool {
        self.orderings == Orderings::Fences && operation.target.shape.content != Content::Internal
    }

    #[inline]
    fn order(&self, operation: &Operation<'_>, kind: Kind, rust: Ordering) -> Order {
        let mut one_way = mapping::one_way(kind, rust);
        if operation.target.shape.content == Content::Internal {
            one_way.strong = false;
        } else if self.is_fenced(operation) {
            one_way = OneWay::PLAIN;
        }
        Order { rust, one_way }
    }

    #[inline]
    fn lead_in(&mut self, operation: &Operation<'_>) {
        if self.is_fenced(operation) {
            let orders = operation.load.into_iter().chain(operation.store);
            let fence = orders.map(mapping::leading_fence).fold(Fence::NONE, |a, b| a | b);
            self.driver.fence(self.current, fence, None, operation.site);
        }
    }

    #[inline]
    fn lead_out(&mut self, operation: &Operation<'_>, order: Option<Order>) {
        if let Some(order) = order.filter(|_| self.is_fenced(operation)) {
            let fence = mapping::trailing_fence(order.rust);
            self.driver.fence(self.current, fence, None, operation.site);
        }
    }
}

/// Performs a load or read-modify-write. A tracer sees no branch that `finish` takes.
#[inline(always)]
#[track_caller]
pub(super) fn read<R>(
    operation: &Operation<'_>,
    effect: &dyn Fn(Value) -> Effect,
    finish: impl FnOnce(Loaded) -> R,
) -> R {
    enter_gate(operation.name, |context, gate| {
        finish(compiled::atomic(context, gate, operation, effect, |operation| {
            read_in(context, operation, effect)
        }))
    })
}

pub(super) fn read_in(
    context: &Context,
    operation: &Operation<'_>,
    effect: &dyn Fn(Value) -> Effect,
) -> Loaded {
    if context.runtime().adjuster.is_some() {
        return overridden::access(context, operation, |it| read_as_given(context, it, effect));
    }
    read_as_given(context, operation, effect)
}

#[inline(always)]
fn read_as_given(
    context: &Context,
    operation: &Operation<'_>,
    effect: &dyn Fn(Value) -> Effect,
) -> Loaded {
    let mut runtime = context.runtime();
    let (thread, location) = (runtime.current, runtime.locate(&operation.target, operation.site));
    let orders = Orders {
        load: operation.load.map(|order| runtime.order(operation, Kind::Load, order)),
        store: operation.store.map(|order| runtime.order(operation, Kind::Update, order)),
    };
    runtime.lead_in(operation);
    loop {
        if let Some(loaded) = runtime.driver.read(thread, operation, location, orders, effect) {
            runtime.lead_out(operation, if loaded.stored { orders.store } else { orders.load });
            if !operation.unbroken {
                context.proceed(runtime);
            }
            return loaded;
        }
        let Operation { name, site, .. } = *operation;
        let waited = context.wait(runtime, Blocked { name, site, on: Some(location), whom: None });
        runtime = context.runtime();
        if waited.is_err() {
            return Loaded { value: runtime.driver.latest(location), stored: false };
        }
    }
}

/// Performs a store.
#[inline(always)]
#[track_caller]
pub(super) fn write(operation: &Operation<'_>, value: Value) {
    enter_gate(operation.name, |context, gate| {
        compiled::atomic(context, gate, operation, &value, |operation| {
            write_in(context, operation, &value)
        });
    });
}

pub(super) fn write_in(context: &Context, operation: &Operation<'_>, value: &Value) {
    if context.runtime().adjuster.is_some() {
        return overridden::access(context, operation, |it| write_as_given(context, it, value));
    }
    write_as_given(context, operation, value);
}

#[inline(always)]
fn write_as_given(context: &Context, operation: &Operation<'_>, value: &Value) {
    let mut runtime = context.runtime();
    let (thread, location) = (runtime.current, runtime.locate(&operation.target, operation.site));
    let order = runtime.order(operation, Kind::Store, operation.store.unwrap_or(Ordering::Relaxed));
    runtime.lead_in(operation);
    runtime.driver.write(thread, operation, location, order, value);
    runtime.lead_out(operation, Some(order));
    if !operation.unbroken {
        context.proceed(runtime);
    }
}

/// Performs one of Rust's fences.
#[inline]
#[track_caller]
pub(crate) fn fence(order: Ordering) {
    let site = std::panic::Location::caller();
    enter("fence", |context| {
        let mut runtime = context.runtime();
        let thread = runtime.current;
        if runtime.adjuster.is_some() {
            runtime.override_fence(order, site);
        } else {
            runtime.driver.fence(thread, mapping::fence(order), Some(order), site);
        }
        context.proceed(runtime);
    });
}

/// Performs one of the paper's fences.
#[inline]
#[track_caller]
pub(crate) fn basic_fence(name: &'static str, fence: Fence) {
    let site = std::panic::Location::caller();
    enter(name, |context| {
        let mut runtime = context.runtime();
        let thread = runtime.current;
        if let Some(checker) = runtime.driver.checker() {
            checker.rely_on_gam();
        }
        runtime.driver.fence(thread, fence, None, site);
        context.proceed(runtime);
    });
}
