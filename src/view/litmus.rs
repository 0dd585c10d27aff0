//! The page of litmus tests' witnesses, and of the cycles that forbid their outcomes.

use std::collections::{BTreeSet, HashMap};

use anyhow::ensure;
use gam_litmus::explain::{self, Cycle, Explanation, Graph, RobEntry, Rule, Witness};
use gam_litmus::{FileReport, Report, Run};

use super::edges::{self, Access, Source, edge};
use super::model::{self, Block, Edge, EdgeKind, Entry, Line, Node, Scene, Section, Step};

const MAX_SECTIONS: usize = 500;

pub(super) fn sections(report: &Report) -> anyhow::Result<Vec<Section>> {
    let runs = report.tests.iter().flat_map(|test| test.runs.iter().map(move |run| (test, run)));
    let explained: Vec<_> =
        runs.filter_map(|(t, run)| Some((t, run, run.explanation.as_ref()?))).collect();
    let count = explained.len();
    ensure!(count > 0, "it explains no test: make it with `gam litmus --json --explain`");
    ensure!(count <= MAX_SECTIONS, "it explains {count} runs, and a page holds {MAX_SECTIONS}");
    Ok(explained
        .into_iter()
        .map(|(test, run, explanation)| section(test, run, explanation))
        .collect())
}

fn section(test: &FileReport, run: &Run, explanation: &Explanation) -> Section {
    let (verdict, scenes) = match explanation {
        Explanation::Allowed(witness) => ("allowed", vec![performed(test, witness)]),
        Explanation::Forbidden(refutation) => {
            ("forbidden", refutation.cycles.iter().map(|cycle| ruled_out(test, cycle)).collect())
        }
        _ => ("explained", Vec::new()),
    };
    let text = Block::Text { title: "Explanation".to_owned(), text: explanation.to_string() };
    Section {
        title: format!("{}: {verdict} under {}", run.outcomes.name, run.model),
        subtitle: test.file.clone(),
        blocks: scenes.into_iter().map(Block::Scene).chain([text]).collect(),
    }
}

/// The threads of a scene, by their numbers in the test.
struct Columns(Vec<u32>);

impl Columns {
    fn new(threads: impl Iterator<Item = u32>) -> Self {
        Self(threads.collect::<BTreeSet<_>>().into_iter().collect())
    }

    fn of(&self, thread: u32) -> usize {
        self.0.partition_point(|&other| other < thread)
    }
}

fn line(test: &FileReport, line: usize) -> Option<Line> {
    Some(Line { file: test.file.clone(), line: line.try_into().ok()? })
}

/// A node for each event, with no level, mark or step yet.
fn scene(test: &FileReport, graph: &Graph, columns: &Columns, title: String) -> Scene {
    let node = |event: &explain::Event| Node {
        thread: columns.of(event.thread),
        level: 0,
        text: event.text.clone(),
        detail: format!(
            "{}: {}",
            event.location,
            model::values(event.read.as_deref(), event.written.as_deref())
        ),
        place: line(test, event.line),
        marked: false,
        step: None,
    };
    let lines = (1..).zip(test.source.lines().map(str::to_owned));
    Scene {
        title,
        threads: columns.0.iter().map(|number| format!("P{number}")).collect(),
        nodes: graph.events.iter().map(node).collect(),
        sources: [(test.file.clone(), lines.collect())].into(),
        ..Scene::default()
    }
}

