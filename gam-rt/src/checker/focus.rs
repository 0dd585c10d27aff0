//! Whether the search tries every branch, which a test can turn off.

use super::Checker;
use crate::model::LeftOut;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Focus {
    Exploring,
    Stopped,
    /// Stopped for the rest of the run.
    Skipping,
}

impl Checker {
    #[inline]
    pub(super) fn reset_focus(&mut self) {
        self.focus = Focus::Exploring;
        if self.settings.expect_explicit_explore {
            self.set_focus(Focus::Stopped, || "`expect_explicit_explore`".to_owned());
        }
    }

    pub fn set_focus(&mut self, focus: Focus, cause: impl FnOnce() -> String) {
        if self.focus == Focus::Skipping {
            return;
        }
        self.focus = focus;
        self.search.set_branching(focus == Focus::Exploring);
        if focus != Focus::Exploring {
            self.leave_out(LeftOut::Unexplored { cause: cause() });
        }
    }
}
