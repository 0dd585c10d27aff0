//! A process that dies in a model says first how to repeat the run.

use std::env;
use std::process::{Command, ExitStatus};
use std::sync::atomic::AtomicUsize as Tally;

use gam_rt::sync::atomic::{AtomicU32, Ordering::Relaxed};
use gam_rt::{model, thread};

use crate::support::OnDrop;

const CHILD: &str = "GAM_TEST_CRASH";

cfg_select! {
    unix => {
        const FAULT: (i32, &str) = (libc::SIGSEGV, "SIGSEGV");

        /// Through a shell, so that no core file is left.
        fn this_program() -> Command {
            let mut command = Command::new("sh");
            command.args(["-c", r#"ulimit -c 0; exec "$0" "$@""#]).arg(env::current_exe().unwrap());
            command
        }

        fn cause(status: ExitStatus) -> Option<i32> {
            std::os::unix::process::ExitStatusExt::signal(&status)
        }
    }
    windows => {
        const FAULT: (i32, &str) = (0xC000_0005_u32.cast_signed(), "an access violation");

        fn this_program() -> Command {
            Command::new(env::current_exe().unwrap())
        }

        fn cause(status: ExitStatus) -> Option<i32> {
            status.code()
        }
    }
}

/// Has `crash` end a copy of this test in one execution, and then again by the replay string.
/// Returns what it printed.
#[track_caller]
fn dies(expected: i32, crash: fn()) -> String {
    if env::var_os(CHILD).is_some() {
        static RUNS: Tally = Tally::new(0);
        model(move || {
            eprintln!("run {}", RUNS.fetch_add(1, Relaxed) + 1);
            let x = AtomicU32::new(0);
            thread::scope(|scope| {
                scope.spawn(|| (1..=2).for_each(|value| x.store(value, Relaxed)));
                if x.load(Relaxed) == 1 {
                    crash();
                }
            });
        });
    }
    let run = |replay: &str| {
        let mut command = this_program();
        command.args(["--exact", "--nocapture", std::thread::current().name().unwrap()]);
        let output = command.env(CHILD, "1").env("GAM_REPLAY", replay).output().unwrap();
        let text = String::from_utf8_lossy(&output.stderr).into_owned();
        assert_eq!(cause(output.status), Some(expected), "{text}");
        text
    };
    let first = run("");
    let replay = first.lines().find_map(|line| line.strip_prefix("GAM_REPLAY=")).expect(&first);
    let second = run(replay);
    assert!(first.contains("run 2") && !second.contains("run 2"), "{first}{second}");
    first
}

#[test]
fn a_wild_pointer() {
    // SAFETY: none. The fault is what is tested.
    let text = dies(FAULT.0, || unsafe { std::ptr::dangling_mut::<u64>().write_volatile(1) });
    let expected = format!("`crashes::a_wild_pointer` ends the process with {}", FAULT.1);
    assert!(text.contains(&expected), "{text}");
}

#[test]
#[cfg(windows)]
fn a_second_panic_shows_both() {
    const FAST_FAIL: i32 = 0xC000_0409_u32.cast_signed();
    let text = dies(FAST_FAIL, || {
        let _guard = OnDrop::new(|| panic!("the second"));
        panic!("the first");
    });
    assert!(text.contains(": the first") && text.contains(": the second"), "{text}");
}

#[test]
#[cfg(unix)]
fn an_abort_while_unwinding_shows_the_panic() {
    let text = dies(libc::SIGABRT, || {
        let _guard = OnDrop::new(|| std::process::abort());
        panic!("the invariant is broken");
    });
    assert!(text.contains("crashes.rs") && text.contains("the invariant is broken"), "{text}");
}

#[test]
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn a_double_free_inside_the_allocators_lock() {
    // SAFETY: none. The fault is what is tested.
    let text = dies(libc::SIGABRT, || unsafe {
        let [block, _] = std::hint::black_box([libc::malloc(4096), libc::malloc(4096)]);
        libc::free(std::hint::black_box(block));
        libc::free(std::hint::black_box(block));
    });
    assert!(text.contains("SIGABRT"), "{text}");
}
