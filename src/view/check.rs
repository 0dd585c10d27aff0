//! The page of a check's report.

use std::collections::HashMap;

use gam_report::{Colour, Event, EventKind, Execution, Report};

use super::edges::{self, Access, Source, edge};
use super::model::{self, Block, Edge, EdgeKind, Entry, Line, Node, Scene, Section, Step};

pub(super) fn section(report: &Report) -> Section {
    let text = |title: &str, text| Block::Text { title: title.to_owned(), text };
    let model = report.settings.get("model").map_or("?", String::as_str);
    let name = report.check.test.as_deref().unwrap_or("a check");
    let subtitle = format!("{name}, at {}, under {model}", report.check.place);
    let Some(failure) = &report.failure else {
        let blocks = vec![text("Report", report.to_string())];
        return Section { title: "No failure".to_owned(), subtitle, blocks };
    };
    let scene = Scene { sources: report.sources.files().clone(), ..scene(&failure.execution) };
    let cause = failure.diagnostics.first();
    let title = cause.and_then(|cause| cause.title.lines().next()).unwrap_or("Failure").to_owned();
    let mut blocks = vec![text("Report", report.render(Colour::Plain))];
    if !scene.nodes.is_empty() {
        blocks.insert(0, Block::Scene(scene));
    }
    Section { title, subtitle, blocks }
}

fn scene(execution: &Execution) -> Scene {
    let drawn: Vec<&Event> = execution.events.iter().filter(|event| event.row.is_some()).collect();
    let (steps, done_at) = steps(execution);
    let node = |(level, event): (usize, &&Event)| {
        let written = event.written.as_deref().filter(|_| event.kind == EventKind::Update);
        let details =
            [model::values(event.read.as_deref(), written), event.mark.clone().unwrap_or_default()];
        let details: Vec<String> = details.into_iter().filter(|text| !text.is_empty()).collect();
        Node {
            thread: event.thread,
            level,
            text: format!("#{} {}", event.row.unwrap_or(0), event.text),
            detail: details.join("; "),
            place: line(event),
            marked: event.mark.is_some(),
            step: done_at.get(&event.id).copied(),
        }
    };
    let first_value = |location: &gam_report::Location| {
        (location.name.clone(), location.initial.clone().unwrap_or_else(|| "(a cell)".to_owned()))
    };
    let is_whole = drawn.last().and_then(|event| event.row) == Some(drawn.len());
    let part = if is_whole {
        ""
    } else {
        " (its middle is left out, and memory below lacks those stores)"
    };
    Scene {
        title: format!("The execution, in memory order{part}"),
        threads: execution.threads.iter().map(|thread| thread.name.clone()).collect(),
        nodes: drawn.iter().enumerate().map(node).collect(),
        edges: edges(execution, &drawn),
        memory: execution.locations.iter().map(first_value).collect(),
        steps,
        ..Scene::default()
    }
}

fn line(event: &Event) -> Option<Line> {
    event.place.as_ref().map(|place| Line { file: place.file.clone(), line: place.line })
}

fn edges(execution: &Execution, drawn: &[&Event]) -> Vec<Edge> {
    let nodes: HashMap<usize, usize> =
        drawn.iter().zip(0..).map(|(event, node)| (event.id, node)).collect();
    let node = |id: &usize| nodes.get(id).copied();
    let access = |event: &&Event| {
        let stores = matches!(event.kind, EventKind::Store | EventKind::Update);
        let source = match event.source {
            Some(id) => node(&id).map_or(Source::None, Source::Node),
            None if event.read.is_some() => Source::Initial,
            None => Source::None,
        };
        Access { thread: event.thread, location: event.location, stores, source }
    };
    let mut edges = edges::communication(&drawn.iter().map(access).collect::<Vec<_>>());
    for (event, to) in drawn.iter().zip(0..) {
        let feeds = event.dependencies.iter().filter_map(node);
        edges.extend(
            feeds.map(|from| Edge { label: "feeds".to_owned(), ..edge(from, to, EdgeKind::Ppo) }),
        );
    }
    let pairs =
        execution.reordered.iter().filter_map(|pair| node(&pair.older).zip(node(&pair.younger)));
    edges.extend(pairs.map(|(older, younger)| edge(older, younger, EdgeKind::Reordered)));
    let race = execution.race.and_then(|(a, b)| node(&a).zip(node(&b)));
    edges.extend(race.map(|(a, b)| edge(a, b, EdgeKind::Race)));
    edges
}

/// The steps, and by event the index of the one that makes it done.
fn steps(execution: &Execution) -> (Vec<Step>, HashMap<usize, usize>) {
    let events: HashMap<usize, &Event> = execution.events.iter().map(|e| (e.id, e)).collect();
    let mut lengths = vec![0; execution.threads.len()];
    let mut entries: HashMap<usize, (usize, Entry)> = HashMap::new();
    let (mut steps, mut done_at) = (Vec::new(), HashMap::new());
    for step in &execution.steps {
        let Some(&event) = events.get(&step.event) else { continue };
        let length = &mut lengths[event.thread];
        let (slot, entry) = entries.entry(event.id).or_insert_with(|| {
            *length += 1;
            (*length - 1, Entry { text: event.text.clone(), ..Entry::default() })
        });
        let location = event.location.map(|index| execution.locations[index].name.clone());
        let effect = fire(step, event, location, entry);
        let mut stores = Vec::new();
        if entry.done {
            done_at.insert(event.id, steps.len());
            stores.extend(event.location.zip(event.written.clone()));
        }
        steps.push(Step {
            thread: event.thread,
            rule: step.rule.clone(),
            effect,
            slot: *slot,
            length: *length,
            entries: vec![(*slot, entry.clone())],
            stores,
            place: line(event),
        });
    }
    (steps, done_at)
}

/// Changes a ROB entry as a rule does, and says what happened.
fn fire(
    step: &gam_report::Step,
    event: &Event,
    location: Option<String>,
    entry: &mut Entry,
) -> String {
    match step.rule.as_str() {
        "Fetch" => "enters the ROB".to_owned(),
        "Compute-Mem-Addr" => {
            (entry.address, entry.done) = (location, event.kind == EventKind::Address);
            "has its address".to_owned()
        }
        "Compute-Store-Data" => {
            // What a read-modify-write stores depends on what it will find.
            entry.data = event.written.clone().filter(|_| event.kind == EventKind::Store);
            "has its data".to_owned()
        }
        _ => {
            (entry.data, entry.result, entry.done) =
                (event.written.clone(), event.read.clone(), true);
            match model::values(event.read.as_deref(), event.written.as_deref()) {
                values if values.is_empty() => "is done".to_owned(),
                values if step.bypass => format!("{values} from an older store in the ROB"),
                values => values,
            }
        }
    }
}
