//! The stored document: what was asked, what was counted, and the schema that came of it.
//!
//! Released profiles must keep opening. A new field needs a default; any other change needs a new [`VERSION`] and a migration.

mod command;
mod comments;
mod history;
mod names;
mod written;

use std::{
    collections::{BTreeMap, BTreeSet},
    path::Path,
};

pub use history::{Counted, Edit, History};
use serde::{Deserialize, Serialize};

pub use crate::schema::DEFAULT_BASE;
use crate::{
    consensus::{Conformance, Share, Tally},
    dialect::Engine,
    endpoint::Costs,
    error::{Error, Result, bail},
    files,
    pattern::{Filter, Hole, Rule},
    query::selection::Selection,
    rdf::{Iri, Predicate, Prefixes, Wikibase},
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
    /// The URL that `--main-endpoint` gave, without credentials.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub main_endpoint: Option<String>,
    /// The engine whose dialect was spoken. `None` for files, and where it was not recorded.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub engine: Option<Engine>,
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
    /// `None` until it is edited.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub history: Option<History>,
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
    /// The engine, if it was named and not recognised.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub engine: Option<Engine>,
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
    /// The predicates that were counted. If it is empty, only those in the tally are known to have been.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub scope: Vec<Scope>,
    pub tally: Tally,
    pub conformance: Option<Conformance>,
    /// Where the data departs from the ontology.
    pub disagreements: Vec<String>,
}

/// Some predicates that a sample counts.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Scope {
    pub filter: Filter,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub inverse: bool,
    /// Whether all their values are listed.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_listed: bool,
}

impl From<&Rule> for Scope {
    fn from(rule: &Rule) -> Self {
        Self { filter: rule.filter.clone(), inverse: rule.inverse, is_listed: rule.hole == Hole::List }
    }
}

impl SampleRecord {
    /// With no nodes yet.
    pub fn empty(place: Place, scope: Vec<Scope>) -> Self {
        let (target, included, excluded, method, population, neighbours, is_bounded) = Default::default();
        let (nodes, tally, conformance, disagreements) = Default::default();
        Self {
            place,
            target,
            included,
            excluded,
            method,
            population,
            neighbours,
            is_bounded,
            nodes,
            scope,
            tally,
            conformance,
            disagreements,
        }
    }

    /// Whether the tally says how many nodes have `predicate`, even if that is none.
    pub fn has_counted(&self, predicate: &Predicate) -> bool {
        self.tally.predicates.contains_key(predicate)
            || self.scope.iter().any(|scope| scope.inverse == predicate.inverse && scope.filter.matches(&predicate.iri))
    }

    /// Whether `nodes` are all of its nodes.
    pub fn is_listed(&self) -> bool {
        self.nodes.len() as u64 == self.tally.nodes
    }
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
    /// The largest file that is read as one.
    pub const MEGABYTES: u64 = 1000;

    pub fn read(path: &Path) -> Result<Self> {
        Self::from_json(&files::read_text(path, Self::MEGABYTES)?).map_err(|error| error.within(path.display()))
    }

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

    /// A copy with no schema, samples or history.
    pub fn without_content(&self) -> Self {
        Self {
            generator: self.generator.clone(),
            created: self.created.clone(),
            source: self.source.clone(),
            main_endpoint: self.main_endpoint.clone(),
            graphs: self.graphs.clone(),
            wikibase: self.wikibase.clone(),
            pattern: self.pattern.clone(),
            settings: self.settings.clone(),
            excluded: self.excluded.clone(),
            base: self.base.clone(),
            prefixes: self.prefixes.clone(),
            labels: self.labels.clone(),
            external_ids: self.external_ids.clone(),
            warnings: self.warnings.clone(),
            costs: self.costs.clone(),
            schema: Schema::default(),
            samples: Vec::new(),
            history: None,
            ..*self
        }
    }

    pub fn sample(&self, place: &Place) -> Option<&SampleRecord> {
        self.samples.iter().find(|sample| sample.place == *place)
    }

    /// The nodes that are kept out of `sample`.
    pub fn excluded_from(&self, sample: &SampleRecord) -> Vec<Iri> {
        [&self.excluded[..], &sample.excluded].concat()
    }
}