fn performed(test: &FileReport, witness: &Witness) -> Scene {
    let Witness { graph, memory_order, reordered, locations, steps, .. } = witness;
    let threads = graph.events.iter().map(|event| event.thread);
    let columns = Columns::new(threads.chain(steps.iter().map(|step| step.thread)));
    let title = format!("An execution in memory order. It ends in {}", graph.state);
    let mut scene = scene(test, graph, &columns, title);
    for (level, &event) in memory_order.iter().enumerate() {
        scene.nodes[event].level = level;
    }
    // A killed load is executed again, so each event takes the last such step that is left.
    let mut before = steps.len();
    for &index in memory_order.iter().rev() {
        let event = &graph.events[index];
        let step = steps[..before].iter().rposition(|step| {
            matches!(step.rule, Rule::ExecuteLoad | Rule::ExecuteStore)
                && (step.thread, step.rob[step.entry].line) == (event.thread, event.line)
        });
        (scene.nodes[index].step, before) = (step, step.unwrap_or(before));
    }
    scene.edges = communication(witness);
    for &(older, younger) in reordered {
        (scene.nodes[older].marked, scene.nodes[younger].marked) = (true, true);
        scene.edges.push(edge(older, younger, EdgeKind::Reordered));
    }
    let first = steps.first().map(|step| step.memory.clone()).unwrap_or_default();
    scene.memory = locations.iter().cloned().zip(first).collect();
    scene.steps = changes(test, steps, &columns);
    scene
}

fn communication(Witness { graph, memory_order, locations, .. }: &Witness) -> Vec<Edge> {
    let level = |event: usize| memory_order.iter().position(|&other| other == event);
    let access = |&index: &usize| {
        let event = &graph.events[index];
        let store = graph.rf.iter().find(|&&(_, load)| load == index);
        Access {
            thread: event.thread as usize,
            location: locations.iter().position(|name| *name == event.location),
            stores: event.written.is_some(),
            source: match store.and_then(|&(store, _)| level(store)) {
                Some(store) => Source::Node(store),
                None if event.read.is_some() => Source::Initial,
                None => Source::None,
            },
        }
    };
    let edges = edges::communication(&memory_order.iter().map(access).collect::<Vec<_>>());
    edges
        .into_iter()
        .map(|e| Edge { from: memory_order[e.from], to: memory_order[e.to], ..e })
        .collect()
}

/// The stored steps hold whole states, and the page takes what each changes.
fn changes(test: &FileReport, steps: &[explain::Step], columns: &Columns) -> Vec<Step> {
    let mut robs: HashMap<u32, &[RobEntry]> = HashMap::new();
    let mut memory = steps.first().map_or(&[][..], |step| &step.memory);
    let entry = |entry: &RobEntry| {
        let RobEntry { text, address, data, result, done, .. } = entry.clone();
        Entry { text, address, data, result, done }
    };
    let mut changes = Vec::new();
    for step in steps {
        let rob = robs.insert(step.thread, &step.rob).unwrap_or_default();
        changes.push(Step {
            thread: columns.of(step.thread),
            rule: step.rule.to_string(),
            effect: step.effect.clone(),
            slot: step.entry,
            length: step.rob.len(),
            entries: differences(rob, &step.rob).map(|(slot, new)| (slot, entry(new))).collect(),
            stores: differences(memory, &step.memory).map(|(at, new)| (at, new.clone())).collect(),
            place: line(test, step.rob[step.entry].line),
        });
        memory = &step.memory;
    }
    changes
}

fn differences<'a, T: PartialEq>(old: &[T], new: &'a [T]) -> impl Iterator<Item = (usize, &'a T)> {
    new.iter().enumerate().filter(|&(index, item)| old.get(index) != Some(item))
}

fn ruled_out(test: &FileReport, Cycle { graph, axiom, edges, .. }: &Cycle) -> Scene {
    let columns = Columns::new(graph.events.iter().map(|event| event.thread));
    let title = format!("A cycle that breaks {axiom}, in a candidate that ends in {}", graph.state);
    let mut scene = scene(test, graph, &columns, title);
    let mut positions = vec![0; scene.threads.len()];
    for node in &mut scene.nodes {
        node.level = 2 * positions[node.thread];
        positions[node.thread] += 1;
    }
    for link in edges {
        let kind = match link.rule.as_str() {
            "rf" => EdgeKind::Rf,
            "co" => EdgeKind::Co,
            "fr" => EdgeKind::Fr,
            _ => EdgeKind::Ppo,
        };
        scene.nodes[link.from].marked = true;
        scene.edges.push(Edge { label: link.rule.clone(), ..edge(link.from, link.to, kind) });
    }
    scene
}
