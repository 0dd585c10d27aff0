mod dependencies;
mod heap;
mod oracle;
mod running;
mod stepper;
mod workloads;

use std::{cell::RefCell, rc::Rc};

use gam_trace::{Batch, Tracer};

/// Runs `f`, and gives its result and its stream.
fn stream_of<R>(tracer: &Tracer, f: impl FnOnce() -> R) -> (R, Vec<Batch>) {
    let batches = Rc::new(RefCell::new(Vec::new()));
    let sink = batches.clone();
    tracer.set_sink(move |batch| sink.borrow_mut().push(batch.clone()));
    let result = tracer.run(f).unwrap();
    (result, batches.take())
}
