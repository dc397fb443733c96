//! The engines that have a dialect, and how their answers tell them apart.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use crate::rdf::{Row, Term, vocab};

/// A SPARQL engine that shapescout knows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Engine {
    /// Any other.
    Generic,
    /// Blazegraph, as behind Wikidata's first query service.
    Blazegraph,
    /// Apache Jena's Fuseki.
    Fuseki,
    /// Ontop, which translates to SQL.
    Ontop,
    /// Oxigraph.
    Oxigraph,
    /// QLever, as behind Wikidata's next query service.
    QLever,
    /// RDF4J, and GraphDB, which is built on it.
    Rdf4j,
    /// OpenLink Virtuoso, as behind DBpedia.
    Virtuoso,
}

impl Engine {
    pub(crate) const ALL: [Self; 8] = [
        Self::Generic,
        Self::Blazegraph,
        Self::Fuseki,
        Self::Ontop,
        Self::Oxigraph,
        Self::QLever,
        Self::Rdf4j,
        Self::Virtuoso,
    ];

    /// The engine that gave this answer to `engine.rq`. SPARQL leaves the precision and spelling of numbers open, and
    /// each engine has settled them in its own way. Unlike a header, that shows through any proxy.
    pub(crate) fn recognised(answer: &Row) -> Self {
        let text = |variable| answer.text(variable).unwrap_or_default();
        let is_int = |term: &Term| matches!(term, Term::Literal(one) if one.datatype.as_str() == vocab::XSD_INT);
        let places_of_a_third = text("third").matches('3').count();
        match (places_of_a_third, text("sum"), text("large")) {
            _ if answer.get("one").is_some_and(is_int) => Self::QLever,
            (13, "4.0", _) => Self::QLever,
            (18, "4", "100000000000000000000") => Self::Oxigraph,
            (20, "4.00", "1.0E20") => Self::Blazegraph,
            (24, "4.0", "1.0E20") => Self::Fuseki,
            (24, "4.00", "1.0E20") => Self::Rdf4j,
            (_, "4", "1e+20") => Self::Virtuoso,
            _ => Self::Generic,
        }
    }

    /// Its name in options and files.
    pub(crate) fn keyword(self) -> String {
        self.to_string().to_lowercase()
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Generic => "generic",
            Self::Blazegraph => "Blazegraph",
            Self::Fuseki => "Fuseki",
            Self::Ontop => "Ontop",
            Self::Oxigraph => "Oxigraph",
            Self::QLever => "QLever",
            Self::Rdf4j => "RDF4J",
            Self::Virtuoso => "Virtuoso",
        })
    }
}

impl FromStr for Engine {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.to_lowercase().as_str() {
            "graphdb" => Ok(Self::Rdf4j),
            "jena" => Ok(Self::Fuseki),
            name => Self::ALL
                .into_iter()
                .find(|engine| engine.keyword() == name)
                .ok_or_else(|| format!("expected auto, {}", Self::ALL.map(Self::keyword).join(", "))),
        }
    }
}
