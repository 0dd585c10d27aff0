//! The final states of a test, and herd7's way of printing them.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::condition::Quantifier;

/// Every final state that a model allows a test. Its `Display` is an entry of herd7's log.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Outcomes {
    /// The test's name.
    pub name: String,
    /// How the proposition is meant.
    pub quantifier: Quantifier,
    /// The proposition, as herd7 prints it.
    pub proposition: String,
    /// The registers and locations that a state lists, such as `1:x5` and `[x]`.
    pub places: Vec<String>,
    /// The distinct final states, sorted.
    pub states: Vec<State>,
    /// What the search left out. If it is empty, `states` is complete.
    pub left_out: Vec<LeftOut>,
}

/// A final state.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct State {
    /// For each of [`Outcomes::places`], a decimal number or the name of the location pointed to.
    pub values: Vec<String>,
    /// How many executions end in it. Two differ in what a load read or in the order of stores.
    pub executions: u64,
    /// Whether it meets the proposition.
    pub meets: bool,
}

/// Executions that have no final state.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(tag = "cause", rename_all = "snake_case")]
#[non_exhaustive]
pub enum LeftOut {
    /// A thread would have gone round a loop more often than allowed.
    LoopBound {
        /// The bound in force.
        unroll: usize,
    },
    /// A thread accessed an address where there is no location, such as a null pointer.
    StrayAddress {
        /// The line of the access.
        line: usize,
    },
}

impl Outcomes {
    /// How many executions there are.
    pub fn executions(&self) -> u64 {
        self.states.iter().map(|state| state.executions).sum()
    }

    /// How many executions meet the proposition.
    pub fn positive(&self) -> u64 {
        self.states.iter().filter(|state| state.meets).map(|state| state.executions).sum()
    }

    /// How many executions do not meet the proposition.
    pub fn negative(&self) -> u64 {
        self.executions() - self.positive()
    }

    /// Whether the test's claim, quantifier included, is true of the states found.
    pub fn holds(&self) -> bool {
        match self.quantifier {
            Quantifier::Exists => self.positive() > 0,
            Quantifier::NotExists => self.positive() == 0,
            Quantifier::Forall => self.negative() == 0,
        }
    }

    /// Whether the claim [`holds`](Self::holds) whatever the executions left out would have shown.
    pub fn is_proved(&self) -> bool {
        self.holds() && (self.quantifier == Quantifier::Exists || self.left_out.is_empty())
    }

    /// herd7's word for how often the proposition is met: `Never`, `Sometimes` or `Always`.
    pub fn observation(&self) -> &'static str {
        match (self.positive(), self.negative()) {
            (0, _) => "Never",
            (_, 0) => "Always",
            _ => "Sometimes",
        }
    }
}

impl fmt::Display for Outcomes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { name, proposition, .. } = self;
        let (positive, negative) = (self.positive(), self.negative());
        let (kind, quantifier, witnesses) = match self.quantifier {
            Quantifier::Exists => ("Allowed", "exists", (positive, negative)),
            Quantifier::NotExists => ("Forbidden", "~exists", (negative, positive)),
            Quantifier::Forall => ("Required", "forall", (positive, negative)),
        };
        writeln!(f, "Test {name} {kind}\nStates {}", self.states.len())?;
        for state in &self.states {
            writeln!(f, "{}", state_text(&self.places, &state.values))?;
        }
        let looped = self.left_out.iter().any(|cause| matches!(cause, LeftOut::LoopBound { .. }));
        let verdict = if self.holds() { "Ok" } else { "No" };
        writeln!(f, "{}{verdict}", if looped { "Loop " } else { "" })?;
        writeln!(f, "Witnesses\nPositive: {} Negative: {}", witnesses.0, witnesses.1)?;
        writeln!(f, "Condition {quantifier} ({proposition})")?;
        writeln!(f, "Observation {name} {} {positive} {negative}", self.observation())?;
        self.left_out.iter().try_for_each(|cause| writeln!(f, "Warning: {cause}"))
    }
}

impl fmt::Display for LeftOut {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("left out the executions that ")?;
        match self {
            Self::LoopBound { unroll } => write!(f, "loop past the bound (--unroll {unroll})"),
            Self::StrayAddress { line } => {
                write!(f, "access an address with no location on line {line}")
            }
        }
    }
}

/// `0:x5=1; [x]=2;`
pub(crate) fn state_text(places: &[String], values: &[String]) -> String {
    let pairs: Vec<String> =
        places.iter().zip(values).map(|(place, value)| format!("{place}={value};")).collect();
    pairs.join(" ")
}
