//! The panic hook: a panic in a model is kept for the report, since its run may be no execution.

use std::cell::RefCell;
use std::panic;
use std::sync::Once;

use super::try_enter;
use crate::checker::SourcePlace;

thread_local! {
    static LAST: RefCell<Option<SourcePlace>> = const { RefCell::new(None) };
}

pub(super) fn install() {
    static INSTALL: Once = Once::new();
    if std::thread::panicking() {
        return;
    }
    INSTALL.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if try_enter(|context| context.is_some()) {
                let _ = LAST.try_with(|last| last.replace(info.location().map(SourcePlace::from)));
            } else {
                previous(info);
            }
        }));
    });
}

/// Where this OS thread last panicked in a model.
pub(super) fn take_place() -> Option<SourcePlace> {
    LAST.take()
}
