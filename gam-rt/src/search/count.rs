//! What the runs of a search add up to.

use crate::checker::{Ending, Session, Witness};
use crate::model::LeftOut;

#[derive(Debug, Default)]
pub(super) struct Count {
    pub executions: u64,
    pub abandoned: u64,
    pub left_out: Vec<LeftOut>,
}

impl Count {
    /// Makes and counts the session's next run. Returns whether there was one.
    #[inline]
    pub fn run(&mut self, session: &mut Session) -> Result<bool, Box<Witness>> {
        match session.run() {
            Some(Ending::Passed) => self.executions += 1,
            Some(Ending::Abandoned) => self.abandoned += 1,
            Some(Ending::Failed(witness)) => return Err(witness),
            None => return Ok(false),
        }
        Ok(true)
    }

    pub fn runs(&self) -> u64 {
        self.executions + self.abandoned
    }

    /// Takes over what the session has left out since this was last called.
    pub fn collect(&mut self, session: &Session) {
        session.take_left_out().into_iter().for_each(|more| more.add_to(&mut self.left_out));
    }

    pub fn add(&mut self, other: Self) {
        self.executions += other.executions;
        self.abandoned += other.abandoned;
        other.left_out.into_iter().for_each(|more| more.add_to(&mut self.left_out));
    }
}
