//! Says how to repeat the run in which the process dies.
//!
//! The thread that crashed may have little stack left and a broken heap, so it only wakes another,
//! which writes the report.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod platform;

use std::fmt::Write as _;
use std::io::{self, Write as _};
use std::ptr::{self, NonNull};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicPtr, Ordering::SeqCst};
use std::thread::{self, Thread};
use std::time::Duration;

use gam_report::printable;

use crate::rt::{self, Raised, Runtime};

/// How many milliseconds a dying process waits for the report.
const PATIENCE: u32 = 5000;

/// `None` if it could not be started.
static REPORTER: OnceLock<Option<Thread>> = OnceLock::new();

/// The crash that is being reported. It lies on the stack of its thread, which waits.
static CRASH: AtomicPtr<Crash> = AtomicPtr::new(ptr::null_mut());

struct Crash {
    cause: &'static str,
    runtime: NonNull<Runtime>,
    test: Thread,
}

/// Must come before the first coroutine, whose library then looks at each fault before we do.
pub(crate) fn install() {
    REPORTER.get_or_init(|| {
        let reporter =
            thread::Builder::new().name("gam-rt crashes".to_owned()).spawn(serve).ok()?;
        platform::install();
        Some(reporter.thread().clone())
    });
}

/// Prints the report, if a model is running on this OS thread. It neither allocates nor locks.
pub(crate) fn announce(cause: &'static str) {
    let (Some(runtime), Some(Some(reporter))) = (rt::interrupted_runtime(), REPORTER.get()) else {
        return;
    };
    let mut crash = Crash { cause, runtime, test: thread::current() };
    let is_first = CRASH.compare_exchange(ptr::null_mut(), &raw mut crash, SeqCst, SeqCst).is_ok();
    if is_first {
        reporter.unpark();
    }
    for _ in (0..PATIENCE).take_while(|_| CRASH.load(SeqCst) != ptr::dangling_mut()) {
        thread::sleep(Duration::from_millis(1));
    }
}

fn serve() {
    while CRASH.load(SeqCst).is_null() {
        thread::park();
    }
    // SAFETY: the thread that owns both waits in `announce`, and then dies. It may have stopped in
    // the middle of a change, which at worst makes this thread crash as well.
    let (crash, runtime) = unsafe {
        let crash = &*CRASH.load(SeqCst);
        (crash, &mut *crash.runtime.as_ptr())
    };
    let _ = io::stderr().write_all(describe(crash, runtime).as_bytes());
    CRASH.store(ptr::dangling_mut(), SeqCst);
}

fn describe(Crash { cause, test, .. }: &Crash, runtime: &mut Runtime) -> String {
    let (test, current) = (printable(test.name().unwrap_or("a test")), runtime.current.index());
    let mut text =
        format!("\nerror: gam-rt: `{test}` ends the process with {cause}, in thread {current}\n");
    for (index, thread) in runtime.threads.iter().enumerate() {
        for Raised { message, place } in &thread.raised {
            let place = place.as_ref().map(|place| format!(" at {place}")).unwrap_or_default();
            let message = printable(message.as_deref().unwrap_or("(the payload is no string)"));
            let _ = writeln!(text, "note: thread {index} had panicked{place}: {message}");
        }
    }
    if let Some(checker) = runtime.driver.checker() {
        if checker.search.abandoned().is_some() {
            text += "note: the run had failed or been given up, and its threads were being ended\n";
        } else if checker.search.has_promises() {
            text += "note: the run rested on a store that had yet to be made, so it may be no execution\n";
        }
        let _ = writeln!(text, "help: to repeat this run, set\nGAM_REPLAY={}", checker.replay());
    }
    text
}
