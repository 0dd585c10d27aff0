//! Finds the run of the machine that gives one chosen execution.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::memory::{Move, Supply};
use super::rob::{Entry, Firing, Next, Processor};
use super::{Space, State};
use crate::error::Error;
use crate::execution::{AccessId, Execution, Trace};
use crate::explain::{RobEntry, Rule, Step};
use crate::options::Options;
use crate::program::{Op, Test};

/// A run of the machine.
#[derive(Default)]
pub(crate) struct Performance {
    /// The accesses in the order in which they were done: a memory order.
    pub order: Vec<AccessId>,
    pub steps: Vec<Step>,
}

/// A state, and how the search got there.
struct Node {
    state: State,
    parent: Option<usize>,
    thread: usize,
    taken: Option<Move>,
    journal: Vec<Firing>,
}

/// The run that gives `execution` with the fewest accesses done ahead of an older one.
pub(crate) fn perform(
    test: &Test,
    options: &Options,
    execution: &Execution,
) -> Result<Performance, Error> {
    let mut space = Space::new(test, options);
    let state = space.blank_state();
    let mut nodes = vec![Node { state, parent: None, thread: 0, taken: None, journal: Vec::new() }];
    // Nodes reached in order go to the front, and those reached out of order to the back.
    let mut queue = VecDeque::from([(0, 0)]);
    let mut seen: FxHashSet<(State, usize)> = FxHashSet::default();
    while let Some((parent, started)) = queue.pop_front() {
        let state = nodes[parent].state.clone();
        if !seen.insert((state.clone(), started)) {
            continue;
        }
        let mut choices: Vec<(Option<Move>, Processor<'_>, u32)> = Vec::new();
        if started < test.threads.len() {
            let fresh = Processor { journal: Some(Vec::new()), ..space.processor(&state, started) };
            choices.push((None, fresh, state.memory));
        } else if space.is_final(&state) {
            return Ok(space.retrace(&nodes, parent));
        } else {
            for taken in space.moves(&state).into_iter().rev() {
                choices
                    .extend(space.execute(&state, taken, true).map(|(p, m)| (Some(taken), p, m)));
            }
        }
        for (taken, processor, memory) in choices {
            let thread = processor.thread;
            let older = &processor.rob[..taken.map_or(0, |taken| taken.id.step.into())];
            let overtakes = older.iter().any(|entry| entry.accesses && !entry.done);
            for mut processor in processor.settle(&mut space.budget)? {
                if !follows(&processor.rob, &execution.threads[thread]) {
                    continue;
                }
                let journal = processor.journal.take().unwrap_or_default();
                space.budget.spend(journal.iter().map(|firing| firing.rob.len()).sum())?;
                let state = space.successor(&state, processor, memory)?;
                let next = (nodes.len(), started + usize::from(taken.is_none()));
                nodes.push(Node { state, parent: Some(parent), thread, taken, journal });
                if overtakes { queue.push_back(next) } else { queue.push_front(next) }
            }
        }
    }
    Err(Error::bug("the machine cannot perform an execution that the axioms allow"))
}

/// Whether the ROB holds the accesses of `trace`, and those that are done went as in `trace`.
fn follows(rob: &[Entry], trace: &Trace) -> bool {
    let entries = || rob.iter().enumerate().filter(|(_, entry)| entry.accesses);
    let finishes = rob.last().is_none_or(|last| matches!(last.next, Next::Pc(_)));
    finishes
        && entries().count() == trace.accesses.len()
        && entries().zip(&trace.accesses).all(|((step, entry), access)| {
            (step, usize::from(entry.pc)) == (access.id.step.into(), access.pc)
                && (!entry.done || entry.previous == access.source.or(access.overwritten))
        })
}

impl Space<'_> {
    fn retrace(&self, nodes: &[Node], last: usize) -> Performance {
        let path: Vec<&Node> =
            std::iter::successors(Some(&nodes[last]), |node| Some(&nodes[node.parent?])).collect();
        let mut performance = Performance::default();
        for node in path.into_iter().rev() {
            if let Some(Move { id, .. }) = node.taken {
                performance.order.retain(|&earlier| earlier != id);
                performance.order.push(id);
            }
            performance.steps.extend(node.journal.iter().map(|firing| self.step(node, firing)));
        }
        performance
    }

    fn step(&self, node: &Node, firing: &Firing) -> Step {
        let (test, program) = (self.test, &self.test.threads[node.thread]);
        let name = |value: i64| test.signed_name(value);
        let rob_entry = |entry: &Entry| {
            let instruction = program.instruction(entry);
            RobEntry {
                line: instruction.line,
                text: test.text_of(instruction),
                done: entry.done,
                address: entry.location.map(|location| test.cell(location).name.clone()),
                data: entry.data.map(name),
                result: entry.result.filter(|_| instruction.destination.is_some()).map(name),
            }
        };
        let rob: Vec<RobEntry> = firing.rob.iter().map(rob_entry).collect();
        let mut effect = self.effect(node, firing, &rob);
        if firing.killed > 0 {
            effect += &format!(", and kills {} younger", firing.killed);
        }
        Step {
            thread: program.number,
            rule: firing.rule,
            entry: firing.step,
            effect,
            rob,
            memory: self.values(&node.state).into_iter().map(name).collect(),
        }
    }

    /// What a firing did, in words.
    fn effect(&self, node: &Node, firing: &Firing, rob: &[RobEntry]) -> String {
        let (entry, shown) = (&firing.rob[firing.step], &rob[firing.step]);
        let op = &self.test.threads[node.thread].instruction(entry).op;
        let name = |value: Option<i64>| self.test.signed_name(value.unwrap_or(0));
        let (address, data) = (shown.address.as_deref().unwrap_or("?"), name(entry.data));
        let falls_through = entry.next == Next::Pc(entry.pc + 1);
        let way = if falls_through { "the next instruction" } else { "its label" };
        match (firing.rule, op) {
            (Rule::Fetch, Op::Branch { .. }) => format!("is predicted to go to {way}"),
            (Rule::Fetch, _) if entry.done => "fails".to_owned(),
            (Rule::Fetch, _) => "enters the ROB".to_owned(),
            (Rule::ExecuteRegToReg, _) => format!("gives {}", name(entry.result)),
            (Rule::ExecuteBranch, _) => format!("goes to {way}"),
            (Rule::ExecuteFence, _) => "is done".to_owned(),
            (Rule::ComputeStoreData, _) => format!("has data {data}"),
            (Rule::ComputeMemAddr, _) => format!("has address {address}"),
            (Rule::ExecuteStore, Op::Memory(op)) if op.kind.loads() => {
                format!("reads {} and writes {data} to {address}", name(entry.result))
            }
            (Rule::ExecuteStore, _) => format!("writes {data} to {address}"),
            (Rule::ExecuteLoad, _) => {
                let from = match node.taken.map(|taken| taken.supply) {
                    Some(Supply::Bypass(store)) => format!("by bypass from `{}`", rob[store].text),
                    Some(Supply::Forward(load)) => format!("forwarded from `{}`", rob[load].text),
                    _ => "from memory".to_owned(),
                };
                format!("reads {address}={} {from}", name(entry.result))
            }
        }
    }
}
