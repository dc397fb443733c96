//! A tally in the making. Both plans add to it, and the counts of batches add up.

use std::collections::{BTreeMap, BTreeSet};

use super::{PredicateTally, Share, Tally, ValueCount, vote::lowest_qualifying};
use crate::{
    rdf::{Predicate, Term},
    schema::ValueOption,
};

/// Past this many candidates for the majority, those seen once are forgotten.
const CANDIDATES: usize = 4096;

/// A sample's tally while its batches are still being added up.
#[derive(Debug, Clone, Default)]
pub struct Count {
    pub nodes: u64,
    pub predicates: BTreeMap<Predicate, PredicateCount>,
}

impl Count {
    pub fn merge(&mut self, other: Self) {
        self.nodes += other.nodes;
        for (predicate, count) in other.predicates {
            self.predicates.entry(predicate).or_default().merge(count);
        }
    }

    pub fn finish(self) -> Tally {
        let predicates = self.predicates.into_iter().map(|(predicate, count)| (predicate, count.finish()));
        Tally { nodes: self.nodes, predicates: predicates.collect() }
    }
}

/// Nodes that are alike for one predicate, as the endpoint counted them.
#[derive(Debug)]
pub struct Cell {
    pub nodes: u64,
    /// How many values each node has.
    pub values: u64,
    /// The first and the last kind among a node's values, in the order of their text.
    pub least: ValueOption,
    pub greatest: ValueOption,
    /// If each node has one value: how many different ones they have, and that value if they all agree.
    pub distinct: u64,
    pub shared: Option<Term>,
}

impl Cell {
    /// Whether the least and the greatest kind fix the join of all kinds and the datatypes seen.
    pub fn is_decisive(&self) -> bool {
        if self.values <= 2 || self.least == self.greatest {
            return true;
        }
        match self.least.join(&self.greatest) {
            ValueOption::Datatype(_) => false,
            // `file://…` sorts between other `file:` IRIs without being under their stem.
            ValueOption::Stem(stem) => stem.as_str().contains("://"),
            _ => true,
        }
    }
}

#[derive(Debug, Clone, Default)]
pub struct PredicateCount {
    pub tally: PredicateTally,
    /// Values known to be the only one of so many nodes.
    sole_values: BTreeMap<Term, u64>,
    /// The most further nodes that any one value under an option could have.
    unseen: BTreeMap<ValueOption, u64>,
    /// There are at least this many different values.
    pub fewest_distinct: u64,
    /// False only if no value is an IRI.
    pub may_have_iri: bool,
}

impl PredicateCount {
    pub fn add_cell(&mut self, cell: Cell) {
        let vote = cell.least.join(&cell.greatest);
        if cell.values == 1 && !matches!(vote, ValueOption::Blank | ValueOption::Any) {
            match cell.shared {
                Some(value) => *self.sole_values.entry(value).or_default() += cell.nodes,
                None => *self.unseen.entry(vote.clone()).or_default() += (cell.nodes + 1).saturating_sub(cell.distinct),
            }
        }
        self.fewest_distinct = self.fewest_distinct.max(cell.distinct);
        self.may_have_iri |= cell.least == ValueOption::Blank && cell.greatest != cell.least && cell.values > 2;
        self.add_vote(vote, [&cell.least, &cell.greatest], cell.values, cell.nodes);
    }

    /// Adds one node with these values, which must not be none.
    pub fn add_node(&mut self, values: &BTreeSet<Term>, value_error_rate: Share) {
        let mut kinds: BTreeMap<ValueOption, u64> = BTreeMap::new();
        for value in values {
            *kinds.entry(ValueOption::of(value)).or_default() += 1;
        }
        if let Some(only) = values.first().filter(|value| values.len() == 1 && value.is_listable()) {
            *self.sole_values.entry(only.clone()).or_default() += 1;
        }
        self.add_vote(lowest_qualifying(&kinds, value_error_rate), kinds.keys(), values.len() as u64, 1);
    }

    fn add_vote<'a>(
        &mut self,
        vote: ValueOption,
        kinds: impl IntoIterator<Item = &'a ValueOption>,
        values: u64,
        nodes: u64,
    ) {
        for kind in kinds {
            match kind {
                ValueOption::Blank => self.tally.has_blank = true,
                ValueOption::Any => self.tally.has_triple_term = true,
                ValueOption::Datatype(datatype) => {
                    if matches!(vote, ValueOption::Datatype(_)) && kind.is_under(&vote) {
                        self.tally.datatypes.insert(datatype.clone());
                    }
                }
                _ => self.may_have_iri = true,
            }
        }
        self.fewest_distinct = self.fewest_distinct.max(values).max(self.sole_values.len() as u64);
        *self.tally.counts.entry(values).or_default() += nodes;
        *self.tally.votes.entry(vote).or_default() += nodes;
    }

    fn merge(&mut self, other: Self) {
        add_up(&mut self.tally.counts, other.tally.counts);
        add_up(&mut self.tally.votes, other.tally.votes);
        add_up(&mut self.sole_values, other.sole_values);
        add_up(&mut self.unseen, other.unseen);
        self.tally.datatypes.extend(other.tally.datatypes);
        self.tally.has_blank |= other.tally.has_blank;
        self.tally.has_triple_term |= other.tally.has_triple_term;
        self.may_have_iri |= other.may_have_iri;
        self.fewest_distinct = self.fewest_distinct.max(other.fewest_distinct).max(self.sole_values.len() as u64);
        if self.sole_values.len() > CANDIDATES {
            let rare = self.sole_values.iter().filter(|(_, nodes)| **nodes == 1);
            let options: BTreeSet<ValueOption> = rare.map(|(value, _)| ValueOption::of(value)).collect();
            add_up(&mut self.unseen, options.into_iter().map(|option| (option, 1)));
            self.sole_values.retain(|_, nodes| *nodes > 1);
        }
    }

    /// Whether some value could hold a majority whose votes are not all known.
    pub fn needs_recount(&self) -> bool {
        let voters = self.tally.voters();
        let known = self.sole_values.iter().map(|(value, nodes)| (ValueOption::of(value), *nodes));
        known
            .chain(self.unseen.keys().map(|option| (option.clone(), 0)))
            .any(|(option, nodes)| self.unseen.get(&option).is_some_and(|unseen| (nodes + unseen) * 2 > voters))
    }

    /// The named values with the nodes that have each, if no node has two and the counts have shown them all.
    pub fn known_values(&self) -> Option<&BTreeMap<Term, u64>> {
        (self.unseen.is_empty() && self.tally.singles() == self.tally.voters()).then_some(&self.sole_values)
    }

    /// Replaces what is known about nodes with one value by a full count.
    pub fn set_sole_values(&mut self, values: BTreeMap<Term, u64>) {
        self.sole_values = values;
        self.unseen.clear();
    }

    fn finish(self) -> PredicateTally {
        let voters = self.tally.voters();
        let majority = self.sole_values.into_iter().find_map(|(value, nodes)| {
            // A live graph may have changed between the count and the recount.
            let nodes = nodes.min(*self.tally.votes.get(&ValueOption::of(&value))?);
            (nodes * 2 > voters).then_some(ValueCount { value, nodes })
        });
        PredicateTally { majority, ..self.tally }
    }
}

fn add_up<K: Ord>(sums: &mut BTreeMap<K, u64>, more: impl IntoIterator<Item = (K, u64)>) {
    for (key, count) in more {
        *sums.entry(key).or_default() += count;
    }
}
