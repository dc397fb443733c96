//! Sets of predicates, filtered on the endpoint.

use std::collections::{BTreeMap, BTreeSet};

use super::sparql::{Sparql, sparql, template};
use crate::{
    pattern::Filter,
    rdf::{Iri, regex_escaped},
};

/// A look-up costs about as much as a scan of ten triples, and a Wikidata item has a hundred or more.
const FEW: usize = 8;

/// Some engines go through an `IN` list for each triple. Past this length, one regular expression costs them less.
const LONGEST_LIST: usize = 200;

#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct PredicateSet {
    pub inverse: bool,
    pub include: BTreeSet<Filter>,
    pub exclude: BTreeSet<Filter>,
}

impl PredicateSet {
    pub fn exactly(inverse: bool, predicates: impl IntoIterator<Item = Iri>) -> Self {
        Self { inverse, include: predicates.into_iter().map(Filter::Exact).collect(), exclude: BTreeSet::new() }
    }

    pub fn contains(&self, predicate: &Iri) -> bool {
        let any = |filters: &BTreeSet<Filter>| filters.iter().any(|filter| filter.matches(predicate));
        any(&self.include) && !any(&self.exclude)
    }

    /// The arcs that lead from `node` to `value` by `predicate`, all three being variables.
    pub(super) fn arcs(&self, node: &Sparql, predicate: &Sparql, value: &Sparql) -> Sparql {
        let triple = triple(self.inverse, node, predicate, value);
        // A node may have millions of incoming arcs by other predicates, so those are never scanned.
        let included = if let Some(named) = self.named().filter(|_| self.inverse) {
            sparql!("{} {}", listed(predicate, named), triple)
        } else if self.include.contains(&Filter::Any) {
            triple
        } else {
            sparql!("{} FILTER{}", triple, matches(predicate, &self.include))
        };
        if self.exclude.is_empty() {
            included
        } else {
            sparql!("{} FILTER(!{})", included, matches(predicate, &self.exclude))
        }
    }

    /// Like [`Self::arcs`], where nothing needs the predicate. Engines plan better with a constant in its place.
    pub(super) fn hop(&self, node: &Sparql, predicate: &Sparql, value: &Sparql) -> Sparql {
        match self.include.first().and_then(addressable) {
            Some(only) if self.include.len() == 1 && self.exclude.is_empty() => triple(self.inverse, node, only, value),
            _ => self.arcs(node, predicate, value),
        }
    }

    /// The arcs from `?s` by `?p` to `?o`.
    pub(super) fn of_members(&self) -> Sparql {
        self.arcs(&"?s".into(), &"?p".into(), &"?o".into())
    }

    /// The same by a look-up for each predicate, if that is likely to cost less than a scan of each node.
    pub(super) fn looked_up_if_few(&self) -> Option<Sparql> {
        let named = self.named().filter(|named| named.len() <= FEW && self.exclude.is_empty())?;
        Some(sparql!("{} {}", listed(&"?p".into(), named), triple(self.inverse, "?s", "?p", "?o")))
    }

    /// The included predicates, if a query can name them all.
    fn named(&self) -> Option<Vec<&Iri>> {
        self.include.iter().map(addressable).collect()
    }
}

/// Binds `variable` to each of `predicates`, before the triple pattern that uses it.
pub(super) fn listed(variable: &Sparql, predicates: impl IntoIterator<Item = impl Into<Sparql>>) -> Sparql {
    template!("listed-predicates", variable = variable, predicates = Sparql::join(predicates, " "))
}

pub(super) fn triple(
    inverse: bool,
    node: impl Into<Sparql>,
    predicate: impl Into<Sparql>,
    value: impl Into<Sparql>,
) -> Sparql {
    let (node, value) = (node.into(), value.into());
    let (subject, object) = if inverse { (value, node) } else { (node, value) };
    sparql!("{} {} {} .", subject, predicate.into(), object)
}

fn addressable(filter: &Filter) -> Option<&Iri> {
    match filter {
        Filter::Exact(iri) if iri.is_addressable() => Some(iri),
        _ => None,
    }
}

/// Whether the IRI in `variable` passes any of `filters`.
pub(super) fn matches<'a>(variable: &Sparql, filters: impl IntoIterator<Item = &'a Filter>) -> Sparql {
    let (mut exact, mut patterns) = (Vec::new(), Vec::new());
    for filter in filters {
        let end = match filter {
            Filter::Any | Filter::Stem(_) => "",
            Filter::Namespace(_) => "[^/#]*$",
            Filter::Exact(_) => "$",
        };
        match addressable(filter) {
            Some(iri) => exact.push(iri),
            None => patterns.push(format!("^{}{end}", regex_escaped(filter.start()))),
        }
    }
    if exact.len() > LONGEST_LIST {
        patterns.extend(alternatives(exact.drain(..)));
    }
    let listed = (!exact.is_empty()).then(|| sparql!("{} IN ({})", variable, Sparql::join(exact, ", ")));
    let pattern = patterns.join("|");
    // Virtuoso reads an IRI's text as Latin-1 until it has been through REPLACE.
    let text = if pattern.is_ascii() {
        sparql!("STR({})", variable)
    } else {
        sparql!(r#"REPLACE(STR({}), "^(.)", "$1")"#, variable)
    };
    let spelled = (!pattern.is_empty()).then(|| sparql!("REGEX({}, {})", text, Sparql::string(&pattern)));
    Sparql::any(&listed.into_iter().chain(spelled).collect::<Vec<_>>())
}

/// For each namespace, a regular expression for just those of `iris` that are in it.
fn alternatives<'a>(iris: impl Iterator<Item = &'a Iri>) -> Vec<String> {
    let mut names: BTreeMap<&str, Vec<String>> = BTreeMap::new();
    for iri in iris {
        names.entry(iri.namespace()).or_default().push(regex_escaped(&iri.as_str()[iri.namespace().len()..]));
    }
    names.into_iter().map(|(namespace, names)| format!("^{}({})$", regex_escaped(namespace), names.join("|"))).collect()
}
