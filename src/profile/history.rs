//! A profile's edits. Its schema and samples are always what comes of applying them to what was inferred.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::SampleRecord;
use crate::{
    consensus::Share,
    rdf::Iri,
    schema::{Declaration, Schema},
};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct History {
    pub edits: Vec<Edit>,
    /// The next to redo is the last.
    pub undone: Vec<Edit>,
    /// As they were inferred.
    pub error_rate: Share,
    pub schema: Schema,
    pub samples: Vec<SampleRecord>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Edit {
    /// As `shapescout edit` takes it.
    pub operation: String,
    /// What the source said for it, so that undoing and redoing need no request.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub counted: Option<Counted>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Counted {
    pub samples: Vec<SampleRecord>,
    /// The shapes that were inferred from them, if any were, and at which error rate.
    pub shapes: Vec<Declaration>,
    pub error_rate: Share,
    pub labels: BTreeMap<Iri, String>,
    pub external_ids: BTreeSet<Iri>,
}
