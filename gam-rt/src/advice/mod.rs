//! Says which orderings a test lacks, and which it does not need.
//!
//! `gam_advice` searches among changes to the source. This module tries them, with no recompiling:
//! the runtime asks an [`Adjuster`] about each call. It also tells what could mend a failure, and
//! what a pass relied on.

mod adjuster;
mod events;
mod judge;
mod reliance;
mod remedy;
mod rust_order;
mod stack;
mod trial;

use std::path::PathBuf;
use std::sync::Arc;

use gam_advice::{Answer, Exchange, Judge, Library, Order, Target};
use gam_report::{Check, Report, Verdict};

use crate::checker::{Closure, Witness};
use crate::model::{Advise, Builder, Summary};
pub(crate) use adjuster::{Adjuster, Adjustment, Call, Insertion};
use judge::{Afresh, InPlace};
pub(crate) use trial::Overrides;
use trial::Scene;

/// What one check has to do with advice.
pub(crate) struct Adviser {
    /// Set if it is a trial for another process.
    errand: Option<(Order, PathBuf, Arc<Overrides>)>,
}

impl Adviser {
    /// Changes the settings if this process was started for a trial. Panics if that cannot be read.
    #[track_caller]
    pub fn begin(settings: &mut Builder, check: &Check) -> Self {
        let (order, folder) = match Exchange::order() {
            Ok(Some(order)) => order,
            Ok(None) => return Self { errand: None },
            Err(error) => panic!("{error}"),
        };
        let overrides = Overrides::new(&Scene::here(check), order.request.clone(), false);
        *settings = overrides.settings(settings);
        let is_this = |(test, nth): &(String, u64)| {
            check.test.as_ref() == Some(test) && *nth == check.ordinal
        };
        if order.check.as_ref().is_none_or(is_this) {
            return Self { errand: Some((order, folder, overrides)) };
        }
        settings.overrides = None;
        Self { errand: None }
    }

    /// Tells the process that asked for a trial how it went.
    pub fn answer(
        &self,
        searched: Result<&Summary, &Witness>,
        settings: &Builder,
        closure: &Closure,
    ) {
        let Some((order, folder, overrides)) = &self.errand else { return };
        let (scene, outcome) = (&overrides.scene, overrides.outcome(searched, settings, closure));
        let rerun = order.survey.then(|| scene.rerun()).flatten();
        if let Err(error) =
            Exchange::answer(folder, &Answer { outcome, root: scene.root.clone(), rerun })
        {
            panic!("gam-rt: cannot store the outcome of a trial: {error}");
        }
        if order.stop {
            std::process::exit(0);
        }
    }

    /// Adds the advice that the settings ask for to the check's report.
    pub fn advise(&self, report: &mut Report, settings: &Builder, closure: &Closure) {
        let has_failed = report.verdict == Verdict::Failed;
        let target = match (settings.advise, has_failed) {
            _ if report.replayed => return,
            (Advise::Fix, true) => None,
            (Advise::Weaken, false) => Some(Target::Rust),
            (Advise::WeakenForGam, false) => Some(Target::Gam),
            _ => return,
        };
        let scene = &Scene::here(&report.check);
        let mut judge: Box<dyn Judge> = match Afresh::new(scene, report.check.ordinal, has_failed) {
            Some(judge) => Box::new(judge),
            None => Box::new(InPlace { scene, settings, closure }),
        };
        let mut library = Library::new(&scene.root);
        let counsel = match target {
            Some(target) => gam_advice::weaken(&mut *judge, target, &mut library),
            None => gam_advice::fix(&mut *judge, &mut library),
        };
        counsel.add_to(report, &mut library);
    }
}
