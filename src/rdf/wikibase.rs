//! How a Wikibase names things under its own base IRI.

use serde::{Deserialize, Serialize};

use super::{Iri, vocab};

const NAMESPACES: [(&str, &str); 17] = [
    ("wd", "entity/"),
    ("wds", "entity/statement/"),
    ("wdv", "value/"),
    ("wdref", "reference/"),
    ("wdt", "prop/direct/"),
    ("wdtn", "prop/direct-normalized/"),
    ("wdno", "prop/novalue/"),
    ("p", "prop/"),
    ("ps", "prop/statement/"),
    ("psv", "prop/statement/value/"),
    ("psn", "prop/statement/value-normalized/"),
    ("pq", "prop/qualifier/"),
    ("pqv", "prop/qualifier/value/"),
    ("pqn", "prop/qualifier/value-normalized/"),
    ("pr", "prop/reference/"),
    ("prv", "prop/reference/value/"),
    ("prn", "prop/reference/value-normalized/"),
];

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Wikibase {
    pub base: String,
}

impl Wikibase {
    pub fn wikidata() -> Self {
        Self { base: vocab::WIKIDATA.into() }
    }

    /// The Wikibase whose predicate this is, judging by its form.
    pub fn of_predicate(predicate: &Iri) -> Option<Self> {
        let namespace = is_id(predicate.local_name(), "P").then(|| predicate.namespace())?;
        let mut paths = NAMESPACES.iter().filter(|(_, path)| path.starts_with("prop/"));
        paths.find_map(|(_, path)| namespace.strip_suffix(path)).map(|base| Self { base: base.into() })
    }

    pub fn prefixes(&self) -> impl Iterator<Item = (&'static str, String)> {
        NAMESPACES.into_iter().map(|(name, path)| (name, format!("{}{path}", self.base)))
    }

    pub fn entity(&self, id: &str) -> Iri {
        Iri::new(format!("{}entity/{id}", self.base))
    }

    pub fn direct(&self, id: &str) -> Iri {
        Iri::new(format!("{}prop/direct/{id}", self.base))
    }

    pub fn is_entity(&self, iri: &Iri) -> bool {
        iri.namespace().strip_prefix(&self.base) == Some("entity/")
    }

    /// Whether `predicate` leads from an entity to its statements.
    pub fn is_claim(&self, predicate: &Iri) -> bool {
        predicate.namespace().strip_prefix(&self.base) == Some("prop/")
    }

    /// The property entity behind a predicate of any of its namespaces. It carries the labels.
    pub fn property(&self, predicate: &Iri) -> Option<Iri> {
        (Self::of_predicate(predicate).as_ref() == Some(self)).then(|| self.entity(predicate.local_name()))
    }

    /// The node whose label names `iri`: its property if it is a predicate of the Wikibase, else itself.
    pub fn bearer_of_name(wikibase: Option<&Self>, iri: &Iri) -> Iri {
        wikibase.and_then(|wikibase| wikibase.property(iri)).unwrap_or_else(|| iri.clone())
    }

    /// The start of the IRIs that stand for "unknown value".
    pub fn unknown_value_stem(&self) -> String {
        let origin: Vec<&str> = self.base.splitn(4, '/').take(3).collect();
        format!("{}/.well-known/genid/", origin.join("/"))
    }

    /// The entity that a bare id or a page's URL stands for.
    pub fn resolve(&self, text: &str) -> Option<Iri> {
        let id = match text.split_once("://") {
            None => text,
            Some((_, address)) => self.id_in_url(address)?,
        };
        Self::is_entity_id(id).then(|| self.entity(&id.to_ascii_uppercase()))
    }

    /// `Q5`, `p31`, `L7-F1`.
    pub fn is_entity_id(text: &str) -> bool {
        let text = text.to_ascii_uppercase();
        match text.split_once('-') {
            Some((lexeme, part)) => is_id(lexeme, "L") && is_id(part, "FS"),
            None => is_id(&text, "QPLM"),
        }
    }

    fn id_in_url<'a>(&self, address: &'a str) -> Option<&'a str> {
        let site = |address: &str| {
            let host = address.split('/').next().unwrap_or_default();
            host.trim_start_matches("www.").trim_start_matches("m.").to_ascii_lowercase()
        };
        let own = self.base.split_once("://")?.1;
        let page = match address.split_once("title=") {
            Some((_, title)) => title.split(['&', '#']).next()?,
            None => {
                let path = address.split(['?', '#']).next()?.trim_end_matches('/');
                path.rsplit_once("/wiki/").or_else(|| path.rsplit_once("/entity/"))?.1
            }
        };
        let page = ["Item:", "Property:", "Lexeme:", "Special:EntityPage/", "Special:EntityData/"]
            .iter()
            .find_map(|kind| page.strip_prefix(kind))
            .unwrap_or(page);
        (site(address) == site(own)).then_some(page)
    }
}

fn is_id(text: &str, letters: &str) -> bool {
    text.strip_prefix(|c| letters.contains(c))
        .is_some_and(|digits| !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ids_and_pages_name_entities() {
        let wikidata = Wikibase::wikidata();
        for text in [
            "q5",
            "https://www.wikidata.org/wiki/Q5#P31",
            "https://m.wikidata.org/wiki/Q5?uselang=de",
            "https://www.wikidata.org/entity/Q5",
            "https://www.wikidata.org/w/index.php?title=Q5&action=history",
        ] {
            assert_eq!(wikidata.resolve(text), Some(wikidata.entity("Q5")), "{text}");
        }
        assert_eq!(wikidata.resolve("https://www.wikidata.org/wiki/Property:P31"), Some(wikidata.entity("P31")));
        assert_eq!(wikidata.resolve("https://en.wikipedia.org/wiki/Q5"), None);
    }

    #[test]
    fn the_base_is_read_from_any_predicate() {
        for path in ["prop/P1", "prop/direct/P1", "prop/statement/value/P1"] {
            let found = Wikibase::of_predicate(&Iri::new(format!("https://kb.example/x/{path}")));
            assert_eq!(found.unwrap().base, "https://kb.example/x/");
        }
    }
}
