//! What the page can ask for. Each call goes to the library, and its answer through a view.

use std::{
    collections::BTreeSet,
    path::PathBuf,
    sync::{Arc, Mutex},
};

use serde::Deserialize;
use serde_json::{Value, json};

use super::{
    Settings,
    desk::{Desk, Refusal},
    library::Library,
    start::{Form, Origin},
    views,
    worker::{Worker, locked},
};
use crate::{
    edit::{self, NewShape},
    error::{Error, Result, bail},
    format::Format,
    job::{Connection, StatsOptions, ValidationOptions},
    profile::{Counted, DEFAULT_BASE, Document, SampleRecord},
    rdf::{Iri, Predicate},
    schema::Place,
    stats::ShapeStats,
    syntax::read::Parser,
    validate::Semantics,
};

#[derive(Deserialize)]
#[serde(tag = "call", rename_all = "snake_case")]
pub enum Call {
    Start,
    Progress,
    Cancel,
    Classes { source: Origin, name: String },
    Infer { form: Form },
    Open { path: PathBuf },
    Upload { text: String },
    Show { view: View },
    Edit { revision: u64, operation: String, is_addressed: bool, view: View },
    Replace { revision: u64, text: String, view: View },
    Ask { revision: u64, question: Question },
}

/// The shape that the page shows. If it is gone, the first is shown.
#[derive(Deserialize)]
pub struct View {
    pub place: Option<Place>,
}

/// About one revision of the open profile.
#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Question {
    Render { format: String },
    Command,
    Diagram,
    Predicate { place: Place, predicate: Predicate },
    Examples { place: Place, predicate: Predicate },
    Together { place: Place },
    Validate { place: Place, semantics: Semantics },
    Inspect { place: Place, node: Iri, semantics: Semantics },
}

pub struct Workbench {
    library: Library,
    desk: Arc<Mutex<Desk>>,
    worker: Mutex<Worker>,
    stack_bytes: usize,
}

impl Workbench {
    pub fn new(settings: Settings) -> Result<Self> {
        let (mut desk, stack_bytes) = (Desk::default(), settings.stack_bytes);
        match &settings.profile {
            Some(path) if path.exists() => desk.open(path)?,
            Some(path) => _ = crate::files::Destination::new(Some(path))?,
            None => {}
        }
        let (library, worker) =
            (Library::new(settings, desk.profile.as_deref()), Mutex::new(Worker::start(stack_bytes)?));
        Ok(Self { library, desk: Arc::new(Mutex::new(desk)), worker, stack_bytes })
    }

    fn worker(&self) -> Worker {
        locked(&self.worker).clone()
    }

    /// The answer as JSON.
    pub fn answer(&self, call: Call) -> Result<String, Refusal> {
        let view = match call {
            Call::Start => return Ok(views::start(&self.library).to_string()),
            Call::Progress => return Ok(json!(self.worker().progress()).to_string()),
            Call::Cancel => {
                std::mem::replace(&mut *locked(&self.worker), Worker::start(self.stack_bytes)?).stop();
                return Ok(Value::Null.to_string());
            }
            Call::Classes { source, name } => {
                let search = move |connection: &mut Connection| connection.find_classes(&name);
                return Ok(json!(self.worker().run("Searching", source.options(&self.library)?, search)?).to_string());
            }
            Call::Ask { revision, question } => return Ok(self.ask(revision, question)?.to_string()),
            Call::Infer { form } => {
                let (options, texts) = form.job(&self.library)?;
                let infer = move |connection: &mut Connection| connection.infer(texts, Iri::new(DEFAULT_BASE));
                self.begin(self.worker().run("Inferring", options, infer)?)
            }
            Call::Upload { text } => self.begin(Document::from_json(&text)?),
            Call::Open { path } if self.library.profiles().contains(&path) => {
                locked(&self.desk).open(&path).map(|()| View { place: None })?
            }
            Call::Open { .. } => return Err(Error::new("the command line has not allowed this file").into()),
            Call::Show { view } => locked(&self.desk).catch_up().map(|_| view)?,
            Call::Edit { revision, operation, is_addressed, view } => {
                let profile = locked(&self.desk).at(revision)?;
                let place = view.place.as_ref().filter(|_| !is_addressed);
                let operation = place.map_or(operation.clone(), |place| edit::addressed(&profile, place, &operation));
                return self.edit(revision, operation, &view);
            }
            Call::Replace { revision, text, view } => {
                // On its own first, so that an error's line is the text's.
                let profile = locked(&self.desk).at(revision)?;
                Parser::within(&text, &profile.base, &profile.prefixes).schema()?;
                return self.edit(revision, format!("replace\n{text}"), &view);
            }
        };
        let desk = locked(&self.desk).clone();
        Ok(views::desk(&desk, view.place.as_ref())?)
    }

