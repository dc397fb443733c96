//! The small queries around the main job: what the graph is, what it calls things, and what its ontology says.

use std::ops::Range;

use super::{
    Select,
    members::values,
    predicates::listed,
    sparql::{Sparql, sparql, template},
};
use crate::rdf::{Iri, Term};

/// Rows of `?p`, with the `?name` that found it if one did.
pub fn wikibase(names: &[Term]) -> Select {
    Select::new(template!("wikibase", names = Sparql::join(names, " ")), ["?p", "?name"])
}

/// Rows of `?class ?size`.
pub fn classes(type_predicate: &Iri, limit: usize) -> Select {
    Select::new(template!("classes", type = type_predicate, limit = limit), ["?class", "?size"])
}

/// Rows of `?s`.
pub fn existing(nodes: &[Iri]) -> Select {
    let blocks = values(&["?s".into()], nodes.iter().map(|node| vec![node.into()]).collect());
    let nodes = Sparql::union(blocks.into_iter().map(|block| sparql!("{} FILTER EXISTS {{ ?s ?p ?o }}", block)));
    Select::new(template!("existing", nodes = nodes), ["?s"])
}

/// Rows of `?s`.
pub fn unknown(nodes: &[Iri]) -> Select {
    Select::new(template!("unknown", nodes = Sparql::join(nodes, " ")), ["?s"])
}

/// Rows of `?s ?o`, where `?o` is a label, or an IRI if `?s` is a property for external identifiers.
pub fn labels(nodes: &[Iri], languages: &[&str]) -> Select {
    let languages = Sparql::join(languages.iter().map(|language| Sparql::string(language)), ", ");
    let predicates = listed(&"?p".into(), ["rdfs:label", "wikibase:propertyType"]);
    let rows = template!("labels", nodes = Sparql::join(nodes, " "), predicates = predicates, languages = languages);
    Select::new(rows, ["?s", "?o"])
}

/// Rows of `?axiom ?s ?o ?n`.
pub fn axioms() -> Select {
    Select::new(template!("axioms"), ["?axiom", "?s", "?o", "?n"])
}

/// Rows of `?axiom ?s ?o ?n`, for the members at these positions of their unions.
pub fn union_members(positions: Range<usize>) -> Select {
    let step = |position: usize| {
        let rests =
            Sparql::join((0..position).map(|index| sparql!("?list{} rdf:rest ?list{} .", index, index + 1)), " ");
        template!("axiom-union-step", rests = rests, list = sparql!("?list{}", position), position = position)
    };
    Select::new(template!("axiom-unions", steps = Sparql::union(positions.map(step))), ["?axiom", "?s", "?o", "?n"])
}

/// Rows of `?axiom ?n`.
pub fn unused_axioms() -> Select {
    Select::new(template!("axioms-unused"), ["?axiom", "?n"])
}
