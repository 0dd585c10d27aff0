//! What a page shows, whatever the kind of report. `page/types.js` mirrors it.

use std::collections::BTreeMap;

use serde::Serialize;

/// A page shows one section at a time.
#[derive(Serialize)]
pub(super) struct Section {
    pub title: String,
    pub subtitle: String,
    pub blocks: Vec<Block>,
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub(super) enum Block {
    Text { title: String, text: String },
    Bars { title: String, bars: Vec<Bar> },
    Plot { title: String, svg: String },
    Scene(Scene),
}

#[derive(Serialize)]
pub(super) struct Bar {
    pub label: String,
    /// Of the whole, from 0 to 1.
    pub share: f64,
    pub amount: u64,
    pub remark: String,
}

/// An execution graph with its source, and the machine's steps if it can be performed.
#[derive(Default, Serialize)]
pub(super) struct Scene {
    pub title: String,
    pub threads: Vec<String>,
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    /// By file, then by line number.
    pub sources: BTreeMap<String, BTreeMap<u32, String>>,
    /// Each location's name and first value.
    pub memory: Vec<(String, String)>,
    pub steps: Vec<Step>,
}

#[derive(Clone, Serialize)]
pub(super) struct Line {
    pub file: String,
    pub line: u32,
}

#[derive(Serialize)]
pub(super) struct Node {
    pub thread: usize,
    /// How far down it is drawn.
    pub level: usize,
    pub text: String,
    pub detail: String,
    pub place: Option<Line>,
    /// Whether it has a part in the failure.
    pub marked: bool,
    /// The index of the step that makes it done.
    pub step: Option<usize>,
}

#[derive(Serialize)]
pub(super) struct Edge {
    pub from: usize,
    pub to: usize,
    pub kind: EdgeKind,
    pub label: String,
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum EdgeKind {
    Rf,
    Co,
    Fr,
    /// An order within a thread that the model keeps.
    Ppo,
    /// From an access to a later one of its thread that overtook it.
    Reordered,
    Race,
}

/// A rule of the machine, and what it changes.
#[derive(Serialize)]
pub(super) struct Step {
    pub thread: usize,
    pub rule: String,
    pub effect: String,
    /// The slot that it fires on.
    pub slot: usize,
    /// How many entries the thread's ROB has afterwards, and those that are new or changed.
    pub length: usize,
    pub entries: Vec<(usize, Entry)>,
    /// The new values, by index in [`Scene::memory`].
    pub stores: Vec<(usize, String)>,
    pub place: Option<Line>,
}

#[derive(Clone, Default, Serialize)]
pub(super) struct Entry {
    pub text: String,
    pub address: Option<String>,
    pub data: Option<String>,
    pub result: Option<String>,
    pub done: bool,
}

/// What an access read and wrote, in words.
pub(super) fn values(read: Option<&str>, written: Option<&str>) -> String {
    let parts = [
        read.map(|value| format!("reads {value}")),
        written.map(|value| format!("writes {value}")),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}
