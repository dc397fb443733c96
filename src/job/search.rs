//! Finds the classes that a name may mean.

use std::collections::BTreeSet;

use serde::Serialize;

use super::Connection;
use crate::{
    dialect::Engine,
    error::Result,
    profile::Source,
    rdf::{Iri, Prefixes, Wikibase, vocab},
    survey::{
        classes::{self, NamedClass},
        facts,
    },
    text::excerpt,
};

/// Part of a name is looked for among this many classes, the largest.
const SEARCHED: usize = 1000;
const OFFERED: usize = 20;

#[derive(Serialize)]
pub struct Found {
    /// As `--class` takes it.
    class: String,
    label: Option<String>,
    description: Option<String>,
    size: Option<u64>,
}

impl Connection {
    /// An endpoint is asked for the exact name first. Listing its classes is a scan, which Wikimedia's services are
    /// spared, and so is QLever, the engine of the largest graphs.
    pub fn find_classes(&mut self, name: &str) -> Result<Vec<Found>> {
        let (options, name) = (self.options.clone(), name.trim());
        let mut run = self.run(&options, &Prefixes::default())?;
        run.recognise()?;
        let (type_predicate, language) = (run.names.type_predicate(&options.target, None)?, &options.method.labels);
        let prefixes = run.names.prefixes.clone();
        let is_spared = run.preset_wikibase().is_some() || run.session.dialect.engine == Engine::QLever;
        if matches!(run.source, Source::Endpoint(_)) && !name.is_empty() {
            let described_by =
                Iri::new(if run.names.wikibase().is_some() { vocab::SCHEMA_DESCRIPTION } else { vocab::RDFS_COMMENT });
            let outcome = classes::named(&mut run.session, name, (&type_predicate, &described_by), language);
            let exact = run.session.required("search for the class", outcome)?;
            if !exact.is_empty() {
                let found = |NamedClass { class, name, description }| Found {
                    class: prefixes.show(&class),
                    label: Some(name),
                    description: description.map(|text| excerpt(&text, 160)),
                    size: None,
                };
                return Ok(exact.into_iter().take(OFFERED).map(found).collect());
            }
            // Wikidata's main graph has a label for its type predicate. If this one does not, it has no others either.
            let property = Wikibase::bearer_of_name(run.names.wikibase(), &type_predicate);
            run.labels_of(&BTreeSet::from([property]), language)?;
        }
        if is_spared {
            return Ok(Vec::new());
        }
        let largest = facts::classes(&mut run.session, &type_predicate, SEARCHED)?;
        let classes = largest.iter().map(|(class, _)| class.clone()).collect();
        let mut labels = run.labels_of(&classes, language)?.labels;
        let all = largest.into_iter().map(|(class, size)| Found {
            class: prefixes.show(&class),
            label: labels.remove(&class),
            description: None,
            size: Some(size),
        });
        let fits = |found: &Found| {
            found.label.iter().chain([&found.class]).any(|text| text.to_lowercase().contains(&name.to_lowercase()))
        };
        Ok(all.filter(fits).take(OFFERED).collect())
    }
}
