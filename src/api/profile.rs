//! What inference gives, and what can be done with it.

use std::{fmt, rc::Rc};

use super::Schema;
use crate::{
    Error, Format,
    edit::Saved,
    job::{Connection, Standard, StatsOptions, options::Options},
    profile::Document,
};

/// A schema, with the samples and tallies behind it, and its edits.
///
/// What needs data asks the profile's own source, with the manners of the [`Inference`](crate::Inference) that made
/// it, or with the defaults if it was read from JSON.
#[derive(Clone)]
#[non_exhaustive]
pub struct Profile {
    pub(super) document: Document,
    pub(super) options: Options,
}

impl Profile {
    /// Reads what [`Format::Json`] wrote, in this or any earlier release.
    ///
    /// # Errors
    /// If the text is not a profile, or is one of a later release's format.
    pub fn from_json(json: &str) -> Result<Self, Error> {
        Document::from_json(json).map(|document| Self { document, options: Options::default() })
    }

    /// Writes the schema, or the whole profile.
    ///
    /// # Errors
    /// If a profile was changed by hand so that its target is no valid query.
    pub fn render(&self, format: Format) -> Result<String, Error> {
        self.document.render(format)
    }

    /// What the user should know about the result, such as a biased sample.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.document.warnings.iter().map(String::as_str)
    }

    /// Its schema as it now stands, to validate against.
    pub fn schema(&self) -> Schema {
        Schema(Standard::Profile(Box::new(self.document.clone())))
    }

    /// Applies one operation of `shapescout edit`, such as `cardinality ex:isbn 1`, `nest ex:author` or `undo`.
    ///
    /// # Errors
    /// If it is not valid for this schema, or needs data that the source cannot give. Nothing has changed then.
    pub fn edit(&mut self, operation: &str) -> Result<(), Error> {
        let mut connection = self.connection();
        self.document.edit(operation, &mut connection)
    }

    /// The operations that have been applied, oldest first.
    pub fn edits(&self) -> impl Iterator<Item = &str> {
        self.document.edits().iter().map(|edit| edit.operation.as_str())
    }

    /// Applies the edits of an earlier profile. Returns an error for each that no longer applies.
    ///
    /// # Errors
    /// If the source cannot give what an edit needs. Nothing has changed then.
    pub fn replay(&mut self, earlier: &Self) -> Result<Vec<Error>, Error> {
        let mut edited = self.document.clone();
        let skipped = Saved::of(&earlier.document).replay(&mut edited, &mut self.connection())?;
        self.document = edited;
        Ok(skipped)
    }

    /// What `shapescout stats --format json` prints.
    ///
    /// # Errors
    /// If none of its shapes has a sample. A source that does not answer gives a warning in the result.
    pub fn statistics_json(&self) -> Result<String, Error> {
        serde_json::to_string_pretty(&self.connection().statistics(&self.document, &StatsOptions::default())?)
            .map_err(Error::new)
    }

    fn connection(&self) -> Connection {
        let mut connection = Connection::new(self.options.clone(), Rc::new(|_| {}));
        connection.options.source.adopt(&self.document, None);
        connection
    }
}

/// Without the options, whose URL may hold a password.
impl fmt::Debug for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Profile").field(&self.document).finish()
    }
}
