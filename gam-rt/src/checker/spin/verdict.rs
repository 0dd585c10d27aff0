//! Whether a loop goes on, waits or is cut, at the end of each turn.

use gam_explore::Mark;
use gam_model::ThreadId;

use super::{EXPLORED_TURNS, Phase, Plan, Spinner};
use crate::checker::{Checker, search_site};
use crate::model::LeftOut;
use crate::rt::Site;

/// A loop is endless if it repeats this many steps and changes nothing, or this many anyhow.
const ENDLESS_UNCHANGED: usize = 10_000;
pub(super) const ENDLESS: usize = 200_000;
/// At a site that has had an endless loop, another is endless after this many turns.
const TRIAL_TURNS: usize = 64;
/// The tries of a counting loop that are explored once `max_spins` has been spent, or in a lean search.
const FEW_SPINS: usize = 1;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    Go,
    Wait,
    Cut,
}

impl Checker {
    pub(super) fn end_turn(&mut self, thread: ThreadId, site: Site, same_state: bool) -> Plan {
        let spinner = &mut self.spinners[thread.index()];
        let period = spinner.trail.turn().len();
        spinner.next_turn = spinner.trail.repeated() + period;
        spinner.turns += 1;
        spinner.entry.get_or_insert((site, thread, spinner.trail.len()));
        let turns = spinner.turns;
        self.take_census(thread, site);
        let same_state = same_state && !self.has_effects(site, turns);
        let spinner = &mut self.spinners[thread.index()];
        spinner.unchanged = same_state && spinner.trail.identical() >= period;
        let (phase, only_loads) = (spinner.phase, spinner.only_loads());
        if spinner.is_on_trial && (spinner.unchanged || turns >= TRIAL_TURNS) {
            self.loops.endless_entries.extend(spinner.entry);
            if let Some(mark) = spinner.first_verdict {
                self.judge_anew(mark);
            }
        }
        let verdict = match phase {
            // What it should have seen, another run sees.
            Phase::Woken => {
                self.search.abandon();
                Verdict::Wait
            }
            Phase::Overtime if turns < EXPLORED_TURNS => Verdict::Go,
            Phase::Overtime => Verdict::Wait,
            _ if self.search.abandoned().is_some() => Verdict::Wait,
            _ => self.verdict(thread, site),
        };
        let spinner = &mut self.spinners[thread.index()];
        if verdict != Verdict::Go {
            spinner.phase = Phase::Waiting;
            self.search.disregard(thread, period);
            self.search.block_spinner(thread);
            return Plan::Suspend;
        }
        if only_loads && turns >= EXPLORED_TURNS {
            (spinner.phase, spinner.pending) = (Phase::Coasting(0), None);
            self.search.yield_now(thread);
            return Plan::Suspend;
        }
        let repeated = spinner.trail.repeated();
        if self.is_found_endless(thread, repeated) { Plan::Suspend } else { Plan::Decide }
    }

    /// Whether the loop waits here. The path keeps the answer, as a digest may differ between runs.
    fn verdict(&mut self, thread: ThreadId, site: Site) -> Verdict {
        let exploring = self.search.is_exploring();
        let spinner = &self.spinners[thread.index()];
        let is_endless = self.loops.endless.contains(&site);
        let is_spent = is_endless && self.has_tried_enough(spinner);
        let is_known = || spinner.entry.is_some_and(|it| self.loops.endless_entries.contains(&it));
        let fresh = match is_endless {
            true if spinner.unchanged => Verdict::Wait,
            true if is_spent && is_known() => Verdict::Cut,
            _ => Verdict::Go,
        };
        let remembered = self.search.remember(thread, search_site(site), fresh as u16);
        let spinner = &mut self.spinners[thread.index()];
        spinner.is_on_trial |= is_spent && fresh == Verdict::Go;
        if exploring && spinner.first_verdict.is_none() {
            // The turn that led to the verdict is made anew with it, so that it can be struck.
            let mut turn = spinner.trail.turn().iter().filter_map(|step| step.mark);
            spinner.first_verdict =
                turn.find(|&m| self.search.path().is_new(m)).or(self.search.mark());
        }
        let verdict = [Verdict::Go, Verdict::Wait, Verdict::Cut][usize::from(remembered).min(2)];
        if verdict == Verdict::Wait || verdict == Verdict::Cut && self.search.is_lean() {
            // Whatever the last turn could have seen, the next one can.
            let marks = spinner.trail.turn().iter().filter_map(|step| step.mark);
            marks.for_each(|mark| self.search.strike(mark));
        }
        spinner.retries += usize::from(is_endless && verdict == Verdict::Go);
        if verdict == Verdict::Cut {
            let tries = spinner.turns + 1;
            self.spins_spent = true;
            self.leave_out(LeftOut::spins(site, tries));
        }
        verdict
    }

    /// Whether a loop that counts its tries has had all that are explored.
    fn has_tried_enough(&self, spinner: &Spinner) -> bool {
        let limit = match self.settings.preemption_bound {
            _ if self.spins_spent || self.search.is_lean() => FEW_SPINS,
            // A thread that yields gets one more try for each preemption.
            Some(bound) => bound.saturating_add(1),
            None => usize::MAX,
        };
        spinner.retries + 1 >= self.settings.max_spins || spinner.turns >= limit
    }

    /// If the loop has run on for long enough, learns that, and starts over from its first turn.
    pub(super) fn is_found_endless(&mut self, thread: ThreadId, steps: usize) -> bool {
        let spinner = &self.spinners[thread.index()];
        let limit = if spinner.unchanged { ENDLESS_UNCHANGED } else { ENDLESS };
        let Some(mark) = spinner.first_verdict.filter(|_| steps + spinner.yields / 2 >= limit)
        else {
            return false;
        };
        if !(spinner.unchanged && self.order_census(thread)) {
            let spinner = &self.spinners[thread.index()];
            self.loops.endless.extend(spinner.trail.turn().iter().map(|step| step.site));
            self.loops.endless_entries.extend(spinner.entry);
        }
        self.judge_anew(mark);
        true
    }

    /// Starts over from a loop's verdict.
    fn judge_anew(&mut self, mark: Mark) {
        // A loop that is still coasting must be judged anew too, or no later run could take it back.
        let coasting = self.spinners.iter().filter(|other| other.is_coasting());
        self.search.reconsider(coasting.filter_map(|it| it.first_verdict).fold(mark, Mark::min));
    }
}
