//! An explanation, as text for a terminal.

use std::fmt::{self, Formatter};

use super::{Cycle, Event, Explanation, Graph, Refutation, RobEntry, Rule, Step, Witness};

/// The most cycles that the text shows.
const CYCLES_SHOWN: usize = 3;

/// The alternate form, `{:#}`, adds the steps of the abstract machine to a witness.
impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Allowed(witness) => {
                witness.write_memory_order(f)?;
                if f.alternate() { witness.write_steps(f) } else { Ok(()) }
            }
            Self::Forbidden(refutation) => refutation.write(f),
        }
    }
}

impl Witness {
    fn write_memory_order(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "Allowed: {}\nThe accesses, in memory order:", self.graph.state)?;
        for &index in &self.memory_order {
            write!(f, "  {}", self.graph.line(index))?;
            let overtaken = self.reordered.iter().filter(|&&(_, later)| later == index);
            let lines: Vec<String> =
                overtaken.map(|&(event, _)| self.graph.events[event].line.to_string()).collect();
            match lines.len() {
                0 => writeln!(f)?,
                1 => writeln!(f, "  <- ahead of line {}", lines[0])?,
                _ => writeln!(f, "  <- ahead of lines {}", lines.join(", "))?,
            }
        }
        Ok(())
    }

    /// The state is shown after each burst of rules that one processor fires without reaching
    /// memory again.
    fn write_steps(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "The machine, step by step ([x] is done):")?;
        let same_burst = |step: &Step, next: &Step| {
            step.thread == next.thread
                && !matches!(next.rule, Rule::ExecuteLoad | Rule::ExecuteStore)
        };
        let mut number = 0;
        for burst in self.steps.chunk_by(same_burst) {
            for Step { thread, rule, entry, effect, rob, .. } in burst {
                number += 1;
                let (rule, text) = (rule.to_string(), &rob[*entry].text);
                writeln!(f, "{number:>4}  P{thread}  {rule:<18}  `{text}` {effect}")?;
            }
            let Step { thread, rob, memory, .. } = &burst[burst.len() - 1];
            let width = rob.iter().map(|entry| entry.text.chars().count()).max().unwrap_or(0);
            writeln!(f, "        ROB of P{thread}")?;
            rob.iter().try_for_each(|entry| writeln!(f, "          {}", entry.line(width)))?;
            let cells = self.locations.iter().zip(memory);
            let cells: Vec<String> = cells.map(|(name, value)| format!("{name}={value}")).collect();
            writeln!(f, "        memory: {}", cells.join(" "))?;
        }
        Ok(())
    }
}

impl RobEntry {
    fn line(&self, width: usize) -> String {
        let mut line = format!("[{}] {:<width$}", if self.done { 'x' } else { ' ' }, self.text);
        let fields = [("address", &self.address), ("data", &self.data), ("result", &self.result)];
        for (name, value) in fields {
            line.extend(value.iter().map(|value| format!("  {name} {value}")));
        }
        line.trim_end().to_owned()
    }
}

impl Refutation {
    fn write(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.cycles.is_empty() {
            return writeln!(f, "Forbidden: {}", self.without_cycles());
        }
        self.cycles.iter().take(CYCLES_SHOWN).try_for_each(|cycle| cycle.write(f))?;
        if self.cycles.len() > CYCLES_SHOWN {
            writeln!(f, "Cycles not shown: {} (see --json)", self.cycles.len() - CYCLES_SHOWN)?;
        }
        if !self.exhaustive {
            writeln!(f, "Only {} candidate executions were examined.", self.candidates)?;
        }
        Ok(())
    }

    fn without_cycles(&self) -> &'static str {
        if self.exhaustive {
            "no candidate execution has this outcome, whatever the model."
        } else {
            "no execution found has this outcome, and there is no cycle to show."
        }
    }
}

impl Cycle {
    fn write(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "Forbidden: {}", self.graph.state)?;
        writeln!(f, "It would break {}, by this cycle:", self.axiom)?;
        for edge in &self.edges {
            writeln!(f, "  {}\n    | {}", self.graph.line(edge.from), edge.rule)?;
        }
        writeln!(f, "  back to the first")
    }
}

impl Graph {
    /// An event, in columns that fit all the others.
    fn line(&self, index: usize) -> String {
        let widest = |size: fn(&Event) -> usize| self.events.iter().map(size).max().unwrap_or(0);
        let digits = widest(|event| event.line.to_string().len());
        let width = widest(|event| event.text.chars().count());
        let Event { thread, line, text, location, read, written } = &self.events[index];
        let read = read.iter().map(|value| match self.rf.iter().find(|rf| rf.1 == index) {
            Some(&(store, _)) => {
                let Event { thread, line, .. } = &self.events[store];
                format!("reads {location}={value} from P{thread} line {line}")
            }
            None => format!("reads the initial {location}={value}"),
        });
        let written = written.iter().map(|value| format!("writes {location}={value}"));
        let effect = read.chain(written).collect::<Vec<String>>().join(", ");
        format!("P{thread} line {line:<digits$}  {text:<width$}  {effect}")
    }
}
