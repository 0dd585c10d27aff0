//! Changes to the source, before they are made.

use std::collections::BTreeMap;

use gam_report::Place;
use serde::{Deserialize, Serialize};

use crate::{Role, Strength};

/// Something in the source that one edit can change.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Knob {
    /// Where it is.
    pub place: Place,
    /// What stands there.
    pub kind: KnobKind,
    /// Its ordering as the source has it. A fence that is not there is `Relaxed`.
    pub written: Strength,
}

/// The sorts of [`Knob`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum KnobKind {
    /// The name of an ordering.
    Name,
    /// A call whose ordering could not be traced to a name.
    Untraced(Role),
    /// An access before which a fence could go.
    Before,
    /// An access after which a fence could go.
    After,
}

impl Knob {
    /// The room for a fence [before](KnobKind::Before) or [after](KnobKind::After) a call.
    pub fn gap(call: Place, side: KnobKind) -> Self {
        Self { place: call, kind: side, written: Strength::Relaxed }
    }

    pub(crate) fn is_gap(&self) -> bool {
        matches!(self.kind, KnobKind::Before | KnobKind::After)
    }
}

/// The knobs that differ from the source, and what they are turned to.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Plan(#[serde(with = "pairs")] BTreeMap<Knob, Strength>);

impl Plan {
    /// A knob's ordering under this plan.
    pub fn get(&self, knob: &Knob) -> Strength {
        self.0.get(knob).copied().unwrap_or(knob.written)
    }

    /// This plan, with one knob turned.
    #[must_use]
    pub fn with(mut self, knob: &Knob, strength: Strength) -> Self {
        match strength == knob.written {
            true => self.0.remove(knob),
            false => self.0.insert(knob.clone(), strength),
        };
        self
    }

    /// The changes, in the order of the source.
    pub fn changes(&self) -> impl ExactSizeIterator<Item = (&Knob, Strength)> + Clone {
        self.0.iter().map(|(knob, &strength)| (knob, strength))
    }

    /// The changes to those knobs that `keep` picks.
    #[must_use]
    pub fn only(&self, keep: impl Fn(&Knob) -> bool) -> Self {
        let mut plan = self.clone();
        plan.0.retain(|knob, _| keep(knob));
        plan
    }

    /// Whether each knob that `other` turns is at least as strong here.
    pub(crate) fn covers(&self, other: &Self) -> bool {
        other.changes().all(|(knob, strength)| self.get(knob).covers(strength))
    }
}

/// Stores a map as a list, since JSON's keys are strings.
pub(crate) mod pairs {
    use std::collections::BTreeMap;

    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<S: Serializer>(
        map: &BTreeMap<impl Serialize, impl Serialize>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(map)
    }

    pub fn deserialize<
        'de,
        D: Deserializer<'de>,
        K: Deserialize<'de> + Ord,
        V: Deserialize<'de>,
    >(
        deserializer: D,
    ) -> Result<BTreeMap<K, V>, D::Error> {
        Vec::<(K, V)>::deserialize(deserializer).map(BTreeMap::from_iter)
    }
}
