//! The queries about classes: by name, by use, and by superclass.

use super::{
    Select,
    text::{Sparql, template},
};
use crate::rdf::{Iri, Term};

/// Rows of `?class ?name`, and perhaps a `?description`, for any node that has one of the names.
pub fn named(names: &[Term], described_by: &Iri, language: &str) -> Select {
    let names = Sparql::join(names, " ");
    let rows = template!("named-classes", names = names, described = described_by, language = Sparql::string(language));
    Select::new(rows, ["?class", "?name", "?description"])
}

/// Rows of `?class`, for those of `classes` that are a value of `predicate`.
pub fn in_use(classes: &[Iri], predicate: &Iri) -> Select {
    let branches = classes.iter().map(|class| template!("any-subject", predicate = predicate, value = class));
    Select::new(template!("in-use", branches = Sparql::union(branches)), ["?class"])
}

/// At most `limit` rows of `?class`, for `class` and those under it.
pub fn under(class: &Iri, subclass_predicate: &Iri, limit: usize) -> Select {
    Select::new(template!("subclasses", predicate = subclass_predicate, class = class, limit = limit), ["?class"])
}
