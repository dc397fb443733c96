//! How a Wikibase names things under its own base IRI.

use std::collections::BTreeSet;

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

/// The namespaces of a repository of media files, by the prefixes that Commons gives them.
const MEDIA_NAMESPACES: [(&str, &str); 4] =
    [("sdc", "entity/"), ("sdcs", "entity/statement/"), ("sdcv", "value/"), ("sdcref", "reference/")];

/// A Wikibase, known by the start of its IRIs.
#[derive(Debug, Clone, PartialEq)]
pub struct Wikibase {
    /// That of its properties and items.
    pub base: String,
    /// That of its media files, if the graph is of those and borrows its properties and items, as Commons does.
    pub media_base: Option<String>,
}

impl Wikibase {
    pub fn wikidata() -> Self {
        Self { base: vocab::WIKIDATA.into(), media_base: None }
    }

    /// Whether its properties are Wikidata's.
    pub fn is_wikidata(&self) -> bool {
        self.base == vocab::WIKIDATA
    }

    /// The base of `node`, if that is a media file's entity.
    pub fn base_of_media(node: &Iri) -> Option<&str> {
        node.namespace().strip_suffix("entity/").filter(|_| is_id(node.local_name(), "M"))
    }

    /// Wikidata has no media files of its own, so with its properties an M id is one of Commons.
    fn base_for_media(&self) -> &str {
        self.media_base.as_deref().unwrap_or(if self.is_wikidata() { vocab::COMMONS } else { &self.base })
    }

    /// The Wikibase whose predicate this is, judging by its form.
    pub fn of_predicate(predicate: &Iri) -> Option<Self> {
        let namespace = is_id(predicate.local_name(), "P").then(|| predicate.namespace())?;
        let mut paths = NAMESPACES.iter().filter(|(_, path)| path.starts_with("prop/"));
        paths
            .find_map(|(_, path)| namespace.strip_suffix(path))
            .map(|base| Self { base: base.into(), media_base: None })
    }

    pub fn prefixes(&self) -> impl Iterator<Item = (&'static str, String)> {
        let own = NAMESPACES.into_iter().map(|(name, path)| (name, format!("{}{path}", self.base)));
        let of_media = |base| MEDIA_NAMESPACES.map(|(name, path)| (name, format!("{base}{path}")));
        own.chain(self.media_base.iter().flat_map(of_media))
    }

    pub fn entity(&self, id: &str) -> Iri {
        let base = if is_id(id, "M") { self.base_for_media() } else { &self.base };
        Iri::new(format!("{base}entity/{id}"))
    }

    pub fn direct(&self, id: &str) -> Iri {
        Iri::new(format!("{}prop/direct/{id}", self.base))
    }

    pub fn is_entity(&self, iri: &Iri) -> bool {
        iri.namespace().strip_prefix(&self.base) == Some("entity/")
            || Self::base_of_media(iri) == Some(self.base_for_media())
    }

    /// The letter that the ids of a class's instances start with, if they are numbered entities.
    pub fn id_letter(&self, class: &Iri, type_predicate: &Iri) -> Option<char> {
        let is_lexical = type_predicate.as_str() == vocab::DCT_LANGUAGE
            || type_predicate.as_str().strip_prefix(vocab::WIKIBASE) == Some("lexicalCategory");
        match (class.namespace(), class.local_name()) {
            (vocab::ONTOLEX, "LexicalEntry") | (vocab::WIKIBASE, "Lexeme") => Some('L'),
            (vocab::WIKIBASE, "Item") => Some('Q'),
            (vocab::WIKIBASE, "Mediainfo") => Some('M'),
            _ if self.is_entity(class) && is_lexical => Some('L'),
            _ if self.media_base.is_some() && (self.is_entity(class) || is_media_class(class)) => Some('M'),
            _ => self.is_entity(class).then_some('Q'),
        }
    }

    /// Whether `class` has entities as its instances. Another vocabulary's class may just borrow their IRIs.
    pub fn has_class(&self, class: &Iri) -> bool {
        self.is_entity(class)
            || [vocab::WIKIBASE, vocab::ONTOLEX].contains(&class.namespace())
            || self.media_base.is_some() && is_media_class(class)
    }

    /// Whether Wikibase's data model fixes the datatypes of this predicate's values.
    pub fn defines(&self, predicate: &Iri) -> bool {
        predicate.namespace() == vocab::WIKIBASE
            || predicate.as_str() == vocab::SCHEMA_VERSION
            || self.property(predicate).is_some()
    }

    /// Whether the values of a predicate of the data model are doubles. Its other fractions are decimals.
    pub fn has_doubles(predicate: &Iri) -> bool {
        matches!(
            predicate.as_str().strip_prefix(vocab::WIKIBASE),
            Some("geoLatitude" | "geoLongitude" | "geoPrecision")
        )
    }

    /// Whether `predicate` leads from an entity to its statements.
    pub fn is_claim(&self, predicate: &Iri) -> bool {
        predicate.namespace().strip_prefix(&self.base) == Some("prop/")
    }

    /// The property entity behind a predicate of any of its namespaces. It carries the labels.
    pub fn property(&self, predicate: &Iri) -> Option<Iri> {
        Self::of_predicate(predicate).filter(|own| own.base == self.base).map(|_| self.entity(predicate.local_name()))
    }

    /// The node whose label names `iri`: its property if it is a predicate of the Wikibase, else itself.
    pub fn bearer_of_name(wikibase: Option<&Self>, iri: &Iri) -> Iri {
        wikibase.and_then(|wikibase| wikibase.property(iri)).unwrap_or_else(|| iri.clone())
    }

    /// The starts of the IRIs that stand for "unknown value".
    pub fn unknown_value_stems(&self) -> BTreeSet<Iri> {
        let stem = |base: &str| {
            let origin: Vec<&str> = base.splitn(4, '/').take(3).collect();
            Iri::new(format!("{}/.well-known/genid/", origin.join("/")))
        };
        [stem(&self.base), stem(self.base_for_media())].into()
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
        let base = if is_id(&page.to_ascii_uppercase(), "M") { self.base_for_media() } else { &self.base };
        (site(address) == site(base.split_once("://")?.1)).then_some(page)
    }
}

fn is_media_class(class: &Iri) -> bool {
    let name = class.as_str().strip_prefix("http://schema.org/");
    matches!(name, Some("MediaObject" | "ImageObject" | "VideoObject" | "AudioObject"))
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
