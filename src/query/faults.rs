//! The whole-shape check: asks only for the nodes that break a constraint.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    Batch, Key, PredicateSet, Select,
    predicates::{listed, matches, triple},
    sparql::{Sparql, sparql, template},
};
use crate::{
    consensus::{Fault, Test},
    error::{Error, Result},
    pattern::Filter,
    rdf::{Iri, Predicate, Row, Term, vocab},
    schema::{NodeKind, SetMember, ShapeExpr},
};

const INTEGER: &str = "[+-]?[0-9]+";
const DECIMAL: &str = r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)";
/// Virtuoso counts the sign among a year's four places.
const YEAR: &str = "[-0-9][0-9]{3,}";
const MONTH: &str = "-(0[1-9]|1[0-2])";
const DAY: &str = "-((0[1-9]|1[0-2])-(0[1-9]|[12][0-9])|(0[13-9]|1[0-2])-30|(0[13578]|1[02])-31)";
const TIME: &str = r"(([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]|24:00:00)(\.[0-9]+)?";
const ZONE: &str = "(Z|[+-][0-9]{2}:[0-9]{2})?";

/// The lexical forms of an XSD datatype, for those that validators check. Ranges and leap years are not told apart.
fn lexical_forms(datatype: &Iri) -> Option<String> {
    Some(match datatype.as_str().strip_prefix(vocab::XSD)? {
        "integer" | "long" | "int" | "short" | "byte" => INTEGER.into(),
        "nonNegativeInteger" | "unsignedLong" | "unsignedInt" | "unsignedShort" | "unsignedByte" => {
            "[+]?[0-9]+|-0+".into()
        }
        "positiveInteger" => "[+]?0*[1-9][0-9]*".into(),
        "nonPositiveInteger" => "-[0-9]+|[+]?0+".into(),
        "negativeInteger" => "-0*[1-9][0-9]*".into(),
        "decimal" => DECIMAL.into(),
        "double" | "float" => format!("{DECIMAL}([eE]{INTEGER})?|[+-]?INF|NaN"),
        "boolean" => "true|false|1|0".into(),
        "gYear" => format!("{YEAR}{ZONE}"),
        "gYearMonth" => format!("{YEAR}{MONTH}{ZONE}"),
        "date" => format!("{YEAR}{DAY}{ZONE}"),
        "time" => format!("{TIME}{ZONE}"),
        "dateTime" | "dateTimeStamp" => format!("{YEAR}{DAY}T{TIME}{ZONE}"),
        _ => return None,
    })
}

/// A test of one predicate of one root sample.
pub struct Probe {
    pub sample: Key,
    pub predicate: Predicate,
    pub test: Test,
}

/// For each predicate, when a test applies to it.
type Conditions<'a> = BTreeMap<&'a Iri, BTreeSet<Sparql>>;

/// Tests that can share a branch of the query.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Branch<'a> {
    Missing(Option<&'a Iri>),
    Surplus,
    Value,
    Malformed,
    Class(&'a Iri, &'a [Iri]),
}

/// Rows for [`fault`], or no query if no probe concerns this batch.
pub fn faults(batch: &Batch, probes: &[Probe], can_group: bool) -> Option<Select> {
    let mut branches: BTreeMap<(bool, Branch), Conditions> = BTreeMap::new();
    let mut examined = BTreeSet::new();
    for Probe { sample, predicate, test } in probes.iter().filter(|probe| probe.predicate.iri.is_addressable()) {
        let Some(about) = batch.is_about(sample) else { continue };
        let (branch, condition) = match test {
            Test::Present(class) => (Branch::Missing(class.as_ref()), about),
            Test::AtMostOne => (Branch::Surplus, about),
            Test::Matches(expression) => (Branch::Value, sparql!("{} && !{}", about, accepts(expression))),
            Test::WellFormed(datatype) => {
                let Some(test) = is_malformed(datatype) else { continue };
                examined.insert(test);
                // Hundreds of small classes would repeat the same test, so the caller drops what it did not ask for.
                (Branch::Malformed, sparql!("true"))
            }
            Test::InClass { reference, unless } => {
                let exempt = unless.as_ref().map(|exempt| sparql!(" && !{}", accepts(exempt)));
                (Branch::Class(&reference.type_predicate, &reference.classes), sparql!("{}{}", about, exempt))
            }
        };
        branches.entry((predicate.inverse, branch)).or_default().entry(&predicate.iri).or_default().insert(condition);
    }
    let (keys, malformed) = (Sparql::join(batch.keys(), " "), Sparql::any(&Vec::from_iter(examined)));
    let pattern = |((inverse, branch), conditions): (&(bool, Branch), &Conditions)| {
        let arcs = batch.arcs(&PredicateSet::exactly(*inverse, conditions.keys().copied().cloned()));
        let (applies, predicates) = (applies(conditions), listed(&"?p".into(), conditions.keys().copied()));
        let arc = |value: Sparql| triple(*inverse, "?s", "?p", value);
        let (fault, pattern) = match branch {
            Branch::Missing(class) => {
                let arc = arc(class.map_or(sparql!("?o"), Sparql::from));
                (
                    Fault::Missing,
                    batch.each(&template!("fault-missing", predicates = predicates, applies = applies, arc = arc)),
                )
            }
            Branch::Surplus if can_group => (
                Fault::Surplus,
                template!(
                    "fault-surplus",
                    keys = &keys,
                    triples = batch.distinct(batch.each(&sparql!("{} FILTER{}", arcs, applies)))
                ),
            ),
            Branch::Surplus => {
                let (arc, second) = (arc("?o".into()), arc("?other".into()));
                (
                    Fault::Surplus,
                    batch.each(&template!(
                        "fault-surplus-paired",
                        predicates = predicates,
                        arc = arc,
                        second_arc = second,
                        applies = applies
                    )),
                )
            }
            Branch::Value => (Fault::Value, batch.each(&sparql!("{} FILTER{}", arcs, applies))),
            Branch::Malformed => (Fault::Malformed, batch.each(&sparql!("{} FILTER{}", arcs, &malformed))),
            Branch::Class(type_predicate, classes) => {
                let classes = Sparql::join(*classes, ", ");
                (Fault::Class, batch.each(&template!("fault-class", arcs = arcs, applies = applies, type = *type_predicate, classes = classes)))
            }
        };
        let name = format!("{}{}", if *inverse { "^" } else { "" }, fault.name());
        sparql!("{} BIND({} AS ?fault)", pattern, Sparql::string(&name))
    };
    let patterns = (!branches.is_empty()).then(|| Sparql::union(branches.iter().map(pattern)))?;
    // The faults of a blank node must come in one answer to be known as one node's.
    let key: &[_] = if matches!(batch, Batch::Named { .. }) { &["?s", "?p", "?fault"] } else { &["?s"] };
    Some(batch.scope(
        Select::new(template!("faults", keys = &keys, branches = patterns), ["?s", "?p", "?fault"]).paged_by(key),
    ))
}

