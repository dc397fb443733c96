//! What is learnt from arcs, each in a counted and a fetched way.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    group::Cohort,
    sweep::{ArcTask, Fetched, MOST_NAMED, Subject, Wanted, fetch},
};
use crate::{
    config::Plan,
    consensus::{Count, Share},
    rdf::{Iri, Term},
    source::Failure,
    source::Session,
    source::retries_for,
    sparql::{
        Batch, HashRange, PredicateSet, SampleId,
        arcs::{self, BatchArcs},
        selection::seeded_hash,
    },
};

pub type Counts = BTreeMap<SampleId, Count>;

fn is_wanted(wanted: &Wanted, (key, predicate): &Subject) -> bool {
    wanted.get(key).is_some_and(|predicates| predicates.contains(predicate))
}

/// The tallies.
pub struct Tallying {
    pub counts: Counts,
    pub value_error_rate: Share,
}

impl Tallying {
    fn add(&mut self, counts: Counts) {
        for (key, count) in counts {
            self.counts.entry(key).or_default().merge(count);
        }
    }

    /// Adds how many nodes of each sample the cohort reaches.
    pub fn count_nodes(&mut self, session: &mut Session, cohort: &Cohort) -> Result<(), Failure> {
        cohort.in_batches(session, "counting nested nodes", |session, routes, alone| {
            let (batch, is_counted) =
                (Batch::reached(session.dialect, routes), session.plan != Plan::Fetch || session.can_total);
            let select = if is_counted { batch.size() } else { batch.nodes() };
            for row in session.rows(&select, retries_for(alone))? {
                self.counts.entry(batch.sample(&row)?).or_default().nodes +=
                    if is_counted { row.count("nodes")? } else { 1 };
            }
            Ok(())
        })
    }
}

impl ArcTask for Tallying {
    fn count(&mut self, session: &mut Session, part: BatchArcs) -> Result<(), Failure> {
        let rows = session.rows(&part.cells(), 0)?;
        let repairs = session.repairs();
        let cells = rows
            .into_iter()
            .map(|row| Ok((part.subject(&row)?, arcs::cell(&row, &repairs)?)))
            .collect::<Result<Vec<_>, Failure>>()?;
        let undecided =
            cells.iter().filter(|(_, cell)| !cell.is_decisive()).map(|((_, predicate), _)| predicate.iri.clone());
        let undecided = Vec::from_iter(undecided.collect::<BTreeSet<Iri>>());
        let mut fetched = Fetched::new();
        for some in undecided.chunks(MOST_NAMED) {
            let predicates = &PredicateSet::exactly(part.predicates.inverse, some.iter().cloned());
            fetched.extend(fetch(session, BatchArcs { predicates, ..part }, true, 0)?);
        }
        let mut counts = Counts::new();
        for ((key, predicate), cell) in cells {
            if undecided.binary_search(&predicate.iri).is_err() {
                counts.entry(key).or_default().predicates.entry(predicate).or_default().add_cell(cell);
            }
        }
        self.add(counts);
        self.absorb(fetched);
        Ok(())
    }

    fn absorb(&mut self, arcs: Fetched) {
        let mut counts = Counts::new();
        for ((key, predicate), nodes) in arcs {
            let count = counts.entry(key).or_default().predicates.entry(predicate).or_default();
            nodes.values().for_each(|values| count.add_node(values, self.value_error_rate));
        }
        self.add(counts);
    }

    /// A node that may outvote its own values needs them all.
    fn can_count(&self) -> bool {
        self.value_error_rate == Share::ZERO
    }
}

pub type Lists = BTreeMap<Subject, BTreeMap<Term, u64>>;

/// How many nodes have each value.
pub struct Listing<'a> {
    pub wanted: &'a Wanted,
    /// Whether only nodes with no other value count.
    pub sole: bool,
    /// A list stops growing once it is longer than this.
    pub longest: usize,
    pub lists: Lists,
}

impl Listing<'_> {
    fn add(&mut self, subject: &Subject, value: &Term, nodes: u64) {
        if is_wanted(self.wanted, subject) && value.is_listable() {
            let list = self.lists.entry(subject.clone()).or_default();
            if list.len() <= self.longest {
                *list.entry(value.clone()).or_default() += nodes;
            }
        }
    }
}

impl ArcTask for Listing<'_> {
    fn count(&mut self, session: &mut Session, part: BatchArcs) -> Result<(), Failure> {
        for row in session.rows(&part.values(self.sole), 0)? {
            self.add(&part.subject(&row)?, row.term("o")?, row.count("nodes")?);
        }
        Ok(())
    }

    fn absorb(&mut self, arcs: Fetched) {
        let sole = self.sole;
        for (subject, nodes) in &arcs {
            nodes
                .values()
                .filter(|values| !sole || values.len() == 1)
                .flatten()
                .for_each(|value| self.add(subject, value, 1));
        }
    }
}

/// The named neighbours whose seeded hash lies in a range.
pub struct Neighbours<'a> {
    pub wanted: &'a Wanted,
    pub seed: u64,
    pub range: HashRange,
    pub found: &'a mut BTreeMap<Subject, BTreeSet<Iri>>,
}

impl Neighbours<'_> {
    fn add(&mut self, subject: &Subject, neighbour: &Iri) {
        if is_wanted(self.wanted, subject) {
            self.found.entry(subject.clone()).or_default().insert(neighbour.clone());
        }
    }
}

impl ArcTask for Neighbours<'_> {
    fn count(&mut self, session: &mut Session, part: BatchArcs) -> Result<(), Failure> {
        for row in session.rows(&part.neighbours(self.seed, self.range), 0)? {
            if let Term::Iri(neighbour) = row.term("o")? {
                self.add(&part.subject(&row)?, neighbour);
            }
        }
        Ok(())
    }

    fn absorb(&mut self, arcs: Fetched) {
        let (seed, range) = (self.seed, self.range);
        for (subject, nodes) in &arcs {
            let neighbours = nodes.values().flatten().filter_map(Term::as_iri);
            neighbours
                .filter(|iri| range.contains(seeded_hash(seed, iri.as_str())))
                .for_each(|iri| self.add(subject, iri));
        }
    }
}
