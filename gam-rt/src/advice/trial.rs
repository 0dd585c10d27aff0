//! One trial of one check, in this process.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use gam_advice::{Catalog, Ending, Outcome, Reliance, Request, Rerun};
use gam_model::{Graph, Sparse};
use gam_report::{Check, Saving};

use super::events::{Execution, MAX_EVENTS};
use super::reliance::{self, Reliances};
use super::remedy;
use super::stack::Stack;
use crate::checker::{Cell, Closure, Note, Witness};
use crate::model::{Advise, Builder, LeftOut, Summary};
use crate::report;

/// Where a check was called from.
#[derive(Debug)]
pub(super) struct Scene {
    pub check: Check,
    /// The folder from which the compiler named the source files.
    pub root: PathBuf,
    pub stack: Stack,
}

impl Scene {
    pub fn here(check: &Check) -> Arc<Self> {
        let root = report::root_of(&check.place.file).unwrap_or_default();
        Arc::new(Self { check: check.clone(), root, stack: Stack::take() })
    }

    /// How to run the check's test again, if libtest runs it.
    pub fn rerun(&self) -> Option<Rerun> {
        let test = self.check.test.clone().filter(|_| self.stack.is_of_test())?;
        let (program, folder) = (std::env::current_exe().ok()?, std::env::current_dir().ok()?);
        Some(Rerun { program, folder, test })
    }
}

/// A trial under way, which all its runtimes share.
#[derive(Debug)]
pub(crate) struct Overrides {
    pub(super) scene: Arc<Scene>,
    pub(super) request: Request,
    /// Whether its runs are extra ones, in the process whose test asked for advice.
    pub(super) is_aside: bool,
    found: Mutex<Found>,
}

/// What a trial's runs have met.
#[derive(Debug, Default)]
pub(super) struct Found {
    pub catalog: Catalog,
    reliances: Reliances,
    /// Whether an execution was too long to be audited.
    has_skipped: bool,
}

impl Overrides {
    pub(super) fn new(scene: &Arc<Scene>, request: Request, is_aside: bool) -> Arc<Self> {
        Arc::new(Self { scene: scene.clone(), request, is_aside, found: Mutex::default() })
    }

    pub(super) fn found(&self) -> MutexGuard<'_, Found> {
        self.found.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The user's settings, for a whole search that leaves no file and prints nothing.
    pub(super) fn settings(self: &Arc<Self>, users: &Builder) -> Builder {
        Builder {
            overrides: Some(self.clone()),
            advise: Advise::Off,
            replay: None,
            report: None,
            shard: None,
            checkpoint: None,
            checkpoint_file: None,
            backtrace: false,
            log: false,
            ..users.clone()
        }
    }

    /// Looks at an execution that has passed.
    #[cold]
    pub fn audit(&self, graph: &Graph, notes: &Sparse<Note>, cells: &Sparse<Cell>, by_gam: bool) {
        if self.request.audit {
            let found = &mut *self.found();
            match graph.events().len() {
                ..=MAX_EVENTS => {
                    reliance::find(
                        &Execution::new(graph, notes),
                        cells,
                        by_gam,
                        &mut found.reliances,
                    );
                }
                _ => found.has_skipped = true,
            }
        }
    }

    /// Sums the trial up, once its search has ended.
    pub(super) fn outcome(
        &self,
        searched: Result<&Summary, &Witness>,
        settings: &Builder,
        closure: &Closure,
    ) -> Outcome {
        let saving =
            (self.request.time && searched.is_ok()).then(|| self.saving(settings, closure));
        let Found { catalog, reliances, has_skipped } = &*self.found();
        let ending = match searched {
            Err(witness) => remedy::diagnose(witness, catalog),
            Ok(_) if *has_skipped => {
                Ending::CutShort(format!("an execution has more than {MAX_EVENTS} events"))
            }
            Ok(summary) => passed(summary),
        };
        let reliances = reliances.iter().map(|(calls, way)| {
            let path = way.iter().flat_map(|&(site, role)| catalog.at(&site.into(), role));
            Reliance { calls: calls.map(Into::into), path: path.cloned().collect() }
        });
        Outcome {
            ending,
            catalog: catalog.clone(),
            reliances: reliances.collect(),
            saving: saving.flatten(),
        }
    }

    #[cfg(feature = "timing")]
    fn saving(&self, settings: &Builder, closure: &Closure) -> Option<Saving> {
        use crate::timing::{self, Feed};

        /// Threads start a few cycles apart, which decides how they interleave.
        const SEEDS: u64 = 8;
        const MAX_CYCLES: u64 = 10_000_000;
        let cycles = |request: Request| {
            let mut timed =
                timing::Builder::new().report(None).feed(Feed::Accesses).max_cycles(MAX_CYCLES);
            timed.overrides = Some(Self::new(&self.scene, request, self.is_aside));
            let timed = timed.variant(settings.model).orderings(settings.orderings);
            let run = |seed| Some(timed.clone().seed(seed).try_estimate(&**closure).ok()?.cycles);
            Some((0..SEEDS).map(run).sum::<Option<u64>>()? / SEEDS)
        };
        let cycles_before = cycles(Request::default())?;
        Some(Saving { cycles_before, cycles_after: cycles(Request::of(&self.request.plan))? })
    }

    #[cfg(not(feature = "timing"))]
    fn saving(&self, _: &Builder, _: &Closure) -> Option<Saving> {
        None
    }
}

fn passed(summary: &Summary) -> Ending {
    let mut left_out = BTreeSet::new();
    for what in &summary.left_out {
        left_out.insert(match what {
            LeftOut::ExecutionLimit | LeftOut::TimeLimit | LeftOut::Sampled { .. } => {
                return Ending::CutShort(what.to_string());
            }
            // Without their counts, so that one trial can be compared with another.
            LeftOut::Spins { place, .. } => {
                format!("only some tries of the loop at {place} were explored")
            }
            LeftOut::EarlyStores { .. } => {
                "a store was not tried ahead of a load, as what it publishes would not exist yet"
                    .into()
            }
            _ => what.to_string(),
        });
    }
    Ending::Passed { left_out }
}
