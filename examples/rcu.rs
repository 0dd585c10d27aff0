//! RCU-style publication. The reader uses no acquire: GAM keeps its read of a version after its load
//! of the pointer, since the address depends on it. The broken form finds that the pointer equals
//! one that it knows and reads through that one, which leaves a branch, and a branch orders no load.
//!
//! `cargo run --example rcu`

mod support;

use std::ptr;

use gam_rt::cell::UnsafeCell;
use gam_rt::sync::atomic::{AtomicPtr, Ordering::*};
use gam_rt::thread;
use support::Form;

struct Settings {
    limit: UnsafeCell<u32>,
}

/// The version that readers use, and a spare that the writer fills in.
struct Published<'a> {
    current: AtomicPtr<Settings>,
    spare: &'a Settings,
    form: Form,
}

// SAFETY: the spare is written only before it is published.
unsafe impl Sync for Published<'_> {}

impl<'a> Published<'a> {
    fn new(first: &'a Settings, spare: &'a Settings, form: Form) -> Self {
        Self { current: AtomicPtr::new(ptr::from_ref(first).cast_mut()), spare, form }
    }

    /// May be called once.
    fn update(&self, limit: u32) {
        // SAFETY: no reader has been given the spare.
        self.spare.limit.with_mut(|slot| unsafe { *slot = limit });
        self.current.store(ptr::from_ref(self.spare).cast_mut(), Release);
    }

    #[gam_rt::track]
    fn limit(&self) -> u32 {
        let current = self.current.load_tracked(Relaxed);
        if self.form == Form::Broken && current == ptr::from_ref(self.spare).cast_mut() {
            // SAFETY: it has been published, or so it seems.
            return self.spare.limit.with(|limit| unsafe { *limit });
        }
        // SAFETY: both versions outlive `self`.
        let settings = unsafe { current.as_ref_unchecked() };
        // SAFETY: a published version is never written.
        settings.map(|settings| &settings.limit).with(|limit| unsafe { *limit })
    }
}

/// One thread reads while another publishes.
fn scenario(form: Form) {
    let [first, spare] = [10, 0].map(|limit| Settings { limit: UnsafeCell::new(limit) });
    let published = Published::new(&first, &spare, form);
    thread::scope(|scope| {
        scope.spawn(|| published.update(20));
        assert!(matches!(published.limit(), 10 | 20));
    });
}

support::example!(scenario, fails_with: ["data race"], executions: 2);

#[test]
#[should_panic(expected = "data race")]
fn the_mended_form_needs_gam_since_rust_gives_dependencies_no_meaning() {
    let mut builder = gam_rt::model::Builder::new();
    builder.races = gam_rt::model::Races::Rust;
    builder.check(|| scenario(Form::Mended));
}
