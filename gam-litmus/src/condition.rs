//! What a test asks about its final states.

use serde::{Deserialize, Serialize};

use crate::expr::{Register, Type};
use crate::program::{Location, Notation, Test};

/// How a test's proposition is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Quantifier {
    /// Some execution meets it.
    #[serde(rename = "exists")]
    Exists,
    /// No execution meets it.
    #[serde(rename = "~exists")]
    NotExists,
    /// Every execution meets it.
    #[serde(rename = "forall")]
    Forall,
}

/// Something that has a final value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Place {
    /// A register of the thread with this index.
    Register(usize, Register),
    Memory(Location),
}

#[derive(Clone, Debug)]
pub(crate) enum Proposition {
    Is(Place, i64),
    Same(Place, Place),
    Not(Box<Self>),
    All(Vec<Self>),
    Any(Vec<Self>),
    Implies(Box<[Self; 2]>),
}

impl Proposition {
    pub const TRUE: Self = Self::All(Vec::new());

    /// The truth value, or `None` if it hangs on a place that `value` knows nothing of.
    pub fn decide(&self, value: &impl Fn(Place) -> Option<i64>) -> Option<bool> {
        match self {
            Self::Is(place, wanted) => Some(value(*place)? == *wanted),
            Self::Same(left, right) => Some(value(*left)? == value(*right)?),
            Self::Not(inner) => inner.decide(value).map(|truth| !truth),
            Self::All(parts) => settled_by(false, parts.iter().map(|part| part.decide(value))),
            Self::Any(parts) => settled_by(true, parts.iter().map(|part| part.decide(value))),
            Self::Implies(parts) => {
                let unless = parts[0].decide(value).map(|truth| !truth);
                settled_by(true, [unless, parts[1].decide(value)].into_iter())
            }
        }
    }

    /// Calls `visit` with each place named, and the constant it is compared with.
    pub fn for_each_place(&self, visit: &mut impl FnMut(Place, Option<i64>)) {
        match self {
            Self::Is(place, value) => visit(*place, Some(*value)),
            Self::Same(left, right) => [left, right].into_iter().for_each(|p| visit(*p, None)),
            Self::Not(inner) => inner.for_each_place(visit),
            Self::All(parts) | Self::Any(parts) => {
                parts.iter().for_each(|part| part.for_each_place(visit));
            }
            Self::Implies(parts) => parts.iter().for_each(|part| part.for_each_place(visit)),
        }
    }
}

/// Three-valued "and" (`decisive` is false) or "or" (`decisive` is true).
fn settled_by(decisive: bool, parts: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let mut result = Some(!decisive);
    for part in parts {
        match part {
            Some(truth) if truth == decisive => return part,
            Some(_) => {}
            None => result = None,
        }
    }
    result
}

#[derive(Clone, Debug)]
pub(crate) struct Condition {
    pub quantifier: Quantifier,
    pub proposition: Proposition,
    /// Executions that do not meet this are not counted.
    pub filter: Proposition,
    /// The places that a final state lists, in herd7's order.
    pub shown: Vec<Place>,
}

impl Test {
    /// The declared type of `place`, or else 64 signed bits.
    pub(crate) fn type_of(&self, place: Place) -> Type {
        self.types.iter().find(|(declared, _)| *declared == place).map_or(Type::DOUBLE, |t| t.1)
    }

    pub(crate) fn place_name(&self, place: Place) -> String {
        match place {
            Place::Memory(location) => match &self.cell(location).name {
                element if element.ends_with(']') => element.clone(),
                variable => format!("[{variable}]"),
            },
            Place::Register(thread, register) => {
                let (number, index) = (self.threads[thread].number, register.index());
                match (self.notation, index.checked_sub(32)) {
                    (Notation::Paper, _) => format!("{number}:r{index}"),
                    (Notation::RiscV, None) => format!("{number}:x{index}"),
                    (Notation::RiscV, Some(n)) => {
                        format!("{number}:{}", self.symbolic_registers[n])
                    }
                }
            }
        }
    }

    /// The location that `value` is the address of, unless it is the paper's address 0.
    pub(crate) fn pointee(&self, value: i64) -> Option<&str> {
        let name = &self.cell(self.locate(value).filter(|_| value != 0)?).name;
        Some(name.strip_suffix("[0]").unwrap_or(name))
    }

    /// A number in decimal, or an address by its name.
    pub(crate) fn value_name(&self, value: i64, ty: Type) -> String {
        match self.pointee(value) {
            Some(name) => name.to_owned(),
            None if ty.signed => value.to_string(),
            None => value.cast_unsigned().to_string(),
        }
    }

    /// The name of a value that has no declared type.
    pub(crate) fn signed_name(&self, value: i64) -> String {
        self.value_name(value, Type::DOUBLE)
    }

    /// The proposition as herd7 prints it.
    pub(crate) fn proposition_text(&self, proposition: &Proposition) -> String {
        use Proposition::{All, Any, Implies, Is, Not, Same};
        let operand = |part: &Proposition| match (proposition, part) {
            (All(_), Any(parts)) | (Implies(_), Any(parts) | All(parts)) if !parts.is_empty() => {
                format!("({})", self.proposition_text(part))
            }
            (_, Implies(_)) => format!("({})", self.proposition_text(part)),
            _ => self.proposition_text(part),
        };
        let joined = |parts: &[Proposition], by: &str| {
            parts.iter().map(operand).collect::<Vec<String>>().join(by)
        };
        match proposition {
            Is(place, value) => {
                let value = self.value_name(*value, self.type_of(*place));
                format!("{}={value}", self.place_name(*place))
            }
            Same(left, right) => format!("{}={}", self.place_name(*left), self.place_name(*right)),
            Not(inner) => format!("not ({})", self.proposition_text(inner)),
            All(parts) if parts.is_empty() => "true".to_owned(),
            Any(parts) if parts.is_empty() => "false".to_owned(),
            All(parts) => joined(parts, " /\\ "),
            Any(parts) => joined(parts, " \\/ "),
            Implies(parts) => joined(&parts[..], " => "),
        }
    }
}
