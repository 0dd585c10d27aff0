//! Puts the parts of a failure's report together.

use gam_model::Model;
use gam_report::{Diagnostic, FailureKind, Level, Recurrence};

use super::execution::Performed;
use super::follow_up::Findings;
use super::source::Files;
use super::{cause, reordering};
use crate::model::Builder;

pub(super) fn tell(
    findings: &Findings,
    settings: &Builder,
    files: &mut Files,
) -> gam_report::Failure {
    let Findings { witness, under } = findings;
    let mut run = Performed::new(witness, files);
    let (kind, cause) = cause::explain(&mut run);
    let mut diagnostics = vec![cause];
    if let Some(refusal) = run
        .refusal
        .as_ref()
        .filter(|_| !matches!(kind, FailureKind::Refused | FailureKind::Nondeterministic))
    {
        diagnostics.push(cause::refused(&run, refusal));
    }
    diagnostics.extend(reordering::explain(&mut run, settings));
    diagnostics.extend(witness.remarks.iter().cloned());
    diagnostics.extend(other_models(under, kind));
    gam_report::Failure {
        kind,
        diagnostics,
        under: under.iter().map(|(model, recurrence)| (model.to_string(), *recurrence)).collect(),
        execution: run.to_data(),
        replay: (kind != FailureKind::Nondeterministic).then(|| witness.replay.to_string()),
    }
}

fn other_models(under: &[(Model, Recurrence)], kind: FailureKind) -> Option<Diagnostic> {
    let clause = |group: &[(Model, Recurrence)]| {
        let models: Vec<String> = group.iter().map(|(model, _)| format!("`{model}`")).collect();
        let (both, either) = (models.join(" and "), models.join(" or "));
        match group[0].1 {
            Recurrence::Fails => format!("also happens under {both}"),
            Recurrence::Passes => format!("does not happen under {either}"),
            Recurrence::PassesWithinBounds => {
                format!("does not happen under {either} within the search's bounds")
            }
            Recurrence::FailsOtherwise => {
                format!("was not met under {either}, where the test failed in another way")
            }
            _ => format!(
                "was not met under {either} before the search was cut short (`GAM_FOLLOW_UP_RUNS`)"
            ),
        }
    };
    let clauses: Vec<String> = under.chunk_by(|a, b| a.1 == b.1).map(clause).collect();
    let moral = match (under.first()?, kind) {
        (_, FailureKind::Race) => "",
        ((_, Recurrence::Fails), _) => ": it needs no reordering, so no fence will help",
        _ => "",
    };
    Some(Diagnostic::new(Level::Note, format!("this failure {}{moral}", clauses.join("; it "))))
}
