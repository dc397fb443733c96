//! The queries for which predicates occur together. A set of predicates is a number with a bit for each.

use super::{
    Batch, PredicateSet, Select,
    predicates::matches,
    text::{Sparql, sparql, template},
};
use crate::{
    dialect::Dialect,
    error::{Error, ErrorKind, Result},
    pattern::Filter,
    rdf::{Predicate, Row},
};

fn had(batch: &Batch, predicates: &[Predicate]) -> Sparql {
    let direction = |inverse: bool| {
        let own: Vec<(usize, &Predicate)> =
            predicates.iter().enumerate().filter(|(_, own)| own.inverse == inverse).collect();
        let set = PredicateSet::exactly(inverse, own.iter().map(|(_, own)| own.iri.clone()));
        let arcs = || batch.each(|nodes| set.arcs_of(&batch.dialect, nodes));
        (!own.is_empty()).then(|| sparql!("{} BIND({} AS ?bit)", arcs(), bit(&batch.dialect, &own)))
    };
    let arcs = Sparql::union([false, true].into_iter().filter_map(direction));
    template!("had", keys = Sparql::join(batch.keys(), " "), arcs = arcs)
}

/// The bit of `?p`, which is one of `predicates`, by halving them.
fn bit(dialect: &Dialect, predicates: &[(usize, &Predicate)]) -> Sparql {
    if let [(position, _)] = predicates {
        return (1_u64 << position).into();
    }
    let (first, second) = predicates.split_at(predicates.len() / 2);
    let filters: Vec<Filter> = first.iter().map(|(_, own)| Filter::Exact(own.iri.clone())).collect();
    sparql!("IF({}, {}, {})", matches(dialect, &"?p".into(), &filters), bit(dialect, first), bit(dialect, second))
}

/// Rows of `?set ?nodes`.
pub fn sets(batch: &Batch, predicates: &[Predicate]) -> Select {
    let rows = template!("cooccurrence", keys = Sparql::join(batch.keys(), " "), had = had(batch, predicates));
    batch.scope(Select::new(rows, ["?set", "?nodes"]).paged_by(&["?set"]))
}

/// Rows of `?s ?bit`. A page never divides what one node has.
pub fn singles(batch: &Batch, predicates: &[Predicate]) -> Select {
    batch.scope(Select::new(had(batch, predicates), ["?s", "?bit"]).paged_by(&["?s"]))
}

pub fn bits(row: &Row, variable: &str) -> Result<u64> {
    row.text(variable)?.parse().map_err(|_| {
        Error::new(ErrorKind::WrongAnswer, "the endpoint added up whole numbers wrongly").advise("try {plan=fetch}")
    })
}
