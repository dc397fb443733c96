//! Finds classes by their exact name, which costs an endpoint only look-ups.

use std::collections::{BTreeMap, BTreeSet};

use super::Session;
use crate::{
    endpoint::Failure,
    events::Event,
    query::classes,
    rdf::{Iri, Literal, Term},
};

/// Each class with its name and any description. The name is tried as typed, in lower case and capitalised.
pub fn named(
    session: &mut Session,
    name: &str,
    (type_predicate, described_by): (&Iri, &Iri),
    language: &str,
) -> Result<BTreeMap<Iri, (String, Option<String>)>, Failure> {
    session.tell(Event::Stage("looking the name up", None));
    let lower = name.to_lowercase();
    let capitalised: String = lower.chars().take(1).flat_map(char::to_uppercase).chain(lower.chars().skip(1)).collect();
    let tagged = |text| [Some(language), Some("mul"), None].map(|tag| Term::Literal(Literal::new(text, None, tag)));
    let names: BTreeSet<Term> = [name, &lower, &capitalised].into_iter().flat_map(tagged).collect();
    let rows = session.rows(&classes::named(&Vec::from_iter(names), type_predicate, described_by, language), 1)?;
    let found = rows.iter().filter_map(|row| {
        Some((
            row.iri("class").ok()?.clone(),
            (row.text("name").ok()?.into(), row.text("description").ok().map(String::from)),
        ))
    });
    Ok(found.collect())
}
