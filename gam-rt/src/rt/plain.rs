//! Non-atomic accesses, which matter only for races.

use gam_explore::Content;
use gam_model::{Kind, Value};
use gam_trace::Gate;

use super::context::try_enter_after_cell;
use super::runtime::Object;
use super::word::Target;
use super::{Context, Feeds, Id, Shape, Site, enter, enter_gate, try_enter};
use crate::checker::{Overlap, Ticket};
use crate::compiled;

const CELL: &Shape = &Shape { content: Content::Internal, pointee: 0, show: |_| String::new() };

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

/// An access to a cell, which lasts until this is dropped.
#[derive(Debug)]
pub(crate) struct Extent(Option<Ticket>);

/// Accesses the cell that `id` is part of.
///
/// # Panics
///
/// If the thread is still in an access that conflicts with this one.
#[inline]
#[track_caller]
pub(crate) fn plain(id: &Id, access: &PlainAccess<'_>) -> Extent {
    let address = std::ptr::from_ref(id).addr();
    Extent::new(enter_gate(access.name, |context, gate| {
        plain_in(context, gate, id, &address, access)
    }))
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
) -> Option<Result<Ticket, Overlap>> {
    let mut runtime = context.runtime();
    let (thread, location) = (runtime.current, runtime.locate(&cell(id, *address), access.site));
    let (feeds, overridden);
    let access = if runtime.adjuster.is_some() {
        feeds = runtime.override_plain(access.name, access.site, access.feeds);
        overridden = PlainAccess { feeds: Feeds { address: &feeds, ..access.feeds }, ..*access };
        &overridden
    } else {
        access
    };
    let result = runtime.driver.checker().map(|checker| {
        compiled::plain(checker, gate, thread, location, address, access);
        checker.open(thread, location, access)
    });
    context.proceed(runtime);
    result
}

impl Extent {
    #[inline]
    pub(super) fn new(opened: Option<Result<Ticket, Overlap>>) -> Self {
        Self(opened.and_then(|opened| opened.map_err(refuse).ok()))
    }
}

impl Drop for Extent {
    #[inline]
    fn drop(&mut self) {
        let Some(ticket) = self.0 else { return };
        let overlap = try_enter_after_cell(|context| {
            let mut runtime = context?.runtime();
            let thread = runtime.current;
            runtime.driver.checker()?.close(thread, ticket)
        });
        if let Some(overlap) = overlap {
            refuse(overlap);
        }
    }
}

#[cold]
fn refuse(overlap: Overlap) {
    assert!(crate::thread::panicking(), "{overlap}");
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

impl super::Runtime {
    /// Accesses a word non-atomically, and returns its latest value.
    fn unsync(
        &mut self,
        word: gam_model::Location,
        kind: Kind,
        name: &'static str,
        site: Site,
    ) -> Value {
        if let Some(checker) = self.driver.checker() {
            let access = PlainAccess { kind, name, site, feeds: Feeds::NONE, bytes: (0, 0) };
            checker.unsync(self.current, word, &access);
        }
        self.driver.latest(word)
    }
}

#[track_caller]
pub(super) fn unsync_load(target: &Target<'_>, name: &'static str, site: Site) -> Value {
    enter(name, |context| {
        let mut runtime = context.runtime();
        let location = runtime.locate(target, site);
        let latest = runtime.unsync(location, Kind::PlainLoad, name, site);
        context.proceed(runtime);
        latest
    })
}

/// Stores non-atomically to a word, which will be a new location at its next use. Returns its value.
pub(super) fn retire(target: &Target<'_>, name: &'static str, site: Site) -> Value {
    let latest = try_enter(|context| {
        let context = context?;
        let mut runtime = context.runtime();
        let location = runtime.locate(target, site);
        *runtime.objects.slot(target.id) = Some(Object::Retired(location));
        let latest = runtime.unsync(location, Kind::PlainStore, name, site);
        context.proceed(runtime);
        Some(latest)
    });
    latest.unwrap_or(target.initial)
}
