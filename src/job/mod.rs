//! The pipeline: options, then samples, tallies, a schema, and the profile that holds them.

mod connection;
mod names;
pub mod node_list;
mod ontology;
pub mod options;
mod record;
mod recount;
mod request;
mod roots;
mod search;
mod source;
mod standard;
mod statistics;
mod validation;
mod voting;

use std::{collections::BTreeMap, io::Write, time::Instant};

pub use self::{
    connection::Connection, names::Names, request::Texts, standard::Standard, statistics::StatsOptions,
    validation::ValidationOptions,
};
use self::{
    options::Options,
    request::{Inputs, Request, Wish, assign},
    roots::Origin,
    source::Opened,
    voting::Counted,
};
use crate::{
    consensus::Tally,
    endpoint::{Costs, remote::presets},
    error::{Result, bail},
    events::{Event, Observer},
    pattern::{self, Pattern, ontology::Ontology},
    profile::{Document, Source, Target},
    query::Key,
    rdf::{Iri, Prefixes, Wikibase},
    schema::Label,
    survey::{
        Plan, Root, Session, SessionSettings, Survey, SurveySettings,
        facts::{self, Recognised},
    },
    text,
};

/// One job against one source.
pub struct Run<'a> {
    options: &'a Options,
    session: Session,
    source: Source,
    names: Names,
    file_prefixes: Prefixes,
    inputs: Inputs,
    observer: Observer,
    started: Instant,
}

/// The samples of the top-level shapes, and all that decides how to go on from them.
struct Chosen {
    request: Request,
    pattern: Pattern,
    origins: Vec<Origin>,
    /// The ontology behind the pattern, and the class behind each label.
    ontology: Option<(Ontology, BTreeMap<Label, Iri>)>,
}

impl<'a> Run<'a> {
    /// Finds every mistake in the options that can be found without a request.
    pub fn open(options: &'a Options, observer: Observer) -> Result<Self> {
        let started = Instant::now();
        let inputs = Inputs::read(options)?;
        let mut run = Self::new(options, inputs, source::open(options, &observer)?, observer)?;
        run.started = started;
        run.checked()
    }

    fn new(options: &'a Options, inputs: Inputs, opened: Opened, observer: Observer) -> Result<Self> {
        let names = Names::new(&options.target.prefix, &opened.prefixes, Some(Recognised::wikidata()))?;
        let (manners, graphs) = (&options.manners, names.nodes("--graph", &options.source.graph)?);
        let settings = SessionSettings {
            graphs,
            plan: manners.plan,
            batch_size: manners.batch_size,
            engine: options.source.engine.0,
        };
        let mut session = Session::new(opened.endpoint, settings, observer.clone());
        session.main = opened.main.map(|main| {
            let settings = SessionSettings { graphs: Vec::new(), plan: Plan::Auto, batch_size: None, engine: None };
            Box::new(Session::new(main, settings, observer.clone()))
        });
        let (source, file_prefixes) = (opened.source, opened.prefixes);
        Ok(Self { options, session, source, names, file_prefixes, inputs, observer, started: Instant::now() })
    }

    fn checked(mut self) -> Result<Self> {
        let pattern = self.inputs.pattern(&mut self.names)?;
        self.inputs.resolve(self.options, &self.names, pattern, Vec::new())?;
        Ok(self)
    }

    pub fn costs(&self) -> Costs {
        Costs { seconds: self.started.elapsed().as_secs_f64(), ..self.session.costs() }
    }

    pub fn infer(&mut self, base: Iri) -> Result<Document> {
        let request = self.request()?;
        self.infer_for(request, base)
    }

    fn infer_for(&mut self, request: Request, base: Iri) -> Result<Document> {
        let (roots, chosen) = self.choose(request)?;
        let wikibase = self.names.wikibase().cloned();
        let outcome =
            Survey::run(&mut self.session, roots, self.options.survey_settings(&chosen, wikibase.as_ref()), true);
        let mut survey = self.session.required("count the sample", outcome)?;
        if let Some((label, _)) = chosen
            .request
            .additions
            .iter()
            .find(|(label, _)| survey.samples.values().all(|sample| sample.label != *label))
        {
            bail!(
                "--include-in: no sample is labelled `{}`; there are {}",
                label.0,
                text::some_of(survey.samples.values().map(|sample| &sample.label.0))
            );
        }
        let tallies = self.tallies(&mut survey)?;
        let counted = Counted {
            pattern: &chosen.pattern,
            survey: &survey,
            tallies: &tallies,
            origins: &chosen.origins,
            wikibase: wikibase.as_ref(),
        };
        let outcome = self.vote(counted)?;
        self.warn_of_gaps(counted, &outcome.places);
        self.record(&chosen, survey.samples, tallies, outcome, base)
    }

    /// Those of the samples that have any node.
    fn tallies(&mut self, survey: &mut Survey) -> Result<BTreeMap<Key, Tally>> {
        let method = &self.options.method;
        let outcome = survey.tallies(&mut self.session, |count, counted| {
            !method.plain
                && !method.no_value_sets
                && counted.tally.may_be_closed()
                && method.min_support.is_reached(counted.tally.voters(), count.nodes)
        });
        let mut tallies = self.session.required("count the sample's values", outcome)?;
        tallies.retain(|_, tally| tally.nodes > 0);
        Ok(tallies)
    }

