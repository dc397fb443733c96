//! Schemas to validate against, and what validation finds.

use super::Term;
use crate::{
    Costs, Error, Format, ReasonKind,
    config::Notation,
    profile::SchemaInput,
    validate::{self, Findings, NodeResult},
};

/// A schema of ShEx 2.1.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Schema(pub(super) SchemaInput);

impl Schema {
    /// Reads ShExC, ShExJ, or a profile's JSON.
    ///
    /// # Errors
    /// With the line and column, if it is not valid, or has imports, semantic actions, external shapes or `EXTENDS`.
    pub fn parse(text: &str) -> Result<Self, Error> {
        SchemaInput::from_text(text).map(Self)
    }

    /// Sets how it is written from now on.
    ///
    /// # Errors
    /// If the base is no IRI.
    pub fn set_notation(&mut self, notation: &Notation) -> Result<(), Error> {
        self.0.restyle(notation)
    }

    /// Writes it as ShExC, ShExJ or SHACL. What SHACL cannot say is named in a comment at the top.
    ///
    /// # Errors
    /// For another format, unless the schema is a profile's.
    pub fn render(&self, format: Format) -> Result<String, Error> {
        self.0.render(format)
    }
}

/// What [`Source::validate`](crate::Source::validate) found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Validation {
    pub(super) findings: Findings,
    pub(super) costs: Costs,
}

impl Validation {
    /// Whether every node that was validated conforms.
    pub fn conforms(&self) -> bool {
        self.findings.conforms
    }

    /// Whether those were all of the target's nodes, and not a sample.
    pub fn is_complete(&self) -> bool {
        self.findings.extent.complete
    }

    /// The size of a target that was sampled, if it is known.
    pub fn population(&self) -> Option<u64> {
        self.findings.extent.population
    }

    /// What the user should know about the result.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.findings.warnings.iter().map(String::as_str)
    }

    /// What it cost.
    pub fn costs(&self) -> &Costs {
        &self.costs
    }

    /// One for each node.
    pub fn verdicts(&self) -> impl Iterator<Item = Verdict<'_>> {
        self.findings.results.iter().map(Verdict)
    }

    /// What `shapescout validate --format json` prints, with each reason's parts, the summary and any warnings.
    ///
    /// # Errors
    /// Only if it cannot be written as JSON, which would be a bug.
    pub fn to_json(&self) -> Result<String, Error> {
        serde_json::to_string_pretty(&self.findings).map_err(Error::internal)
    }
}

/// Whether one node conforms, and why not.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Verdict<'a>(&'a NodeResult);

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

    /// The same reasons, with their parts.
    pub fn typed_reasons(self) -> impl Iterator<Item = Reason<'a>> {
        self.0.reasons.iter().map(Reason)
    }
}

/// One thing that is wrong with a node.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Reason<'a>(&'a validate::Reason);

impl<'a> Reason<'a> {
    /// How the node breaks the constraint.
    pub fn kind(self) -> ReasonKind {
        self.0.kind
    }

    /// As a sentence.
    pub fn message(self) -> &'a str {
        &self.0.message
    }

    /// The node's IRI, or `_:` and a label.
    pub fn node(self) -> &'a str {
        &self.0.node
    }

    /// The shape that it should have, in ShExC.
    pub fn shape(self) -> &'a str {
        &self.0.shape
    }

    /// The constraint that it breaks, in ShExC.
    pub fn constraint(self) -> &'a str {
        &self.0.constraint
    }

    /// The predicate's IRI, unless the reason is about the node itself or about several.
    pub fn predicate(self) -> Option<&'a str> {
        Some(self.0.predicate.as_ref()?.iri.as_str())
    }

    /// Whether it is about incoming triples.
    pub fn is_inverse(self) -> bool {
        self.0.predicate.as_ref().is_some_and(|predicate| predicate.inverse)
    }

    /// The value at fault, if there is one.
    pub fn value(self) -> Option<Term> {
        self.0.term.as_ref().map(Term::of)
    }

    /// If that value lacks a shape, the reason at the end of the chain of references.
    pub fn cause(self) -> Option<Self> {
        self.0.cause.as_deref().map(Self)
    }
}
