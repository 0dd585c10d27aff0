//! Colour, which only a terminal gets.
#![cfg(target_os = "linux")]

use std::fs::File;
use std::os::fd::FromRawFd;
use std::ptr::{null, null_mut};

use super::{assert_has, child, output, programs};
use crate::support::failure;

#[test]
#[ignore = "another test runs it"]
fn child_that_catches_a_failure() {
    let payload = failure(|| gam_rt::model(programs::lost_update));
    assert!(payload.contains("an update was lost") && !payload.contains('\x1b'));
}

/// What the child prints when its standard error is a terminal.
fn on_terminal(variables: &[(&str, &str)]) -> String {
    let (mut ours, mut theirs) = (0, 0);
    // SAFETY: `openpty` writes two descriptors, which nothing else owns.
    let (_ours, theirs) = unsafe {
        assert_eq!(libc::openpty(&mut ours, &mut theirs, null_mut(), null(), null()), 0);
        (File::from_raw_fd(ours), File::from_raw_fd(theirs))
    };
    let mut command = child("terminal::child_");
    command.arg("--show-output").env("TERM", "xterm").env_remove("NO_COLOR");
    let text = output(command.envs(variables.iter().copied()).stderr(theirs));
    assert_has(&text, &["an update was lost", "1 passed"]);
    text
}

#[test]
fn only_a_terminal_gets_colour() {
    assert!(on_terminal(&[]).contains("\x1b[1m"));
    assert!(!on_terminal(&[("NO_COLOR", "1")]).contains('\x1b'));
    assert!(!on_terminal(&[("TERM", "dumb")]).contains('\x1b'));
    let piped = output(child("terminal::child_").arg("--show-output").env("TERM", "xterm"));
    assert!(piped.contains("an update was lost") && !piped.contains('\x1b'), "{piped}");
}
