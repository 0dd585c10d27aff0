//! Jobs, shards, checkpoints, budgets and sampling.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use std::{env, fs};

use gam_rt::model::{Builder, LeftOut, Shard, Summary};
use gam_rt::sync::atomic::{AtomicU32, Ordering::*};
use gam_rt::thread;

use crate::support::fails_with;

type Outcome = Vec<Vec<u32>>;

fn team(body: impl Fn(&[AtomicU32; 4], usize) -> Vec<u32> + Copy + 'static) -> Outcome {
    let words = Arc::new([0; 4].map(AtomicU32::new));
    let threads = [0, 1, 2].map(|id| {
        let words = words.clone();
        thread::spawn(move || body(&words, id))
    });
    threads.map(|thread| thread.join().unwrap()).into()
}

/// 1,680 executions, each with an outcome of its own.
fn counter() -> Outcome {
    team(|words, _| (0..3).map(|_| words[0].fetch_add(1, Relaxed)).collect())
}

/// Load buffering round three threads, twice over, so that parts hold probes and promises.
fn ring() -> Outcome {
    team(|words, id| {
        let round = |value| {
            let seen = words[id].load(Relaxed);
            words[(id + 1) % 3].store(value, Relaxed);
            seen
        };
        vec![round(1), round(2)]
    })
}

/// The summary, and the outcome of each run that reached its end.
fn record(builder: &Builder, program: fn() -> Outcome) -> (Summary, Vec<Outcome>) {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let sink = seen.clone();
    let summary = builder.run(move || {
        let outcome = program();
        sink.lock().unwrap().push(outcome);
    });
    let mut seen = seen.lock().unwrap().clone();
    seen.sort();
    (summary, seen)
}

fn with(change: impl FnOnce(&mut Builder)) -> Builder {
    let mut builder = Builder::new();
    change(&mut builder);
    builder
}

fn scratch(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("scale").join(name);
    let _ = fs::remove_dir_all(&folder);
    fs::create_dir_all(&folder).unwrap();
    folder
}

/// A check is known by its thread's name, and by how many checks that thread has begun.
fn as_new_process<R: Send>(f: impl FnOnce() -> R + Send) -> R {
    let thread = std::thread::Builder::new().name("resumable".to_owned());
    let result = std::thread::scope(|scope| thread.spawn_scoped(scope, f).unwrap().join());
    result.unwrap_or_else(|payload| std::panic::resume_unwind(payload))
}

#[test]
fn jobs_complete_each_execution_once() {
    for program in [counter, ring] {
        let (whole, expected) = record(&Builder::new(), program);
        for jobs in [2, 5] {
            let (summary, seen) = record(&with(|b| b.jobs = jobs), program);
            assert!(summary.is_complete(), "{summary}");
            assert_eq!((summary.executions, &seen), (whole.executions, &expected));
        }
    }
}

#[test]
fn a_failure_in_any_job_fails_the_check() {
    fails_with(&["the last order"], || {
        with(|b| b.jobs = 3)
            .check(|| assert!(counter() != [[6, 7, 8], [3, 4, 5], [0, 1, 2]], "the last order"))
    });
}

#[test]
fn shards_add_up_to_the_whole() {
    for (program, count) in [(counter as fn() -> Outcome, 3), (ring, 2)] {
        let (whole, expected) = record(&Builder::new(), program);
        let (mut executions, mut seen) = (0, BTreeSet::new());
        for index in 1..=count {
            let shard = Shard::new(index, count).unwrap();
            let (summary, outcomes) = record(&with(|b| b.shard = Some(shard)), program);
            assert_eq!(summary.left_out, [LeftOut::OtherShards(shard)]);
            let is_shared = (1..whole.executions).contains(&summary.executions);
            assert!(is_shared || whole.executions < 1000, "{summary}");
            executions += summary.executions;
            seen.extend(outcomes);
        }
        assert_eq!((executions, seen), (whole.executions, expected.into_iter().collect()));
    }
}

#[test]
fn a_shard_outside_its_count_is_refused() {
    for text in ["0/3", "4/3", "1/0", "3", "a/b", "1/5000"] {
        assert!(text.parse::<Shard>().unwrap_err().to_string().contains("i from 1 to n"));
    }
}

#[test]
fn a_spent_budget_is_incomplete() {
    let (summary, seen) = record(&with(|b| b.max_permutations = Some(100)), counter);
    assert_eq!((seen.len(), &summary.left_out[..]), (100, &[LeftOut::ExecutionLimit][..]));
    assert!(summary.to_string().starts_with("incomplete"));
    let (summary, _) = record(&with(|b| b.max_duration = Some(Duration::ZERO)), counter);
    assert_eq!(summary.left_out, [LeftOut::TimeLimit]);
    assert!(record(&with(|b| b.max_permutations = Some(1680)), counter).0.is_complete());
}

#[test]
fn a_search_in_instalments_completes_each_execution_once() {
    for (program, jobs) in [(counter as fn() -> Outcome, 1), (counter, 3), (ring, 1), (ring, 2)] {
        let folder = scratch("instalments");
        let (whole, expected) = record(&Builder::new(), program);
        let builder = with(|b| {
            (b.checkpoint, b.jobs) = (Some(folder.clone()), jobs);
            b.max_permutations = Some(whole.executions as usize / 5);
        });
        let mut seen = Vec::new();
        let summary = loop {
            let (summary, more) = as_new_process(|| record(&builder, program));
            seen.extend(more);
            if summary.is_complete() {
                break summary;
            }
        };
        seen.sort();
        assert_eq!((summary.executions, seen), (whole.executions, expected));
        assert_eq!(fs::read_dir(folder).unwrap().count(), 0, "a finished checkpoint is removed");
    }
}

