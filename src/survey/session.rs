//! One run's conversation with its endpoint, and what it has learnt about what that endpoint can take.

use serde::{Deserialize, Serialize};

use crate::{
    dialect::{Dialect, Engine, Repairs},
    endpoint::{Costs, Endpoint, Failure, Setback},
    error::{Error, Result},
    events::{Event, Observer},
    rdf::{Iri, Prefixes, Wikibase},
    text,
};

/// The largest batch unless the user allows more.
const LARGEST_BATCH: usize = 1000;

/// The most successes to wait for before a size that keeps failing is tried again.
const MOST_PATIENCE: u32 = 32;

#[derive(Debug, Clone, Copy, PartialEq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Plan {
    /// Count, and fetch if the endpoint cannot
    Auto,
    /// Have the endpoint count, and download the counts
    Count,
    /// Download the triples, and count them here
    Fetch,
}

pub struct SessionSettings {
    pub graphs: Vec<Iri>,
    pub plan: Plan,
    pub batch_size: Option<usize>,
    /// `None` has it recognised.
    pub engine: Option<Engine>,
}

pub struct Session {
    pub(super) endpoint: Box<dyn Endpoint>,
    pub(super) graphs: Vec<Iri>,
    /// Whether the graph must be named by `GRAPH`.
    pub(super) ignores_from: bool,
    /// The prefixes for queries, and for messages.
    pub prefixes: Prefixes,
    /// The generic one until [`Self::recognise_engine`].
    pub dialect: Dialect,
    pub(super) given_engine: Option<Engine>,
    pub wikibase: Option<Wikibase>,
    /// The endpoint that describes the properties and classes, if this one does not.
    pub main: Option<Box<Session>>,
    pub(super) plan: Plan,
    /// Whether the endpoint can add a total to an answer, and sort it.
    pub(super) can_total: bool,
    pub(super) can_sort: bool,
    /// Blank nodes get labels of their own in each answer.
    pub(super) answers: u64,
    pub(super) size: BatchSize,
    /// How many single nodes in a row could be fetched but not counted.
    pub(super) uncountable: u32,
    /// Whether any step failed, or settled for less.
    pub(super) has_given_up: bool,
    observer: Observer,
    warnings: Vec<String>,
}

impl Session {
    pub fn new(endpoint: Box<dyn Endpoint>, settings: SessionSettings, observer: Observer) -> Self {
        let most = settings.batch_size.unwrap_or(LARGEST_BATCH);
        let first = settings.batch_size.unwrap_or(endpoint.first_batch().min(most));
        Self {
            endpoint,
            graphs: settings.graphs,
            ignores_from: false,
            prefixes: Prefixes::well_known(),
            dialect: Dialect::GENERIC,
            given_engine: settings.engine,
            wikibase: None,
            main: None,
            plan: settings.plan,
            can_total: true,
            can_sort: true,
            answers: 0,
            size: BatchSize { now: first, first, most, successes: 0, patience: 1, has_grown: false },
            uncountable: 0,
            has_given_up: false,
            observer,
            warnings: Vec::new(),
        }
    }

    pub fn tell(&self, event: Event) {
        (self.observer)(event);
    }

