//! Tells the user how a check went.
//!
//! A [`Witness`] becomes a [`Report`], which is plain data. The panic's text and the JSON file are
//! both made from that.

mod call;
mod cause;
mod execution;
mod file;
mod follow_up;
mod identity;
mod names;
mod reordering;
mod source;
mod stack;
mod story;

use std::collections::BTreeMap;
use std::io::{self, IsTerminal, Write};
use std::panic::{self, Location};
use std::time::{Duration, Instant};

use gam_report::{Colour, Report, Shard, Verdict};

use crate::advice::Adviser;
use crate::checker::{Closure, Witness};
use crate::model::{Builder, LeftOut, Summary};
use crate::replay::Replay;
use crate::search;
#[cfg(feature = "timing")]
pub(crate) use file::store_timing;
pub(crate) use file::write_atomically;
pub(crate) use identity::Identity;
use source::Files;
pub(crate) use source::root_of;
pub(crate) use stack::frames;

/// How a search or a replay ended.
type Outcome = Result<Summary, Box<Witness>>;

/// One check, from the user's call to its report.
pub(crate) struct Check {
    /// The user's, with this check's identity and with what a replay string carries.
    pub settings: Builder,
    closure: Closure,
    name: gam_report::Check,
    replay: Option<Replay>,
    adviser: Adviser,
    /// The same in all the shards of one search.
    split: u64,
    start: Instant,
}

impl Check {
    /// Panics if the replay string cannot be read.
    #[track_caller]
    pub fn begin(settings: &Builder, closure: Closure) -> Self {
        let name = identity::begin(Location::caller());
        let mut settings = Builder { identity: Identity::of(&name), ..settings.clone() };
        let adviser = Adviser::begin(&mut settings, &name);
        let replay = match settings.replay.as_ref().map(|text| Replay::parse(text, &settings)) {
            Some(Err(unreadable)) => panic!("{unreadable}"),
            Some(Ok(replay)) if is_meant_for(&replay, &settings) => Some(replay),
            _ => None,
        };
        if let Some(replay) = &replay {
            settings = replay.settings().clone();
        }
        Self { settings, closure, name, replay, adviser, split: 0, start: Instant::now() }
    }

    /// Makes the replay, if this check is one. Panics if it no longer fits.
    #[track_caller]
    pub fn replay(&self) -> Option<Outcome> {
        match self.replay.as_ref()?.run(&self.closure, self.settings.backtrace) {
            Ok(outcome) => Some(outcome),
            Err(misfit) => panic!("{misfit}"),
        }
    }

    /// Makes the search. Panics if its checkpoint cannot be used.
    #[track_caller]
    pub fn search(&mut self) -> Outcome {
        match search::search(&self.settings, &self.closure, Some(&self.name)) {
            Ok(found) => {
                self.split = found.split;
                found.witness.map_or(Ok(found.summary), Err)
            }
            Err(error) => panic!("{error}"),
        }
    }

    /// Stores the report if the settings ask for that, and panics with it if it is of a failure.
    #[track_caller]
    pub fn conclude(self, outcome: Outcome) -> Summary {
        self.adviser.answer(outcome.as_ref().map_err(|it| &**it), &self.settings, &self.closure);
        let summary = match outcome {
            Ok(summary) => summary,
            Err(witness) => self.fail(witness),
        };
        let mut report = self.passed(&summary);
        self.adviser.advise(&mut report, &self.settings, &self.closure);
        if !report.suggestions.is_empty() {
            let advice =
                report.render_advice(if wants_colour() { Colour::Ansi } else { Colour::Plain });
            // Not `eprintln!`, which the test harness would hide behind the pass.
            let text = format!("\ngam-rt: advice for {}\n{advice}\n\n", self.name.place);
            let _ = io::stderr().write_all(text.as_bytes());
        }
        if let Some(folder) = &self.settings.report
            && let Err(error) = file::store(folder, &report)
        {
            panic!("{error}");
        }
        summary
    }

    #[track_caller]
    fn fail(&self, witness: Box<Witness>) -> ! {
        let mut report = Report { verdict: Verdict::Failed, ..self.report(self.start.elapsed()) };
        let mut files = Files::default();
        let findings = match self.replay {
            Some(_) => follow_up::Findings::only(witness),
            None => follow_up::investigate(witness, &self.settings, &self.closure),
        };
        report.failure = Some(story::tell(&findings, &self.settings, &mut files));
        report.places().for_each(|place| files.keep(place));
        report.sources = files.into_sources();
        self.adviser.advise(&mut report, &self.settings, &self.closure);
        if let Some(Err(error)) = self.settings.report.as_ref().map(|to| file::store(to, &report)) {
            eprintln!("gam-rt: {error}");
        }
        if !wants_colour() {
            panic!("{report}");
        }
        // The hook would print the payload too, and that must have no colour.
        eprintln!("\n{}", report.render(Colour::Ansi));
        panic::resume_unwind(Box::new(report.to_string()))
    }

    fn passed(&self, summary: &Summary) -> Report {
        // The report names its shard, and `gam merge` keeps whatever else is left out.
        let own = summary.left_out.iter().filter(|what| !matches!(what, LeftOut::OtherShards(_)));
        Report {
            verdict: if summary.is_complete() { Verdict::Verified } else { Verdict::Incomplete },
            executions: Some(summary.executions),
            abandoned: Some(summary.abandoned),
            left_out: own.map(ToString::to_string).collect(),
            ..self.report(summary.duration)
        }
    }

    fn report(&self, duration: Duration) -> Report {
        Report {
            check: self.name.clone(),
            settings: describe(&self.settings),
            shard: self.settings.shard.filter(|_| self.replay.is_none()).map(|shard| Shard {
                index: shard.index() as u64,
                count: shard.count() as u64,
                search: format!("{:016x}", self.split),
            }),
            replayed: self.replay.is_some(),
            microseconds: duration.as_micros().try_into().unwrap_or(u64::MAX),
            ..Report::default()
        }
    }
}

/// The variable reaches every check of the process, but a string that code sets is meant.
fn is_meant_for(replay: &Replay, settings: &Builder) -> bool {
    let variable = std::env::var("GAM_REPLAY").ok();
    let is_inherited = variable.as_deref().map(str::trim) == settings.replay.as_deref();
    let is_meant = !is_inherited || replay.identity == settings.identity;
    if !is_meant {
        eprintln!(
            "gam-rt: `GAM_REPLAY` belongs to another check, so this one is searched as usual"
        );
    }
    is_meant
}

/// The settings that decide which executions there are.
pub(crate) fn describe(settings: &Builder) -> BTreeMap<String, String> {
    let always = [
        ("model", settings.model.to_string()),
        ("orderings", settings.orderings.to_string()),
        ("dependencies", settings.dependencies.to_string()),
        ("races", settings.races.to_string()),
        ("max_spins", settings.max_spins.to_string()),
        ("max_spurious", settings.max_spurious.to_string()),
    ];
    let bound = settings.preemption_bound.map(|bound| ("preemption_bound", bound.to_string()));
    always.into_iter().chain(bound).map(|(name, value)| (name.to_owned(), value)).collect()
}

fn wants_colour() -> bool {
    io::stderr().is_terminal()
        && !anstyle_query::no_color()
        && anstyle_query::windows::enable_ansi_colors()
            .unwrap_or_else(anstyle_query::term_supports_color)
}
