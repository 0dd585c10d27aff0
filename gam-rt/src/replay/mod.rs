//! Running one execution again.

mod string;

use std::panic::{self, AssertUnwindSafe};
use std::time::Instant;
use std::{fmt, mem};

use gam_explore::{Path, Search};
use gam_model::{Fence, Graph, Kind};

use crate::checker::{Closure, Ending, Failure, Session, Witness};
use crate::model::{Builder, LeftOut, Summary};
use crate::report::Identity;

/// All that it takes to repeat a run, in this process or another. It displays as a replay string.
#[derive(Clone, Debug)]
pub(crate) struct Replay {
    /// The check that made the run.
    pub identity: Identity,
    settings: Builder,
    path: Path,
    /// How many events the run had made, and their digest.
    events: usize,
    digest: u32,
}

/// The code does something else than it did when the replay was recorded.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Misfit;

impl Replay {
    /// Records a run, as far as it has come.
    pub fn record(settings: Builder, search: &Search) -> Self {
        let (graph, path) = (search.graph(), search.path().alone());
        let events = graph.events().len();
        Self { identity: settings.identity, settings, path, events, digest: digest(graph, events) }
    }

    /// The settings of the recorded run.
    pub fn settings(&self) -> &Builder {
        &self.settings
    }

    /// A search whose only execution is the recorded run.
    pub fn session(&self, closure: &Closure) -> Session {
        // Changed code could be led into an execution that the model forbids.
        let settings = Builder { verify: true, ..self.settings.clone() };
        Session::new(&settings, Search::resume(settings.model, self.path.clone()), closure.clone())
    }

    /// Makes the run again, capturing its call stacks if asked to.
    pub fn run(
        &self,
        closure: &Closure,
        stacks: bool,
    ) -> Result<Result<Summary, Box<Witness>>, Misfit> {
        let (start, model) = (Instant::now(), self.settings.model);
        let mut session = self.session(closure);
        session.with_checker(|checker| checker.stacks = stacks.then(Default::default));
        let mut abandoned = 0;
        let ending = loop {
            // The search trusts its path, and may trip over a decision made for other code.
            let Ok(ending) = panic::catch_unwind(AssertUnwindSafe(|| session.run())) else {
                // Its threads cannot be unwound without the scheduler.
                mem::forget(session);
                return Err(Misfit);
            };
            match ending.ok_or(Misfit)? {
                Ending::Abandoned => abandoned += 1,
                ending => break ending,
            }
        };
        let fits = session
            .with_checker(|checker| digest(checker.search.graph(), self.events) == self.digest);
        match ending {
            _ if !fits => Err(Misfit),
            Ending::Failed(witness) => match witness.failure {
                Failure::Nondeterministic { .. } => Err(Misfit),
                _ => Ok(Err(witness)),
            },
            _ => {
                let (left_out, duration) = (vec![LeftOut::Replay], start.elapsed());
                Ok(Ok(Summary { model, executions: 1, abandoned, left_out, duration }))
            }
        }
    }
}

/// Sums up the first events without their values, which may be addresses, or their source lines.
fn digest(graph: &Graph, events: usize) -> u32 {
    let fields = graph.events().take(events).flat_map(|id| {
        let event = graph[id];
        let fence = if let Kind::Fence(fence) = event.kind { fence } else { Fence::NONE };
        let fences = [Fence::LL, Fence::LS, Fence::SL, Fence::SS].map(|f| fence.contains(f));
        let order = [event.order.acquire, event.order.release, event.order.strong];
        let flags =
            [event.kind.loads(), event.kind.stores()].into_iter().chain(order).chain(fences);
        [
            flags.fold(0, |bits, flag| bits << 1 | usize::from(flag)),
            event.thread.map_or(0, |thread| thread.index() + 1),
            event.location.map_or(0, |location| location.index() + 1),
            event.source.map_or(0, |source| source.index() + 1),
            graph.address_feeds(id).len(),
            graph.data_feeds(id).len(),
        ]
    });
    gam_report::checksum(fields.flat_map(|field| (field as u32).to_le_bytes())) as u32
}

impl fmt::Display for Misfit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(
            "the replay string no longer fits: this test does not do what it did when the string \
             was made. Either the code has changed, or the closure is not deterministic. Run the \
             test without `GAM_REPLAY` to check it afresh",
        )
    }
}
