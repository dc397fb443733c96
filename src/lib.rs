//! Infers ShEx and SHACL schemas from SPARQL endpoints with a few counting queries.
//!
//! From an endpoint to ShExC:
//!
//! ```no_run
//! use shapescout::{Format, Inference};
//!
//! let rivers = Inference::endpoint("wikidata").class("Q4022").contact("you@example.org").run()?;
//! println!("{}", rivers.render(Format::ShExC)?);
//! # Ok::<(), shapescout::Error>(())
//! ```
//!
//! Files and the built-in demo need no network:
//!
//! ```
//! use shapescout::{Format, Inference};
//!
//! let profile = Inference::demo().class("ex:Book").error_rate(0.05).run()?;
//! assert!(profile.render(Format::ShExC)?.contains("xsd:gYear"));
//! # Ok::<(), shapescout::Error>(())
//! ```
//!
//! A schema can then be edited, and nodes validated against it or against one that someone wrote:
//!
//! ```
//! use shapescout::{Inference, Semantics};
//!
//! let books = Inference::demo().class("ex:Book");
//! let mut profile = books.run()?;
//! profile.edit("cardinality ex:isbn 1")?;
//! let validation = books.validate(&profile.schema(), None, Semantics::ShEx)?;
//! let mut reasons = validation.verdicts().flat_map(|verdict| verdict.reasons());
//! assert!(reasons.any(|reason| reason == "ex:isbn is missing; expected exactly 1"));
//! # Ok::<(), shapescout::Error>(())
//! ```
#![warn(missing_docs)]

mod api;
mod cli;
mod consensus;
mod dialect;
mod diff;
mod edit;
mod encoding;
mod endpoint;
mod error;
mod events;
mod files;
mod format;
#[cfg(any(test, feature = "fuzzing"))]
#[doc(hidden)]
pub mod fuzzing;
mod job;
mod pattern;
mod profile;
mod query;
mod rdf;
mod report;
mod schedule;
mod schema;
mod stack;
mod stats;
mod store;
mod survey;
mod syntax;
mod text;
mod validate;
mod workbench;

pub use api::{Inference, Profile, Schema, Validation, Verdict};
#[doc(hidden)]
pub use cli::main as cli_main;
pub use error::Error;
pub use format::Format;
pub use validate::Semantics;
