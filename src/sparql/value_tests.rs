//! Value constraints as tests of `?o` that an endpoint can evaluate.

use std::collections::BTreeSet;

use super::{
    predicates::matches,
    text::{Sparql, sparql},
};
use crate::{
    dialect::{Dialect, Storage},
    pattern::Filter,
    rdf::{Iri, Literal, Term, by_value::Family, vocab, xsd},
    schema::{NodeKind, SetMember, ShapeExpr},
};

/// Whether `?o` has the datatype but none of its lexical forms. `None` if that cannot be.
pub fn is_malformed(dialect: &Dialect, datatype: &Iri) -> Option<Sparql> {
    // QLever loads no malformed number, and spells valid ones in ways that their datatype may not allow.
    if dialect.storage == Storage::QLever && Family::of(datatype).is_some() {
        return None;
    }
    let forms = xsd::lexical_forms(datatype)?;
    // The `;` marks the end, since in some engines `$` also matches before a final line break.
    let text = sparql!(r#"CONCAT(STR(?o), ";")"#);
    let (text, forms) = match (dialect.storage, datatype.as_str().strip_prefix(vocab::XSD)?) {
        // Virtuoso counts the sign among a year's four places, and gives a duration as a number of months or seconds.
        (Storage::Virtuoso, "dateTime" | "date" | "gYear" | "gYearMonth") => {
            (sparql!(r#"REPLACE({}, "^-([0-9]{{3}}[^0-9])", "-0$1")"#, text), forms.into())
        }
        (Storage::Virtuoso, "yearMonthDuration") => (text, format!("{forms}|-?[0-9]+")),
        (Storage::Virtuoso, "duration" | "dayTimeDuration") => {
            (text, format!(r"{forms}|-?[0-9]+(\.[0-9]+)?(e[+-]?[0-9]+)?"))
        }
        _ => (text, forms.into()),
    };
    let whole = Sparql::string(&format!("^({forms});$"));
    Some(sparql!("{} && !REGEX({}, {})", has_datatype(dialect, datatype), text, whole))
}

fn has_datatype(dialect: &Dialect, datatype: &Iri) -> Sparql {
    let stored: Vec<Filter> = match Family::of(datatype).filter(|_| dialect.storage == Storage::QLever) {
        Some(family) => family.datatypes().map(Filter::Exact).collect(),
        None => vec![Filter::Exact(datatype.clone())],
    };
    match datatype.as_str() {
        vocab::RDF_LANG_STRING => sparql!(r#"(isLiteral(?o) && LANG(?o) != "")"#),
        _ => sparql!(r#"(isLiteral(?o) && LANG(?o) = "" && {})"#, matches(dialect, &sparql!("DATATYPE(?o)"), &stored)),
    }
}

/// Whether `?o` is `literal`. Virtuoso's `sameTerm` fails on strings.
fn is_literal(dialect: &Dialect, literal: &Literal) -> Sparql {
    let tag = literal.language.as_deref().and_then(|tag| tag.split("--").next()).unwrap_or_default();
    let text = sparql!("STR(?o) = {}", Sparql::string(&literal.value));
    // A repaired literal is not spelt as the engine has it, but the engine spells a constant as it does its own.
    let is_repaired =
        dialect.storage != Storage::AsWritten && tag.is_empty() && literal.datatype.as_str() != vocab::XSD_STRING;
    let respelt = (is_repaired && xsd::is_well_formed(literal))
        .then(|| sparql!("STR(?o) = STR({})", &Term::Literal(literal.clone())));
    let texts: Vec<Sparql> = [text].into_iter().chain(respelt).collect();
    let datatype = has_datatype(dialect, &literal.datatype);
    sparql!("({} && LCASE(LANG(?o)) = {} && {})", datatype, Sparql::string(tag), Sparql::any(&texts))
}

/// Whether `?o` satisfies `expression`, taking any nested shape as satisfied.
pub fn accepts(dialect: &Dialect, expression: &ShapeExpr) -> Sparql {
    let accepts = |operand| accepts(dialect, operand);
    // Virtuoso takes any subject for an IRI, and the value of an incoming arc is one.
    let any_iri = "isIRI(?o) && !isBlank(?o)";
    let is_iri = |filter: Filter| sparql!("({} && {})", any_iri, matches(dialect, &sparql!("?o"), [&filter]));
    let member = |member: &SetMember| match member {
        SetMember::Value(Term::Iri(iri)) => is_iri(Filter::Exact(iri.clone())),
        SetMember::Value(Term::Literal(literal)) => is_literal(dialect, literal),
        SetMember::Value(Term::Blank(_) | Term::Triple(_)) => sparql!("false"),
        SetMember::Stem(stem) => is_iri(Filter::Stem(stem.as_str().into())),
        SetMember::Language(_) | SetMember::Range(_) => unreachable!("no vote gives a language or a range"),
    };
    match expression {
        ShapeExpr::Any | ShapeExpr::Shape(_) | ShapeExpr::Reference(_) => sparql!("true"),
        ShapeExpr::Kind(NodeKind::Iri) => sparql!("({})", any_iri),
        ShapeExpr::Kind(NodeKind::Blank) => sparql!("isBlank(?o)"),
        ShapeExpr::Kind(NodeKind::Literal) => sparql!("isLiteral(?o)"),
        ShapeExpr::Kind(NodeKind::NonLiteral) => sparql!("(isIRI(?o) || isBlank(?o))"),
        ShapeExpr::Datatype(datatype) => has_datatype(dialect, datatype),
        ShapeExpr::Values(members) => Sparql::any(&members.iter().map(member).collect::<Vec<_>>()),
        ShapeExpr::Or(options) => {
            // The datatypes of a family all give the same test.
            let tests: BTreeSet<Sparql> = options.iter().map(accepts).collect();
            Sparql::any(&Vec::from_iter(tests))
        }
        ShapeExpr::Not(operand) => sparql!("(!{})", accepts(operand)),
        ShapeExpr::Faceted(..) => unreachable!("no vote gives a facet"),
        ShapeExpr::And(all) => sparql!("({})", Sparql::join(all.iter().map(accepts), " && ")),
    }
}
