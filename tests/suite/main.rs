//! End-to-end tests of the binary. They are one program, so that they can share the engines that they start.

#[path = "../support/mod.rs"]
mod support;

mod differential;
mod drift;
mod editing;
mod expected;
mod faults;
mod formats;
mod input;
mod jobs;
mod manners;
mod manual;
mod patterns;
mod properties;
mod refinements;
mod reports;
mod sampling;
mod shex_suite;
mod statistics;
mod terminal;
mod validation;
mod verdicts;
