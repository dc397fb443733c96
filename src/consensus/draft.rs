//! A shape between the vote and the schema, while its constraints can still be checked and loosened.

use std::collections::BTreeMap;

use super::{PredicateTally, Share, refine::ENOUGH_VOTERS};
use crate::{
    rdf::{Iri, Predicate, Term, Wikibase},
    schema::{Cardinality, Label, NodeKind, SetMember, Shape, ShapeExpr, TripleConstraint, TripleExpr, ValueOption},
};

/// The rules of a vote.
#[derive(Clone, Copy)]
pub struct Voting<'a> {
    pub error_rate: Share,
    /// Whether nodes were allowed to outvote some of their own values.
    pub hides_values: bool,
    pub is_refined: bool,
    pub wikibase: Option<&'a Wikibase>,
}

/// What a pattern puts in the place of a predicate's value.
pub enum Filling {
    Value,
    List,
    /// The shape of the neighbours. An empty one stands in for it until [`Draft::finish`].
    Shape,
    /// The class that all nodes were selected by. They may have others.
    OwnClass(Iri),
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct ClassReference {
    pub type_predicate: Iri,
    pub classes: Vec<Iri>,
}

/// A shape that has been voted on, and may still be refined.
pub struct Draft<'a> {
    pub(super) nodes: u64,
    pub(super) voting: Voting<'a>,
    pub(super) constraints: BTreeMap<Predicate, Candidate<'a>>,
}

pub(super) struct Candidate<'a> {
    pub tally: &'a PredicateTally,
    pub cardinality: Cardinality,
    pub value: ShapeExpr,
    /// Accepts every value in the sample.
    pub loosest: ShapeExpr,
    pub own_class: Option<Iri>,
    /// Whether a reference to a class may replace the value.
    pub is_open: bool,
    pub reference: Option<ClassReference>,
    pub unknown: Option<ShapeExpr>,
}

impl<'a> Draft<'a> {
    pub fn new(nodes: u64, voting: Voting<'a>) -> Self {
        Self { nodes, voting, constraints: BTreeMap::new() }
    }

    pub fn vote(&mut self, predicate: &Predicate, tally: &'a PredicateTally, filling: &Filling) {
        let unknown = self.unknown_options(predicate);
        let plain = |error_rate| {
            if self.voting.is_refined {
                tally.refined(error_rate, &unknown)
            } else {
                tally.value_constraint(error_rate)
            }
        };
        let shape = ShapeExpr::Shape(Shape::default());
        let value_at = |error_rate| match filling {
            Filling::Value => plain(error_rate),
            Filling::List => tally.list().unwrap_or_else(|| plain(error_rate)),
            Filling::OwnClass(class) => ShapeExpr::one_of([Term::Iri(class.clone())]),
            // A literal has no triples to vote with, so it is an alternative to the shape and not a member of it.
            Filling::Shape => match (tally.option(error_rate), tally.option(Share::ZERO)) {
                (ValueOption::Any, _) if tally.has_triple_term => {
                    let no_node = ShapeExpr::Not(Box::new(ShapeExpr::Kind(NodeKind::NonLiteral)));
                    ShapeExpr::Or(vec![shape.clone(), no_node])
                }
                (ValueOption::Any, _) => ShapeExpr::Or(vec![shape.clone(), ShapeExpr::Kind(NodeKind::Literal)]),
                (option, _) if option.is_under(&ValueOption::Literal) => plain(error_rate),
                (_, ValueOption::Any) => ShapeExpr::And(vec![ShapeExpr::Kind(NodeKind::NonLiteral), shape.clone()]),
                _ => shape.clone(),
            },
        };
        let value = value_at(self.voting.error_rate);
        let own_class = if let Filling::OwnClass(class) = filling { Some(class.clone()) } else { None };
        let candidate = Candidate {
            tally,
            cardinality: if own_class.is_some() {
                Cardinality::ONE
            } else {
                tally.cardinality(self.nodes, self.voting.error_rate)
            },
            is_open: matches!(filling, Filling::Value)
                && !predicate.inverse
                && tally.voters() >= ENOUGH_VOTERS
                && is_any_iri(&value),
            loosest: if self.voting.hides_values { ShapeExpr::Any } else { value_at(Share::ZERO) },
            value,
            own_class,
            reference: None,
            unknown: tally.unknown_values(&unknown),
        };
        self.constraints.insert(predicate.clone(), candidate);
    }

