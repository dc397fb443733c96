//! Edits that were kept, in another profile or in a file of their own, and their replay on a fresh inference.

use std::{fmt, path::Path};

use super::Recounter;
use crate::{
    error::{Error, ErrorKind, Result},
    files,
    profile::{Edit, ProfileDocument},
    rdf::Prefixes,
};

/// Operations to replay, with the prefixes that they were written under.
#[derive(Debug, Clone)]
pub struct SavedEdits {
    operations: Vec<String>,
    prefixes: Prefixes,
}

impl SavedEdits {
    pub fn of(profile: &ProfileDocument) -> Self {
        Self {
            operations: profile.edits().iter().map(|Edit { operation, .. }| operation.clone()).collect(),
            prefixes: profile.prefixes.clone(),
        }
    }

    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(&files::read_text(path, ProfileDocument::MEGABYTES)?).map_err(|error| error.in_file(path))
    }

    /// A profile, or an operation on each line. A line that is indented further than its operation goes on with it.
    pub fn parse(text: &str) -> Result<Self> {
        if text.trim_start().starts_with('{') {
            return ProfileDocument::from_json(text).map(|profile| Self::of(&profile));
        }
        let (mut operations, mut margin) = (Vec::<String>::new(), usize::MAX);
        for line in text.lines() {
            let indent = line.len() - line.trim_start().len();
            match operations.last_mut() {
                Some(last) if indent > margin || line.trim().is_empty() => {
                    *last += &format!("\n{}", line.get(margin + 1..).unwrap_or_default())
                }
                _ if line.trim().is_empty() || line.trim_start().starts_with('#') => {}
                _ => {
                    operations.push(line.trim().into());
                    margin = indent;
                }
            }
        }
        Ok(Self { operations, prefixes: Prefixes::default() })
    }

    /// Applies each edit that still can be, and returns why the others cannot.
    /// If the source fails, that is an error, and the profile has the edits so far.
    pub fn replay(&self, profile: &mut ProfileDocument, source: &mut dyn Recounter) -> Result<Vec<Error>> {
        let own = std::mem::replace(&mut profile.prefixes, self.prefixes.clone());
        profile.prefixes.extend(own.iter());
        let mut skipped = Vec::new();
        for operation in &self.operations {
            match super::apply(profile, operation, source) {
                Err(error) if !is_about_the_edit(&error) => return Err(error),
                outcome => skipped.extend(outcome.err()),
            }
        }
        Ok(skipped)
    }
}

/// Any other error is the source's doing, and says nothing about whether the edit applies.
fn is_about_the_edit(error: &Error) -> bool {
    use ErrorKind::{Edit, Limit, NotFound, Syntax, Unsupported};
    matches!(error.kind(), Edit | Syntax | NotFound | Limit | Unsupported)
}

/// As [`SavedEdits::parse`] reads it.
impl fmt::Display for SavedEdits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.operations.iter().try_for_each(|operation| writeln!(f, "{}", operation.replace('\n', "\n ")))
    }
}
