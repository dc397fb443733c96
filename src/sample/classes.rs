//! Finds classes by their exact name and by their superclass, which costs an endpoint only look-ups.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    context::Event,
    error::{Phrase, bail},
    rdf::{Iri, Literal, Term},
    source::Failure,
    source::PERSISTENT,
    source::Session,
    sparql::{classes, selection::Selection},
    text,
};

/// The most nodes of one name that are tried for being a class, and how many of them one query tries.
const MOST_NAMESAKES: usize = 500;
const NAMESAKES_A_QUERY: usize = 100;

/// The most subclasses that are carried from one endpoint to another. They stand in every query for the members.
const MOST_SUBCLASSES: usize = 4000;

/// A class that was found by its name.
pub struct NamedClass {
    pub class: Iri,
    pub name: String,
    pub description: Option<String>,
}

/// The name is tried as typed, in lower case and capitalised. A Wikibase's oldest item of a name is the likeliest, so
/// short IRIs come first.
pub fn named(
    session: &mut Session,
    name: &str,
    (type_predicate, described_by): (&Iri, &Iri),
    language: &str,
) -> Result<Vec<NamedClass>, Failure> {
    session.tell(Event::Stage("looking the name up", None));
    let lower = name.to_lowercase();
    let capitalised: String = lower.chars().take(1).flat_map(char::to_uppercase).chain(lower.chars().skip(1)).collect();
    let tagged = |text| [Some(language), Some("mul"), None].map(|tag| Term::Literal(Literal::new(text, None, tag)));
    let names: BTreeSet<Term> = [name, &lower, &capitalised].into_iter().flat_map(tagged).collect();
    let select = classes::named(&Vec::from_iter(names), described_by, language);
    let mut namesakes: BTreeMap<Iri, NamedClass> = BTreeMap::new();
    for row in session.for_vocabulary()?.rows(&select, 1)? {
        let Some(class) = row.iri("class").ok().filter(|class| class.is_addressable()) else { continue };
        let found = NamedClass { class: class.clone(), name: row.text("name")?.into(), description: None };
        let found = namesakes.entry(class.clone()).or_insert(found);
        found.description = found.description.take().or(row.text("description").ok().map(String::from));
    }
    let mut candidates = Vec::from_iter(namesakes.keys().cloned());
    candidates.sort_by_key(|class| class.as_str().len());
    if candidates.len() > MOST_NAMESAKES {
        candidates.truncate(MOST_NAMESAKES);
        session.warn(format!("only the first {MOST_NAMESAKES} nodes of this name were tried for being a class"));
    }
    let mut in_use = BTreeSet::new();
    for some in candidates.chunks(NAMESAKES_A_QUERY) {
        let rows = session.rows(&classes::in_use(some, type_predicate), 1)?;
        in_use.extend(rows.iter().filter_map(|row| row.iri("class").ok().cloned()));
    }
    Ok(candidates.iter().filter(|class| in_use.contains(*class)).filter_map(|class| namesakes.remove(class)).collect())
}

/// `selection` as this endpoint can evaluate it. Wikidata's scholarly graph and Commons have no class hierarchy, so
/// the subclasses come from the main endpoint, or else a warning says that there are none.
pub fn with_subclasses(session: &mut Session, selection: &Selection) -> Result<Selection, Failure> {
    let Selection::Class { class, type_predicate, subclass_predicate: Some(above) } = selection else {
        return Ok(selection.clone());
    };
    let name = session.prefixes.show(class);
    if session.main.is_some() {
        let rows = session.for_vocabulary()?.rows(&classes::under(class, above, MOST_SUBCLASSES + 1), 1)?;
        if rows.len() > MOST_SUBCLASSES {
            let limit = text::grouped(MOST_SUBCLASSES as u64);
            bail!(
                Limit,
                "{name} has more subclasses than the limit of {limit} for a main endpoint; take a narrower class"
            );
        }
        let found = rows.iter().filter_map(|row| row.iri("class").ok()).filter(|class| class.is_addressable());
        let classes: BTreeSet<&Iri> = found.chain([class]).collect();
        let classes = classes.into_iter().cloned().collect();
        return Ok(Selection::Classes { classes, type_predicate: type_predicate.clone() });
    }
    let is_wikidata = session.wikibase.as_ref().is_some_and(|wikibase| wikibase.is_wikidata());
    if is_wikidata && session.rows(&classes::in_use(std::slice::from_ref(class), above), PERSISTENT)?.is_empty() {
        let template =
            "{subclasses} adds nothing, since {} has none here. Wikidata's scholarly graph and Commons hold no classes";
        let warning = Phrase::filled(template, name).worded_anyway(session.context.wording);
        session.warn_and_advise(&warning, "for those, {main-endpoint=wikidata} takes them from the main graph");
    }
    Ok(selection.clone())
}
