//! What a check tells its user.

mod follow_up;
mod misuse;
mod programs;
mod random;
mod replay;
mod stored;
mod terminal;
mod text;

use std::env;
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use gam_rt::model::Builder;

/// The default settings, changed by `change`.
fn builder(change: impl FnOnce(&mut Builder)) -> Builder {
    let mut builder = Builder::new();
    change(&mut builder);
    builder
}

/// `program`, and a function that tells how often it has been started.
fn counted<F: Fn() + Send + Sync>(
    program: F,
) -> (impl Fn() + Send + Sync, impl Fn() -> usize + use<F>) {
    let runs = Arc::new(AtomicUsize::new(0));
    let counter = runs.clone();
    let counting = move || {
        counter.fetch_add(1, Relaxed);
        program();
    };
    (counting, move || runs.load(Relaxed))
}

/// The string with which a report ends.
fn replay_string(report: &str) -> String {
    let line = report.lines().find_map(|line| line.strip_prefix("GAM_REPLAY="));
    line.unwrap_or_else(|| panic!("no replay string in:\n{report}")).trim().to_owned()
}

/// Runs those of this binary's ignored tests whose names have `filter`.
fn child(filter: &str) -> Command {
    let mut command = Command::new(env::current_exe().unwrap());
    command.args(["--ignored", "--color=never", filter]).env("RUST_BACKTRACE", "0");
    command
}

fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is missing from:\n{text}");
    }
}
