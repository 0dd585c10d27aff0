//! Non-atomic accesses, which matter only for races.

use gam_explore::Content;
use gam_model::{Kind, Value};
use gam_trace::Gate;

use super::runtime::Object;
use super::word::Target;
use super::{Context, Feeds, Id, Shape, Site, enter, enter_gate, try_enter};
use crate::compiled;

const CELL: &Shape = &Shape { content: Content::Internal, show: |_| String::new() };

/// A non-atomic access, as the program wrote it.
#[derive(Clone, Copy)]
pub(crate) struct PlainAccess<'a> {
    /// `PlainLoad` or `PlainStore`.
    pub kind: Kind,
    /// The method that was called.
    pub name: &'static str,
    pub site: Site,
    pub feeds: Feeds<'a>,
    /// The address and size of the value, if the program itself goes on to access it.
    pub bytes: (usize, usize),
}

/// Accesses the cell that `id` is part of.
#[inline]
#[track_caller]
pub(crate) fn plain(id: &Id, access: &PlainAccess<'_>) {
    let address = std::ptr::from_ref(id).addr();
    enter_gate(access.name, |context, gate| plain_in(context, gate, id, &address, access));
}

#[inline]
pub(super) fn cell(id: &Id, address: usize) -> Target<'_> {
    Target { id, initial: 0, address, shape: CELL }
}

#[inline]
pub(super) fn plain_in(
    context: &Context,
    gate: &Gate<'_>,
    id: &Id,
    address: &usize,
    access: &PlainAccess<'_>,
) {
    let mut runtime = context.runtime();
    let (thread, location) = (runtime.current, runtime.locate(&cell(id, *address), access.site));
    if let Some(checker) = runtime.driver.checker() {
        compiled::plain(checker, gate, thread, location, address, access);
    }
    context.proceed(runtime);
}

/// A word's latest value.
pub(super) fn peek(target: &Target<'_>) -> Value {
    let latest = try_enter(|context| {
        let mut runtime = context?.runtime();
        let Some(Object::Location(location)) = *runtime.objects.slot(target.id) else {
            return None;
        };
        Some(runtime.driver.latest(location))
    });
    latest.unwrap_or(target.initial)
}

#[track_caller]
pub(super) fn unsync_load(target: &Target<'_>, name: &'static str, site: Site) -> Value {
    enter(name, |context| {
        let mut runtime = context.runtime();
        let (thread, location) = (runtime.current, runtime.locate(target, site));
        if let Some(checker) = runtime.driver.checker() {
            let access = PlainAccess {
                kind: Kind::PlainLoad,
                name,
                site,
                feeds: Feeds::NONE,
                bytes: (0, 0),
            };
            checker.unsync(thread, location, &access);
        }
        let latest = runtime.driver.latest(location);
        context.proceed(runtime);
        latest
    })
}

/// Stores non-atomically to a word, which will be a new location at its next use. Returns its value.
pub(super) fn retire(target: &Target<'_>, name: &'static str, site: Site) -> Value {
    let latest = try_enter(|context| {
        let context = context?;
        let mut runtime = context.runtime();
        let (thread, location) = (runtime.current, runtime.locate(target, site));
        *runtime.objects.slot(target.id) = Some(Object::Retired(location));
        if let Some(checker) = runtime.driver.checker() {
            let access = PlainAccess {
                kind: Kind::PlainStore,
                name,
                site,
                feeds: Feeds::NONE,
                bytes: (0, 0),
            };
            checker.unsync(thread, location, &access);
        }
        let latest = runtime.driver.latest(location);
        context.proceed(runtime);
        Some(latest)
    });
    latest.unwrap_or(target.initial)
}
