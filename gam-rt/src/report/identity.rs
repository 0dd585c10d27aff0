//! Telling one check of a process from the others, in a way that another process agrees with.

use std::cell::Cell;
use std::thread;

use gam_report::{Check, checksum};

use crate::rt::Site;

thread_local! {
    static BEGUN: Cell<u64> = const { Cell::new(0) };
}

/// A check's name in brief. It outlives edits to the check's test.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Identity {
    pub test: u32,
    pub ordinal: u64,
}

impl Identity {
    pub(super) fn of(Check { test, place, ordinal }: &Check) -> Self {
        // Outside a test harness, only the line tells one check of a file from another.
        let test = test.clone().unwrap_or_else(|| place.line.to_string());
        let file = place.file.rsplit(['/', '\\']).next().unwrap_or_default();
        Self { test: checksum(test.bytes().chain(file.bytes())) as u32, ordinal: *ordinal }
    }
}

/// The name of the check that this OS thread would begin at `caller`.
pub(super) fn name(caller: Site) -> Check {
    let test = thread::current().name().filter(|&name| name != "main").map(str::to_owned);
    Check { test, place: caller.into(), ordinal: BEGUN.get() }
}

/// Takes that name. Failed checks count too, since one may fail in only some shards of its search.
pub(super) fn begin(caller: Site) -> Check {
    let check = name(caller);
    BEGUN.set(check.ordinal + 1);
    check
}
