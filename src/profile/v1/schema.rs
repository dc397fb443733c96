//! The schema in a profile of version 1.

use serde::{Deserialize, Serialize};

use crate::{
    rdf::{self, Iri, Number, Predicate},
    schema::{self as core, Label},
    wire::{Wire, is_default, scalars, wire_enum, wire_struct},
};

scalars!(Label);

wire_struct!(Schema for core::Schema {
    shapes: Vec<Declaration>,
    #[serde(default, skip_serializing_if = "Start::is_first")]
    start: Start,
});

wire_enum!(#[derive(Default)] Start for core::Start {
    #[default]
    First,
    Unset,
    Expression(expression: ShapeExpr),
});

impl Start {
    fn is_first(&self) -> bool {
        matches!(self, Self::First)
    }
}

wire_struct!(Declaration for core::Declaration { label: Label, expression: ShapeExpr });

wire_enum!(ShapeExpr for core::ShapeExpr {
    Any,
    Kind(kind: NodeKind),
    Datatype(datatype: Iri),
    Values(members: Vec<SetMember>),
    Shape(shape: Shape),
    Reference(label: Label),
    And(operands: Vec<ShapeExpr>),
    Or(operands: Vec<ShapeExpr>),
    Not(operand: Box<ShapeExpr>),
    Faceted(base: Box<ShapeExpr>, facets: Vec<Facet>),
});

wire_enum!(NodeKind for core::NodeKind { Iri, Blank, Literal, NonLiteral });

wire_enum!(SetMember for core::SetMember {
    Value(term: Term),
    Stem(stem: Iri),
    Language(tag: String),
    Range(range: Range),
});

wire_struct!(Range for core::Range { kind: TextKind, stem: Option<String>, exclusions: Vec<Exclusion> });

wire_enum!(TextKind for core::TextKind { Iri, Literal, Language });

wire_struct!(Exclusion for core::Exclusion { text: String, is_stem: bool });

wire_enum!(Facet for core::Facet {
    Length(count: u64),
    MinLength(count: u64),
    MaxLength(count: u64),
    Pattern { pattern: String, flags: String },
    MinInclusive(bound: Number),
    MinExclusive(bound: Number),
    MaxInclusive(bound: Number),
    MaxExclusive(bound: Number),
    TotalDigits(count: u64),
    FractionDigits(count: u64),
});

wire_struct!(Shape for core::Shape {
    #[serde(default, skip_serializing_if = "is_default")]
    closed: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    extra: Vec<Iri>,
    conjuncts: Vec<TripleExpr>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    annotations: Vec<Annotation>,
});

wire_enum!(TripleExpr for core::TripleExpr {
    Constraint(constraint: TripleConstraint),
    Choice(options: Vec<TripleExpr>),
    Group(group: Group),
});

wire_struct!(Group for core::Group {
    members: Vec<TripleExpr>,
    cardinality: Cardinality,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    annotations: Vec<Annotation>,
});

wire_struct!(TripleConstraint for core::TripleConstraint {
    predicate: Predicate,
    value: ShapeExpr,
    cardinality: Cardinality,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    annotations: Vec<Annotation>,
});

wire_struct!(Cardinality for core::Cardinality { min: u64, max: Option<u64> });

wire_struct!(Annotation for core::Annotation { predicate: Iri, object: Term });

wire_struct!(Place for core::Place {
    label: Label,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    path: Vec<Predicate>,
});

wire_struct!(Literal for rdf::Literal {
    value: Box<str>,
    datatype: Iri,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    language: Option<Box<str>>,
});

/// A term that a schema can list.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
pub enum Term {
    Iri(Iri),
    Literal(Literal),
}

impl Wire for Term {
    type Core = rdf::Term;

    fn of(core: &rdf::Term) -> Self {
        match core {
            rdf::Term::Iri(iri) => Self::Iri(iri.clone()),
            rdf::Term::Literal(literal) => Self::Literal(Literal::of(literal)),
            rdf::Term::Blank(_) | rdf::Term::Triple(_) => unreachable!("schemas and tallies hold only listable terms"),
        }
    }

    fn into_core(self) -> rdf::Term {
        match self {
            Self::Iri(iri) => rdf::Term::Iri(iri),
            Self::Literal(literal) => rdf::Term::Literal(literal.into_core()),
        }
    }
}
