//! Writes a profile in each format.

use std::{collections::BTreeMap, path::Path};

use super::{Document, SampleRecord, Target};
use crate::{
    error::{Error, Result},
    query::selection::Selection,
    rdf::vocab,
    report,
    syntax::{self, shacl, shexc, shexj},
};

/// The languages that a profile can be written in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// ShEx 2.1 in its compact syntax.
    ShExC,
    /// ShEx 2.1 as JSON.
    ShExJ,
    /// SHACL in Turtle.
    Shacl,
    /// The profile itself, which can be read back.
    Json,
    /// A report for people: one page that works offline.
    Html,
    /// A diagram of the shapes, as a Mermaid class diagram.
    Mermaid,
}

impl Format {
    /// Each format with its name and its file extensions.
    pub(crate) const ALL: [(Self, &str, &[&str]); 6] = [
        (Self::ShExC, "shexc", &["shex", "shexc"]),
        (Self::ShExJ, "shexj", &["shexj", "shex.json", "shexj.json", "jsonld"]),
        (Self::Shacl, "shacl", &["ttl", "shacl"]),
        (Self::Json, "json", &["json"]),
        (Self::Html, "html", &["html", "htm"]),
        (Self::Mermaid, "mermaid", &["mmd", "mermaid"]),
    ];

    pub(crate) fn of_file(path: &Path) -> Option<Self> {
        let name = path.to_string_lossy().to_lowercase();
        let fits = |extensions: &[&str]| extensions.iter().any(|extension| name.ends_with(&format!(".{extension}")));
        Self::ALL.into_iter().find(|(_, _, extensions)| fits(extensions)).map(|(format, ..)| format)
    }
}

impl Document {
    pub fn render(&self, format: Format) -> Result<String> {
        let document = |targets| {
            Ok::<_, Error>(syntax::Document {
                schema: &self.schema,
                prefixes: &self.prefixes,
                base: &self.base,
                choices: self.choices,
                comments: self.comments()?,
                targets,
            })
        };
        Ok(match format {
            Format::ShExC => shexc::write(&document(BTreeMap::new())?),
            Format::ShExJ => shexj::write(&document(BTreeMap::new())?),
            Format::Shacl => {
                let roots = self.samples.iter().filter(|sample| sample.target.is_some());
                shacl::write(&document(
                    roots
                        .map(|sample| Ok((sample.place.label.clone(), self.targets(sample)?)))
                        .collect::<Result<_>>()?,
                )?)
            }
            Format::Json => serde_json::to_string_pretty(self).map_err(Error::new)? + "\n",
            Format::Html => report::page(self, &self.comments()?)?,
            Format::Mermaid => report::mermaid(self),
        })
    }

    fn targets(&self, sample: &SampleRecord) -> Result<Vec<syntax::Target>> {
        let node = |node: &_| syntax::Target::Node(Clone::clone(node));
        let excluded = self.excluded_from(sample);
        let own = match &sample.target {
            Some(Target::Selection(Selection::Class { class, type_predicate, subclass_predicate }))
                if type_predicate.as_str() == vocab::RDF_TYPE
                    && subclass_predicate
                        .as_ref()
                        .is_none_or(|predicate| predicate.as_str() == vocab::RDFS_SUB_CLASS_OF)
                    && excluded.is_empty() =>
            {
                vec![syntax::Target::Class(class.clone())]
            }
            Some(Target::Selection(selection)) => {
                vec![syntax::Target::Select(selection.standalone("?this", &excluded, None)?)]
            }
            Some(Target::Nodes(nodes)) => nodes.iter().filter(|node| !excluded.contains(node)).map(node).collect(),
            None => Vec::new(),
        };
        Ok(own.into_iter().chain(sample.included.iter().map(node)).collect())
    }
}
