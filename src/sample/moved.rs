//! Nodes that are named, but not where the name says: unknown to the graph, merged, or kept in another graph.
//!
//! A Wikibase leaves only a pointer at such an entity. In a sample it would vote as a node that lacks everything.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    error::Phrase,
    error::Result,
    pattern::Filter,
    rdf::{Iri, Prefixes, Term, vocab},
    source::Failure,
    source::Session,
    source::retries_for,
    sparql::{PredicateSet, lookups},
    text,
};

/// Wikidata's bots mend double redirects, so a chain of them is short.
const LONGEST_CHAIN: usize = 5;

/// What is amiss with some nodes.
#[derive(Default)]
pub struct Whereabouts {
    /// Those that stand in no triple.
    pub unknown: BTreeSet<Iri>,
    /// Each redirect, with the entity that it was merged into.
    merged: BTreeMap<Iri, Iri>,
    /// Each stub, with the graph that has its triples.
    stubs: BTreeMap<Iri, Iri>,
}

impl Whereabouts {
    /// Looks `listed` nodes up, and any entities among `others`, which the graph is known to mention.
    /// If the endpoint cannot answer, there is a warning.
    pub fn of(session: &mut Session, listed: &[Iri], others: &[Iri]) -> Result<Self> {
        let mut found = Self::default();
        let listed = listed.iter().map(|node| (node.clone(), true));
        let others = others.iter().filter(|node| is_entity(session, node)).map(|node| (node.clone(), false));
        let mut pending: BTreeMap<Iri, bool> = others.chain(listed).filter(|(node, _)| node.is_addressable()).collect();
        let mut asked = BTreeSet::new();
        for _ in 0..LONGEST_CHAIN {
            let nodes = Vec::from_iter(pending);
            asked.extend(nodes.iter().map(|(node, _)| node.clone()));
            if nodes.is_empty() {
                break;
            }
            let outcome = session.in_batches("looking up the nodes", &nodes, |session, some| found.ask(session, some));
            session.optional("checking that the listed nodes exist", outcome)?;
            let targets = found.merged.values().filter(|target| !asked.contains(*target));
            pending = targets.map(|target| (target.clone(), false)).collect();
        }
        Ok(found)
    }

    /// Each node comes with whether it may be unknown.
    fn ask(&mut self, session: &mut Session, nodes: &[(Iri, bool)]) -> Result<(), Failure> {
        let retries = retries_for(nodes.len() == 1);
        let listed: Vec<&Iri> = nodes.iter().filter(|(_, is_listed)| *is_listed).map(|(node, _)| node).collect();
        let entities: Vec<&Iri> = nodes.iter().map(|(node, _)| node).filter(|node| is_entity(session, node)).collect();
        let mut found = Self::default();
        let mut rows = session.rows(&lookups::amiss(&session.dialect, &listed, &entities), retries)?;
        rows.sort_by_key(|row| row.get("o").cloned());
        for row in rows {
            let node = row.iri("s")?.clone();
            match (row.get("p").map(Term::text), row.get("o").and_then(Term::as_iri)) {
                (None, _) => _ = found.unknown.insert(node),
                (Some(vocab::OWL_SAME_AS), Some(target)) if is_entity(session, target) && *target != node => {
                    found.merged.insert(node, target.clone());
                }
                (Some(vocab::WIKIDATA_SUBGRAPH), Some(graph)) => _ = found.stubs.insert(node, graph.clone()),
                _ => {}
            }
        }
        // An entity with statements of its own is here, whatever else it points to.
        let suspects: Vec<Iri> = found.merged.keys().chain(found.stubs.keys()).cloned().collect();
        if let Some(wikibase) = session.wikibase.as_ref().filter(|_| !suspects.is_empty()) {
            let claims = Filter::Stem(format!("{}prop/", wikibase.base));
            let claims = PredicateSet { include: [claims].into(), ..PredicateSet::default() };
            for row in session.rows(&lookups::having(&session.dialect, &suspects, &claims), retries)? {
                found.merged.remove(row.iri("s")?);
                found.stubs.remove(row.iri("s")?);
            }
        }
        self.unknown.extend(found.unknown);
        self.merged.extend(found.merged);
        self.stubs.extend(found.stubs);
        Ok(())
    }

    pub fn has_moved(&self, node: &Iri) -> bool {
        self.merged.contains_key(node) || self.stubs.contains_key(node)
    }

    /// Puts for each redirect the entity that it leads to, and drops the stubs. No node is left twice.
    pub fn follow(&self, nodes: &mut Vec<Iri>) {
        if !nodes.iter().any(|node| self.has_moved(node)) {
            return;
        }
        let end = |node: &Iri| {
            let mut chain = std::iter::successors(Some(node), |node| self.merged.get(*node)).take(LONGEST_CHAIN + 1);
            chain.find(|node| !self.has_moved(node)).cloned()
        };
        *nodes = nodes.iter().filter_map(end).collect::<BTreeSet<_>>().into_iter().collect();
    }

    /// Warns of the redirects and of the stubs, if there are any, and says what was done about each.
    pub fn report(&self, session: &mut Session, prefixes: &Prefixes, done_with_merged: &str, done_with_stubs: &str) {
        let merges = self.merged.iter().map(|(old, new)| format!("{} into {}", prefixes.show(old), prefixes.show(new)));
        let merged = (!self.merged.is_empty()).then(|| {
            let count = text::counted(self.merged.len() as u64, "item");
            format!("{count} merged, and {done_with_merged}: {}", text::some_of(merges))
        });
        let mut by_graph: BTreeMap<&Iri, Vec<String>> = BTreeMap::new();
        self.stubs.iter().for_each(|(node, graph)| by_graph.entry(graph).or_default().push(prefixes.show(node)));
        let wording = session.context.wording;
        let stubs = by_graph.into_iter().map(|(graph, nodes)| {
            let (name, preset) = match graph.local_name() {
                "wikidata_main" => ("main", "wikidata"),
                _ => ("scholarly", "wikidata-scholarly"),
            };
            let count = text::counted(nodes.len() as u64, "item");
            let endpoint = Phrase::filled(" ({endpoint=})", preset).worded(wording).unwrap_or_default();
            format!("{count} in the {name} graph{endpoint}, and {done_with_stubs}: {}", text::some_of(nodes))
        });
        merged.into_iter().chain(stubs).for_each(|warning| session.warn(warning));
    }
}

fn is_entity(session: &Session, node: &Iri) -> bool {
    session.wikibase.as_ref().is_some_and(|wikibase| wikibase.is_entity(node))
}
