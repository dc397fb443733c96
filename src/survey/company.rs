//! The questions behind a sample's statistics: which predicates occur together, and what values some of them have.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    Plan, Session, Survey,
    pager::PERSISTENT,
    sweep::{Fetched, Job, naming, sweep_wanted},
};
use crate::{
    endpoint::{Failure, Setback},
    query::{Batch, Key, Select, arcs::Part, company},
    rdf::{Predicate, Row, Term},
    stats::{Pairs, Values},
};

impl Survey<'_> {
    pub fn pairs(&self, session: &mut Session, key: &Key, predicates: &[Predicate]) -> Result<Pairs, Failure> {
        if session.plan != Plan::Fetch {
            let mut pairs = Pairs::new();
            let counted = self.ask(
                session,
                key,
                |batch| company::pairs(batch, predicates),
                |row| {
                    let (one, other) = (company::predicate(row)?, company::other_predicate(row)?);
                    // The two directions of one predicate come in both orders.
                    if one.iri != other.iri || one <= other {
                        *pairs.entry((one.clone().min(other.clone()), one.max(other))).or_default() +=
                            row.count("nodes")?;
                    }
                    Ok(())
                },
            );
            if session.plan == Plan::Count || !matches!(counted, Err(Failure::Setback(Setback::Rejected(_)))) {
                return counted.map(|()| pairs);
            }
        }
        let mut had: BTreeMap<Term, BTreeSet<Predicate>> = BTreeMap::new();
        self.ask(
            session,
            key,
            |batch| company::singles(batch, predicates),
            |row| {
                had.entry(row.term("s")?.clone()).or_default().insert(company::predicate(row)?);
                Ok(())
            },
        )?;
        let mut pairs = Pairs::new();
        for own in had.values() {
            for (one, other) in own.iter().flat_map(|one| own.range(one..).map(move |other| (one, other))) {
                *pairs.entry((one.clone(), other.clone())).or_default() += 1;
            }
        }
        Ok(pairs)
    }

    /// Hands `read` the rows about one sample, from one query for each batch of it.
    fn ask(
        &self,
        session: &mut Session,
        key: &Key,
        query: impl Fn(&Batch) -> Select,
        mut read: impl FnMut(&Row) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        for group in self.groups(&self.members(|own| own == key)) {
            group.in_batches(session, "counting predicates together", |session, batch, alone| {
                if !batch.may_hold(key) {
                    return Ok(());
                }
                let rows = session.rows(&query(batch), if alone { PERSISTENT } else { 0 });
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

    pub fn values(&self, session: &mut Session, key: &Key, predicates: &[Predicate]) -> Result<Values, Failure> {
        let mut job = Gathering { key, values: Values::new() };
        let wanted = [(key.clone(), predicates.iter().cloned().collect())].into();
        sweep_wanted(session, "fetching values", &self.groups(&self.members(|own| own == key)), &wanted, &mut job)?;
        Ok(job.values)
    }
}

struct Gathering<'a> {
    key: &'a Key,
    values: Values,
}

impl Job for Gathering<'_> {
    fn count(&mut self, _: &mut Session, _: Part) -> Result<(), Failure> {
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
