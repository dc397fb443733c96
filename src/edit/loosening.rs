//! The least edit after which a reason for failing no longer holds.

use crate::{
    profile::ProfileDocument,
    rdf::{Term, xsd},
    schema::{Cardinality, NodeKind, SetMember, ShapeExpr},
    syntax::shexc::Writer,
    validate::{Reason, ReasonKind},
};

/// The address of the nth constraint on a predicate that has several.
pub fn nth(name: &str, nth: Option<usize>) -> String {
    nth.map_or(name.into(), |nth| format!("{name}@{nth}"))
}

pub fn loosening(profile: &ProfileDocument, reason: &Reason) -> Option<String> {
    // A shape that only names a class has no sample. It is the reference to it that is too strict, not the class.
    let reason = reason.cause.as_deref().filter(|cause| profile.sample(&cause.place).is_some()).unwrap_or(reason);
    let (document, shape) = (profile.bare(), profile.schema.shape_at(&reason.place)?);
    let (writer, predicate) = (Writer::new(&document), reason.predicate.as_ref()?);
    let name = writer.names.predicate(predicate);
    let Some(position) = reason.constraints.first() else {
        return Some(super::addressed(profile, &reason.place, &format!("add {name} . *")));
    };
    let constraint = shape.constraints().nth(*position).filter(|own| own.predicate == *predicate)?;
    let same: Vec<usize> = shape
        .constraints()
        .enumerate()
        .filter(|(_, own)| own.predicate == *predicate)
        .map(|(index, _)| index)
        .collect();
    let address =
        nth(&name, same.iter().position(|own| own == position).map(|index| index + 1).filter(|_| same.len() > 1));
    let is_grouped = shape
        .conjuncts
        .iter()
        .flat_map(|own| own.members())
        .flat_map(|own| own.constraints())
        .any(|own| std::ptr::eq(own, constraint));
    let counts = |cardinality: Cardinality| format!("cardinality {address} {cardinality}");
    let operation = match reason.kind {
        ReasonKind::Missing => counts(Cardinality { min: 0, ..constraint.cardinality }),
        ReasonKind::Surplus => counts(Cardinality { max: None, ..constraint.cardinality }),
        ReasonKind::Value => {
            format!("value {address} {}", writer.expression(&widened(&constraint.value, reason.term.as_ref()?)))
        }
        ReasonKind::Combination if is_grouped => format!("ungroup {address}"),
        ReasonKind::Combination => format!("regroup {name}"),
        ReasonKind::Closed | ReasonKind::Node => return None,
    };
    Some(super::addressed(profile, &reason.place, &operation))
}

/// A list gains the value. Anything else gains the value's kind.
fn widened(old: &ShapeExpr, value: &Term) -> ShapeExpr {
    let is_list =
        matches!(old, ShapeExpr::Values(members) if members.iter().all(|member| matches!(member, SetMember::Value(_))));
    let added = match value {
        Term::Blank(_) => ShapeExpr::Kind(NodeKind::Blank),
        Term::Triple(_) => return ShapeExpr::Any,
        _ if is_list => ShapeExpr::one_of([value.clone()]),
        Term::Iri(_) => ShapeExpr::Kind(NodeKind::Iri),
        Term::Literal(literal) if xsd::is_well_formed(literal) => ShapeExpr::Datatype(literal.datatype.clone()),
        Term::Literal(_) => ShapeExpr::Kind(NodeKind::Literal),
    };
    let is_covered = match (old, &added) {
        (ShapeExpr::Reference(_), ShapeExpr::Kind(NodeKind::Iri))
        | (ShapeExpr::Datatype(_), ShapeExpr::Kind(NodeKind::Literal)) => true,
        (ShapeExpr::Values(members), ShapeExpr::Kind(NodeKind::Iri)) => {
            members.iter().all(|member| matches!(member, SetMember::Stem(_)))
        }
        (ShapeExpr::Faceted(inner, _), _) => **inner == added,
        _ => false,
    };
    if is_covered { added } else { ShapeExpr::any_of([old.clone(), added]) }
}
