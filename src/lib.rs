//! Infers ShEx and SHACL schemas from SPARQL endpoints with a few counting queries.
//!
//! ```
//! use shapescout::{Format, Inference};
//!
//! // For a server: Inference::endpoint("wikidata").class("Q4022").contact("you@example.org")
//! let profile = Inference::demo().class("ex:Book").error_rate(0.05).run()?;
//! assert!(profile.render(Format::ShExC)?.contains("xsd:gYear"));
//! # Ok::<(), shapescout::Error>(())
//! ```
#![warn(missing_docs)]
#![allow(dead_code, unused_imports)]

mod api;
mod cli;
mod consensus;
mod diff;
mod endpoint;
mod error;
mod events;
mod files;
mod job;
mod pattern;
mod profile;
mod query;
mod rdf;
mod report;
mod schedule;
mod schema;
mod store;
mod survey;
mod syntax;
mod text;

pub use api::{Inference, Profile};
#[doc(hidden)]
pub use cli::main as cli_main;
pub use error::Error;
pub use profile::Format;
