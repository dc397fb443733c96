//! Finds the classes that a name may mean.

use std::collections::BTreeSet;

use serde::Serialize;

use super::Connection;
use crate::{
    endpoint::remote::presets,
    error::Result,
    profile::Source,
    rdf::{Iri, Prefixes, vocab},
    survey::{classes, facts},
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
    /// An endpoint is asked for the exact name first. Listing its classes is a scan, which Wikidata is spared.
    pub fn find_classes(&mut self, name: &str) -> Result<Vec<Found>> {
        let (options, name) = (self.options.clone(), name.trim());
        let mut run = self.run(&options, &Prefixes::default())?;
        run.recognise()?;
        let (type_predicate, language) = (run.names.type_predicate(&options.target, None)?, &options.method.labels);
        let prefixes = run.names.prefixes.clone();
        if let (Source::Endpoint(url), false) = (run.source.clone(), name.is_empty()) {
            let described_by =
                Iri::new(if run.names.wikibase().is_some() { vocab::SCHEMA_DESCRIPTION } else { vocab::RDFS_COMMENT });
            let outcome = classes::named(&mut run.session, name, (&type_predicate, &described_by), language);
            let mut exact = Vec::from_iter(run.session.required("search for the class", outcome)?);
            // A Wikibase's oldest item of a name is the likeliest.
            exact.sort_by_key(|(class, _)| class.as_str().len());
            if !exact.is_empty() || presets::is_wikidata(&url) {
                let found = |(class, (label, description)): (Iri, (String, Option<String>))| Found {
                    class: prefixes.show(&class),
                    label: Some(label),
                    description: description.map(|text| excerpt(&text, 160)),
                    size: None,
                };
                return Ok(exact.into_iter().take(OFFERED).map(found).collect());
            }
        } else if matches!(&run.source, Source::Endpoint(url) if presets::is_wikidata(url)) {
            return Ok(Vec::new());
        }
        let largest = facts::classes(&mut run.session, &type_predicate, SEARCHED)?;
        let outcome = facts::names(
            &mut run.session,
            &largest.iter().map(|(class, _)| class.clone()).collect::<BTreeSet<_>>(),
            language,
        );
        let mut labels = run.session.optional("labels", outcome)?.unwrap_or_default().labels;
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