pub fn fault(row: &Row) -> Result<(Term, Predicate, Fault)> {
    let name = row.text("fault")?;
    let fault = Fault::ALL.into_iter().find(|fault| fault.name() == name.trim_start_matches('^'));
    let fault = fault.ok_or_else(|| Error::new(format!("the endpoint made up a fault named `{name}`")))?;
    Ok((row.term("s")?.clone(), Predicate { inverse: name.starts_with('^'), iri: row.iri("p")?.clone() }, fault))
}

fn applies(conditions: &Conditions) -> Sparql {
    let always = sparql!("true");
    if conditions.values().flatten().all(|condition| *condition == always) {
        return Sparql::any(&[always]);
    }
    // Unlike `&&`, which an engine may evaluate in any order, `IF` spares the costly test for other predicates.
    let tests = conditions.iter().flat_map(|(iri, conditions)| {
        conditions.iter().map(move |condition| sparql!("IF(?p = {}, {}, false)", *iri, condition))
    });
    Sparql::any(&tests.collect::<Vec<_>>())
}

fn is_malformed(datatype: &Iri) -> Option<Sparql> {
    let forms = Sparql::string(&format!("^({})$", lexical_forms(datatype)?));
    Some(sparql!("{} && !REGEX(STR(?o), {})", has_datatype(datatype), forms))
}

fn has_datatype(datatype: &Iri) -> Sparql {
    match datatype.as_str() {
        vocab::RDF_LANG_STRING => sparql!(r#"(isLiteral(?o) && LANG(?o) != "")"#),
        _ => sparql!(
            r#"(isLiteral(?o) && LANG(?o) = "" && {})"#,
            matches(&sparql!("DATATYPE(?o)"), [&Filter::Exact(datatype.clone())])
        ),
    }
}

/// Whether `?o` satisfies `expression`, taking any nested shape as satisfied.
fn accepts(expression: &ShapeExpr) -> Sparql {
    let is_iri = |filter: Filter| sparql!("(isIRI(?o) && {})", matches(&sparql!("?o"), [&filter]));
    let member = |member: &SetMember| match member {
        SetMember::Value(Term::Iri(iri)) => is_iri(Filter::Exact(iri.clone())),
        // Virtuoso's `sameTerm` fails on strings.
        SetMember::Value(Term::Literal(literal)) => {
            let language = Sparql::string(literal.language.as_deref().unwrap_or_default());
            sparql!(
                "({} && LCASE(LANG(?o)) = {} && STR(?o) = {})",
                has_datatype(&literal.datatype),
                language,
                Sparql::string(&literal.value)
            )
        }
        SetMember::Value(Term::Blank(_) | Term::Triple(_)) => sparql!("false"),
        SetMember::Stem(stem) => is_iri(Filter::Stem(stem.as_str().into())),
        SetMember::Language(_) | SetMember::Range(_) => unreachable!("no vote gives a language or a range"),
    };
    match expression {
        ShapeExpr::Any | ShapeExpr::Shape(_) | ShapeExpr::Reference(_) => sparql!("true"),
        ShapeExpr::Kind(NodeKind::Iri) => sparql!("isIRI(?o)"),
        ShapeExpr::Kind(NodeKind::Blank) => sparql!("isBlank(?o)"),
        ShapeExpr::Kind(NodeKind::Literal) => sparql!("isLiteral(?o)"),
        ShapeExpr::Kind(NodeKind::NonLiteral) => sparql!("(isIRI(?o) || isBlank(?o))"),
        ShapeExpr::Datatype(datatype) => has_datatype(datatype),
        ShapeExpr::Values(members) => Sparql::any(&members.iter().map(member).collect::<Vec<_>>()),
        ShapeExpr::Or(options) => Sparql::any(&options.iter().map(accepts).collect::<Vec<_>>()),
        ShapeExpr::Not(operand) => sparql!("(!{})", accepts(operand)),
        ShapeExpr::Faceted(..) => unreachable!("no vote gives a facet"),
        ShapeExpr::And(all) => sparql!("({})", Sparql::join(all.iter().map(accepts), " && ")),
    }
}
