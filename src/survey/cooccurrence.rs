//! The questions behind a sample's statistics: which predicates occur together, and what values some of them have.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    Survey,
    sweep::{ArcTask, Fetched, naming, sweep_wanted},
};
use crate::{
    config::Plan,
    rdf::{Predicate, Row, Term},
    source::Session,
    source::retries_for,
    source::{Failure, Setback},
    sparql::{Batch, SampleId, Select, arcs::BatchArcs, cooccurrence},
};

/// How many nodes have each set of some predicates. A set has a bit for each predicate's position.
pub type Sets = BTreeMap<u64, u64>;

/// For each predicate, the values of each node that has it.
pub type Values = BTreeMap<Predicate, Vec<BTreeSet<Term>>>;

impl Survey<'_> {
    pub fn sets(&self, session: &mut Session, key: &SampleId, predicates: &[Predicate]) -> Result<Sets, Failure> {
        let mut sets = Sets::new();
        if session.plan != Plan::Fetch {
            let counted = self.ask(
                session,
                key,
                |batch| cooccurrence::sets(batch, predicates),
                |row| {
                    *sets.entry(cooccurrence::bits(row, "set")?).or_default() += row.count("nodes")?;
                    Ok(())
                },
            );
            if session.plan == Plan::Count || !matches!(counted, Err(Failure::Setback(Setback::Rejected(_)))) {
                return counted.map(|()| sets);
            }
            sets.clear();
        }
        let mut had: BTreeMap<Term, u64> = BTreeMap::new();
        self.ask(
            session,
            key,
            |batch| cooccurrence::singles(batch, predicates),
            |row| {
                *had.entry(row.term("s")?.clone()).or_default() |= cooccurrence::bits(row, "bit")?;
                Ok(())
            },
        )?;
        had.into_values().for_each(|set| *sets.entry(set).or_default() += 1);
        Ok(sets)
    }

    /// Hands `read` the rows about one sample, from one query for each batch of it.
    fn ask(
        &self,
        session: &mut Session,
        key: &SampleId,
        query: impl Fn(&Batch) -> Select,
        mut read: impl FnMut(&Row) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        for group in self.groups(&self.members(|own| own == key)) {
            group.in_batches(session, "counting predicates together", |session, batch, alone| {
                if !batch.may_hold(key) {
                    return Ok(());
                }
                let rows = session.rows(&query(batch), retries_for(alone));
                for row in &rows.map_err(|failure| if alone { naming(failure, batch.describe()) } else { failure })? {
                    if batch.sample(row)? == *key {
                        read(row)?;
                    }
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    pub fn values(&self, session: &mut Session, key: &SampleId, predicates: &[Predicate]) -> Result<Values, Failure> {
        let mut task = Gathering { key, values: Values::new() };
        let wanted = [(key.clone(), predicates.iter().cloned().collect())].into();
        sweep_wanted(session, "fetching values", &self.groups(&self.members(|own| own == key)), &wanted, &mut task)?;
        Ok(task.values)
    }
}

struct Gathering<'a> {
    key: &'a SampleId,
    values: Values,
}

impl ArcTask for Gathering<'_> {
    fn count(&mut self, _: &mut Session, _: BatchArcs) -> Result<(), Failure> {
        unreachable!("values are always fetched")
    }

    fn absorb(&mut self, arcs: Fetched) {
        for ((_, predicate), nodes) in arcs.into_iter().filter(|((key, _), _)| key == self.key) {
            self.values.entry(predicate).or_default().extend(nodes.into_values());
        }
    }

    fn can_count(&self) -> bool {
        false
    }
}
