//! The config in a profile of version 1: `options`, which has all of it, and `settings`, which is all that the first
//! release wrote and reads.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{
    config::{self, Access, Config, Entries, FocusNodes, Input, Method, SampleSize, Section, SourceSpec, Targets},
    consensus::Share,
    error::{ErrorKind, Result},
    pattern::{self, Pattern},
    profile::{DataSource, NODES_FILE, PATTERN_FILE, ProfileDocument, SampleRecord, Target},
    rdf::{Iri, Prefixes},
    sparql::selection::Selection,
    wire::{Wire, wire_enum},
};

/// Every option that has a value, as text by its key. Keys are the long flags, which never change.
#[derive(Serialize, Deserialize)]
pub struct Options(BTreeMap<String, Values>);

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Values {
    One(String),
    Many(Vec<String>),
}

impl Options {
    pub fn of(config: &Config) -> Self {
        let access = Access::shapes();
        let entries = [config.source.entries(), config.targets.entries(), config.method.entries()];
        let values =
            |texts: Vec<String>| <[String; 1]>::try_from(texts).map_or_else(Values::Many, |[only]| Values::One(only));
        let deciding = entries.into_iter().flatten().filter(|(key, _)| !access.contains_key(key));
        Self(deciding.map(|(key, texts)| (key, values(texts))).collect())
    }

    /// Keys of a later release are passed over.
    pub fn into_config(self) -> Result<Config> {
        let access = Access::shapes();
        let texts = |values| match values {
            Values::One(only) => vec![only],
            Values::Many(texts) => texts,
        };
        let deciding = self.0.into_iter().filter(|(key, _)| !access.contains_key(key));
        let entries: Entries = deciding.map(|(key, values)| (key, texts(values))).collect();
        let config = || {
            Ok(Config {
                source: SourceSpec::from_unrelated_entries(&entries)?,
                targets: Targets::from_unrelated_entries(&entries)?,
                method: Method::from_unrelated_entries(&entries)?,
            })
        };
        config().map_err(|error: crate::Error| error.of_kind(ErrorKind::Syntax).within("the profile's options"))
    }
}

#[derive(Serialize, Deserialize)]
pub struct Settings {
    /// `None` is all.
    sample: Option<u64>,
    seed: u64,
    sampling: Sampling,
    error_rate: Share,
    value_error_rate: Share,
    plain: bool,
    min_support: Share,
    conformance: Share,
    references: bool,
    value_sets: bool,
    labels: String,
}

wire_enum!(#[derive(Clone, Copy)] Sampling for config::Sampling { Auto, Hash, Probe, Windows, First });

impl Settings {
    pub fn of(method: &Method) -> Self {
        Self {
            sample: method.sample.limit().map(|nodes| nodes as u64),
            seed: method.seed,
            sampling: Wire::of(&method.sampling),
            error_rate: method.error_rate,
            value_error_rate: method.value_error_rate,
            plain: method.plain,
            min_support: method.min_support,
            conformance: method.conformance,
            references: !method.no_references,
            value_sets: !method.no_value_sets,
            labels: method.language().unwrap_or("none".into()),
        }
    }

    /// They overrule `options`, since a program that was written for the first release changes only these.
    pub fn apply(&self, method: &mut Method) {
        method.sample = self.sample.map_or(SampleSize::All, |nodes| SampleSize::at_most(nodes as usize));
        method.seed = self.seed;
        method.sampling = self.sampling.into_core();
        method.error_rate = self.error_rate;
        method.value_error_rate = self.value_error_rate;
        method.plain = self.plain;
        method.min_support = self.min_support;
        method.conformance = self.conformance;
        method.no_references = !self.references;
        method.no_value_sets = !self.value_sets;
        method.labels.clone_from(&self.labels);
    }
}

/// The config that gives a profile of the first release again, as far as its content tells.
pub fn inferred_from(profile: &ProfileDocument, settings: &Settings) -> Config {
    let samples = profile.inferred_samples();
    let is_checked = samples.iter().any(|sample| sample.conformance.is_some());
    let mut config = Config::default();
    config.source.graph = profile.graphs.iter().map(|graph| graph.as_str().into()).collect();
    config.method.pattern =
        Some(Input::File(pattern::name_of_built_in(&profile.pattern).unwrap_or(PATTERN_FILE).into()));
    config.method.check = settings.plain && is_checked;
    config.method.no_check = !settings.plain && !is_checked;
    config.targets = targets(profile, samples);
    config
}

fn targets(profile: &ProfileDocument, samples: &[SampleRecord]) -> Targets {
    let shapes = Pattern::parse(&profile.pattern, &profile.prefixes).map(|pattern| pattern.shapes).unwrap_or_default();
    let is_the_patterns = |sample: &SampleRecord| {
        shapes.iter().any(|shape| shape.target.is_some() && shape.label() == Some(&sample.place.label))
    };
    let name = |iri: &Iri| profile.prefixes.show(iri);
    let mut targets = Targets::default();
    let mut classes = Vec::new();
    for sample in samples.iter().filter(|sample| !is_the_patterns(sample)) {
        match &sample.target {
            Some(Target::Selection(Selection::Class { class, type_predicate, subclass_predicate })) => {
                classes.push(name(class));
                targets.focus = FocusNodes::Classes(classes.clone());
                targets.type_predicate = Some(name(type_predicate));
                targets.subclasses = subclass_predicate.is_some();
                targets.subclass_predicate = subclass_predicate.as_ref().map(name);
            }
            Some(Target::Selection(Selection::Query { query, .. })) => {
                targets.focus = FocusNodes::Query(Input::text(query.text()));
            }
            Some(Target::Nodes(_)) => {
                targets.focus = FocusNodes::Nodes(Vec::new(), Some(Input::File(NODES_FILE.into())))
            }
            Some(Target::Selection(Selection::Classes { .. })) | None => {}
        }
        targets.include.extend(sample.included.iter().map(name));
    }
    targets.exclude = profile.excluded.iter().map(name).collect();
    targets.prefix = own_prefixes(profile);
    targets
}

/// The declarations of the prefixes that neither shapescout nor the source brings.
fn own_prefixes(profile: &ProfileDocument) -> Vec<String> {
    let usual = Prefixes::well_known();
    let is_own = |(name, namespace): &(&str, &str)| {
        usual.namespace(name).ok() != Some(namespace)
            && profile.wikibase.iter().flat_map(|own| own.prefixes()).all(|(_, own)| own != *namespace)
    };
    let own = profile.prefixes.iter().filter(is_own).filter(|_| profile.source != DataSource::Demo);
    own.map(|(name, namespace)| format!("{name}={namespace}")).collect()
}