#[test]
#[ignore = "the process that `a_killed_search_is_resumed` starts"]
fn long_search() {
    let summary = Builder::new().run(|| {
        _ = team(|w, id| (id..11).step_by(3).map(|_| w[0].fetch_add(1, Relaxed)).collect())
    });
    println!("{summary}");
}

#[test]
fn a_killed_search_is_resumed() {
    let folder = scratch("killed");
    let mut command = Command::new(env::current_exe().unwrap());
    command.args(["--exact", "scale::long_search", "--ignored", "--nocapture"]);
    command.env("GAM_CHECKPOINT", &folder).env("GAM_PROGRESS", "0.01");
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    let line = lines.find(|line| line.contains(" of about ")).expect("a progress line");
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(line.starts_with("gam-rt: scale::long_search: ") && line.ends_with(" left"), "{line}");

    let output = command.env("LOOM_LOG", "1").stdout(Stdio::piped()).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("verified 11550 executions"));
    let runs = String::from_utf8_lossy(&output.stderr).matches("gam-rt: run ").count();
    assert!((1..11550).contains(&runs), "{runs} runs were made after the kill");
}

const SAMPLE: &str = include_str!("samples/counter.checkpoint");

fn resume(
    name: &str,
    text: &str,
    change: impl FnOnce(&mut Builder),
    program: fn() -> Outcome,
) -> Summary {
    let file = scratch(name).join("saved");
    fs::write(&file, text).unwrap();
    let mut builder = with(change);
    builder.checkpoint_file = Some(file);
    as_new_process(|| record(&builder, program).0)
}

#[test]
fn a_version_1_checkpoint_is_resumed_and_says_that_another_build_made_it() {
    for text in [SAMPLE.to_owned(), format!("\u{feff}{}", SAMPLE.replace('\n', "\r\n"))] {
        let summary = resume("sample", &text, |_| (), counter);
        assert_eq!(summary.executions, 1680);
        assert!(matches!(summary.left_out[..], [LeftOut::OtherBuild { executions: 1000, .. }]));
    }
}

#[test]
fn a_checkpoint_that_cannot_be_used_is_refused() {
    let refused = |why, text: &str, change: fn(&mut Builder), program| {
        fails_with(&["cannot resume from the checkpoint", why], || {
            resume("refused", text, change, program)
        });
    };
    refused(
        "cut short or altered",
        &SAMPLE[..SAMPLE.len() / 2],
        |_| (),
        counter as fn() -> Outcome,
    );
    refused(
        "checksum",
        &SAMPLE.replace("\"executions\": 1000", "\"executions\": 1001"),
        |_| (),
        counter,
    );
    refused("version 2", &SAMPLE.replace("\"version\": 1", "\"version\": 2"), |_| (), counter);
    refused("`preemption_bound` unset", SAMPLE, |b| b.preemption_bound = Some(2), counter);
    refused("no longer fits", SAMPLE, |_| (), ring);
}

#[test]
fn a_sample_depends_only_on_its_seed_and_is_incomplete() {
    let sample =
        |seed| record(&with(|b| (b.random, b.max_permutations) = (Some(seed), Some(200))), counter);
    let (summary, seen) = sample(7);
    assert!(matches!(summary.left_out[..], [LeftOut::Sampled { seed: 7, .. }]), "{summary}");
    assert_eq!(seen, sample(7).1);
    assert_ne!(seen, sample(8).1);
    assert!(seen.into_iter().collect::<BTreeSet<_>>().len() > 80);
}

#[test]
fn a_sample_finds_load_buffering_in_a_test_too_large_to_exhaust() {
    fails_with(&["both saw"], || {
        with(|b| b.random = Some(1)).check(|| {
            let seen = team(|words, id| {
                (0..20).for_each(|_| _ = words[3].fetch_add(1, Acquire));
                let seen = words[id].load(Relaxed);
                words[id ^ 1].store(u32::from(id < 2), Relaxed);
                vec![seen]
            });
            assert!(seen[..2] != [[1], [1]], "both saw the other's store");
        })
    });
}

#[test]
fn a_sample_of_one_execution_is_complete() {
    let summary = with(|b| b.random = Some(1)).run(|| ());
    assert!(summary.is_complete() && summary.executions == 1, "{summary}");
}

#[test]
fn a_test_with_pointers_that_does_not_repeat_itself_ends_and_says_so() {
    static RUNS: std::sync::atomic::AtomicU32 = std::sync::atomic::AtomicU32::new(0);
    static TARGET: u8 = 0;
    let summary = Builder::new().run(|| {
        let pointer =
            Arc::new(gam_rt::sync::atomic::AtomicPtr::new((&raw const TARGET).cast_mut()));
        let theirs = pointer.clone();
        let clearer = thread::spawn(move || theirs.store(std::ptr::null_mut(), Release));
        // Stands for a comparison with an address that the allocator has used again.
        if RUNS.fetch_add(1, Relaxed).is_multiple_of(2) {
            pointer.load(Acquire);
        }
        pointer.load(Acquire);
        clearer.join().unwrap();
    });
    assert_eq!(summary.left_out, [LeftOut::Addresses]);
}
