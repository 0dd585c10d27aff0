//! Mistakes get a message that names the cause.

use std::sync::atomic::Ordering::Relaxed;

use gam_rt::model::Model;
use gam_rt::sync::atomic::AtomicU32;

use super::{assert_has, builder, child, output};
use crate::support::fails_with;

#[test]
fn a_type_outside_a_model() {
    fails_with(&["`load` was used outside a model"], || AtomicU32::new(0).load(Relaxed));
    fails_with(&["spawn` was used outside a model"], || gam_rt::thread::spawn(|| ()));
}

#[test]
fn a_model_inside_a_model() {
    fails_with(&["inside another model"], || gam_rt::model(|| gam_rt::model(|| ())));
}

#[test]
fn a_model_with_no_axioms() {
    fails_with(&["`alpha` has no axioms"], || builder(|b| b.model = Model::Alpha).check(|| ()));
}

#[test]
#[ignore = "another test runs it"]
fn child_that_passes() {
    gam_rt::model(|| ());
}

#[test]
fn a_bad_variable() {
    for (name, value, cause) in [
        ("GAM_MODEL", "power", "the models are gam, gam0"),
        ("GAM_ORDERINGS", "strong", "the choices are one-way, fences"),
        ("GAM_VERIFY", "maybe", "it must be 1 or 0"),
        ("GAM_FOLLOW_UP_RUNS", "-1", "a whole number"),
        ("GAM_REPLAY", "\x1b[2J", "starts with `gam1-`"),
    ] {
        let text = output(child("misuse::child_that_passes").env(name, value));
        assert_has(&text, &[name, "is not a valid setting", cause, "1 failed"]);
        assert!(!text.contains('\x1b'), "{text:?}");
    }
}
