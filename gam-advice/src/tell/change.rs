//! One change, as a suggestion on the source and as data.

use gam_report::{Action, Advice, Diagnostic, Edit, Level, Place};

use crate::{Catalog, Knob, KnobKind, Library, Role, Strength};

const MAX_CALLS: usize = 4;

/// `verb` says what happens to an ordering that stays one.
pub(super) fn describe(
    (knob, to): (&Knob, Strength),
    verb: &str,
    catalog: &Catalog,
    library: &mut Library,
) -> (Advice, Diagnostic) {
    let usage = catalog.usage(knob).cloned().unwrap_or_default();
    let (place, from) = (knob.place.clone(), knob.written);
    let advice =
        Advice { place, from: Some(from.to_string()), to: to.to_string(), ..Advice::default() };
    let help = |title: String| Diagnostic::new(Level::Help, title);
    let noun = match usage.calls.first() {
        _ if usage.is_passed && knob.kind == KnobKind::Name => "ordering",
        Some((_, Role::Load)) => "load",
        Some((_, Role::Store)) => "store",
        Some((_, Role::Update)) => "read-modify-write",
        _ => "fence",
    };
    match (knob.kind, usage.calls.first()) {
        (KnobKind::Before | KnobKind::After, _) => add_fence(knob, to, library),
        (_, Some((call, Role::Fence))) if to == Strength::Relaxed => {
            let removal = help("remove this fence".to_owned());
            let removal = match library.statement(call) {
                Some(line) => removal.edit(edit(line.place, &line.text, "")),
                None => removal.label(Some(call.clone()), "this one"),
            };
            (Advice { action: Action::RemoveFence, ..advice }, removal)
        }
        (KnobKind::Untraced(_), _) => {
            let suggestion = help(format!("{verb} this {noun} to `{to}`"))
                .label(Some(knob.place.clone()), format!("wherever it is given `{from}`"))
                .note("that ordering could not be traced to one name in the source")
                .note(
                    "callers are told apart only with debug info: `debug = \"line-tables-only\"`",
                );
            (Advice { action: Action::PassOrdering, ..advice }, suggestion)
        }
        (KnobKind::Name, _) => {
            let suggestion = help(format!("{verb} this {noun} to `{to}`")).edit(edit(
                knob.place.clone(),
                from.name(),
                to.name(),
            ));
            let calls = usage.calls.iter().filter(|_| usage.is_passed).take(MAX_CALLS);
            let suggestion =
                calls.fold(suggestion, |it, (call, _)| it.note(format!("it is used at {call}")));
            let inferred =
                "no call stack confirms that: it is the one name in the source that fits";
            (advice, if usage.is_inferred { suggestion.note(inferred) } else { suggestion })
        }
    }
}

pub(super) fn side(gap: &Knob) -> &'static str {
    if gap.kind == KnobKind::Before { "before" } else { "after" }
}

fn add_fence(gap: &Knob, strength: Strength, library: &mut Library) -> (Advice, Diagnostic) {
    let (fence, side) = (format!("fence({strength})"), side(gap));
    let suggestion = Diagnostic::new(Level::Help, format!("add `{fence}` {side} this access"));
    let is_before = gap.kind == KnobKind::Before;
    let suggestion = match library.statement(&gap.place) {
        Some(line) => {
            let (indent, text) = (&line.indent, &line.text);
            let both = match is_before {
                true => format!("{fence};\n{indent}{text}"),
                false => format!("{text}\n{indent}{fence};"),
            };
            suggestion.edit(edit(line.place, text, &both))
        }
        None => suggestion.label(Some(gap.place.clone()), format!("directly {side} it, each time")),
    };
    let action = if is_before { Action::AddFenceBefore } else { Action::AddFenceAfter };
    (Advice { place: gap.place.clone(), to: fence, action, ..Advice::default() }, suggestion)
}

fn edit(place: Place, old: &str, new: &str) -> Edit {
    Edit { place, old: old.to_owned(), new: new.to_owned() }
}
