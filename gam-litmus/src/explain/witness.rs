//! An allowed execution, as the abstract machine performs it.

use super::Witness;
use crate::error::Error;
use crate::execution::Execution;
use crate::machine;
use crate::options::Options;
use crate::program::Test;

pub(super) fn of(test: &Test, options: &Options, execution: &Execution) -> Result<Witness, Error> {
    let machine::Performance { order, mut steps } = machine::perform(test, options, execution)?;
    let mut cells = &test.cells[..];
    // Address 0 of the paper's notation is only worth showing once it is used.
    if let Some(null) = test.locate(0).filter(|&at| execution.accesses().all(|a| a.location != at))
    {
        cells = &cells[..null.index()];
        steps.iter_mut().for_each(|step| step.memory.truncate(cells.len()));
    }
    let mut reordered = Vec::new();
    for (position, &first) in order.iter().enumerate() {
        let later = order[position..].iter();
        let overtaken = later.filter(|id| id.thread == first.thread && id.step < first.step);
        reordered.extend(overtaken.map(|&id| [id, first].map(|id| execution.event_index(id))));
    }
    Ok(Witness {
        graph: execution.graph(test),
        memory_order: order.iter().map(|&id| execution.event_index(id)).collect(),
        reordered: reordered.into_iter().map(Into::into).collect(),
        locations: cells.iter().map(|cell| cell.name.clone()).collect(),
        steps,
    })
}
