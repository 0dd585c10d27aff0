//! Which accesses were reordered, and why the model lets them be.

use gam_model::machine::Reordering;
use gam_model::{EventId, Kind, Model};
use gam_report::{Diagnostic, Level};

use super::execution::Performed;
use crate::model::{Builder, Dependencies};

/// How many overtaking accesses get a snippet, and how many of those that each one overtook.
const MAX_OVERTAKERS: usize = 2;
const MAX_OVERTAKEN: usize = 3;
const MAX_MARKED: usize = 8;

pub(super) fn explain(run: &mut Performed<'_>, settings: &Builder) -> Vec<Diagnostic> {
    let pairs = run.performance.reordered.clone();
    let groups: Vec<&[Reordering]> = pairs.chunk_by(|a, b| a.younger == b.younger).collect();
    for group in groups.iter().take(MAX_MARKED) {
        let more =
            if group.len() > 1 { format!(" and {} more", group.len() - 1) } else { String::new() };
        run.mark(group[0].younger, format!("overtakes {}{more}", run.row(group[0].older)));
    }
    for group in groups.iter().take(MAX_MARKED) {
        run.mark(group[0].older, format!("overtaken by {}", run.row(group[0].younger)));
    }
    let shown = groups.iter().take(MAX_OVERTAKERS);
    let mut diagnostics: Vec<Diagnostic> =
        shown.map(|group| overtaking(run, group, settings)).collect();
    if groups.len() > MAX_OVERTAKERS {
        let title = format!("in all, {} accesses overtook earlier ones", groups.len());
        diagnostics.push(Diagnostic::new(Level::Note, title));
    }
    diagnostics
}

/// One access, and the older ones that it passed.
fn overtaking(run: &Performed<'_>, group: &[Reordering], settings: &Builder) -> Diagnostic {
    let Reordering { older, younger, .. } = group[0];
    let (first, second) = (noun(run, older), noun(run, younger));
    let title =
        format!("in {}, a {second} took effect before an earlier {first}", run.thread_of(younger));
    let label = format!("this {second} ({}) took effect first", run.row(younger));
    let mut diagnostic = Diagnostic::new(Level::Note, title).label(run.place(younger), label);
    for &Reordering { older, .. } in group.iter().take(MAX_OVERTAKEN) {
        let label = format!("this {} ({}) was still pending", noun(run, older), run.row(older));
        diagnostic = diagnostic.label(run.place(older), label);
    }
    let model = if settings.model == Model::Gam {
        "GAM".to_owned()
    } else {
        format!("`{}`", settings.model)
    };
    let reasons = reasons(run, older, younger, settings.model).join(";\n");
    let diagnostic = diagnostic.note(format!("{model} allows this:\n{reasons}"));
    let graph = &run.witness.graph;
    let is_tracked =
        |event| !graph.address_feeds(event).is_empty() || !graph.data_feeds(event).is_empty();
    let may_depend = graph[older].kind.loads()
        && settings.model != Model::Tso
        && settings.dependencies == Dependencies::Declared
        && !graph.events().any(is_tracked);
    if may_depend {
        diagnostic
            .note("a dependency is seen only through tracked values or `GAM_DEPENDENCIES=compiled`")
    } else {
        diagnostic
    }
}

fn noun(run: &Performed<'_>, event: EventId) -> &'static str {
    match run.witness.graph[event].kind {
        Kind::Update => "read-modify-write",
        Kind::PlainLoad => "non-atomic read",
        Kind::PlainStore => "non-atomic write",
        Kind::Signal | Kind::Await => run.witness.note(event).map_or("signal", |note| note.name),
        kind if kind.stores() => "store",
        _ => "load",
    }
}

/// The rules that could have kept the pair in order, and why each does not apply.
fn reasons(run: &Performed<'_>, older: EventId, younger: EventId, model: Model) -> Vec<String> {
    let (first, second) = (run.witness.graph[older], run.witness.graph[younger]);
    let (a, b) = (run.row(older), run.row(younger));
    let shares_address = first.location.is_some() && first.location == second.location;
    let mut reasons = vec![match (shares_address, first.kind.stores()) {
        (false, _) => "the two use different locations".to_owned(),
        (true, true) => "a load takes its own thread's store before memory has it".to_owned(),
        (true, false) => "SALdLd does not bind these two loads of one location".to_owned(),
    }];
    let letter = |kind: Kind| if kind.loads() { 'L' } else { 'S' };
    let fence = format!("no Fence{}{} lies between them", letter(first.kind), letter(second.kind));
    reasons.push(fence);
    if model == Model::Tso {
        return reasons;
    }
    reasons.push(match (first.kind.loads(), second.kind.stores()) {
        (true, true) => format!("{a} is no acquire, and {b} is no release"),
        (true, false) => format!("{a} is no acquire"),
        (false, true) => format!("{b} is no release"),
        (false, false) => {
            "they are not both `SeqCst`, and no other ordering holds a load behind a store"
                .to_owned()
        }
    });
    if first.kind.loads() {
        reasons.push(if second.kind.stores() {
            format!("{a} feeds no address, data or branch that {b} waits for")
        } else {
            format!("{a} does not feed the address of {b}, and a branch holds back no load")
        });
    }
    reasons
}
