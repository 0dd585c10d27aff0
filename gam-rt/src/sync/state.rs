//! The states that primitives keep in their words.

use gam_explore::Effect;

use crate::rt::Scalar;

/// Declares an enum without fields that a word can hold.
macro_rules! states {
    ($(#[$doc:meta])* $name:ident { $($(#[$about:meta])* $state:ident),+ $(,)? }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        enum $name {
            $($(#[$about])* $state),+
        }

        impl $crate::rt::Scalar for $name {
            const CONTENT: gam_explore::Content = gam_explore::Content::Internal;

            fn into_value(self) -> gam_model::Value {
                self as gam_model::Value
            }

            fn from_value(value: gam_model::Value) -> Self {
                [$(Self::$state),+][value as usize]
            }
        }
    };
}
pub(super) use states;

/// How long an operation waits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Patience {
    None,
    Limited,
    Endless,
}

/// The effect of moving to `state`.
#[inline]
pub(super) fn store(state: impl Scalar) -> Effect {
    Effect::Store(state.into_value())
}

/// The effect of a load that may have to wait.
#[inline]
pub(super) fn load_unless(waits: bool) -> Effect {
    if waits { Effect::Wait } else { Effect::Load }
}
