//! A source that stays open for several jobs, so that files are loaded once, and only when a job needs them.

use std::{
    cell::{Cell, RefCell},
    rc::Rc,
    time::Instant,
};

use super::{
    Run,
    options::{Options, SampleSize},
    request::{Inputs, Texts},
    source::{self, Opened},
};
use crate::{
    endpoint::{Costs, Endpoint, Failure, Traits, Verify, embedded::Local},
    error::Result,
    events::{Event, Observer, Stop},
    profile::{Document, Source},
    rdf::{Iri, Prefixes, Row},
    survey::facts::Recognised,
};

pub struct Connection {
    pub options: Options,
    pub(super) observer: Observer,
    /// Whether the last thing asked of the source went wrong.
    pub(super) has_failed: Rc<Cell<bool>>,
    opened: Option<Open>,
    started: Instant,
}

/// An [`Opened`] source whose endpoints several jobs can hold.
struct Open {
    endpoint: Shared,
    main: Option<Shared>,
    source: Source,
    prefixes: Prefixes,
}

impl Connection {
    pub fn new(options: Options, observer: Observer) -> Self {
        Self { options, observer, has_failed: Rc::default(), opened: None, started: Instant::now() }
    }

    pub fn has_source_of(&self, other: &Options) -> bool {
        let (own, other) = (&self.options.source, &other.source);
        (&own.endpoint, &own.data, own.demo, &own.main_endpoint)
            == (&other.endpoint, &other.data, other.demo, &other.main_endpoint)
    }

    /// `None` if nothing has needed the source.
    pub fn costs(&self) -> Option<Costs> {
        let open = self.opened.as_ref()?;
        Some(open.main.iter().fold(open.endpoint.costs(), |costs, main| costs.plus(&main.costs())))
    }

    /// Does what `shapescout infer` does with its options.
    pub fn infer(&mut self, texts: Texts, base: Iri) -> Result<Document> {
        let options = self.options.clone();
        let mut run = self.run(&options, &Prefixes::default())?;
        run.inputs.add(texts);
        run.checked()?.infer(base)
    }

    /// A job with these options, whatever source they name. `prefixes` may be used in them.
    pub(super) fn run<'a>(&mut self, options: &'a Options, prefixes: &Prefixes) -> Result<Run<'a>> {
        let inputs = Inputs::read(options)?;
        let open = match &self.opened {
            Some(open) => open,
            None => {
                let opened = source::open(&self.options, &self.observer).inspect_err(|_| self.has_failed.set(true))?;
                let shared = |endpoint| Shared {
                    endpoint: Rc::new(RefCell::new(endpoint)),
                    stop: self.options.manners.stop.clone(),
                    has_failed: self.has_failed.clone(),
                    observer: self.observer.clone(),
                    started: self.started,
                };
                let Opened { endpoint, main, source, prefixes } = opened;
                self.opened.insert(Open { endpoint: shared(endpoint), main: main.map(shared), source, prefixes })
            }
        };
        let mut prefixes = prefixes.clone();
        prefixes.extend(open.prefixes.iter());
        let boxed = |shared: &Shared| -> Box<dyn Endpoint> { Box::new(shared.clone()) };
        let main = open.main.as_ref().map(boxed);
        let opened = Opened { endpoint: boxed(&open.endpoint), main, source: open.source.clone(), prefixes };
        Run::new(options, inputs, opened, self.observer.clone())
    }

    /// Its source and manners, with no target and the method that `profile` was inferred by.
    pub(super) fn options_of(&self, profile: &Document) -> Options {
        let mut options = Options {
            source: self.options.source.clone(),
            manners: self.options.manners.clone(),
            ..Options::default()
        };
        let (settings, sample, method) = (&profile.settings, &mut options.sample, &mut options.method);
        (sample.sample, sample.seed, sample.sampling) =
            (SampleSize(settings.sample.map(|size| size as usize)), settings.seed, settings.sampling);
        (method.error_rate, method.value_error_rate, method.plain) =
            (settings.error_rate, settings.value_error_rate, settings.plain);
        (method.min_support, method.conformance) = (settings.min_support, settings.conformance);
        (method.no_references, method.no_value_sets, method.labels) =
            (!settings.references, !settings.value_sets, settings.labels.clone());
        options.source.no_wikibase = profile.wikibase.is_none();
        options.target.exclude = profile.excluded.iter().map(Iri::to_string).collect();
        options
    }

    /// A job that goes on from `profile`, and so need not ask what kind of graph it is.
    pub(super) fn resume<'a>(&mut self, options: &'a Options, profile: &Document) -> Result<Run<'a>> {
        let mut run = self.run(options, &profile.prefixes)?;
        run.names.recognised =
            profile.wikibase.clone().map(|wikibase| Recognised { wikibase, instance_of: None, subclass_of: None });
        run.session.set_wikibase(profile.wikibase.as_ref());
        run.session.recognise_engine()?;
        Ok(run)
    }
}

#[derive(Clone)]
struct Shared {
    endpoint: Rc<RefCell<Box<dyn Endpoint>>>,
    stop: Stop,
    started: Instant,
    observer: Observer,
    has_failed: Rc<Cell<bool>>,
}

impl Endpoint for Shared {
    fn select(&mut self, query: &str, verify: Verify) -> Result<Vec<Row>, Failure> {
        let outcome =
            self.stop.check().map_err(Failure::Stop).and_then(|()| self.endpoint.borrow_mut().select(query, verify));
        (self.observer)(Event::Spent(&self.costs()));
        self.has_failed.set(outcome.is_err());
        outcome
    }

    fn costs(&self) -> Costs {
        Costs { seconds: self.started.elapsed().as_secs_f64(), ..self.endpoint.borrow().costs() }
    }

    fn first_batch(&self) -> usize {
        self.endpoint.borrow().first_batch()
    }

    fn traits(&self) -> Rc<Traits> {
        self.endpoint.borrow().traits()
    }

    fn forget_setbacks(&mut self) {
        self.endpoint.borrow_mut().forget_setbacks();
    }

    fn local(&self) -> Option<Local> {
        self.endpoint.borrow().local()
    }
}
