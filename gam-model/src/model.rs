//! The six memory models, by name.

use std::fmt;
use std::str::FromStr;

/// A memory model of the GAM family.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Model {
    /// The General Atomic Memory Model.
    #[default]
    Gam,
    /// GAM without SALdLd: loads of one address may swap.
    Gam0,
    /// GAM where SALdLd binds only loads that read different stores.
    Arm,
    /// `Gam0` with load-to-load forwarding. It has a machine but no axioms.
    Alpha,
    /// Sequential consistency.
    Sc,
    /// Total store order.
    Tso,
}

impl Model {
    /// Every model.
    pub const ALL: &[Self] = &[Self::Gam, Self::Gam0, Self::Arm, Self::Alpha, Self::Sc, Self::Tso];

    /// The name that settings and flags use.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Gam => "gam",
            Self::Gam0 => "gam0",
            Self::Arm => "arm",
            Self::Alpha => "alpha",
            Self::Sc => "sc",
            Self::Tso => "tso",
        }
    }

    /// Whether axioms define the model, so that an execution graph can be judged under it.
    pub const fn has_axioms(self) -> bool {
        !matches!(self, Self::Alpha)
    }
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Model {
    type Err = UnknownModel;

    fn from_str(name: &str) -> Result<Self, UnknownModel> {
        let known = Self::ALL.iter().find(|model| model.name().eq_ignore_ascii_case(name));
        known.copied().ok_or_else(|| UnknownModel(name.to_owned()))
    }
}

/// A name that no [`Model`] has.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnknownModel(String);

impl fmt::Display for UnknownModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<&str> = Model::ALL.iter().map(|model| model.name()).collect();
        write!(f, "no model is named {:?}; the models are {}", self.0, names.join(", "))
    }
}

impl std::error::Error for UnknownModel {}
