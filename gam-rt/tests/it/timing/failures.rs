//! Runs that give no estimate.

use std::sync::Arc;

use gam_rt::sync::atomic::{AtomicBool, Ordering::Relaxed};
use gam_rt::timing::{self, Error, RunError};
use gam_rt::{hint, thread};

use super::{accesses, feeds};
use crate::support::fails_with;

static NEVER: AtomicBool = AtomicBool::new(false);

fn spin() {
    while !NEVER.load(Relaxed) {
        hint::spin_loop();
    }
}

#[test]
fn a_panic_names_its_thread_and_line_and_the_others_unwind() {
    for builder in feeds() {
        let held = Arc::new(());
        fails_with(&["thread 2 panicked at", "failures.rs:", "too hot"], || {
            builder.estimate(|| {
                let held = held.clone();
                thread::spawn(move || (spin(), held));
                thread::spawn(|| panic!("too hot")).join().unwrap();
            })
        });
        assert_eq!(Arc::strong_count(&held), 1);
    }
}

#[test]
fn an_endless_spin_is_named() {
    let error = accesses().try_estimate(|| thread::spawn(spin).join().unwrap()).unwrap_err();
    let Error::Stuck(threads) = error else { panic!("{error}") };
    assert!(threads.contains("thread 0 waits in `join` at"), "{threads}");
    assert!(threads.contains("thread 1 waits in `spin_loop` at"), "{threads}");
}

#[test]
fn the_machine_refuses_what_it_cannot_do() {
    for builder in feeds() {
        let error = builder.clone().max_cycles(5000).try_estimate(|| timing::work(u64::MAX));
        assert_eq!(error, Err(Error::Machine(RunError::TooLong(5000))));
        let error = builder.cores(65).try_estimate(|| unreachable!());
        assert_eq!(error, Err(Error::Machine(RunError::Cores(65))));
    }
}

#[test]
fn a_report_is_stored_or_its_folder_is_blamed() {
    let folder = std::path::Path::new(env!("CARGO_TARGET_TMPDIR"))
        .join(format!("timing {}", std::process::id()));
    let estimate = accesses().report(Some(folder.clone())).estimate(|| timing::work(10));
    let file = folder.read_dir().unwrap().next().unwrap().unwrap().path();
    assert_eq!(timing::Report::from_json(std::fs::read(&file).unwrap()), Ok(estimate.into()));
    fails_with(&["cannot write a report in", ".json"], || {
        accesses().report(Some(file)).estimate(|| {})
    });
    std::fs::remove_dir_all(folder).unwrap();
}

#[test]
fn a_deadlock_is_named() {
    for builder in feeds() {
        fails_with(&["cannot end: thread 0 waits in `lock` at", "failures.rs"], || {
            builder.estimate(|| {
                let lock = gam_rt::sync::Mutex::new(());
                let _held = (lock.lock(), lock.lock());
            })
        });
    }
}
