//! What the examples share: each has a scenario that is checked in a broken and a mended form.
#![allow(dead_code, reason = "no example needs all of it")]

pub mod lock;

use std::panic;
use std::sync::Mutex;

use gam_rt::model::{Builder, Summary};

/// Which version of an example's code runs. The two differ in one place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Broken,
    Mended,
}

/// An example's `main`, and a test of each form: what the broken one's report says, and in how many
/// executions the mended one passes.
macro_rules! example {
    ($scenario:path, fails_with: $parts:expr, executions: $executions:expr) => {
        fn main() {
            support::show($scenario);
        }

        #[test]
        fn the_broken_form_is_caught() {
            support::assert_caught($scenario, &$parts);
        }

        #[test]
        fn the_mended_form_is_verified() {
            support::assert_verified($scenario, $executions);
        }
    };
}
pub(crate) use example;

/// Prints the broken form's report and the mended form's summary.
pub fn show(scenario: fn(Form)) {
    eprintln!("Checking the broken form:");
    let caught = panic::catch_unwind(|| check(scenario, Form::Broken)).is_err();
    if !caught {
        eprintln!("no failure under these settings");
    }
    eprintln!("\nChecking the mended form:");
    eprintln!("{}", check(scenario, Form::Mended));
}

/// Asserts that the broken form fails with a report that has each of `parts`.
#[track_caller]
pub fn assert_caught(scenario: fn(Form), parts: &[&str]) {
    let panic = panic::catch_unwind(|| check(scenario, Form::Broken)).expect_err("it should fail");
    let report = panic.downcast::<String>().expect("a report is a string");
    for part in parts {
        assert!(report.contains(part), "{part:?} is missing from:\n{report}");
    }
}

/// Asserts that the mended form passes in all its executions, and how many those are.
#[track_caller]
pub fn assert_verified(scenario: fn(Form), executions: u64) {
    let summary = check(scenario, Form::Mended);
    assert!(summary.is_complete() && summary.executions == executions, "{summary}");
}

fn check(scenario: fn(Form), form: Form) -> Summary {
    Builder::new().run(move || scenario(form))
}

/// Keeps nodes until it is dropped, where real code would use epochs or hazard pointers.
///
/// Its lock is std's, which the checker does not see, so it orders nothing.
pub struct Arena<T>(Mutex<Vec<*mut T>>);

// SAFETY: it owns its nodes, and only drops them.
unsafe impl<T: Send> Sync for Arena<T> {}

impl<T> Arena<T> {
    pub fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    /// A pointer that is valid for as long as the arena is.
    pub fn alloc(&self, node: T) -> *mut T {
        let node = Box::into_raw(Box::new(node));
        self.0.lock().unwrap().push(node);
        node
    }
}

impl<T> Drop for Arena<T> {
    fn drop(&mut self) {
        for &node in self.0.lock().unwrap().iter() {
            // SAFETY: `alloc` made it from a box, and nothing else frees it.
            drop(unsafe { Box::from_raw(node) });
        }
    }
}
