//! Paths to the nodes that a query cannot list: blank nodes, malformed IRIs, and statements too many to send.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    Member, PredicateSet, SampleKey,
    predicates::{Hop, Nodes, matches},
    selection::Selection,
    text::{Sparql, sparql},
};
use crate::{
    dialect::Dialect,
    pattern::{Filter, ShapeId},
    rdf::Iri,
};

/// A way from named nodes to those that a query cannot name.
#[derive(Debug, Clone)]
pub struct Route {
    pub start: Start,
    pub steps: Vec<Step>,
    /// The pattern shape of the nodes that it reaches, and the top-level one above that.
    pub shape: ShapeId,
    pub top: ShapeId,
}

#[derive(Debug, Clone)]
pub enum Start {
    /// Named nodes, which can be sent in batches.
    Anchors(Vec<Member>),
    /// Those members of a root's target that pass the test. They cannot be divided.
    Selected(usize, Selection, NodeTest),
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Step {
    pub predicates: PredicateSet,
    pub test: NodeTest,
    pub entry: Entry,
}

/// Which sample a step leads into.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Entry {
    /// A nested one for each predicate.
    Nested,
    Root(usize),
    /// The root that the step starts under.
    OwnRoot,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum NodeTest {
    Blank,
    Iri,
    /// IRIs that a query can only match as text.
    Spelled(BTreeSet<Iri>),
}

impl NodeTest {
    pub(super) fn filter(&self, dialect: &Dialect, node: &Sparql) -> Sparql {
        match self {
            Self::Blank => sparql!("FILTER(isBlank({}))", node),
            Self::Iri => sparql!("FILTER(isIRI({}))", node),
            Self::Spelled(iris) => {
                let filters: Vec<Filter> = iris.iter().cloned().map(Filter::Exact).collect();
                sparql!("FILTER(isIRI({}) && {})", node, matches(dialect, node, &filters))
            }
        }
    }
}

impl Route {
    pub fn anchors(&self) -> &[Member] {
        match &self.start {
            Start::Anchors(anchors) => anchors,
            Start::Selected(..) => &[],
        }
    }

    pub fn then(&self, step: Step, shape: ShapeId) -> Self {
        let top = if step.entry == Entry::Nested { self.top } else { shape };
        Self { start: self.start.clone(), steps: self.steps.iter().cloned().chain([step]).collect(), shape, top }
    }

    /// The graphs that a user's query has chosen for the nodes that it selects.
    pub(super) fn dataset(&self) -> Option<Sparql> {
        if let Start::Selected(_, selection, _) = &self.start { selection.dataset() } else { None }
    }

    /// The root under which it ends, unless that is each anchor's own.
    pub(super) fn fixed_root(&self) -> Option<usize> {
        let entered =
            self.steps.iter().rev().find_map(|step| if let Entry::Root(root) = step.entry { Some(root) } else { None });
        entered.or(if let Start::Selected(root, ..) = self.start { Some(root) } else { None })
    }

    /// How many of the last steps are nested ones. Their predicates end the path of the sample's key.
    pub(super) fn nested_steps(&self) -> usize {
        self.steps.iter().rev().take_while(|step| step.entry == Entry::Nested).count()
    }

    /// For each predicate on the path of the keys that it reaches, whether that is inverse.
    pub fn directions(&self) -> Vec<bool> {
        let nested = &self.steps[self.steps.len() - self.nested_steps()..];
        let inherited = self.anchors().first().filter(|_| nested.len() == self.steps.len());
        let inherited = inherited.into_iter().flat_map(|anchor| &anchor.sample.path).map(|predicate| predicate.inverse);
        inherited.chain(nested.iter().map(|step| step.predicates.inverse)).collect()
    }

    /// The routes that can share a query, by their [`Self::directions`].
    pub fn by_directions(routes: impl IntoIterator<Item = Self>) -> BTreeMap<Vec<bool>, Vec<Self>> {
        let mut alike: BTreeMap<Vec<bool>, Vec<Self>> = BTreeMap::new();
        routes.into_iter().for_each(|route| alike.entry(route.directions()).or_default().push(route));
        alike
    }

    pub(super) fn may_reach(&self, key: &SampleKey) -> bool {
        let nested = self.steps.iter().rev().take(self.nested_steps());
        key.path.iter().map(|predicate| predicate.inverse).eq(self.directions())
            && nested.zip(key.path.iter().rev()).all(|(step, predicate)| step.predicates.contains(&predicate.iri))
    }

    /// The variable that its start binds.
    pub(super) fn origin(&self) -> &'static str {
        if self.steps.is_empty() { "?s" } else { "?a" }
    }

    /// Continues `nodes` from [`Self::origin`] to `?s`. The predicates on the key's path are `?k1`, `?k2`, ….
    pub(super) fn there(&self, dialect: &Dialect, mut nodes: Nodes) -> Nodes {
        let depth = self.directions().len();
        for (index, step) in self.steps.iter().enumerate() {
            let steps_left = self.steps.len() - index;
            let is_in_key = steps_left <= self.nested_steps();
            let hop = Hop {
                node: self.node(index, "?a", "?n"),
                predicate: if is_in_key { sparql!("?k{}", depth + 1 - steps_left) } else { sparql!("?q{}", index) },
                value: self.node(index + 1, "?a", "?n"),
            };
            let arcs = if is_in_key {
                step.predicates.arcs(dialect, &nodes, &hop)
            } else {
                step.predicates.neighbours(dialect, &nodes, &hop)
            };
            nodes = Nodes::reached(sparql!("{} {}", arcs, step.test.filter(dialect, &hop.value)));
        }
        nodes
    }

    /// Continues `nodes` by the same steps, from `?s` back to any `?other` that they could start at.
    pub(super) fn back(&self, dialect: &Dialect, mut nodes: Nodes) -> Nodes {
        for (index, step) in self.steps.iter().enumerate().rev() {
            let hop = Hop {
                node: self.node(index, "?other", "?m"),
                predicate: sparql!("?r{}", index),
                value: self.node(index + 1, "?other", "?m"),
            };
            let arcs = step.predicates.neighbours(dialect, &nodes, &hop);
            nodes = Nodes::reached(sparql!("{} {}", arcs, step.test.filter(dialect, &hop.value)));
        }
        nodes
    }

    /// The variable of the node after `index` steps.
    fn node(&self, index: usize, first: &'static str, between: &'static str) -> Sparql {
        match index {
            _ if index == self.steps.len() => sparql!("?s"),
            0 => first.into(),
            _ => sparql!("{}{}", between, index),
        }
    }
}
