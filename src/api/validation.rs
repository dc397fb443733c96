//! Schemas to validate against, and what validation finds.

use crate::{
    Error, Format,
    job::Standard,
    validate::{Findings, Outcome},
};

/// A schema of ShEx 2.1.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Schema(pub(super) Standard);

impl Schema {
    /// Reads ShExC, ShExJ, or a profile's JSON.
    ///
    /// # Errors
    /// With the line and column, if it is not valid, or has imports, semantic actions, external shapes or `EXTENDS`.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Standard::from_text(text).map(Self)
    }

    /// Writes it as ShExC, ShExJ or SHACL. What SHACL cannot say is named in a comment at the top.
    ///
    /// # Errors
    /// For another format, unless the schema is a profile's.
    pub fn render(&self, format: Format) -> Result<String, Error> {
        self.0.render(format)
    }
}

/// What [`Inference::validate`](crate::Inference::validate) found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Validation(pub(super) Findings);

impl Validation {
    /// Whether every node that was validated conforms.
    pub fn conforms(&self) -> bool {
        self.0.conforms
    }

    /// Whether those were all of the target's nodes, and not a sample.
    pub fn is_complete(&self) -> bool {
        self.0.extent.complete
    }

    /// One for each node.
    pub fn verdicts(&self) -> impl Iterator<Item = Verdict<'_>> {
        self.0.results.iter().map(Verdict)
    }

    /// What `shapescout validate --format json` prints, with each reason's parts, the summary and any warnings.
    ///
    /// # Errors
    /// Only if it cannot be written as JSON, which would be a bug.
    pub fn to_json(&self) -> Result<String, Error> {
        serde_json::to_string_pretty(&self.0).map_err(Error::new)
    }
}

/// Whether one node conforms, and why not.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Verdict<'a>(&'a Outcome);

impl<'a> Verdict<'a> {
    /// Its IRI, or `_:` and a label.
    pub fn node(self) -> &'a str {
        &self.0.node
    }

    /// Whether it has the shape.
    pub fn conforms(self) -> bool {
        self.0.conforms
    }

    /// A sentence for each thing that is wrong with it.
    pub fn reasons(self) -> impl Iterator<Item = &'a str> {
        self.0.reasons.iter().map(|reason| reason.message.as_str())
    }
}
