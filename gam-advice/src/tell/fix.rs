//! What is said of a test that fails.

use gam_report::{Advice, Diagnostic, Level, counted};

use super::{Counsel, change, show_reliance};
use crate::search::Trials;
use crate::search::fix::{self, Fix, Obstacle};
use crate::{Cause, Judge, Library, Means, Request, Substitute};

/// Finds a least set of changes with which the test passes, or says why there is none.
pub fn fix(judge: &mut dyn Judge, library: &mut Library) -> Counsel {
    let mut trials = Trials::new(judge);
    let fix = match fix::search(&mut trials) {
        Ok(fix) => fix,
        Err(obstacle) => return Counsel::note(excuse(obstacle)),
    };
    let audit = trials.judge.judge(&Request { audit: true, ..Request::of(&fix.plan) });
    if audit.has_failed() {
        return Counsel::note(
            "no advice: with the same changes, the test passed once and failed once",
        );
    }
    let (verified, gam_only) = (fix.left_out.is_empty(), !audit.reliances.is_empty());
    let mut counsel = Counsel::default();
    for change @ (knob, _) in fix.plan.changes() {
        let (advice, suggestion) = change::describe(change, "strengthen", &trials.catalog, library);
        let substitutes = fix::substitutes(&mut trials, &fix, knob);
        counsel.advice.push(Advice { verified, gam_only, ..advice });
        counsel
            .suggestions
            .push(substitutes.iter().map(mention).fold(suggestion, Diagnostic::note));
    }
    counsel.suggestions.push(verdict(&fix));
    let title = "that is enough on GAM, but may not be under Rust's own rules";
    counsel.suggestions.extend(audit.reliances.first().map(|it| show_reliance(title, it)));
    counsel
}

fn excuse(obstacle: Obstacle) -> String {
    match obstacle {
        Obstacle::Vanished => "no advice: the test did not fail when it was run again".into(),
        Obstacle::CutShort(why) => format!("no advice, since no change could be verified: {why}"),
        Obstacle::Persists(Cause::Interleaving) => {
            "no fence will help: the test also fails under `sc`, where nothing is reordered".into()
        }
        Obstacle::Persists(Cause::Ordering) => {
            "no fence will help: the test still fails with every \
             ordering `SeqCst` and a full fence before every access"
                .into()
        }
        Obstacle::Persists(Cause::Poison) => {
            "no advice: a lock of std's was poisoned, so the closure cannot be run again".into()
        }
        Obstacle::Persists(Cause::Unknown) => {
            "no advice: the test still fails with every ordering `SeqCst`".into()
        }
    }
}

fn mention(Substitute { gap, means }: &Substitute) -> String {
    let fence = match means {
        Means::FenceLL => "ll",
        Means::FenceLS => "ls",
        Means::FenceSL => "sl",
        Means::FenceSS => "ss",
        Means::Dependency => {
            return format!(
                "on GAM alone, a dependency would serve instead: compute the address of the next \
                 access from what is loaded at {}",
                gap.place
            );
        }
    };
    let side = change::side(gap);
    format!("on GAM alone, the cheaper `fence_{fence}()` {side} {} would serve instead", gap.place)
}

fn verdict(Fix { plan, left_out, is_needed }: &Fix) -> Diagnostic {
    let (changes, any) = match plan.changes().len() {
        1 => ("this change".to_owned(), "it"),
        many => (format!("these {}", counted(many, "change")), "any one of them"),
    };
    let title = match left_out.is_empty() {
        true => format!("verified: with {changes}, every execution passes"),
        false => format!("incomplete: with {changes} no execution fails, but some were left out"),
    };
    let verdict = left_out.iter().fold(Diagnostic::new(Level::Note, title), Diagnostic::note);
    verdict.note(match is_needed {
        true => format!("the test fails if {any} is dropped or made weaker"),
        false => "less may be enough, since a search with less was cut short".to_owned(),
    })
}