    /// A Wikibase writes "unknown value" as a blank node or a generated IRI, whatever the property's datatype.
    fn unknown_options(&self, predicate: &Predicate) -> Vec<ValueOption> {
        match self.voting.wikibase {
            Some(wikibase) if !predicate.inverse && wikibase.property(&predicate.iri).is_some() => {
                let stems = wikibase.unknown_value_stems().into_iter().map(ValueOption::Stem);
                [ValueOption::Blank].into_iter().chain(stems).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The predicates whose values might be described by their class.
    pub fn open_predicates(&self) -> impl Iterator<Item = &Predicate> {
        self.constraints.iter().filter(|(_, candidate)| candidate.is_open).map(|(predicate, _)| predicate)
    }

    pub fn propose(&mut self, predicate: &Predicate, reference: ClassReference) {
        if let Some(candidate) = self.constraints.get_mut(predicate) {
            candidate.reference = Some(reference);
        }
    }

    pub fn references(&self) -> impl Iterator<Item = &ClassReference> {
        self.constraints.values().filter_map(|candidate| candidate.reference.as_ref())
    }

    /// The shape, with its class first, then the most used predicates, and those for which `goes_last` at the end.
    pub fn finish(
        self,
        goes_last: impl Fn(&Predicate) -> bool,
        label: impl Fn(&ClassReference) -> Label,
        nested: impl Fn(&Predicate) -> Option<ShapeExpr>,
    ) -> Shape {
        let mut constraints: Vec<(Predicate, Candidate)> = self.constraints.into_iter().collect();
        constraints.sort_by_cached_key(|(predicate, candidate)| {
            // P9 comes before P10.
            let name = (
                predicate.iri.as_str().trim_end_matches(|c: char| c.is_ascii_digit()).to_owned(),
                predicate.iri.as_str().len(),
            );
            (
                candidate.own_class.is_none(),
                goes_last(predicate),
                std::cmp::Reverse(candidate.tally.voters()),
                predicate.inverse,
                name,
            )
        });
        let extra = constraints
            .iter()
            .filter(|(_, candidate)| candidate.own_class.is_some())
            .map(|(predicate, _)| predicate.iri.clone());
        let constraint = |(predicate, candidate): (Predicate, Candidate)| {
            let value = match &candidate.reference {
                Some(reference) => {
                    ShapeExpr::any_of([ShapeExpr::Reference(label(reference))].into_iter().chain(candidate.unknown))
                }
                None => filled(candidate.value, &|| nested(&predicate)),
            };
            TripleExpr::Constraint(TripleConstraint::new(predicate, value, candidate.cardinality))
        };
        Shape {
            extra: extra.collect(),
            conjuncts: constraints.into_iter().map(constraint).collect(),
            ..Shape::default()
        }
    }
}

impl ClassReference {
    /// The shape of a node that is in one of the classes.
    pub fn shape(&self) -> Shape {
        let constraint = TripleConstraint::new(
            Predicate::forward(self.type_predicate.clone()),
            ShapeExpr::one_of(self.classes.iter().cloned().map(Term::Iri)),
            if self.classes.len() == 1 { Cardinality::ONE } else { Cardinality::SOME },
        );
        Shape {
            extra: vec![self.type_predicate.clone()],
            conjuncts: vec![TripleExpr::Constraint(constraint)],
            ..Shape::default()
        }
    }
}

/// `value` with the `nested` shape in place of its stand-in.
fn filled(value: ShapeExpr, nested: &dyn Fn() -> Option<ShapeExpr>) -> ShapeExpr {
    let each = |operands: Vec<ShapeExpr>| operands.into_iter().map(|operand| filled(operand, nested)).collect();
    match value {
        ShapeExpr::Shape(_) => nested().unwrap_or(value),
        ShapeExpr::And(all) => ShapeExpr::And(each(all)),
        ShapeExpr::Or(any) => ShapeExpr::Or(each(any)),
        other => other,
    }
}

/// Whether it accepts IRIs without naming them.
fn is_any_iri(value: &ShapeExpr) -> bool {
    match value {
        ShapeExpr::Kind(kind) => *kind == NodeKind::Iri,
        ShapeExpr::Values(members) => members.iter().all(|member| matches!(member, SetMember::Stem(_))),
        _ => false,
    }
}
