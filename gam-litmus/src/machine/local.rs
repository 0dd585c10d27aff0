//! The six rules that touch nothing but their own ROB.

use gam_model::{Fence, Model};

use super::rob::{Entry, Next, Operands, Processor};
use crate::error::Error;
use crate::explain::Rule;
use crate::options::Budget;
use crate::program::{Kind, MemoryOp, Op, SC_FAILURE};

impl Processor<'_> {
    /// Fires local rules until none can fire, once for each way that Fetch can choose.
    pub fn settle(self, budget: &mut Budget) -> Result<Vec<Self>, Error> {
        let (mut settled, mut open) = (Vec::new(), vec![self]);
        while let Some(mut processor) = open.pop() {
            let mut operands = processor.execute_ready();
            while let Some((entry, alternative)) = processor.next_entries(&operands) {
                if let Some(entry) = alternative {
                    budget.spend(processor.rob.len() + 1)?;
                    let mut other = processor.clone();
                    other.fetch(entry);
                    open.push(other);
                }
                processor.fetch(entry);
                processor.try_execute(processor.rob.len() - 1, &mut operands);
            }
            settled.push(processor);
        }
        Ok(settled)
    }

    /// One pass suffices: an entry waits only for older ones.
    fn execute_ready(&mut self) -> Operands {
        let (mut operands, mut step) = (self.operands(0), 0);
        while step < self.rob.len() {
            self.try_execute(step, &mut operands);
            step += 1;
        }
        operands
    }

    /// Rule Fetch.
    fn fetch(&mut self, entry: Entry) {
        self.rob.push(entry);
        self.fired(Rule::Fetch, self.rob.len() - 1, None);
    }

    /// The entry that Fetch adds next, and a second if it has a choice: a branch may be predicted
    /// either way, and an `sc` may always fail.
    fn next_entries(&self, operands: &Operands) -> Option<(Entry, Option<Entry>)> {
        let Next::Pc(pc) = self.rob.last().map_or(Next::Pc(0), |entry| entry.next) else {
            return None;
        };
        let instruction = self.program().code.get(usize::from(pc))?;
        let entry = Entry {
            pc,
            next: Next::Pc(pc + 1),
            done: false,
            accesses: instruction.memory_op().is_some(),
            result: None,
            location: None,
            data: None,
            previous: None,
        };
        Some(match &instruction.op {
            Op::Branch { condition, target } => {
                let taken = Entry { next: self.jump(self.rob.len(), pc, *target), ..entry };
                // A wrong guess about a branch that can execute at once would be undone at once.
                match operands.ready(condition) {
                    Some(0) => (entry, None),
                    Some(_) => (taken, None),
                    None => (entry, Some(taken).filter(|taken| taken.next != entry.next)),
                }
            }
            Op::Memory(MemoryOp { kind: Kind::StoreConditional, .. }) => {
                let failed =
                    Entry { accesses: false, done: true, result: Some(SC_FAILURE), ..entry };
                (failed, self.program().reservation(&self.rob).map(|_| entry))
            }
            _ => (entry, None),
        })
    }

    /// Where the branch at `step` goes when it is taken.
    fn jump(&self, step: usize, pc: u16, target: usize) -> Next {
        let next = Next::pc(target);
        let goes_back = |from: u16| target <= from.into();
        let jumps = self.rob[..step].iter().filter(|e| e.next == next && goes_back(e.pc)).count();
        if goes_back(pc) && !self.options.may_loop(self.program(), jumps, step + 1) {
            return Next::LoopBound;
        }
        next
    }

    /// Fires the local rules that the entry at `step` allows, and moves `operands` past it.
    fn try_execute(&mut self, step: usize, operands: &mut Operands) {
        let instruction = self.instruction(step);
        match &instruction.op {
            _ if self.rob[step].done => {}
            Op::Compute(value) => self.execute_reg_to_reg(step, operands.ready(value)),
            Op::Branch { condition, target } => {
                self.execute_branch(step, operands.ready(condition), *target);
            }
            Op::Fence(fence) => self.execute_fence(step, *fence),
            Op::Memory(op) => {
                if op.kind.stores() && self.rob[step].data.is_none() {
                    self.compute_store_data(
                        step,
                        operands.ready(&op.data).map(|v| op.ty.extend(v)),
                    );
                }
                if self.rob[step].location.is_none() {
                    self.compute_mem_addr(step, op.kind, operands.ready(&op.address));
                }
            }
        }
        operands.pass(instruction, &self.rob[step]);
    }

    /// Rule Execute-Reg-to-Reg.
    fn execute_reg_to_reg(&mut self, step: usize, result: Option<i64>) {
        if result.is_some() {
            self.rob[step] = Entry { result, done: true, ..self.rob[step] };
            self.fired(Rule::ExecuteRegToReg, step, None);
        }
    }

    /// Rule Execute-Branch.
    fn execute_branch(&mut self, step: usize, condition: Option<i64>, target: usize) {
        let entry = self.rob[step];
        let next = match condition {
            None => return,
            Some(0) => Next::Pc(entry.pc + 1),
            Some(_) => self.jump(step, entry.pc, target),
        };
        self.rob[step] = Entry { next, done: true, ..entry };
        self.fired(Rule::ExecuteBranch, step, (next != entry.next).then_some(step + 1));
    }

    /// Rule Execute-Fence. An entry that stands for several basic fences is done with the last.
    fn execute_fence(&mut self, step: usize, fence: Fence) {
        let holds = |later: Kind| self.program().fence_holds(&self.rob[..step], fence, later);
        if !holds(Kind::Load) && !holds(Kind::Store) {
            self.rob[step].done = true;
            self.fired(Rule::ExecuteFence, step, None);
        }
    }

    /// Rule Compute-Store-Data.
    fn compute_store_data(&mut self, step: usize, data: Option<i64>) {
        if data.is_some() {
            self.rob[step].data = data;
            self.fired(Rule::ComputeStoreData, step, None);
        }
    }

    /// Rule Compute-Mem-Addr.
    fn compute_mem_addr(&mut self, step: usize, kind: Kind, address: Option<i64>) {
        let Some(address) = address else { return };
        let location = self.test.locate(address);
        let mut keep = None;
        if location.is_some() {
            self.rob[step].location = location;
            // Only SALdLd makes a load's address kill. Under `sc` and `tso` loads never swap.
            if kind.stores() || self.options.model == Model::Gam {
                keep = self.program().done_loads_after(&self.rob, step).next();
            }
        } else if kind == Kind::StoreConditional {
            // It cannot succeed. The run in which Fetch chose failure goes on instead.
            return;
        } else {
            let stopped =
                Entry { next: Next::Stray, done: true, accesses: false, ..self.rob[step] };
            self.rob[step] = Entry { result: Some(address), data: None, ..stopped };
            keep = Some(step + 1);
        }
        self.fired(Rule::ComputeMemAddr, step, keep);
    }
}
