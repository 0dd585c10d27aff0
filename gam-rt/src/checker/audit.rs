//! What the checker does for the record: replays, call stacks and the abstract machine's verdict.

use std::backtrace::Backtrace;
use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use gam_model::{EventId, ThreadId, machine};

use super::{Checker, Failure};
use crate::model::Races;
use crate::replay::Replay;

/// How many of a run's latest events keep their call stacks.
const MAX_STACKS: usize = 2000;

/// The call stacks of a run's latest events, and of its panics.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stacks {
    events: VecDeque<(EventId, Arc<Backtrace>)>,
    panics: HashMap<ThreadId, Arc<Backtrace>>,
}

impl Stacks {
    #[cold]
    #[inline(never)]
    pub(super) fn capture(&mut self, event: EventId) {
        if self.events.len() == MAX_STACKS {
            self.events.pop_front();
        }
        self.events.push_back((event, Arc::new(Backtrace::force_capture())));
    }

    pub fn capture_panic(&mut self, thread: ThreadId) {
        self.panics.insert(thread, Arc::new(Backtrace::force_capture()));
    }

    pub fn of_event(&self, event: EventId) -> Option<&Backtrace> {
        self.events.iter().rfind(|(id, _)| *id == event).map(|(_, stack)| &**stack)
    }

    /// That of a thread's last panic.
    pub fn of_panic(&self, thread: ThreadId) -> Option<&Backtrace> {
        self.panics.get(&thread).map(|stack| &**stack)
    }
}

impl Checker {
    /// What repeats the current run, as far as it has come.
    pub fn replay(&self) -> Replay {
        let mut settings = self.settings.clone();
        // An earlier run may have been the one to show this.
        if settings.races == Races::Auto && self.relies_on_gam {
            settings.races = Races::Gam;
        }
        Replay::record(settings, &self.search)
    }

    /// Puts the current run through the abstract machine, if the settings ask for that.
    #[inline]
    pub(super) fn verify(&mut self) -> Result<(), Failure> {
        if self.settings.verify {
            machine::perform(self.search.graph()).map_err(Failure::Refused)?;
        }
        if let Some(overrides) = &self.settings.overrides {
            overrides.audit(self.search.graph(), &self.notes, &self.cells, self.judges_by_gam());
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release};

    use crate::checker::{Closure, Ending, Failure};
    use crate::model::Builder;
    use crate::sync::atomic::AtomicBool;

    fn message_passing(publish: Ordering, must_arrive: bool) -> Closure {
        static DATA: AtomicBool = AtomicBool::new(false);
        static READY: AtomicBool = AtomicBool::new(false);
        Arc::new(move || {
            crate::thread::spawn(move || {
                DATA.store(true, Relaxed);
                READY.store(true, publish);
            });
            assert!(!READY.load(Acquire) || DATA.load(Relaxed) || !must_arrive);
        })
    }

    /// A path that is forced on mended code stands in for a fault in the search.
    #[test]
    fn the_machine_refuses_a_forbidden_execution() {
        let found = crate::search::search(&Builder::new(), &message_passing(Relaxed, true), None);
        let replay = found.unwrap().witness.unwrap().replay;
        let ending = |publish| replay.session(&message_passing(publish, false)).run().unwrap();
        assert!(matches!(ending(Relaxed), Ending::Passed));
        let Ending::Failed(witness) = ending(Release) else { panic!("it was not refused") };
        assert!(matches!(witness.failure, Failure::Refused(_)));
    }
}
