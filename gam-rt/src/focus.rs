//! Confines the search to a part of the test.

use std::panic::Location;

use crate::checker::Focus;
use crate::rt;

/// Explores again, after [`stop_exploring`] or under
/// [`expect_explicit_explore`](crate::model::Builder::expect_explicit_explore).
#[track_caller]
pub fn explore() {
    set("explore", Focus::Exploring);
}

/// Takes only one way through what follows, until [`explore`]. The summary says so.
#[track_caller]
pub fn stop_exploring() {
    set("stop_exploring", Focus::Stopped);
}

/// Takes only one way through the rest of this execution. The summary says so.
#[track_caller]
pub fn skip_branch() {
    set("skip_branch", Focus::Skipping);
}

#[track_caller]
fn set(name: &'static str, focus: Focus) {
    let site = Location::caller();
    rt::enter(name, |context| {
        if let Some(checker) = context.runtime().driver.checker() {
            checker.set_focus(focus, || format!("`{name}` at {site}"));
        }
    });
}
