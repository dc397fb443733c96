//! The queries for which predicates occur together.

use super::{
    Batch, PredicateSet, Select,
    sparql::{Sparql, sparql, template},
};
use crate::{
    error::Result,
    rdf::{Predicate, Row},
};

fn had(batch: &Batch, predicates: &[Predicate]) -> Sparql {
    let direction = |inverse: bool| {
        let own = predicates.iter().filter(|own| own.inverse == inverse).map(|own| own.iri.clone());
        let set = PredicateSet::exactly(inverse, own);
        (!set.include.is_empty())
            .then(|| sparql!("{} BIND({} AS ?up)", batch.each(&set.of_members()), usize::from(inverse)))
    };
    let arcs = Sparql::union([false, true].into_iter().filter_map(direction));
    template!("had", keys = Sparql::join(batch.keys(), " "), arcs = arcs)
}

/// Rows for [`predicate`] and [`other_predicate`], with their `?nodes`.
pub fn pairs(batch: &Batch, predicates: &[Predicate]) -> Select {
    let rows = template!("company", keys = Sparql::join(batch.keys(), " "), had = had(batch, predicates));
    batch.scope(Select::new(rows, ["?p", "?up", "?q", "?other_up", "?nodes"]).paged_by(&["?p", "?q"]))
}

/// Rows for [`predicate`], with its node `?s`. A page never divides what one node has.
pub fn singles(batch: &Batch, predicates: &[Predicate]) -> Select {
    batch.scope(Select::new(had(batch, predicates), ["?s", "?p", "?up"]).paged_by(&["?s"]))
}

pub fn predicate(row: &Row) -> Result<Predicate> {
    Ok(Predicate { inverse: row.count("up")? == 1, iri: row.iri("p")?.clone() })
}

pub fn other_predicate(row: &Row) -> Result<Predicate> {
    Ok(Predicate { inverse: row.count("other_up")? == 1, iri: row.iri("q")?.clone() })
}
