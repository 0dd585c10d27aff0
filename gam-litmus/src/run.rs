//! Runs an engine and tallies the executions that it finds.

use std::collections::{BTreeMap, BTreeSet};

use crate::error::Error;
use crate::execution::{Access, End, Execution, Visit};
use crate::options::{Engine, Options};
use crate::outcomes::{LeftOut, Outcomes, State};
use crate::program::{Instruction, Test};
use crate::{graph, machine};

/// An access this close after the start of a location is to a part of it.
const WIDEST_ACCESS: i64 = 8;

impl Test {
    /// Finds every final state that the model allows.
    ///
    /// # Errors
    ///
    /// If the test is mixed-size or passes [`Options::limit`], or the engine cannot run the model.
    pub fn run(&self, options: &Options) -> Result<Outcomes, Error> {
        let mut tally = Tally {
            test: self,
            options,
            states: BTreeMap::new(),
            left_out: BTreeSet::new(),
            sized_by: vec![None; self.cells.len()],
        };
        self.explore(options, &mut |execution| tally.record(execution))?;
        Ok(tally.finish())
    }

    pub(crate) fn explore(&self, options: &Options, visit: Visit<'_>) -> Result<(), Error> {
        options.validate()?;
        match options.engine {
            Engine::Machine => machine::explore(self, options, visit),
            Engine::Graph => graph::explore(self, options, visit),
        }
    }

    pub(crate) fn instruction_of(&self, access: &Access) -> &Instruction {
        &self.threads[usize::from(access.id.thread)].code[access.pc]
    }

    pub(crate) fn shown_places(&self) -> Vec<String> {
        self.condition.shown.iter().map(|&place| self.place_name(place)).collect()
    }

    pub(crate) fn shown_values(&self, execution: &Execution) -> Vec<i64> {
        self.condition.shown.iter().map(|&place| execution.value(self, place)).collect()
    }

    pub(crate) fn shown_names(&self, values: &[i64]) -> Vec<String> {
        let pairs = self.condition.shown.iter().zip(values);
        pairs.map(|(&place, &value)| self.value_name(value, self.type_of(place))).collect()
    }
}

struct Tally<'t> {
    test: &'t Test,
    options: &'t Options,
    /// For each final state, whether it meets the proposition, and its executions.
    states: BTreeMap<Vec<i64>, (bool, u64)>,
    left_out: BTreeSet<LeftOut>,
    /// The first access seen to each location, which fixes its size.
    sized_by: Vec<Option<&'t Instruction>>,
}

impl Tally<'_> {
    fn record(&mut self, execution: &Execution) -> Result<(), Error> {
        let test = self.test;
        execution.accesses().try_for_each(|access| self.check_size(access))?;
        for (thread, trace) in test.threads.iter().zip(&execution.threads) {
            self.left_out.insert(match trace.end {
                End::Finished => continue,
                End::LoopBound => LeftOut::LoopBound { unroll: self.options.unroll },
                End::Stray { pc, address } => {
                    check_alignment(test, &thread.code[pc], address)?;
                    LeftOut::StrayAddress { line: thread.code[pc].line }
                }
            });
        }
        if execution.counts(test) {
            let unseen = || (execution.meets(test, &test.condition.proposition), 0);
            self.states.entry(test.shown_values(execution)).or_insert_with(unseen).1 += 1;
        }
        Ok(())
    }

    fn check_size(&mut self, access: &Access) -> Result<(), Error> {
        let (test, instruction) = (self.test, self.test.instruction_of(access));
        let first = *self.sized_by[access.location.index()].get_or_insert(instruction);
        let [here, there] = [instruction, first].map(|i| i.memory_op().map_or(0, |op| op.ty.bytes));
        if here == there {
            return Ok(());
        }
        let message = format!(
            "mixed-size tests are not supported: `{}` is accessed as {} bits here and as {} bits \
             on line {}",
            test.cell(access.location).name,
            8 * here,
            8 * there,
            first.line,
        );
        Err(test.error_at(instruction, message))
    }

    fn finish(self) -> Outcomes {
        let test = self.test;
        let mut states: Vec<(Vec<i64>, (bool, u64))> = self.states.into_iter().collect();
        // Numbers come first, then addresses by name.
        states.sort_by(|(left, _), (right, _)| {
            let key = |&value: &i64| (test.pointee(value), value);
            left.iter().map(key).cmp(right.iter().map(key))
        });
        let state = |(values, (meets, executions)): (Vec<i64>, (bool, u64))| State {
            values: test.shown_names(&values),
            executions,
            meets,
        };
        Outcomes {
            name: test.name.clone(),
            quantifier: test.condition.quantifier,
            proposition: test.proposition_text(&test.condition.proposition),
            places: test.shown_places(),
            states: states.into_iter().map(state).collect(),
            left_out: self.left_out.into_iter().collect(),
        }
    }
}

fn check_alignment(test: &Test, instruction: &Instruction, address: i64) -> Result<(), Error> {
    let inside = |offset: i64| Some((test.pointee(address.wrapping_sub(offset))?, offset));
    let Some((name, offset)) = (1..WIDEST_ACCESS).find_map(inside) else { return Ok(()) };
    let message =
        format!("mixed-size tests are not supported: this accesses byte {offset} of `{name}`");
    Err(test.error_at(instruction, message))
}
