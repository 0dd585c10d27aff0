//! Turning exploration off and on, and the hints.

use gam_rt::model::{Builder, Summary};
use gam_rt::sync::atomic::{AtomicU32, Ordering::Relaxed};
use gam_rt::{explore, hint, model, skip_branch, stop_exploring, thread};

use crate::support::fails_with;

/// A part of a test that has two executions.
fn contend() {
    let count = AtomicU32::new(0);
    thread::scope(|scope| {
        scope.spawn(|| count.fetch_add(1, Relaxed));
        count.fetch_add(1, Relaxed);
    });
}

fn run(builder: &Builder, steps: &'static [fn()]) -> Summary {
    builder.run(move || steps.iter().for_each(|step| step()))
}

#[test]
fn stop_exploring_leaves_out_a_part_and_says_so() {
    assert_eq!(run(&Builder::new(), &[contend, contend, contend]).executions, 8);
    let summary = run(&Builder::new(), &[contend, || stop_exploring(), contend, explore, contend]);
    assert_eq!((summary.executions, summary.is_complete()), (4, false));
    assert!(summary.to_string().contains("`stop_exploring` at gam-rt"), "{summary}");
}

#[test]
fn skip_branch_lasts_until_the_execution_ends() {
    let summary = run(&Builder::new(), &[contend, skip_branch, contend, explore, contend]);
    assert_eq!((summary.executions, summary.is_complete()), (2, false));
}

#[test]
fn exploring_can_start_late() {
    let mut builder = Builder::new();
    builder.expect_explicit_explore = true;
    let summary = run(&builder, &[contend, explore, contend]);
    assert_eq!(summary.executions, 2);
    assert!(summary.to_string().contains("expect_explicit_explore"), "{summary}");
}

#[test]
fn threads_can_wait_while_nothing_is_explored() {
    let summary = Builder::new().run(|| {
        stop_exploring();
        let (ready, main) = (AtomicU32::new(0), thread::current());
        thread::scope(|scope| {
            scope.spawn(|| {
                while ready.load(Relaxed) == 0 {
                    hint::spin_loop();
                }
                main.unpark();
            });
            scope.spawn(|| ready.store(1, Relaxed));
            thread::park();
        });
    });
    assert_eq!(summary.executions, 1);
}

#[test]
fn unchecked_hints_are_checked() {
    // SAFETY: these versions panic.
    unsafe {
        fails_with(&["unreachable_unchecked"], || model(|| hint::unreachable_unchecked()));
        fails_with(&["assert_unchecked"], || model(|| hint::assert_unchecked(false)));
    }
}
