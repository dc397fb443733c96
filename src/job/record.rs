//! Puts what a run found into a profile, and warns of what it lacks.

use std::collections::BTreeMap;

use super::{
    Chosen, Run,
    options::Options,
    roots::Origin,
    voting::{Counted, Outcome, targeted},
};
use crate::{
    consensus::Tally,
    endpoint::remote::locate,
    error::Result,
    profile::{self, Document, SampleRecord, Scope, Source},
    query::Key,
    rdf::Iri,
    schema::Place,
    survey::{Sample, sampling::Method},
    text,
};

/// A nested sample of fewer nodes says little about unseen ones.
const SMALL_SAMPLE: u64 = 10;

impl Run<'_> {
    pub(super) fn record(
        &mut self,
        chosen: &Chosen,
        mut sampled: BTreeMap<Key, Sample>,
        mut tallies: BTreeMap<Key, Tally>,
        mut outcome: Outcome,
        base: Iri,
    ) -> Result<Document> {
        let mut samples = Vec::new();
        for (key, place) in outcome.places {
            let (Some(sample), Some(tally)) = (sampled.remove(&key), tallies.remove(&key)) else { continue };
            samples.push(SampleRecord {
                disagreements: self.disagreements(chosen, &sample.label, &tally),
                scope: chosen.pattern.shapes[sample.shape].rules.iter().map(Scope::from).collect(),
                conformance: outcome.conformance.remove(&key),
                ..recorded(place, sample, tally, targeted(&chosen.origins, &key))
            });
        }
        Ok(Document {
            version: profile::VERSION,
            generator: concat!(env!("CARGO_PKG_NAME"), " ", env!("CARGO_PKG_VERSION")).into(),
            created: format!("{:.0}", jiff::Timestamp::now()),
            source: self.source.clone(),
            main_endpoint: self.options.source.main_endpoint.as_deref().map(locate).transpose()?.map(|(_, url)| url),
            engine: Some(self.session.dialect.engine)
                .filter(|_| matches!(self.source, Source::Endpoint(_)) || self.options.source.engine.0.is_some()),
            graphs: self.names.nodes("--graph", &self.options.source.graph)?,
            wikibase: self.names.wikibase().cloned(),
            pattern: chosen.pattern.text.clone(),
            settings: settings(self.options),
            excluded: chosen.request.exclude.clone(),
            base,
            choices: Default::default(),
            prefixes: self.names.prefixes.clone(),
            labels: outcome.names.labels,
            external_ids: outcome.names.external_ids,
            schema: outcome.schema,
            samples,
            warnings: self.session.warnings(),
            costs: self.costs(),
            history: None,
        })
    }

    pub(super) fn warn_of_gaps<T>(&mut self, counted: Counted, placed: &BTreeMap<Key, T>) {
        let small =
            placed.keys().filter(|key| counted.origin(key).is_none() && counted.tallies[*key].nodes < SMALL_SAMPLE);
        let small: Vec<String> = small
            .map(|key| format!("{} ({})", counted.survey.samples[key].label.0, counted.tallies[key].nodes))
            .collect();
        if !small.is_empty() {
            let count = text::counted(small.len() as u64, "nested sample");
            self.session.warn(format!(
                "{count} with fewer than {SMALL_SAMPLE} nodes: {}. Add nodes to one with --include-in LABEL=IRI",
                text::some_of(small)
            ));
        }
        let bounded = placed.keys().map(|key| &counted.survey.samples[key]).filter(|sample| sample.is_bounded);
        let bounded: Vec<&String> = bounded.map(|sample| &sample.label.0).collect();
        if !bounded.is_empty() {
            self.session.warn(format!("only some of the neighbours were counted for {}, so a node may fail through the others; --sample all takes more", text::some_of(bounded)));
        }
        let is_stray =
            |origin: &&Origin| origin.target().is_none() && !counted.pattern.is_referenced(origin.assignment.shape);
        let strays: Vec<&String> = counted
            .origins
            .iter()
            .filter(is_stray)
            .filter_map(|origin| Some(&origin.assignment.label.as_ref()?.0))
            .collect();
        if !strays.is_empty() {
            self.session.warn(format!(
                "left out, for want of a target or a reference: {}. Write CLASS and an IRI after a label",
                text::some_of(strays)
            ));
        }
        if counted.tallies.values().all(|tally| tally.predicates.is_empty()) {
            self.session.warn("no node has a predicate that the pattern matches; try --pattern all".into());
        }
    }
}

pub(super) fn recorded(place: Place, sample: Sample, tally: Tally, origin: Option<&Origin>) -> SampleRecord {
    SampleRecord {
        target: origin.and_then(Origin::target).cloned(),
        included: origin.map(|origin| origin.included.clone()).unwrap_or_default(),
        method: origin.map_or(if sample.is_bounded { Method::Hash } else { Method::All }, |origin| origin.method),
        population: origin.and_then(|origin| origin.population),
        neighbours: sample.neighbours as u64,
        is_bounded: sample.is_bounded,
        nodes: sample.named,
        tally,
        ..SampleRecord::empty(place, Vec::new())
    }
}

fn settings(options: &Options) -> profile::Settings {
    let method = &options.method;
    profile::Settings {
        sample: options.sample.sample.0.map(|size| size as u64),
        seed: options.sample.seed,
        sampling: options.sample.sampling,
        error_rate: method.error_rate,
        value_error_rate: method.value_error_rate,
        plain: method.plain,
        min_support: method.min_support,
        conformance: method.conformance,
        references: !method.no_references,
        value_sets: !method.no_value_sets,
        labels: method.labels.clone(),
        engine: options.source.engine.0,
    }
}