    /// Writes the sample's triples, as far as the pattern reaches.
    pub fn fetch(&mut self, out: &mut dyn Write) -> Result<()> {
        let request = self.request()?;
        let (roots, chosen) = self.choose(request)?;
        let settings = self.options.survey_settings(&chosen, self.names.wikibase());
        let outcome = Survey::run(&mut self.session, roots, settings, false)
            .and_then(|survey| survey.export(&mut self.session, out));
        self.session.required("fetch the sample", outcome)
    }

    /// The pattern that `--ontology` gives.
    pub fn derived_pattern(&mut self) -> Result<String> {
        let mut request = self.request()?;
        Ok(self.derive(&mut request)?.0.text)
    }

    /// The Wikibase, if the source is one of Wikimedia's own services.
    fn preset_wikibase(&self) -> Option<Wikibase> {
        if let Source::Endpoint(url) = &self.source { presets::wikibase_at(url) } else { None }
    }

    /// Finds out the engine, and whether the source is a Wikibase, and so how names are to be read.
    fn recognise(&mut self) -> Result<()> {
        self.session.recognise_engine()?;
        let recognised = match self.preset_wikibase() {
            _ if self.options.source.no_wikibase => None,
            Some(wikibase) => Some(Recognised::with_wikidatas_properties(wikibase)),
            None => facts::wikibase(&mut self.session)?,
        };
        self.names = Names::new(&self.options.target.prefix, &self.file_prefixes, recognised)?;
        self.session.set_wikibase(self.names.wikibase());
        Ok(())
    }

    fn request(&mut self) -> Result<Request> {
        self.recognise()?;
        let pattern = self.inputs.pattern(&mut self.names)?;
        let (listed, doubt) = self.inputs.listed_nodes(self.options, &self.names)?;
        doubt.into_iter().for_each(|doubt| self.session.warn(doubt));
        let mut request = self.inputs.resolve(self.options, &self.names, pattern, listed)?;
        if self.options.target.all_classes {
            request.targets = self.all_classes()?;
        }
        Ok(request)
    }

    fn choose(&mut self, mut request: Request) -> Result<(Vec<Root>, Chosen)> {
        let (given, ontology) = if self.options.method.ontology.is_empty() {
            (request.pattern.take(), None)
        } else {
            let (pattern, ontology, classes) = self.derive(&mut request)?;
            (Some(pattern), Some((ontology, classes)))
        };
        let built_in =
            |name, names: &Names| Pattern::parse(pattern::built_in(name).unwrap_or_default(), &names.prefixes);
        let is_default = given.is_none();
        let mut pattern = given.map_or_else(|| built_in("all", &self.names), Ok)?;
        let assignments = match &ontology {
            Some((_, classes)) => request::assign_classes(&pattern, classes, std::mem::take(&mut request.targets)),
            None => assign(&pattern, std::mem::take(&mut request.targets), self.options, &self.names)?,
        };
        let (roots, origins) = self.draw(&request, assignments)?;
        // Both defaults have a single top-level shape, so the choice can wait for the sample.
        if is_default
            && roots.iter().zip(&origins).all(|(root, origin)| self.names.are_entities(origin.target(), &root.named))
        {
            pattern = built_in("truthy", &self.names)?;
        }
        Ok((roots, Chosen { request, pattern, origins, ontology }))
    }

    fn all_classes(&mut self) -> Result<Vec<Wish>> {
        let (target, limit) = (&self.options.target, self.options.target.max_classes);
        let type_predicate = self.names.type_predicate(target, None)?;
        if target.type_predicate.is_none() && self.names.wikibase().is_some() {
            let notice = format!(
                "this is a Wikibase, so its classes are those by {}; for others, give --type-predicate",
                self.names.prefixes.show(&type_predicate)
            );
            self.session.tell(Event::Notice(&notice));
        }
        let mut classes = facts::classes(&mut self.session, &type_predicate, limit + 1)?;
        if classes.len() > limit {
            classes.truncate(limit);
            self.session.warn(format!(
                "only the {} largest classes are profiled; raise --max-classes for more",
                text::grouped(limit as u64)
            ));
        }
        let malformed: Vec<Iri> =
            classes.extract_if(.., |(class, _)| !class.is_addressable()).map(|(class, _)| class).collect();
        if !malformed.is_empty() {
            self.session.warn(format!("classes with malformed IRIs are left out: {}", text::some_of(malformed)));
        }
        if classes.is_empty() {
            bail!(
                "no node has a class by {}; check --type-predicate and --graph",
                self.names.prefixes.show(&type_predicate)
            );
        }
        // Every class was found by this predicate, whatever namespace it is in.
        let target = options::TargetOptions { type_predicate: Some(type_predicate.to_string()), ..target.clone() };
        let wish = |(class, size)| {
            let selection = self.names.instances(&target, class)?;
            Ok(Wish {
                target: Target::Selection(selection),
                size: Some(size).filter(|_| !target.subclasses),
                is_required: false,
            })
        };
        classes.into_iter().map(wish).collect()
    }
}

impl Drop for Run<'_> {
    fn drop(&mut self) {
        self.session.close();
    }
}

impl Options {
    fn survey_settings<'s>(&self, chosen: &'s Chosen, wikibase: Option<&'s Wikibase>) -> SurveySettings<'s> {
        SurveySettings {
            pattern: &chosen.pattern,
            wikibase,
            limit: self.sample.sample.0,
            seed: self.sample.seed,
            value_error_rate: self.method.value_error_rate,
            additions: &chosen.request.additions,
            excluded: &chosen.request.exclude,
        }
    }
}
