//! Describes a job: a source, a target and a method.

use std::{cell::RefCell, path::PathBuf, rc::Rc};

use super::{Profile, Schema, Validation};
use crate::{
    Error, Semantics,
    consensus::Share,
    events::Event,
    job::{
        Connection, Texts, ValidationOptions,
        options::{self, Options, SampleSize},
    },
    profile::{DEFAULT_BASE, Document},
    rdf::Iri,
};

/// A job that infers a schema, or validates against one. Whatever is not set has the default of the command line, the
/// shared cache included.
///
/// IRIs may be written as on the command line. Mistakes are reported by [`run`](Self::run).
#[derive(Clone)]
#[must_use]
#[non_exhaustive]
pub struct Inference {
    options: Options,
    is_sample_given: bool,
    mistake: Option<Error>,
}

impl Inference {
    fn new() -> Self {
        Self { options: Options::default(), is_sample_given: false, mistake: None }
    }

    fn with(mut self, change: impl FnOnce(&mut Options)) -> Self {
        change(&mut self.options);
        self
    }

    fn checked<T>(self, name: &str, value: Result<T, String>, change: impl FnOnce(&mut Options, T)) -> Self {
        match value {
            Ok(value) => self.with(|options| change(options, value)),
            Err(problem) => Self { mistake: self.mistake.or(Some(Error::new(problem).within(name))), ..self },
        }
    }

    /// Asks the SPARQL endpoint at this URL, or a preset such as `wikidata`.
    pub fn endpoint(address: impl Into<String>) -> Self {
        Self::new().with(|options| options.source.endpoint = Some(address.into()))
    }

    /// Reads these RDF files.
    pub fn files(paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self::new().with(|options| options.source.data.extend(paths.into_iter().map(Into::into)))
    }

    /// Uses a small synthetic graph of books.
    pub fn demo() -> Self {
        Self::new().with(|options| options.source.demo = true)
    }

    /// Adds a class, whose instances get a shape.
    pub fn class(self, iri: impl Into<String>) -> Self {
        self.with(|options| options.target.class.push(iri.into()))
    }

    /// Takes the nodes in the first column of a `SELECT` query, instead of a class.
    pub fn query(self, select: impl Into<String>) -> Self {
        self.with(|options| options.target.query = Some(select.into()))
    }

    /// Adds a node to a target of listed nodes, instead of a class.
    pub fn node(self, iri: impl Into<String>) -> Self {
        self.with(|options| options.target.node.push(iri.into()))
    }

    /// Sets the predicate that links a node to its class.
    pub fn type_predicate(self, iri: impl Into<String>) -> Self {
        self.with(|options| options.target.type_predicate = Some(iri.into()))
    }

    /// Sets the pattern: `all`, `truthy`, `statements`, or the path of a file.
    pub fn pattern(self, name: impl Into<String>) -> Self {
        self.with(|options| options.method.pattern = Some(name.into()))
    }

    /// Sets the most nodes in each sample. `None` takes them all.
    pub fn sample(self, size: Option<usize>) -> Self {
        let size = size.map_or(Ok(SampleSize(None)), |size| size.to_string().parse());
        Self { is_sample_given: true, ..self }.checked("sample", size, |options, size| options.sample.sample = size)
    }

    /// Sets the seed that draws the sample.
    pub fn seed(self, seed: u64) -> Self {
        self.with(|options| options.sample.seed = seed)
    }

    /// Sets the share of nodes that each constraint may reject, from 0 to below 0.5.
    pub fn error_rate(self, rate: f64) -> Self {
        self.checked("error_rate", Share::try_from(rate).and_then(Share::error_rate), |options, rate| {
            options.method.error_rate = rate
        })
    }

    /// Chooses the paper's algorithm, with no refinement.
    pub fn plain(self, plain: bool) -> Self {
        self.with(|options| options.method.plain = plain)
    }

    /// Sets the most requests a second.
    pub fn rate(self, rate: f64) -> Self {
        self.checked("rate", options::rate(&rate.to_string()), |options, rate| options.manners.rate = Some(rate))
    }

    /// Tells the endpoint's operators how to reach you.
    pub fn contact(self, contact: impl Into<String>) -> Self {
        self.with(|options| options.manners.contact = Some(contact.into()))
    }

    /// Keeps answers in this directory, or with `None` nowhere.
    pub fn cache(self, directory: Option<PathBuf>) -> Self {
        self.with(|options| (options.manners.no_cache, options.manners.cache) = (directory.is_none(), directory))
    }

    /// Infers the schema, blocking this thread.
    ///
    /// # Errors
    /// If a setting is wrong, the target is empty, or the source cannot give a complete answer.
    pub fn run(&self) -> Result<Profile, Error> {
        self.mistake.clone().map_or(Ok(()), Err)?;
        let warnings = Rc::new(RefCell::new(Vec::new()));
        let heard = warnings.clone();
        let observer = Rc::new(move |event: Event| {
            if let Event::Warning(warning) = event {
                heard.borrow_mut().push(warning.to_owned());
            }
        });
        let document =
            Connection::new(self.options.clone(), observer).infer(Texts::default(), Iri::new(DEFAULT_BASE))?;
        Ok(Profile { document: Document { warnings: warnings.take(), ..document }, options: self.options.clone() })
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
        let (shape, is_sample_given) = (shape.map(String::from), self.is_sample_given);
        let how = ValidationOptions { shape, semantics, is_sample_given, ..ValidationOptions::default() };
        Connection::new(self.options.clone(), Rc::new(|_| {})).validate(&schema.0, &how).map(Validation)
    }
}
