//! Tests of the `gam` and `cargo gam` commands.

mod advice;
mod cargo_gam_test;
mod commands;
mod litmus;
mod manual;
mod merge;
mod project;
mod tutorial;
mod view;
