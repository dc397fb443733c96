//! The stored document: what was asked, what was counted, and the schema that came of it.
//!
//! Released profiles must keep opening. A new field needs a default; any other change needs a new [`VERSION`] and a migration.

mod comments;
mod render;

use std::collections::{BTreeMap, BTreeSet};

pub use render::Format;
use serde::{Deserialize, Serialize};

pub use crate::schema::DEFAULT_BASE;
use crate::{
    consensus::{Conformance, Share, Tally},
    endpoint::Costs,
    error::{Error, Result, bail},
    query::selection::Selection,
    rdf::{Iri, Prefixes, Wikibase},
    schema::{Place, Schema},
    survey::sampling::{Method, Sampling},
    syntax::shacl::Choices,
};

pub const VERSION: u64 = 1;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Document {
    pub version: u64,
    pub generator: String,
    /// RFC 3339.
    pub created: String,
    pub source: Source,
    pub graphs: Vec<Iri>,
    pub wikibase: Option<Wikibase>,
    pub pattern: String,
    pub settings: Settings,
    pub excluded: Vec<Iri>,
    pub base: Iri,
    /// How SHACL writes a choice.
    #[serde(default, skip_serializing_if = "Choices::is_default")]
    pub choices: Choices,
    pub prefixes: Prefixes,
    /// The names of classes and predicates. A Wikibase's predicates go by their property.
    pub labels: BTreeMap<Iri, String>,
    pub external_ids: BTreeSet<Iri>,
    pub schema: Schema,
    pub samples: Vec<SampleRecord>,
    pub warnings: Vec<String>,
    pub costs: Costs,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Source {
    /// The URL, without credentials.
    Endpoint(String),
    Files(Vec<String>),
    Demo,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Settings {
    /// `None` is all.
    pub sample: Option<u64>,
    pub seed: u64,
    pub sampling: Sampling,
    pub error_rate: Share,
    pub value_error_rate: Share,
    pub plain: bool,
    pub min_support: Share,
    pub conformance: Share,
    pub references: bool,
    pub value_sets: bool,
    pub labels: String,
}

/// The nodes that a shape is meant for.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Target {
    Selection(Selection),
    Nodes(Vec<Iri>),
}

/// The sample behind one shape.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct SampleRecord {
    pub place: Place,
    /// `None` for a shape whose nodes are only the neighbours of others.
    pub target: Option<Target>,
    pub included: Vec<Iri>,
    /// Kept out of this sample, besides those that are kept out of all.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub excluded: Vec<Iri>,
    pub method: Method,
    /// The size of the target, if it was sampled and the size is known.
    pub population: Option<u64>,
    /// How many named nodes are in it as the neighbours of others, and whether a bound kept more out.
    pub neighbours: u64,
    pub is_bounded: bool,
    /// Blank nodes and statements are counted in the tally, but not listed.
    pub nodes: Vec<Iri>,
    pub tally: Tally,
    pub conformance: Option<Conformance>,
    /// Where the data departs from the ontology.
    pub disagreements: Vec<String>,
}

impl Target {
    pub fn nodes(mut nodes: Vec<Iri>) -> Self {
        nodes.sort();
        nodes.dedup();
        Self::Nodes(nodes)
    }

    pub fn selection(&self) -> Option<&Selection> {
        if let Self::Selection(selection) = self { Some(selection) } else { None }
    }

    pub fn class(&self) -> Option<&Iri> {
        if let Self::Selection(Selection::Class { class, .. }) = self { Some(class) } else { None }
    }
}

impl Document {
    pub fn from_json(json: &str) -> Result<Self> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u64,
        }
        let json = json.trim_start_matches('\u{feff}');
        let broken = |error| Error::new(format!("this is not a profile ({error}); `infer --format json` writes one"));
        match serde_json::from_str(json).map_err(broken)? {
            Versioned { version: VERSION } => serde_json::from_str(json).map_err(broken),
            Versioned { version } => bail!(
                "this profile has version {version}, and this release reads version {VERSION}; upgrade shapescout"
            ),
        }
    }

    /// The nodes that are kept out of `sample`.
    pub fn excluded_from(&self, sample: &SampleRecord) -> Vec<Iri> {
        [&self.excluded[..], &sample.excluded].concat()
    }

    /// The name of a class or a predicate.
    pub fn label(&self, iri: &Iri) -> Option<&str> {
        self.labels.get(&self.labelled(iri)).map(String::as_str)
    }

    pub fn is_external_id(&self, predicate: &Iri) -> bool {
        self.external_ids.contains(&self.labelled(predicate))
    }

    fn labelled(&self, iri: &Iri) -> Iri {
        Wikibase::bearer_of_name(self.wikibase.as_ref(), iri)
    }
}
