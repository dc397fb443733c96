//! The one schema model: the paper's shape language, arranged as ShEx arranges it.
//!
//! Inference builds it, profiles store it and writers read it. The rest of ShEx 2.1 fits in as further
//! variants of [`ShapeExpr`], [`TripleExpr`] and [`SetMember`], and as further optional fields.

mod cardinality;
mod value_tree;

use std::collections::BTreeMap;

pub use cardinality::Cardinality;
use serde::{Deserialize, Serialize};
pub use value_tree::ValueOption;

use crate::rdf::{Iri, Predicate, Term};

/// Labelled shapes. The first is the start shape.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Schema {
    pub shapes: Vec<Declaration>,
}

impl Schema {
    /// Every shape, nested ones too.
    pub fn places(&self) -> BTreeMap<Place, &Shape> {
        let mut places = BTreeMap::new();
        let mut pending: Vec<(Place, &ShapeExpr)> =
            self.shapes.iter().map(|shape| (Place::top(&shape.label), &shape.expression)).collect();
        while let Some((place, expression)) = pending.pop() {
            for leaf in expression.leaves() {
                let ShapeExpr::Shape(shape) = leaf else { continue };
                pending.extend(
                    shape.constraints().map(|constraint| (place.under(&constraint.predicate), &constraint.value)),
                );
                places.insert(place.clone(), shape);
            }
        }
        places
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Declaration {
    pub label: Label,
    pub expression: ShapeExpr,
}

/// A name that is appended to the base IRI, or an absolute IRI.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Label(pub String);

impl Label {
    /// A label made of the letters and digits of `words`.
    pub fn from_words(words: &str) -> Self {
        let parts = words.split(|c: char| !c.is_alphanumeric() && c != '-').filter(|part| !part.is_empty());
        let name: String = parts.collect::<Vec<_>>().join("_").chars().take(80).collect();
        Self(if name.is_empty() { "shape".into() } else { name })
    }

    /// This label, or the first of `label_2`, `label_3`, … that is not taken.
    pub fn distinct(self, is_taken: impl Fn(&Self) -> bool) -> Self {
        let mut candidate = self.clone();
        let mut number = 1;
        while is_taken(&candidate) {
            number += 1;
            candidate = Self(format!("{}_{number}", self.0));
        }
        candidate
    }

    pub fn is_absolute(&self) -> bool {
        self.0.contains(':')
    }

    pub fn iri(&self, base: &Iri) -> Iri {
        Iri::new(format!("{}{}", if self.is_absolute() { "" } else { base.as_str() }, self.0))
    }
}

/// What a node must be.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ShapeExpr {
    Any,
    Kind(NodeKind),
    Datatype(Iri),
    Values(Vec<SetMember>),
    Shape(Shape),
    Reference(Label),
    And(Vec<ShapeExpr>),
    Or(Vec<ShapeExpr>),
}

impl ShapeExpr {
    /// Accepts what any of `options` accepts, with their value sets merged into one.
    pub fn any_of(options: impl IntoIterator<Item = Self>) -> Self {
        let flat = options.into_iter().flat_map(|option| match option {
            Self::Or(inner) => inner,
            single => vec![single],
        });
        let mut merged: Vec<Self> = Vec::new();
        for option in flat {
            match (merged.iter_mut().find(|known| matches!(known, Self::Values(_))), option) {
                (_, Self::Any) => return Self::Any,
                (Some(Self::Values(members)), Self::Values(more)) => members.extend(more),
                (_, option) => merged.push(option),
            }
        }
        match <[Self; 1]>::try_from(merged) {
            Ok([only]) => only,
            Err(several) => Self::Or(several),
        }
    }

    /// Whether it nests a shape or refers to one.
    pub fn has_shape(&self) -> bool {
        self.leaves().into_iter().any(|leaf| matches!(leaf, Self::Shape(_) | Self::Reference(_)))
    }

    pub fn refers_to(&self, label: &Label) -> bool {
        self.leaves().into_iter().any(|leaf| matches!(leaf, Self::Reference(other) if other == label))
    }

    /// What it combines with `AND` and `OR`, or itself.
    pub fn leaves(&self) -> Vec<&Self> {
        match self {
            Self::And(operands) | Self::Or(operands) => operands.iter().flat_map(Self::leaves).collect(),
            leaf => vec![leaf],
        }
    }

    pub fn one_of(terms: impl IntoIterator<Item = Term>) -> Self {
        Self::Values(terms.into_iter().map(SetMember::Value).collect())
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum NodeKind {
    Iri,
    Blank,
    Literal,
    NonLiteral,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SetMember {
    Value(Term),
    /// Every IRI that starts with this one.
    Stem(Iri),
}

/// A constraint on a node's triples. It says nothing about predicates that it does not name.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Shape {
    /// Predicates that may also have values which match no constraint.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub extra: Vec<Iri>,
    pub conjuncts: Vec<TripleExpr>,
}

impl Shape {
    /// Its triple constraints, without those of nested shapes.
    pub fn constraints(&self) -> impl Iterator<Item = &TripleConstraint> {
        self.conjuncts.iter().flat_map(TripleExpr::constraints)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum TripleExpr {
    Constraint(TripleConstraint),
    /// Exactly one of these holds.
    Choice(Vec<TripleExpr>),
}

impl TripleExpr {
    fn constraints(&self) -> Vec<&TripleConstraint> {
        match self {
            Self::Constraint(constraint) => vec![constraint],
            Self::Choice(options) => options.iter().flat_map(Self::constraints).collect(),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct TripleConstraint {
    pub predicate: Predicate,
    pub value: ShapeExpr,
    pub cardinality: Cardinality,
}

/// Where a shape stands in a schema: under a label, and then down the predicates of any nested shapes.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Place {
    pub label: Label,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub path: Vec<Predicate>,
}

impl Place {
    pub fn top(label: &Label) -> Self {
        Self { label: label.clone(), path: Vec::new() }
    }

    pub fn under(&self, predicate: &Predicate) -> Self {
        Self { label: self.label.clone(), path: self.path.iter().chain([predicate]).cloned().collect() }
    }
}
