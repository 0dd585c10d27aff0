//! Replay strings.

use std::sync::atomic::Ordering::{Relaxed, Release};

use gam_rt::model::{Builder, LeftOut, Model, Orderings, Races};
use gam_rt::sync::atomic::AtomicU32;

use super::{assert_has, builder, child, counted, output, programs, replay_string};
use crate::support::{fails_with, failure};

fn replaying(string: &str) -> Builder {
    builder(|b| b.replay = Some(string.to_owned()))
}

fn broken() {
    programs::message_passing(Relaxed);
}

fn string_of(program: fn()) -> String {
    replay_string(&failure(|| gam_rt::model(program)))
}

/// What failed, and the table.
fn essence(report: &str) -> Vec<&str> {
    let is_essential = |part: &&str| part.starts_with("error") || part.contains("in memory order");
    report.split("\n\n").filter(is_essential).collect()
}

#[test]
fn a_replay_makes_the_same_failure_in_one_run() {
    let cases: [(Builder, fn()); 9] = [
        (Builder::new(), broken),
        (Builder::new(), programs::load_buffering),
        (Builder::new(), programs::lost_update),
        (Builder::new(), programs::parked_for_ever),
        (Builder::new(), programs::endless_wait),
        (builder(|b| b.races = Races::Rust), || programs::mailbox(true)),
        (builder(|b| b.model = Model::Tso), programs::store_buffering),
        (builder(|b| b.orderings = Orderings::Fences), programs::store_buffering),
        (builder(|b| b.max_branches = 5000), || programs::long_count(10_000)),
    ];
    for (settings, program) in cases {
        let first = failure(|| settings.check(program));
        let string = replay_string(&first);
        assert!(string.len() < 120, "{string}");
        let (program, runs) = counted(program);
        let again = failure(|| replaying(&string).check(program));
        assert_eq!((essence(&again), runs()), (essence(&first), 1));
        assert_has(&again, &["a replay of one execution, not a verification", "GAM_REPLAY=gam1-"]);
    }
}

#[test]
fn a_replay_that_passes_is_no_verification() {
    let program = |expected| {
        move || {
            static X: AtomicU32 = AtomicU32::new(0);
            gam_rt::thread::spawn(|| X.store(1, Relaxed));
            assert!(X.load(Relaxed) >= expected);
        }
    };
    let string = replay_string(&failure(|| gam_rt::model(program(1))));
    let summary = replaying(&string).run(program(0));
    assert_eq!((summary.executions, summary.left_out), (1, vec![LeftOut::Replay]));
}

#[test]
fn a_string_for_other_code_no_longer_fits() {
    let programs: [fn(); 6] = [
        broken,
        programs::load_buffering,
        programs::store_buffering,
        programs::lost_update,
        || programs::message_passing(Release),
        || (),
    ];
    for (index, &original) in programs.iter().enumerate().take(4) {
        let string = string_of(original);
        for (_, &changed) in programs.iter().enumerate().filter(|&(other, _)| other != index) {
            fails_with(&["no longer fits"], || replaying(&string).check(changed));
        }
    }
}

#[test]
fn a_cut_altered_or_newer_string_is_refused() {
    let string = string_of(broken);
    let refused =
        |text: &str, why| fails_with(&["GAM_REPLAY", why], || replaying(text).check(|| ()));
    for at in "gam1-".len()..string.len() {
        refused(&string[..at], "cut short or altered");
        let other = if string.as_bytes()[at] == b'A' { 'B' } else { 'A' };
        refused(&format!("{}{other}{}", &string[..at], &string[at + 1..]), "cut short or altered");
    }
    refused(&string.replacen("gam1", "gam2", 1), "version 2, newer");
    refused("é", "starts with `gam1-`");
}

#[test]
fn a_string_may_be_pasted_untidily() {
    let string = string_of(broken);
    let wrapped = format!(" GAM_REPLAY={}\r\n{}\r\n", &string[..20], &string[20..]);
    for pasted in [wrapped, format!("\u{feff}GAM_REPLAY=\"{string}\""), format!("`{string}`")] {
        fails_with(&["left: 0", "a replay"], || replaying(&pasted).check(broken));
    }
}

/// If this fails, strings that users have kept would too: raise the version.
#[test]
fn the_sample_string_replays() {
    let sample = include_str!("samples/replay.txt");
    fails_with(&["left: 0", "a replay"], || replaying(sample).check(broken));
}

#[test]
#[ignore = "another test runs it"]
fn child_with_two_checks() {
    for publish in [Release, Relaxed] {
        let summary = Builder::new().run(move || programs::message_passing(publish));
        assert!(summary.is_complete());
    }
}

#[test]
#[ignore = "another test runs it"]
fn child_bystander() {
    assert!(Builder::new().run(|| programs::message_passing(Release)).is_complete());
}

#[test]
fn the_variable_reaches_only_its_own_check() {
    let string = replay_string(&output(&mut child("replay::child_")));
    for threads in ["--test-threads=1", "--test-threads=2"] {
        let text = output(child("replay::child_").arg(threads).env("GAM_REPLAY", &string));
        assert_has(&text, &["child_bystander ... ok", "left: 0", "this was a replay", "1 failed"]);
        assert_eq!(replay_string(&text), string);
    }
}
