//! What a report calls threads, locations and values.

use std::collections::HashMap;

use gam_explore::Content;
use gam_model::{EventId, Kind, Location, ThreadId, Value};

use super::source::Files;
use crate::checker::Witness;
use crate::rt::Site;

/// How many of a location's uses are looked at for a better name than that of its first.
const USES: usize = 8;
const MAX_NAME_CHARS: usize = 32;
/// The low bits of a pointer, which may hold a tag.
const TAG: Value = 7;

pub(super) struct Names<'a> {
    witness: &'a Witness,
    locations: HashMap<Location, String>,
    /// Addresses differ from run to run, so each gets a number.
    pointers: HashMap<Value, usize>,
}

impl<'a> Names<'a> {
    /// Names all that `events` use.
    pub fn new(witness: &'a Witness, events: &[EventId], files: &mut Files) -> Self {
        let graph = &witness.graph;
        let mut names = Self { witness, locations: HashMap::new(), pointers: HashMap::new() };
        let (mut order, mut uses) = (Vec::new(), HashMap::<Location, Vec<Site>>::new());
        for &id in events {
            let Some(location) = graph[id].location else { continue };
            let sites = uses.entry(location).or_insert_with(|| {
                order.push((location, graph[id].kind));
                Vec::new()
            });
            let site = witness.note(id).map(|note| note.site);
            sites.extend(site.filter(|site| sites.len() < USES && !sites.contains(site)));
            let read = graph[id].source.map(|source| graph[source].value);
            for value in read.into_iter().chain([graph[id].value]) {
                names.number(location, value);
            }
        }
        let mut taken: HashMap<String, usize> = HashMap::new();
        for (location, kind) in order {
            let name = names.in_source(location, &uses[&location], files);
            // A non-atomic access to an atomic has a location of its own, but is to the same thing.
            let stands_in = matches!(kind, Kind::PlainLoad | Kind::PlainStore)
                && names.value(location, 0).is_some();
            let base = name.clone().unwrap_or_else(|| "location".to_owned());
            let count = taken.entry(base.clone()).or_default();
            *count += usize::from(!stands_in);
            let is_clear = name.is_some() && (*count <= 1 || stands_in);
            names
                .locations
                .insert(location, if is_clear { base } else { format!("{base}@{count}") });
        }
        names
    }

    /// The receiver at its first use, or a shorter form of that: `flag` for `flag2`.
    fn in_source(&self, location: Location, uses: &[Site], files: &mut Files) -> Option<String> {
        let first_used = self.witness.cell(location).map(|cell| cell.first_used);
        let receivers = first_used.iter().chain(uses).filter_map(|&s| files.receiver(&s.into()));
        let names: Vec<String> = receivers.map(|receiver| tidy(&receiver)).collect();
        let first = names.first()?;
        names.iter().filter(|name| first.starts_with(*name)).min_by_key(|name| name.len()).cloned()
    }

    fn number(&mut self, location: Location, value: Value) {
        if self.content(location).is_address(value) {
            let next = self.pointers.len() + 1;
            self.pointers.entry(value & !TAG).or_insert(next);
        }
    }

    fn content(&self, location: Location) -> Content {
        self.witness.cell(location).map_or(Content::Numbers, |cell| cell.shape.content)
    }

    /// Whether it is no cell, and no primitive's state.
    pub fn is_users_atomic(&self, location: Location) -> bool {
        self.content(location) != Content::Internal
    }

    pub fn thread(&self, thread: ThreadId) -> String {
        match (self.witness.threads.get(thread.index()), thread.index()) {
            (Some((Some(name), _)), _) => name.clone(),
            (_, 0) => "main".to_owned(),
            (_, index) => format!("thread {index}"),
        }
    }

    pub fn location(&self, location: Location) -> &str {
        self.locations.get(&location).map_or("location", String::as_str)
    }

    /// `None` for a cell, whose values are not known.
    pub fn value(&self, location: Location, value: Value) -> Option<String> {
        let content = self.content(location);
        let pointer = self.pointers.get(&(value & !TAG)).filter(|_| content.is_address(value));
        let text = match (pointer, value & TAG) {
            // A large integer may only look like an address.
            (Some(_), _) if content == Content::Words => format!("{value:#x}"),
            (Some(number), 0) => format!("ptr{number}"),
            (Some(number), tag) => format!("ptr{number}+{tag}"),
            _ if content == Content::Pointers && value == 0 => "null".to_owned(),
            _ => (self.witness.cell(location)?.shape.show)(value),
        };
        (!text.is_empty()).then_some(text)
    }
}

fn tidy(receiver: &str) -> String {
    let field = receiver.strip_prefix("self.").filter(|rest| !rest.starts_with(char::is_numeric));
    let name = field.unwrap_or(receiver);
    match name.char_indices().rev().nth(MAX_NAME_CHARS) {
        Some((cut, _)) => format!("...{}", name[cut..].trim_start_matches('.')),
        None => name.to_owned(),
    }
}