    pub fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.tell(Event::Warning(&warning));
            self.warnings.push(warning);
        }
    }

    /// Turns the failure of a step that the result can do without into a warning.
    pub fn optional<T>(&mut self, step: &str, outcome: Result<T, Failure>) -> Result<Option<T>> {
        let cause = match outcome {
            Ok(value) => return Ok(Some(value)),
            Err(Failure::Stop(error)) => return Err(error),
            Err(Failure::Setback(setback)) => setback.to_string(),
            Err(Failure::Unavailable(error)) => error.to_string(),
        };
        self.has_given_up = true;
        self.warn(format!("going on without {step}: {}", text::excerpt(cause.lines().next().unwrap_or_default(), 200)));
        Ok(None)
    }

    /// The warnings of the run so far.
    pub fn warnings(&mut self) -> Vec<String> {
        if self.endpoint.traits().has_sent_meta.get() && self.dialect.engine != Engine::QLever {
            self.warn(
                "this endpoint answers as QLever does, which loses the datatypes of numbers; try --engine qlever"
                    .into(),
            );
        }
        let of_main = self.main.iter_mut().flat_map(|main| main.warnings());
        self.warnings.iter().cloned().chain(of_main).collect()
    }

    pub fn repairs(&self) -> Repairs {
        Repairs { storage: self.dialect.storage, wikibase: self.wikibase.clone() }
    }

    /// Takes the graph for this Wikibase, or for none.
    pub fn set_wikibase(&mut self, wikibase: Option<&Wikibase>) {
        self.wikibase = wikibase.cloned();
        self.prefixes.extend(wikibase.into_iter().flat_map(Wikibase::prefixes));
    }

    /// The session to ask about properties and classes.
    pub(super) fn for_vocabulary(&mut self) -> Result<&mut Self, Failure> {
        if self.main.is_none() {
            return Ok(self);
        }
        let main = self.main.as_mut().expect("it was just seen");
        main.ask_for_engine()?;
        Ok(main)
    }

    /// Ends the run. If it had to give up on anything, the next run asks again instead of replaying the setbacks.
    pub fn close(&mut self) {
        if self.has_given_up {
            self.endpoint.forget_setbacks();
            self.main.iter_mut().for_each(|main| main.endpoint.forget_setbacks());
        }
    }

    /// The error for a step that the result cannot do without.
    pub fn required<T>(&mut self, step: &str, outcome: Result<T, Failure>) -> Result<T> {
        outcome.map_err(|failure| match failure {
            Failure::Setback(_) => {
                self.has_given_up = true;
                Error::from(failure).within(format!("cannot {step}"))
            }
            _ => failure.into(),
        })
    }

    pub(super) fn stop_counting(&mut self) {
        self.tell(Event::Notice("the endpoint does not answer counting queries; fetching the triples instead"));
        self.plan = Plan::Fetch;
        self.size.reset();
    }

    pub fn costs(&self) -> Costs {
        self.main.iter().fold(self.endpoint.costs(), |costs, main| costs.plus(&main.costs()))
    }

    /// Lets `attempt` work through `units` in batches that halve after a setback and grow again after successes.
    /// An attempt that fails must have changed nothing. What fails for a single unit is its own to rescue.
    pub(super) fn in_batches<T>(
        &mut self,
        stage: &str,
        mut units: &[T],
        mut attempt: impl FnMut(&mut Self, &[T]) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        self.tell(Event::Stage(stage, Some(units.len())));
        while !units.is_empty() {
            let (batch, rest) = units.split_at(self.size.now.min(units.len()));
            match attempt(self, batch) {
                Ok(()) => {
                    self.size.succeeded(batch.len());
                    self.tell(Event::Done(batch.len()));
                    units = rest;
                }
                Err(Failure::Setback(setback)) if batch.len() > 1 && !matches!(setback, Setback::Rejected(_)) => {
                    self.size.failed(batch.len(), &setback);
                    self.tell(Event::Notice(&format!("{setback}; trying {} at a time", self.size.now)));
                }
                Err(failure) => return Err(failure),
            }
        }
        Ok(())
    }
}

/// Depends only on successes and setbacks, never on time, so that a resumed run makes the same batches.
pub(super) struct BatchSize {
    pub now: usize,
    first: usize,
    most: usize,
    successes: u32,
    /// The successes needed to grow. It doubles when growing fails, so that few requests run into a known limit.
    patience: u32,
    has_grown: bool,
}

impl BatchSize {
    fn succeeded(&mut self, size: usize) {
        if size < self.now {
            return;
        }
        if std::mem::take(&mut self.has_grown) {
            self.patience = 1;
        }
        self.successes += 1;
        if self.successes >= self.patience && self.now < self.most {
            (self.now, self.successes, self.has_grown) = (self.most.min(self.now * 2), 0, true);
        }
    }

    pub fn failed(&mut self, size: usize, setback: &Setback) {
        let fitting = match setback {
            Setback::Short { received, total: Some(total), .. } if received < total => {
                (size as f64 * 0.8 * *received as f64 / *total as f64) as usize
            }
            _ => size,
        };
        if std::mem::take(&mut self.has_grown) {
            self.patience = MOST_PATIENCE.min(self.patience * 4);
        }
        (self.now, self.successes) = (fitting.min(size / 2).max(1), 0);
    }

    fn reset(&mut self) {
        (self.now, self.successes, self.patience, self.has_grown) = (self.first, 0, 1, false);
    }
}
