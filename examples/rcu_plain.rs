//! RCU-style publication in plain Rust, checked against the machine code of this build. In the
//! source, every reader's address depends on its load. But one first compares the loaded number with
//! a constant, which lets the optimiser use the constant: that reader is wrong only in release.
//!
//! `cargo run --release --example rcu_plain`, on x86-64 Linux

use std::hint::black_box;
use std::panic;

use gam_rt::cell::UnsafeCell;
use gam_rt::model::{Builder, Dependencies, Summary};
use gam_rt::sync::atomic::{AtomicUsize, Ordering::*};
use gam_rt::thread;

/// Two versions of a limit, and the number of the one that readers use.
struct Published {
    versions: [UnsafeCell<u32>; 2],
    current: AtomicUsize,
}

// SAFETY: a version is written only before it is published.
unsafe impl Sync for Published {}

type Reader = fn(&Published) -> Option<u32>;

impl Published {
    /// May be called once.
    fn update(&self, limit: u32) {
        // SAFETY: no reader has been sent to this version.
        self.versions[1].with_mut(|slot| unsafe { *slot = limit });
        self.current.store(1, Release);
    }

    #[inline]
    fn version(&self, number: usize) -> u32 {
        // SAFETY: a published version is never written.
        self.versions[number].with(|limit| unsafe { *limit })
    }

    fn just_use(&self) -> Option<u32> {
        Some(self.version(self.current.load(Relaxed)))
    }

    fn compare_then_use(&self) -> Option<u32> {
        let current = self.current.load(Relaxed);
        if current == 1 { Some(self.version(current)) } else { None }
    }

    /// The optimiser learns nothing about `current` from this comparison.
    fn compare_a_copy_then_use(&self) -> Option<u32> {
        let current = self.current.load(Relaxed);
        if black_box(current) == 1 { Some(self.version(current)) } else { None }
    }
}

/// One thread reads while another publishes.
fn check(reader: Reader) -> Summary {
    let mut builder = Builder::new();
    builder.dependencies = Dependencies::Compiled;
    builder.run(move || {
        let published =
            Published { versions: [10, 0].map(UnsafeCell::new), current: AtomicUsize::new(0) };
        thread::scope(|scope| {
            scope.spawn(|| published.update(20));
            assert_ne!(reader(&published), Some(0));
        });
    })
}

fn main() {
    let readers: [(&str, Reader); 3] = [
        ("just_use", Published::just_use),
        ("compare_then_use", Published::compare_then_use),
        ("compare_a_copy_then_use", Published::compare_a_copy_then_use),
    ];
    for (name, reader) in readers {
        eprintln!("\nChecking `{name}`:");
        if let Ok(summary) = panic::catch_unwind(|| check(reader)) {
            eprintln!("{summary}");
        }
    }
}

#[cfg(all(test, target_arch = "x86_64", target_os = "linux"))]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_verified(reader: Reader) {
        let summary = check(reader);
        assert!(summary.is_complete() && summary.executions == 2, "{summary}");
    }

    #[test]
    fn readers_whose_dependency_survives_are_verified() {
        assert_verified(Published::just_use);
        assert_verified(Published::compare_a_copy_then_use);
    }

    #[test]
    #[cfg_attr(
        not(debug_assertions),
        should_panic(expected = "the optimiser has put in its place")
    )]
    fn compare_then_use_is_caught_only_in_release() {
        assert_verified(Published::compare_then_use);
    }
}
