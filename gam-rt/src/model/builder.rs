//! A test's settings.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use super::{Advise, Dependencies, Model, Orderings, Races, Shard, Summary, check, environment};
use crate::advice::Overrides;
use crate::report::Identity;
use crate::rt;

/// The settings of a check. [`new`](Self::new) takes them from the variable named at each field.
///
/// ```
/// let mut builder = gam_rt::model::Builder::new();
/// builder.model = gam_rt::model::Model::Tso;
/// builder.check(|| {});
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Builder {
    /// The memory model: any but `alpha`, which only litmus tests can use. `GAM_MODEL`.
    pub model: Model,
    /// What Rust's orderings become. `GAM_ORDERINGS`.
    pub orderings: Orderings,
    /// Where dependencies come from. `GAM_DEPENDENCIES`.
    pub dependencies: Dependencies,
    /// What must order conflicting non-atomic accesses. `GAM_RACES`.
    pub races: Races,
    /// Skips executions that need more preemptions. `GAM_MAX_PREEMPTIONS`, `LOOM_MAX_PREEMPTIONS`.
    pub preemption_bound: Option<usize>,
    /// Stops after this many executions. `GAM_MAX_EXECUTIONS`, `LOOM_MAX_PERMUTATIONS`.
    pub max_permutations: Option<usize>,
    /// Stops after this long. `GAM_MAX_DURATION`, `LOOM_MAX_DURATION`, in seconds.
    pub max_duration: Option<Duration>,
    /// Fails an execution that makes more atomic accesses and yields, those of waiting loops apart.
    /// `GAM_MAX_BRANCHES`, `LOOM_MAX_BRANCHES`.
    pub max_branches: usize,
    /// How many tries of a waiting loop that counts them are explored. `GAM_MAX_SPINS`.
    pub max_spins: usize,
    /// How many operations may fail or wake for no reason in one execution. `GAM_MAX_SPURIOUS`.
    pub max_spurious: usize,
    /// Prints a line about each check that passes. `GAM_SUMMARY`.
    pub summary: bool,
    /// Runs only the execution that this string from a failure's report names. `GAM_REPLAY`, which
    /// only the check that made the string heeds.
    pub replay: Option<String>,
    /// Puts every execution through the abstract machine, as a check on the search. `GAM_VERIFY`.
    pub verify: bool,
    /// Adds call stacks to a failure's report, by making its run once more. `GAM_BACKTRACE`.
    pub backtrace: bool,
    /// How many runs each search after a failure may make: those under `sc` and `tso`, and that for
    /// fewer reorderings. `GAM_FOLLOW_UP_RUNS`.
    pub follow_up_runs: usize,
    /// A folder in which each check writes a JSON report. `GAM_REPORT`.
    pub report: Option<PathBuf>,
    /// Looks for changes to the orderings, by running the test again many times. `GAM_ADVISE`.
    pub advise: Advise,
    /// How many OS threads search. With more than one, the closure runs on several at once, so it
    /// must not share std's statics between runs. `GAM_JOBS`.
    pub jobs: usize,
    /// Searches only this part, for `gam merge` to join with the others. `GAM_SHARD`.
    pub shard: Option<Shard>,
    /// Checks a random sample with this seed, in place of every execution. `GAM_RANDOM`.
    pub random: Option<u64>,
    /// A folder in which each long check saves what is left, and resumes from. `GAM_CHECKPOINT`.
    pub checkpoint: Option<PathBuf>,
    /// The time between progress lines, or zero for none. If unset, a second on a terminal and a
    /// minute elsewhere. `GAM_PROGRESS`, in seconds.
    pub progress: Option<Duration>,
    /// Has no effect: an execution may have 1,024 threads.
    pub max_threads: usize,
    /// Explores only one way through the closure until it calls [`explore`](crate::explore).
    pub expect_explicit_explore: bool,
    /// Has no effect: reports always have source locations. `LOOM_LOCATION`.
    pub location: bool,
    /// Prints a line as each run starts. `LOOM_LOG`.
    pub log: bool,
    /// Like [`checkpoint`](Self::checkpoint), but one file for one check. `LOOM_CHECKPOINT_FILE`.
    pub checkpoint_file: Option<PathBuf>,
    /// The most runs between checkpoints, which are also a second apart at most.
    /// `LOOM_CHECKPOINT_INTERVAL`.
    pub checkpoint_interval: usize,
    /// The check that these settings are being used for.
    pub(crate) identity: Identity,
    /// Set in a trial of advice.
    pub(crate) overrides: Option<Arc<Overrides>>,
}

impl Builder {
    /// The default settings, changed by any variables that are set.
    ///
    /// # Panics
    ///
    /// If a variable has a value that it cannot have.
    #[track_caller]
    pub fn new() -> Self {
        let mut builder = Self {
            model: Model::default(),
            orderings: Orderings::default(),
            dependencies: Dependencies::default(),
            races: Races::default(),
            preemption_bound: None,
            max_permutations: None,
            max_duration: None,
            max_branches: 1_000_000,
            max_spins: 16,
            max_spurious: 1,
            summary: false,
            replay: None,
            verify: false,
            backtrace: false,
            follow_up_runs: 2000,
            report: None,
            advise: Advise::default(),
            jobs: 1,
            shard: None,
            random: None,
            checkpoint: None,
            progress: None,
            max_threads: 5,
            expect_explicit_explore: false,
            location: false,
            log: false,
            checkpoint_file: None,
            checkpoint_interval: 20_000,
            identity: Identity::default(),
            overrides: None,
        };
        if let Err(error) = environment::apply(&mut builder) {
            panic!("{error}");
        }
        builder
    }

    /// Sets [`checkpoint_file`](field@Self::checkpoint_file).
    pub fn checkpoint_file(&mut self, file: &str) -> &mut Self {
        self.checkpoint_file = Some(file.into());
        self
    }

    /// Runs `f` once for each execution that the settings allow.
    ///
    /// # Panics
    ///
    /// If an execution fails, with a report of it.
    #[track_caller]
    pub fn check<F: Fn() + Send + Sync + 'static>(&self, f: F) {
        self.run(f);
    }

    /// Like [`check`](Self::check), but tells how the search went.
    #[track_caller]
    pub fn run<F: Fn() + Send + Sync + 'static>(&self, f: F) -> Summary {
        check::check(self, Arc::new(f))
    }

    /// Like [`check`](Self::check), but returns every value that `f` can return.
    #[track_caller]
    pub fn outcomes<T, F>(&self, f: F) -> BTreeSet<T>
    where
        T: Ord + Send + 'static,
        F: Fn() -> T + Send + Sync + 'static,
    {
        let seen = Arc::new(Mutex::new(BTreeSet::new()));
        let sink = seen.clone();
        let is_weakened = matches!(self.advise, Advise::Weaken | Advise::WeakenForGam);
        self.check(move || {
            let (value, sink) = (f(), sink.clone());
            // The caller will not see the runs that advice adds, so they must bring nothing new.
            if is_weakened && rt::is_aside() {
                let is_known = sink.lock().unwrap_or_else(PoisonError::into_inner).contains(&value);
                return assert!(is_known, "a new outcome");
            }
            rt::at_end(move || {
                sink.lock().unwrap_or_else(PoisonError::into_inner).insert(value);
                Ok(())
            });
        });
        std::mem::take(&mut seen.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl Default for Builder {
    #[track_caller]
    fn default() -> Self {
        Self::new()
    }
}
