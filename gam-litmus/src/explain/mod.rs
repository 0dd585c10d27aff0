//! Why an outcome is allowed or forbidden.

mod candidate;
mod choices;
mod data;
mod guess;
mod refutation;
mod text;
mod witness;

pub use data::*;

use crate::condition::{Proposition, Quantifier};
use crate::error::Error;
use crate::execution::{Access, AccessId, Execution};
use crate::options::Options;
use crate::outcomes::state_text;
use crate::program::Test;

impl Test {
    /// Finds an execution with the outcome that the test asks about, or the cycles that forbid it.
    ///
    /// # Errors
    ///
    /// If the test passes [`Options::limit`], or the engine cannot run the model.
    pub fn explain(&self, options: &Options) -> Result<Explanation, Error> {
        let outcome = self.outcome();
        let mut found = None;
        self.explore(options, &mut |execution| {
            if found.is_none() && execution.counts(self) && execution.meets(self, &outcome) {
                found = Some(execution.clone());
            }
            Ok(())
        })?;
        Ok(match found {
            Some(execution) => Explanation::Allowed(witness::of(self, options, &execution)?),
            None => {
                let goal = Proposition::All(vec![self.condition.filter.clone(), outcome]);
                Explanation::Forbidden(refutation::of(self, options, &goal)?)
            }
        })
    }

    /// What an execution must meet to decide the test on its own.
    fn outcome(&self) -> Proposition {
        let proposition = self.condition.proposition.clone();
        match self.condition.quantifier {
            Quantifier::Exists | Quantifier::NotExists => proposition,
            Quantifier::Forall => Proposition::Not(Box::new(proposition)),
        }
    }
}

impl Execution {
    /// The index of an access in [`Graph::events`].
    fn event_index(&self, id: AccessId) -> usize {
        self.accesses().position(|access| access.id == id).expect("an access of this execution")
    }

    fn graph(&self, test: &Test) -> Graph {
        let event = |access: &Access| {
            let instruction = test.instruction_of(access);
            Event {
                thread: test.threads[usize::from(access.id.thread)].number,
                line: instruction.line,
                text: test.text_of(instruction),
                location: test.cell(access.location).name.clone(),
                read: access.read.map(|value| test.signed_name(value)),
                written: access.written.map(|value| test.signed_name(value)),
            }
        };
        let edges = |from: fn(&Access) -> Option<AccessId>| {
            let accesses = self.accesses().enumerate();
            accesses
                .filter_map(|(to, access)| Some((self.event_index(from(access)?), to)))
                .collect()
        };
        Graph {
            state: state_text(&test.shown_places(), &test.shown_names(&test.shown_values(self))),
            events: self.accesses().map(event).collect(),
            rf: edges(|access| access.source),
            co: edges(|access| access.overwritten),
        }
    }
}
