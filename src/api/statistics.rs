//! What `stats` finds.

use std::fmt;

use crate::{Error, stats};

/// The counts and votes behind a profile, with co-occurrence. Its `Display` is what `shapescout stats` prints.
#[derive(Debug)]
#[non_exhaustive]
pub struct Statistics(pub(super) stats::Statistics);

impl Statistics {
    /// The edits that the counts suggest, as [`Profile::edit`](crate::Profile::edit) takes them.
    pub fn suggested_edits(&self) -> impl Iterator<Item = &str> {
        self.0.shapes.iter().flat_map(|shape| &shape.suggestions).map(|suggestion| suggestion.edit.as_str())
    }

    /// What is missing from it, and why.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.0.warnings.iter().map(String::as_str)
    }

    /// What `shapescout stats --format json` prints.
    ///
    /// # Errors
    /// Only if it cannot be written as JSON, which would be a bug.
    pub fn to_json(&self) -> Result<String, Error> {
        serde_json::to_string_pretty(&self.0).map_err(Error::internal)
    }
}

impl fmt::Display for Statistics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
