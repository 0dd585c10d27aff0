//! Executions, in a form that does not depend on how they were found.

use std::fmt;

use gam_model::Value;

use crate::LOCATIONS;

/// An access, as its thread and the index of its instruction.
pub type Name = (usize, usize);

/// An access to one of a program's locations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Access {
    /// Which one it is.
    pub name: Name,
    /// Its address.
    pub location: usize,
    /// What it loads.
    pub read: Option<Value>,
    /// The store that it reads, unless that is the initial value.
    pub source: Option<Name>,
    /// What it stores.
    pub written: Option<Value>,
}

/// Accesses with their `rf` and `co`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Execution {
    /// The accesses, by name.
    pub accesses: Vec<Access>,
    /// Each location's stores in `co` order.
    pub stores: [Vec<Name>; LOCATIONS],
    /// Whether some thread waits for ever.
    pub stuck: bool,
}

impl Execution {
    /// What a location holds at the end.
    pub fn last(&self, location: usize) -> Value {
        let last = self.stores[location].last();
        self.accesses.iter().find(|a| Some(&a.name) == last).and_then(|a| a.written).unwrap_or(0)
    }
}

impl fmt::Display for Execution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for Access { name, read, source, .. } in &self.accesses {
            match (read, source) {
                (Some(value), Some(source)) => write!(f, "{name:?} reads {value} of {source:?}; ")?,
                (Some(_), None) => write!(f, "{name:?} reads the initial value; ")?,
                (None, _) => {}
            }
        }
        write!(f, "co {:?}{}", self.stores, if self.stuck { "; stuck" } else { "" })
    }
}
