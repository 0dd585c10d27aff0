//! What the machine runs: threads that produce uOPs on demand.

use serde::{Deserialize, Serialize};

use crate::{Place, Site, Tag, Uop};

/// A thread of a [`Program`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ThreadId(pub usize);

impl ThreadId {
    /// The thread that runs first.
    pub const MAIN: Self = Self(0);
}

/// What a thread wants once the uOPs that it just gave have been fetched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Then {
    /// To be run again.
    Continue,
    /// To be run again, after any thread that is waiting for a core.
    Yield,
    /// To leave its core until [`Program::next_ready`] names it.
    Sleep,
    /// To leave its core for good.
    Exit,
    /// To end the whole run at once, with [`RunError::Aborted`](crate::RunError::Aborted).
    Abort,
}

/// How much of the real program the uOPs stand for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Feed {
    /// Every machine instruction.
    #[default]
    Instructions,
    /// Only the modelled accesses and the work hints.
    Accesses,
}

/// How far a run has come, warm-up included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// Simulated cycles so far.
    pub cycles: u64,
    /// Instructions committed so far.
    pub instructions: u64,
}

/// Threads whose shared values are decided by simulated time.
///
/// The program keeps the values and the machine keeps the time. Each access with a [`Tag`] gets one
/// call of [`perform`](Self::perform), and the order of those calls is a memory order that the
/// machine's variant allows. There a store writes memory, an update reads and writes it, and a load
/// reads its thread's latest unperformed store to the location, or else memory.
///
/// A thread is not run, nor are its later uOPs fetched, while a tagged load or update of its own is
/// unperformed. So a batch can end with such an access, and the next can depend on its value.
pub trait Program {
    /// Runs `thread` for a while and appends what it did to `uops`.
    fn run(&mut self, thread: ThreadId, uops: &mut Vec<Uop>) -> Then;

    /// The tagged access takes effect now.
    fn perform(&mut self, _thread: ThreadId, _tag: Tag) {}

    /// A new thread, or one that has asked to sleep, that can now run. Polled every cycle.
    fn next_ready(&mut self) -> Option<ThreadId> {
        None
    }

    /// Every thread sleeps or has exited. The run ends unless this makes one ready.
    fn idle(&mut self) {}

    /// The source line of a site.
    fn locate(&mut self, site: Site) -> Place {
        Place::named(format!("{:#x}", site.0))
    }

    /// How much of the real program the uOPs stand for.
    fn feed(&self) -> Feed {
        Feed::Instructions
    }

    /// Called now and then during a long run.
    fn progress(&mut self, _progress: Progress) {}
}
