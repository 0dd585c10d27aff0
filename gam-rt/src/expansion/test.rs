//! The arguments and result of a `#[gam_rt::test]`.

use std::fmt::{Debug, Display};
use std::str::FromStr;
use std::time::Duration;

/// A value that can be given to a setting of type `T`. `How` only keeps the implementations apart.
#[diagnostic::on_unimplemented(
    message = "this setting is a `{T}`, and cannot be given a `{Self}`",
    label = "see the field of this name in `gam_rt::model::Builder`"
)]
pub trait Argument<T, How> {
    /// The setting.
    fn convert(self) -> T;
}

/// A setting's name, and a string that is read as its variable would be.
pub struct Text(pub &'static str, pub &'static str);

pub struct Exact;
pub struct Optional;
pub struct Parsed<How>(How);

impl<T> Argument<T, Exact> for T {
    fn convert(self) -> T {
        self
    }
}

impl<T> Argument<Option<T>, Optional> for T {
    fn convert(self) -> Option<T> {
        Some(self)
    }
}

impl Argument<Option<Duration>, Optional> for u64 {
    fn convert(self) -> Option<Duration> {
        Some(Duration::from_secs(self))
    }
}

impl<T: FromStr<Err: Display>> Argument<T, Parsed<Exact>> for Text {
    #[track_caller]
    fn convert(self) -> T {
        let Self(name, text) = self;
        match text.parse() {
            Ok(setting) => setting,
            Err(why) => panic!("{name} = {text:?} is not a valid setting: {why}"),
        }
    }
}

impl<T: FromStr<Err: Display>> Argument<Option<T>, Parsed<Optional>> for Text {
    #[track_caller]
    fn convert(self) -> Option<T> {
        Some(Argument::<T, Parsed<Exact>>::convert(self))
    }
}

/// Gives a setting its argument.
#[track_caller]
pub fn set<T, How>(setting: &mut T, argument: impl Argument<T, How>) {
    *setting = argument.convert();
}

/// What a test may return.
#[diagnostic::on_unimplemented(message = "a gam-rt test must return `()` or `Result<(), E>`")]
pub trait Verdict {
    /// Fails the execution if this is an error.
    fn judge(self);
}

impl Verdict for () {
    fn judge(self) {}
}

impl<E: Debug> Verdict for Result<(), E> {
    fn judge(self) {
        if let Err(error) = self {
            panic!("the test returned an error: {error:?}");
        }
    }
}

/// A test's body, as a closure that panics where the body returns an error.
pub fn judged<V: Verdict>(body: fn() -> V) -> impl Fn() + Send + Sync {
    move || body().judge()
}
