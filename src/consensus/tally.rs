//! What was counted in a sample: enough to vote again at any error rate.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::LazyLock,
};

use crate::{
    rdf::{Iri, Predicate, Term, by_value::Family},
    schema::ValueOption,
};

/// How the nodes of a sample use each predicate. It is enough to vote at any error rate.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Tally {
    pub nodes: u64,
    pub predicates: BTreeMap<Predicate, PredicateTally>,
}

/// How the nodes of a sample use one predicate.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct PredicateTally {
    /// For each number of values from 1 up, the nodes that have so many.
    pub counts: BTreeMap<u64, u64>,
    /// Each node's vote. A node with one value is counted at the option just above that value.
    pub votes: BTreeMap<ValueOption, u64>,
    /// The value that is the only one of more than half the voters. No other single value can win a vote.
    pub majority: Option<ValueCount>,
    /// The datatypes behind the votes for a datatype, since validators do not follow XSD's derivations.
    pub datatypes: BTreeSet<Iri>,
    /// Every IRI and literal among the values, if they were listed.
    pub values: Option<Vec<ValueCount>>,
    /// Whether any value is a blank node.
    pub has_blank: bool,
    /// Whether any value is a triple term.
    pub has_triple_term: bool,
    /// Whether it has numbers whose datatype the engine lost. Each stands for any of its [`Family`].
    pub is_by_family: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub struct ValueCount {
    pub value: Term,
    pub nodes: u64,
}

impl Tally {
    /// Empty if no node has the predicate.
    pub fn of(&self, predicate: &Predicate) -> &PredicateTally {
        static UNUSED: LazyLock<PredicateTally> = LazyLock::new(PredicateTally::default);
        self.predicates.get(predicate).unwrap_or(&UNUSED)
    }

    pub fn has_families(&self) -> bool {
        self.predicates.values().any(|tally| tally.is_by_family)
    }
}

impl PredicateTally {
    /// Takes its numbers by family. No single one can then be demanded, since its datatype and spelling are unknown.
    pub fn mark_by_family(&mut self) {
        let mut listed = self.values.iter().flatten().map(|listed| &listed.value);
        self.is_by_family = self.datatypes.iter().any(|datatype| Family::of(datatype).is_some())
            || listed.any(|value| Family::of_term(value).is_some());
        self.majority.take_if(|majority| Family::of_term(&majority.value).is_some());
    }

    /// Drops the majority and the list if they have such a value, so that the vote stops at its datatype.
    pub fn forget_values(&mut self, is_doubtful: impl Fn(&Term) -> bool) {
        self.majority.take_if(|majority| is_doubtful(&majority.value));
        self.values.take_if(|values| values.iter().any(|listed| is_doubtful(&listed.value)));
    }

    /// The nodes that have the predicate.
    pub fn voters(&self) -> u64 {
        self.counts.values().sum()
    }

    /// The nodes that have exactly one value.
    pub fn singles(&self) -> u64 {
        self.counts.get(&1).copied().unwrap_or(0)
    }

    pub fn triples(&self) -> u64 {
        self.counts.iter().map(|(values, nodes)| values * nodes).sum()
    }

    pub fn most_values(&self) -> u64 {
        self.counts.keys().next_back().copied().unwrap_or(0)
    }
}