    fn begin(&self, profile: Document) -> View {
        let mut desk = locked(&self.desk);
        let path = self.library.fresh_path(&profile);
        desk.begin(profile, path);
        View { place: None }
    }

    /// An edit that needs no data does not wait behind a task that does.
    fn edit(&self, revision: u64, operation: String, view: &View) -> Result<String, Refusal> {
        let (mut edited, mut source) =
            (Document::clone(&*locked(&self.desk).at(revision)?), Unasked { is_needed: false });
        match edited.edit(&operation, &mut source) {
            Err(_) if source.is_needed => {
                edited = self.with_source("Editing", revision, move |connection, _| {
                    edited.edit(&operation, connection).map(|()| edited)
                })?;
            }
            outcome => outcome?,
        }
        let (edited, mut desk) = (Arc::new(edited), locked(&self.desk));
        let expected = desk.after(edited.clone());
        // Saving takes as long as drawing up the answer, so they go side by side.
        let (saved, answer) = std::thread::scope(|scope| {
            let saving = scope.spawn({
                let desk = &mut *desk;
                move || desk.commit(revision, edited)
            });
            let answer = views::desk(&expected, view.place.as_ref());
            (saving.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), answer)
        });
        saved?;
        Ok(if desk.unsaved.is_none() { answer } else { views::desk(&desk, view.place.as_ref()) }?)
    }

    fn with_source<T: Send + 'static>(
        &self,
        task: &'static str,
        revision: u64,
        work: impl FnOnce(&mut Connection, &Document) -> Result<T> + Send + 'static,
    ) -> Result<T, Refusal> {
        let desk = locked(&self.desk).clone();
        let profile = desk.at(revision)?;
        let options = self.library.options_for(&profile, &desk.path)?;
        Ok(self.worker().run(task, options, move |connection| work(connection, &profile))?)
    }

    fn ask(&self, revision: u64, question: Question) -> Result<Value, Refusal> {
        let profile = locked(&self.desk).at(revision)?;
        let how = |place: &Place, semantics| ValidationOptions {
            shape: Some(place.label.0.clone()),
            semantics,
            ..ValidationOptions::default()
        };
        match question {
            Question::Render { format } => {
                let format = Format::ALL
                    .into_iter()
                    .find(|(_, name, _)| *name == format)
                    .ok_or_else(|| Error::new("there is no such format"))?;
                Ok(json!({ "text": profile.render(format.0)?, "extension": format.2[0] }))
            }
            Question::Command => Ok(json!(profile.command_line()?)),
            Question::Diagram => Ok(views::diagram(&profile)),
            Question::Predicate { place, predicate } => {
                Ok(views::predicate(&profile, sample(&profile, &place)?, &predicate))
            }
            Question::Examples { place, predicate } => {
                self.with_source("Fetching examples", revision, move |connection, profile| {
                    Ok(views::examples(profile, &connection.examples(profile, sample(profile, &place)?, &predicate)?))
                })
            }
            Question::Together { place } => self.with_source("Counting", revision, move |connection, profile| {
                let sample = sample(profile, &place)?;
                let mut shape = ShapeStats::of(profile, sample);
                let warning = connection.deepen(profile, sample, &mut shape, StatsOptions::default().max_predicates)?;
                Ok(views::together(&shape, warning))
            }),
            Question::Validate { place, semantics } => {
                self.with_source("Validating", revision, move |connection, profile| {
                    Ok(views::validation(profile, &connection.validate_profile(profile, &how(&place, semantics))?))
                })
            }
            Question::Inspect { place, node, semantics } => {
                self.with_source("Fetching triples", revision, move |connection, profile| {
                    Ok(views::inspection(profile, &connection.inspect(profile, &place, node, &how(&place, semantics))?))
                })
            }
        }
    }
}

fn sample<'d>(profile: &'d Document, place: &Place) -> Result<&'d SampleRecord> {
    profile.sample(place).ok_or_else(|| Error::new("nothing was counted for this shape; give it a target"))
}

/// Only notes that an edit needs the source.
struct Unasked {
    is_needed: bool,
}

impl edit::Source for Unasked {
    fn recount(&mut self, _: &Document, _: &BTreeSet<Place>) -> Result<Counted> {
        self.is_needed = true;
        bail!("this needs the source")
    }

    fn infer(&mut self, profile: &Document, _: &NewShape) -> Result<Counted> {
        self.recount(profile, &BTreeSet::new())
    }
}
