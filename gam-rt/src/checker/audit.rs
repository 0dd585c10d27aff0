//! What the checker does for the record: replays, call stacks and the abstract machine's verdict.

use std::backtrace::Backtrace;
use std::collections::VecDeque;
use std::sync::Arc;

use gam_model::{EventId, machine};

use super::{Checker, Failure};
use crate::model::Races;
use crate::replay::Replay;

/// How many of a run's latest events keep their call stacks.
const MAX_STACKS: usize = 2000;

/// The call stacks of a run's latest events.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stacks(pub VecDeque<(EventId, Arc<Backtrace>)>);

impl Stacks {
    #[cold]
    #[inline(never)]
    pub(super) fn capture(&mut self, event: EventId) {
        if self.0.len() == MAX_STACKS {
            self.0.pop_front();
        }
        self.0.push_back((event, Arc::new(Backtrace::force_capture())));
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
        Ok(())
    }
}
