//! Runs a search, and puts what it found into words and edits.

mod change;
mod fix;
mod weaken;

use gam_report::{Advice, Diagnostic, Level, Report, Saving};

use crate::{Library, Reliance};
pub use fix::fix;
pub use weaken::{Target, weaken};

/// What a search has to say.
#[derive(Clone, Debug, Default)]
pub struct Counsel {
    /// The changes.
    pub advice: Vec<Advice>,
    /// The same for a reader, with what else was learnt.
    pub suggestions: Vec<Diagnostic>,
    /// What weakening saves.
    pub saving: Option<Saving>,
}

impl Counsel {
    fn note(title: impl Into<String>) -> Self {
        Self { suggestions: vec![Diagnostic::new(Level::Note, title)], ..Self::default() }
    }

    /// Puts it into a report, with the lines that it points at.
    pub fn add_to(self, report: &mut Report, library: &mut Library) {
        for suggestion in &self.suggestions {
            suggestion.places().for_each(|place| library.keep(place, &mut report.sources));
        }
        // The advice and its edit may spell one file differently, as with `/` and `\`.
        self.advice.iter().for_each(|advice| library.keep(&advice.place, &mut report.sources));
        (report.advice, report.suggestions) = (self.advice, self.suggestions);
        report.saving = self.saving;
    }
}

/// Shows two accesses that only GAM keeps in order.
fn show_reliance(title: &str, Reliance { calls: [first, second], .. }: &Reliance) -> Diagnostic {
    Diagnostic::new(Level::Note, title)
        .label(Some(first.clone()), "GAM keeps this access")
        .label(Some(second.clone()), "before this one, in another thread; Rust's rules do not")
}
