//! What the random programs of gam-explore's tests do not reach.

mod graph;
mod machine;

use gam_model::{Access, Graph, Model, OneWay, ThreadId};

/// A graph with two threads, and plain accesses to three locations.
fn start(model: Model) -> (Graph, [ThreadId; 2], [Access<'static>; 3]) {
    let mut graph = Graph::new(model);
    let threads = [(); 2].map(|()| graph.add_thread());
    let locations = [(); 3].map(|()| Access::new(graph.add_location(0), OneWay::PLAIN));
    (graph, threads, locations)
}
