//! The queries for the arcs that validation asks for.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    PredicateSet, Select,
    members::listed,
    predicates::{Hop, Nodes, matches},
    selection::Selection,
    text::{Sparql, sparql, template},
};
use crate::{
    dialect::Dialect,
    error::Result,
    pattern::Filter,
    rdf::{Iri, Predicate, Row, Term},
    validate::Reach,
};

/// More outgoing predicates than this are asked for by their namespaces.
const MOST_NAMED: usize = 400;

const VARIABLES: [&str; 4] = ["?s", "?p", "?o", "?inverse"];

/// Which unnamed nodes to reach from an anchor, and what to fetch of them. A path is known by its steps' directions,
/// so that a query has one branch for all the predicates that lead the same way.
#[derive(Default)]
pub struct Paths {
    /// The predicates of each path's last step.
    pub steps: BTreeMap<Vec<bool>, BTreeSet<Iri>>,
    pub wanted: BTreeMap<Vec<bool>, Reach>,
    /// The IRIs that count as unnamed, since a query can only match them as text.
    pub malformed: BTreeSet<Iri>,
}

/// Where paths start.
#[derive(Clone, Copy)]
pub enum Anchors<'a> {
    Named(&'a [&'a Term]),
    /// The unnamed members of a target.
    Members(&'a Selection),
}

/// Rows for [`arc`], of each group's nodes within its reach. There may be others too.
pub fn arcs(dialect: &Dialect, groups: &[(Reach, Vec<&Term>)]) -> Select {
    let branches = groups.iter().flat_map(|(reach, nodes)| {
        listed(dialect, "?s", nodes.iter().copied()).into_iter().flat_map(|start| within(dialect, reach, &start))
    });
    Select::new(template!("neighbourhood", branches = Sparql::union(branches)), VARIABLES)
}

/// Rows for [`arc`], of every unnamed node on the paths and of the arcs from a named anchor to them. A row with only
/// `?s` is a member. Blank labels hold within one answer, so it cannot be paged.
pub fn unnamed(dialect: &Dialect, anchors: Anchors, paths: &Paths) -> Select {
    let filter = |node: &Sparql| {
        let malformed: Vec<Filter> = paths.malformed.iter().cloned().map(Filter::Exact).collect();
        let spelled = (!malformed.is_empty())
            .then(|| sparql!(" || !isLiteral({}) && {}", node, matches(dialect, node, &malformed)));
        // Without the IF, Virtuoso's compiler fails where the node is also the object of a triple.
        sparql!("FILTER(IF(isBlank({}){}, true, false))", node, spelled)
    };
    let starts = |variable: &'static str| match anchors {
        Anchors::Named(nodes) => listed(dialect, variable, nodes.iter().copied()),
        Anchors::Members(selection) => {
            vec![Nodes::reached(sparql!("{} {}", selection.binding(dialect, variable), filter(&variable.into())))]
        }
    };
    let step = |path: &[bool]| PredicateSet::exactly(path[path.len() - 1], paths.steps[path].iter().cloned());
    let mut branches = Vec::new();
    for start in starts("?s") {
        match anchors {
            Anchors::Members(_) => branches.push(start.pattern),
            Anchors::Named(_) => branches.extend(
                paths
                    .steps
                    .keys()
                    .filter(|path| path.len() == 1)
                    .map(|path| directed(dialect, &step(path), &start, &filter(&"?o".into()))),
            ),
        }
    }
    for (path, reach) in &paths.wanted {
        let node = |depth: usize| match depth {
            _ if depth == path.len() => sparql!("?s"),
            0 => sparql!("?a"),
            _ => sparql!("?n{}", depth),
        };
        let onward = |nodes: Nodes, depth: usize| {
            let hop = Hop { node: node(depth - 1), predicate: sparql!("?q{}", depth), value: node(depth) };
            Nodes::reached(sparql!("{} {}", step(&path[..depth]).neighbours(dialect, &nodes, &hop), filter(&hop.value)))
        };
        for start in starts(if path.is_empty() { "?s" } else { "?a" }) {
            branches.extend(within(dialect, reach, &(1..=path.len()).fold(start, onward)));
        }
    }
    let dataset = if let Anchors::Members(selection) = anchors { selection.dataset() } else { None };
    Select::new(template!("neighbourhood", branches = Sparql::union(branches)), VARIABLES).paged_by(&[]).on(dataset)
}

fn within(dialect: &Dialect, reach: &Reach, start: &Nodes) -> Vec<Sparql> {
    let set = |inverse: bool| {
        let named: Vec<&Iri> =
            reach.predicates.iter().filter(|own| own.inverse == inverse).map(|own| &own.iri).collect();
        let is_widened = !inverse && named.len() > MOST_NAMED;
        let filter =
            |iri: &Iri| if is_widened { Filter::Namespace(iri.namespace().into()) } else { Filter::Exact(iri.clone()) };
        let include = named.into_iter().map(filter).chain((reach.all_outgoing && !inverse).then_some(Filter::Any));
        PredicateSet { inverse, include: include.collect(), ..PredicateSet::default() }
    };
    let sets = [false, true].map(set).into_iter().filter(|set| !set.include.is_empty());
    sets.map(|set| directed(dialect, &set, start, &Sparql::default())).collect()
}

fn directed(dialect: &Dialect, set: &PredicateSet, start: &Nodes, filter: &Sparql) -> Sparql {
    sparql!("{} {} {}", set.arcs_of(dialect, start), filter, set.inverse.then_some("BIND(1 AS ?inverse)"))
}

/// The node, the predicate and the value.
pub fn arc(row: &Row) -> Result<(&Term, Predicate, Term)> {
    let predicate = Predicate { inverse: row.get("inverse").is_some(), iri: row.iri("p")?.clone() };
    Ok((row.term("s")?, predicate, row.term("o")?.clone()))
}
