//! A short way to run one job with the commonest options.

use std::{path::PathBuf, sync::mpsc};

use super::{Profile, Schema, Source, Validation};
use crate::{
    Context, Error, ErrorKind, Event, Semantics, Share,
    config::{Config, FocusNodes, Input, SampleSize, SourceSpec, ValidationOptions, text_form::TextForm},
};

/// A job that infers a schema, or validates against one. Whatever is not set has the default of the command line, the
/// shared cache included.
///
/// It has the commonest options. [`Source`] takes all of them, and stays open between jobs.
///
/// IRIs may be written as on the command line. Mistakes are reported by [`run`](Self::run).
#[derive(Clone)]
#[must_use]
#[non_exhaustive]
pub struct Inference {
    config: Config,
    /// The sample and the seed, if they were set.
    validation: ValidationOptions,
    mistake: Option<Error>,
}

impl Inference {
    fn new(source: SourceSpec) -> Self {
        Self { config: Config { source, ..Config::default() }, validation: ValidationOptions::default(), mistake: None }
    }

    fn with(mut self, change: impl FnOnce(&mut Config)) -> Self {
        change(&mut self.config);
        self
    }

    fn refused(self, key: &str, problem: impl std::fmt::Display) -> Self {
        Self { mistake: self.mistake.or(Some(Error::new(ErrorKind::Config, problem).in_option(key))), ..self }
    }

    /// Adds to the focus nodes, which must stay of one kind.
    fn focused(mut self, key: &str, added: FocusNodes) -> Self {
        match (&mut self.config.targets.focus, added) {
            (FocusNodes::Classes(own), FocusNodes::Classes(more))
            | (FocusNodes::Nodes(own, _), FocusNodes::Nodes(more, _)) => own.extend(more),
            (own @ FocusNodes::Implied, added) | (own @ FocusNodes::Query(_), added @ FocusNodes::Query(_)) => {
                *own = added
            }
            _ => return self.refused(key, "give one kind of target: classes, a query or nodes"),
        }
        self
    }

    /// Asks the SPARQL endpoint at this URL, or a preset such as `wikidata`.
    pub fn endpoint(address: impl Into<String>) -> Self {
        Self::new(SourceSpec::endpoint(address))
    }

    /// Reads these RDF files.
    pub fn files(paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self::new(SourceSpec::files(paths))
    }

    /// Uses a small synthetic graph of books.
    pub fn demo() -> Self {
        Self::new(SourceSpec::demo())
    }

    /// Adds a class, whose instances get a shape.
    pub fn class(self, iri: impl Into<String>) -> Self {
        self.focused("class", FocusNodes::Classes(vec![iri.into()]))
    }

    /// Takes the nodes in the first column of a `SELECT` query, instead of a class.
    pub fn query(self, select: impl Into<String>) -> Self {
        self.focused("query", FocusNodes::Query(Input::text(select)))
    }

    /// Adds a node to a target of listed nodes, instead of a class.
    pub fn node(self, iri: impl Into<String>) -> Self {
        self.focused("node", FocusNodes::Nodes(vec![iri.into()], None))
    }

    /// Sets the predicate that links a node to its class.
    pub fn type_predicate(self, iri: impl Into<String>) -> Self {
        self.with(|config| config.targets.type_predicate = Some(iri.into()))
    }

    /// Sets the pattern: `all`, `truthy`, `statements`, or the path of a file.
    pub fn pattern(self, name: impl Into<String>) -> Self {
        self.with(|config| config.method.pattern = Some(Input::File(name.into().into())))
    }

    /// Sets the most nodes in each sample. `None` takes them all.
    pub fn sample(mut self, size: Option<usize>) -> Self {
        match size.map_or(Ok(SampleSize::All), |size| SampleSize::from_text(&size.to_string())) {
            Ok(size) => (self.config.method.sample, self.validation.sample) = (size, Some(size)),
            Err(problem) => return self.refused("sample", problem),
        }
        self
    }

    /// Sets the seed that draws the sample.
    pub fn seed(mut self, seed: u64) -> Self {
        (self.config.method.seed, self.validation.seed) = (seed, Some(seed));
        self
    }

    /// Sets the share of nodes that each constraint may reject, from 0 to below 0.5.
    pub fn error_rate(self, rate: f64) -> Self {
        match Share::try_from(rate).and_then(Share::error_rate) {
            Ok(rate) => self.with(|config| config.method.error_rate = rate),
            Err(problem) => self.refused("error-rate", problem),
        }
    }

    /// Chooses the paper's algorithm, with no refinement.
    pub fn plain(self, plain: bool) -> Self {
        self.with(|config| config.method.plain = plain)
    }

    /// Sets the most requests a second.
    pub fn rate(self, rate: f64) -> Self {
        self.with(|config| config.source.access.rate = Some(rate))
    }

    /// Tells the endpoint's operators how to reach you.
    pub fn contact(self, contact: impl Into<String>) -> Self {
        self.with(|config| config.source.access.contact = Some(contact.into()))
    }

    /// Keeps answers in this directory, or with `None` nowhere.
    pub fn cache(self, directory: Option<PathBuf>) -> Self {
        self.with(|config| {
            (config.source.access.no_cache, config.source.access.cache) = (directory.is_none(), directory)
        })
    }

    /// Infers the schema, blocking this thread.
    ///
    /// # Errors
    /// If a setting is wrong, the target is empty, or the source cannot give a complete answer.
    pub fn run(&self) -> Result<Profile, Error> {
        self.mistake.clone().map_or(Ok(()), Err)?;
        let (sender, warnings) = mpsc::channel();
        let context = Context::default().on_event(move |event| {
            if let Event::Warning(warning) = event {
                sender.send(warning.to_owned()).ok();
            }
        });
        let mut profile =
            Source::unopened(self.config.source.clone(), context).infer(&self.config.targets, &self.config.method)?;
        // With no observer to hear them, those about the cache and the contact are kept too.
        profile.document.warnings = warnings.try_iter().collect();
        Ok(profile)
    }

    /// Validates the target against `shape`, or against the schema's start shape, blocking this thread.
    ///
    /// Files and listed nodes are validated whole, and an endpoint's class or query is sampled, unless
    /// [`sample`](Self::sample) says otherwise. Without a target, a profile's schema brings its own.
    ///
    /// # Errors
    /// As for [`run`](Self::run), if there is no such shape, or if the schema leads past a limit.
    pub fn validate(&self, schema: &Schema, shape: Option<&str>, semantics: Semantics) -> Result<Validation, Error> {
        self.mistake.clone().map_or(Ok(()), Err)?;
        let options = ValidationOptions { shape: shape.map(String::from), semantics, ..self.validation.clone() };
        Source::unopened(self.config.source.clone(), Context::default()).validate(
            schema,
            &self.config.targets,
            &options,
        )
    }
}
