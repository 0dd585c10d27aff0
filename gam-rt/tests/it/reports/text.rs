//! The text of reports. `INSTA_UPDATE=always` rewrites the snapshots.

use std::sync::atomic::AtomicBool as StdAtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use gam_rt::model::{Model, Orderings, Races};
use gam_rt::sync::atomic::AtomicU32;
use gam_rt::thread;

use super::{assert_has, builder, programs};
use crate::support::{fails_with, failure};

/// Compares a check's report, its replay string apart, with the snapshot.
macro_rules! reports {
    ($($name:ident: $check:expr;)*) => {$(
        #[test]
        fn $name() {
            let report = failure(|| $check).replace('\\', "/");
            let (text, _) = report.split_once("GAM_REPLAY=gam1-").expect("it can be replayed");
            insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
                insta::assert_snapshot!(stringify!($name), text);
            });
        }
    )*};
}

reports! {
    stores_swap: gam_rt::model(|| programs::message_passing(Relaxed));
    load_passes_store: gam_rt::model(programs::store_buffering);
    load_passes_store_under_tso: builder(|b| b.model = Model::Tso).check(programs::store_buffering);
    mapped_to_fences: builder(|b| b.orderings = Orderings::Fences).check(programs::store_buffering);
    store_passes_load: gam_rt::model(programs::load_buffering);
    no_reordering: gam_rt::model(programs::lost_update);
    race_by_rust: gam_rt::model(|| programs::mailbox(false));
    race_by_gam: builder(|b| b.races = Races::Gam).check(|| programs::mailbox(false));
    race_by_rust_alone: builder(|b| b.races = Races::Rust).check(|| programs::mailbox(true));
    livelock: gam_rt::model(programs::endless_wait);
    deadlock: gam_rt::model(programs::parked_for_ever);
    lock_cycle: gam_rt::model(programs::opposite_lock_orders);
    leak: gam_rt::model(programs::forgotten_arc);
    folded: gam_rt::model(|| programs::long_count(100));
    too_long: builder(|b| b.max_branches = 50).check(|| programs::long_count(100));
}

#[test]
fn a_very_long_execution_has_a_short_report() {
    let report = failure(|| gam_rt::model(|| programs::long_count(20_000)));
    assert!(report.lines().count() < 80 && report.len() < 8000, "{report}");
    assert_has(&report, &["left out", "40001"]);
}

#[test]
#[should_panic(
    expected = "assertion `left == right` failed: an update was lost\n  left: 1\n right: 2"
)]
fn the_message_is_kept_as_it_is() {
    gam_rt::model(programs::lost_update);
}

#[test]
fn terminal_escapes_appear_as_text() {
    let report = failure(|| {
        gam_rt::model(|| {
            let named = thread::Builder::new().name("\x1b[2Jname".to_owned());
            named.spawn(|| panic!("\x1b[31mred\u{9b}0m\r\u{202e}")).unwrap();
        });
    });
    assert!(!report.contains(['\x1b', '\u{9b}', '\r', '\u{202e}']), "{report:?}");
    assert_has(&report, &[r"error: \u{1b}[31mred\u{9b}0m\r\u{202e}", r"\u{1b}[2Jname panicked"]);
}

#[test]
fn a_payload_need_not_be_a_string() {
    fails_with(&["payload is not a string", "main panicked"], || {
        gam_rt::model(|| std::panic::panic_any(7_u8));
    });
}

#[test]
fn a_nondeterministic_closure_is_named_with_its_line() {
    static HAS_RUN: StdAtomicBool = StdAtomicBool::new(false);
    static X: AtomicU32 = AtomicU32::new(0);
    let report = failure(|| {
        gam_rt::model(|| {
            thread::spawn(|| X.store(1, Relaxed));
            if HAS_RUN.swap(true, Relaxed) {
                X.fetch_add(1, Relaxed);
            }
            X.load(Relaxed);
        });
    });
    assert_has(&report, &["not deterministic", "X.fetch_add(1, Relaxed);", "`HashMap`"]);
    assert!(!report.contains("GAM_REPLAY"), "{report}");
}

#[test]
#[cfg_attr(not(debug_assertions), ignore = "it needs debug information")]
fn call_stacks_are_shown_on_request() {
    let check = || programs::message_passing(Relaxed);
    assert!(!failure(|| gam_rt::model(check)).contains("call stacks"));
    let report = failure(|| builder(|b| b.backtrace = true).check(check));
    let (_, stacks) = report.split_once("note: call stacks").expect(&report);
    assert_has(stacks, &["data.load(Relaxed)", "programs.rs:18:", "text.rs:", "the panic of main"]);
    assert!(!stacks.contains("gam_rt::") && !stacks.contains("/library/"), "{stacks}");
}
