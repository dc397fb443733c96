//! The public interface. It is small, because every release must keep it.

use std::{cell::RefCell, path::PathBuf, rc::Rc};

use crate::{
    Error, Format,
    consensus::Share,
    events::Event,
    job::{
        Run,
        options::{self, Options, SampleSize},
    },
    profile::{DEFAULT_BASE, Document},
    rdf::Iri,
};

/// A job that infers a schema. Whatever is not set has the default of `shapescout infer`, the shared cache included.
///
/// IRIs may be written as on the command line. Mistakes are reported by [`run`](Self::run).
#[derive(Clone)]
#[must_use]
#[non_exhaustive]
pub struct Inference {
    options: Options,
    mistake: Option<Error>,
}

impl Inference {
    fn new() -> Self {
        Self { options: Options::default(), mistake: None }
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
        self.checked("sample", size, |options, size| options.sample.sample = size)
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

    /// Does the job, blocking this thread.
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
        let document = Run::open(&self.options, observer)?.infer(Iri::new(DEFAULT_BASE))?;
        Ok(Profile(Document { warnings: warnings.take(), ..document }))
    }
}

/// A schema, with the samples and tallies behind it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Profile(Document);

impl Profile {
    /// Reads what [`Format::Json`] wrote, in this or any earlier release.
    ///
    /// # Errors
    /// If the text is not a profile, or is one of a later release's format.
    pub fn from_json(json: &str) -> Result<Self, Error> {
        Document::from_json(json).map(Self)
    }

    /// Writes the schema, or the whole profile.
    ///
    /// # Errors
    /// If a profile was changed by hand so that its target is no valid query.
    pub fn render(&self, format: Format) -> Result<String, Error> {
        self.0.render(format)
    }

    /// What the user should know about the result, such as a biased sample.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.0.warnings.iter().map(String::as_str)
    }
}
