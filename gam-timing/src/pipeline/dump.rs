//! Every queue of a core as text, for the report of a run that cannot go on.

use std::fmt;

use super::Core;
use super::window::Entry;

impl fmt::Display for Core {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { id, intake, front, window, ready, reserved, loads, stores, .. } = self;
        writeln!(f, "core {id}: {:?}, then {:?}", intake.thread, intake.then)?;
        writeln!(f, " awaited value: {:?}\n {front:?}", intake.awaited)?;
        writeln!(f, " reservation station: {reserved} taken, ready {ready:?}")?;
        writeln!(f, " ROB up to {}, then the front end:", window.dispatched)?;
        for seq in window.head..window.fetched {
            let Entry { uop, producers, guards, pass, .. } = &window[seq];
            writeln!(f, "  {seq}: {:?} {:x?} after {producers:?} {guards:?}", pass.stage, uop.op)?;
        }
        writeln!(f, " load buffer, from number {}:", loads.committed)?;
        loads.queue.iter().try_for_each(|load| writeln!(f, "  {load:?}"))?;
        writeln!(f, " store buffer, from {}, committed to {}:", stores.drained, stores.committed)?;
        stores.queue.iter().try_for_each(|store| writeln!(f, "  {store:?}"))
    }
}
