//! The whole-shape check: asks only for the nodes that break a constraint.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    Batch, Key, PredicateSet, Select,
    predicates::{matches, triple},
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
const YEAR: &str = "-?[0-9]{4,}";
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

/// Tests that can share a branch of the query.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Branch<'a> {
    Missing(Option<&'a Iri>),
    Surplus,
    Value,
    Malformed(&'a Iri),
    Class(&'a Iri, &'a [Iri]),
}

/// Rows for [`fault`], or no query if no probe concerns this batch.
pub fn faults(batch: &Batch, probes: &[Probe]) -> Option<Select> {
    // For each branch and predicate, the conditions under which the test applies.
    let mut branches: BTreeMap<(bool, Branch), BTreeMap<&Iri, BTreeSet<Sparql>>> = BTreeMap::new();
    for Probe { sample, predicate, test } in probes.iter().filter(|probe| probe.predicate.iri.is_addressable()) {
        let Some(about) = batch.is_about(sample) else { continue };
        let (branch, condition) = match test {
            Test::Present(class) => (Branch::Missing(class.as_ref()), about),
            Test::AtMostOne => (Branch::Surplus, about),
            Test::Matches(expression) => (Branch::Value, sparql!("{} && !{}", about, accepts(expression))),
            Test::WellFormed(datatype) if lexical_forms(datatype).is_none() => continue,
            // Hundreds of small classes would repeat the same test, so the caller drops what it did not ask for.
            Test::WellFormed(datatype) => (Branch::Malformed(datatype), sparql!("true")),
            Test::InClass { reference, unless } => {
                let exempt = unless.as_ref().map(|exempt| sparql!(" && !{}", accepts(exempt)));
                (Branch::Class(&reference.type_predicate, &reference.classes), sparql!("{}{}", about, exempt))
            }
        };
        branches.entry((predicate.inverse, branch)).or_default().entry(&predicate.iri).or_default().insert(condition);
    }
    let (mut patterns, mut malformed) = (Vec::new(), (BTreeSet::new(), Vec::new()));
    for ((inverse, branch), conditions) in &branches {
        let arcs = PredicateSet::exactly(*inverse, conditions.keys().copied().cloned()).of_members();
        let applies = applies(conditions);
        patterns.push(match branch {
            Branch::Missing(class) => {
                let arc = triple(*inverse, "?s", "?p", class.map_or(sparql!("?o"), Sparql::from));
                let predicates = Sparql::join(conditions.keys().copied(), " ");
                (
                    Fault::Missing,
                    *inverse,
                    template!("fault-missing", predicates = predicates, applies = applies, arc = arc),
                )
            }
            Branch::Surplus => {
                let second = triple(*inverse, "?s", "?p", "?other");
                (
                    Fault::Surplus,
                    *inverse,
                    template!("fault-surplus", arcs = arcs, second_arc = second, applies = applies),
                )
            }
            Branch::Value => (Fault::Value, *inverse, sparql!("{} FILTER{}", arcs, applies)),
            Branch::Class(type_predicate, classes) => {
                let classes = Sparql::join(*classes, ", ");
                (
                    Fault::Class,
                    *inverse,
                    template!("fault-class", arcs = arcs, applies = applies, type = *type_predicate, classes = classes),
                )
            }
            Branch::Malformed(datatype) => {
                malformed.0.extend(conditions.keys().copied().cloned());
                malformed.1.extend(is_malformed(datatype));
                continue;
            }
        });
    }
    if !malformed.0.is_empty() {
        let arcs = PredicateSet::exactly(false, malformed.0).of_members();
        patterns.push((
            Fault::Malformed,
            false,
            sparql!("{} FILTER(isLiteral(?o) && {})", arcs, Sparql::any(&malformed.1)),
        ));
    }
    let branch = |(fault, inverse, pattern): &(Fault, bool, Sparql)| {
        let name = format!("{}{}", if *inverse { "^" } else { "" }, fault.name());
        sparql!("{} BIND({} AS ?fault)", batch.each(pattern), Sparql::string(&name))
    };
    let branches = Some(Sparql::union(patterns.iter().map(branch))).filter(|_| !patterns.is_empty())?;
    let rows = template!("faults", keys = Sparql::join(batch.keys(), " "), branches = branches);
    // The faults of a blank node must come in one answer to be known as one node's.
    let key: &[_] = if matches!(batch, Batch::Named { .. }) { &["?s", "?p", "?fault"] } else { &["?s"] };
    Some(batch.scope(Select::new(rows, ["?s", "?p", "?fault"]).paged_by(key)))
}

pub fn fault(row: &Row) -> Result<(Term, Predicate, Fault)> {
    let name = row.text("fault")?;
    let fault = Fault::ALL.into_iter().find(|fault| fault.name() == name.trim_start_matches('^'));
    let fault = fault.ok_or_else(|| Error::new(format!("the endpoint made up a fault named `{name}`")))?;
    Ok((row.term("s")?.clone(), Predicate { inverse: name.starts_with('^'), iri: row.iri("p")?.clone() }, fault))
}

fn applies(conditions: &BTreeMap<&Iri, BTreeSet<Sparql>>) -> Sparql {
    let always = sparql!("true");
    if conditions.values().flatten().all(|condition| *condition == always) {
        return Sparql::any(&[always]);
    }
    let tests = conditions.iter().flat_map(|(iri, conditions)| {
        conditions.iter().map(move |condition| sparql!("?p = {} && {}", *iri, condition))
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
        SetMember::Value(term) => sparql!("sameTerm(?o, {})", term),
        SetMember::Stem(stem) => is_iri(Filter::Stem(stem.as_str().into())),
    };
    match expression {
        ShapeExpr::Any | ShapeExpr::Shape(_) | ShapeExpr::Reference(_) => sparql!("true"),
        ShapeExpr::Kind(NodeKind::Iri) => sparql!("isIRI(?o)"),
        ShapeExpr::Kind(NodeKind::Blank) => sparql!("isBlank(?o)"),
        ShapeExpr::Kind(NodeKind::Literal) => sparql!("isLiteral(?o)"),
        ShapeExpr::Kind(NodeKind::NonLiteral) => sparql!("(!isLiteral(?o))"),
        ShapeExpr::Datatype(datatype) => has_datatype(datatype),
        ShapeExpr::Values(members) => Sparql::any(&members.iter().map(member).collect::<Vec<_>>()),
        ShapeExpr::Or(options) => Sparql::any(&options.iter().map(accepts).collect::<Vec<_>>()),
        ShapeExpr::And(all) => sparql!("({})", Sparql::join(all.iter().map(accepts), " && ")),
    }
}
