//! The instructions between two accesses, as a report shows them.

use gam_trace::Logged;

/// How many instructions are shown after a branch on the load: they tend to compute the address.
const CONTEXT: usize = 4;
/// How many that use the load are shown, from the start and from the end.
const MAX_USES: usize = 10;

/// The runtime's own functions, which a real atomic does not have.
const RUNTIME: [&str; 4] = ["gam_rt::", "<gam_rt::", "gam_trace::", "<gam_trace::"];

pub(super) struct Listing {
    pub lines: Vec<String>,
    /// Whether the load's value decides a branch.
    pub branches: bool,
}

/// Marks with `>` the instructions that use `source`, and cuts long stretches that do not.
pub(super) fn list<'a>(steps: impl Iterator<Item = &'a Logged>, source: usize) -> Listing {
    let named = steps.map(|step| {
        let function = step.instruction.symbol().map(|symbol| symbol.name);
        (step, function.unwrap_or_else(|| "a function with no symbol".to_owned()))
    });
    let own = |(_, function): &(_, String)| !RUNTIME.iter().any(|name| function.starts_with(name));
    let steps: Vec<(&Logged, String)> = named.filter(own).collect();

    let mut uses: Vec<usize> =
        (0..steps.len()).filter(|&at| steps[at].0.uses.contains(source)).collect();
    let branches = uses.iter().any(|&at| steps[at].0.is_branch);
    if uses.len() > 2 * MAX_USES {
        uses.drain(MAX_USES..uses.len() - MAX_USES);
    }
    let with_context = |at: usize| at..=at + if steps[at].0.is_branch { CONTEXT } else { 0 };
    let mut shown: Vec<usize> = uses.into_iter().flat_map(with_context).collect();
    shown.retain(|&at| at < steps.len());
    shown.sort_unstable();
    shown.dedup();

    let (mut lines, mut next, mut current) = (Vec::new(), 0, "");
    for at in shown {
        let (step, function) = &steps[at];
        if at > next {
            lines.push(others(at - next));
        }
        if current != function {
            lines.push(format!("in {function}:"));
        }
        let mark = if step.uses.contains(source) { '>' } else { ' ' };
        lines.push(format!("{mark} {:#x}  {}", step.instruction.address(), step.instruction));
        (next, current) = (at + 1, function);
    }
    lines.extend((next < steps.len()).then(|| others(steps.len() - next)));
    Listing { lines, branches }
}

fn others(count: usize) -> String {
    format!("  ... {count} more")
}
