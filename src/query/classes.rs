//! The query that finds classes by name.

use super::{
    Select,
    sparql::{Sparql, template},
};
use crate::rdf::{Iri, Term};

/// Rows of `?class ?name`, and perhaps a `?description`.
pub fn named(names: &[Term], type_predicate: &Iri, described_by: &Iri, language: &str) -> Select {
    let (names, language) = (Sparql::join(names, " "), Sparql::string(language));
    let rows =
        template!("named-classes", names = names, type = type_predicate, described = described_by, language = language);
    Select::new(rows, ["?class", "?name", "?description"])
}
