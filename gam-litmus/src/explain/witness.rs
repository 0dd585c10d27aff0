//! An allowed execution, as the abstract machine performs it.

use super::Witness;
use crate::error::Error;
use crate::execution::Execution;
use crate::machine;
use crate::options::Options;
use crate::program::Test;

pub(super) fn of(test: &Test, options: &Options, execution: &Execution) -> Result<Witness, Error> {
    let machine::Performance { order, steps } = machine::perform(test, options, execution)?;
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
        locations: test.cells.iter().map(|cell| cell.name.clone()).collect(),
        steps,
    })
}
