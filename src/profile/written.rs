//! A profile's schema, as the writers of ShEx and SHACL take it.

use super::{Document, SampleRecord, Target};
use crate::{error::Result, query::selection::Selection, rdf::vocab, syntax};

impl Document {
    /// For writing parts of its schema.
    pub fn bare(&self) -> syntax::Document<'_> {
        syntax::Document { choices: self.choices, ..syntax::Document::bare(&self.schema, &self.prefixes, &self.base) }
    }

    pub fn commented(&self) -> Result<syntax::Document<'_>> {
        Ok(syntax::Document { comments: self.comments()?, ..self.bare() })
    }

    pub fn targeted(&self) -> Result<syntax::Document<'_>> {
        let roots = self.samples.iter().filter(|sample| sample.target.is_some());
        let targets = roots.map(|sample| Ok((sample.place.label.clone(), self.targets(sample)?)));
        Ok(syntax::Document { targets: targets.collect::<Result<_>>()?, ..self.commented()? })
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
