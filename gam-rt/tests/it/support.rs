use std::panic::{AssertUnwindSafe, catch_unwind};

/// The report with which `check` fails.
#[track_caller]
pub fn failure<R>(check: impl FnOnce() -> R) -> String {
    let Err(payload) = catch_unwind(AssertUnwindSafe(check)) else { panic!("the check passed") };
    match payload.downcast::<String>() {
        Ok(report) => *report,
        Err(payload) => {
            payload.downcast_ref::<&str>().expect("the panic has a message").to_string()
        }
    }
}

/// Asserts that `check` fails with a report that has each of `parts`.
#[track_caller]
pub fn fails_with<R>(parts: &[&str], check: impl FnOnce() -> R) {
    let report = failure(check);
    for part in parts {
        assert!(report.contains(part), "{part:?} is missing from:\n{report}");
    }
}

/// Calls a function when it is dropped.
pub struct OnDrop<F: FnOnce()>(Option<F>);

impl<F: FnOnce()> OnDrop<F> {
    pub fn new(f: F) -> Self {
        Self(Some(f))
    }
}

impl<F: FnOnce()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        self.0.take().expect("it is dropped once")();
    }
}
