//! What the page can ask for. Each call goes to the library, and its answer through a view.

use std::{
    collections::BTreeSet,
    path::PathBuf,
    sync::{Arc, Mutex},
};

use serde::Deserialize;
use serde_json::{Value, json};

use super::{
    WorkbenchConfig,
    open_profile::{OpenProfile, Refusal},
    permissions::Permissions,
    start::{SourceForm, StartForm},
    views,
    worker::{Worker, locked},
};
use crate::{
    config::{Semantics, StatsOptions, Targets, ValidationOptions},
    edit::{self, NewShape},
    error::{Error, ErrorKind, Result, bail},
    format::{self, Format},
    infer::{self, statistics},
    profile::{self, ProfileDocument, Recount, SampleRecord},
    rdf::{Iri, Predicate},
    sample::search,
    schema::Place,
    source::Connection,
    stats::ShapeStats,
    syntax::read::Parser,
    validate,
};

/// A request of the page.
#[derive(Deserialize)]
#[serde(tag = "call", rename_all = "snake_case")]
pub enum Call {
    Start,
    Progress,
    Cancel,
    Classes { source: SourceForm, name: String },
    Infer { form: StartForm },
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

/// The state behind the page: the open profile, and the worker that asks its source.
pub struct Workbench {
    permissions: Permissions,
    open: Arc<Mutex<OpenProfile>>,
    worker: Mutex<Worker>,
}

impl Workbench {
    pub fn new(settings: WorkbenchConfig) -> Result<Self> {
        let mut open = OpenProfile::default();
        match &settings.profile {
            Some(path) if path.exists() => open.open(path)?,
            Some(path) => _ = crate::files::Destination::new(Some(path))?,
            None => {}
        }
        let (permissions, worker) = (Permissions::new(settings, open.profile.as_deref()), Mutex::new(Worker::start()?));
        Ok(Self { permissions, open: Arc::new(Mutex::new(open)), worker })
    }

    fn worker(&self) -> Worker {
        locked(&self.worker).clone()
    }

    /// The answer as JSON.
    pub fn answer(&self, call: Call) -> Result<String, Refusal> {
        let view = match call {
            Call::Start => return Ok(views::start(&self.permissions).to_string()),
            Call::Progress => return Ok(json!(self.worker().progress()).to_string()),
            Call::Cancel => {
                std::mem::replace(&mut *locked(&self.worker), Worker::start()?).stop();
                return Ok(Value::Null.to_string());
            }
            Call::Classes { source, name } => {
                let search = move |connection: &mut Connection| search::find_classes(connection, &name);
                return Ok(
                    json!(self.worker().run("Searching", source.allowed(&self.permissions)?, search)?).to_string()
                );
            }
            Call::Ask { revision, question } => return Ok(self.ask(revision, question)?.to_string()),
            Call::Infer { form } => {
                let (source, (targets, method)) = (form.source.allowed(&self.permissions)?, form.options()?);
                let infer = move |connection: &mut Connection| infer::profile(connection, &targets, &method);
                self.begin(self.worker().run("Inferring", source, infer)?)
            }
            Call::Upload { text } => self.begin(ProfileDocument::from_json(&text)?),
            Call::Open { path } if self.permissions.profiles().contains(&path) => {
                locked(&self.open).open(&path).map(|()| View { place: None })?
            }
            Call::Open { .. } => {
                return Err(Error::new(ErrorKind::Denied, "the command line has not allowed this file").into());
            }
            Call::Show { view } => locked(&self.open).catch_up().map(|_| view)?,
            Call::Edit { revision, operation, is_addressed, view } => {
                let profile = locked(&self.open).at(revision)?;
                let place = view.place.as_ref().filter(|_| !is_addressed);
                let operation = place.map_or(operation.clone(), |place| edit::addressed(&profile, place, &operation));
                return self.edit(revision, operation, &view);
            }
            Call::Replace { revision, text, view } => {
                // On its own first, so that an error's line is the text's.
                let profile = locked(&self.open).at(revision)?;
                Parser::within(&text, &profile.base, &profile.prefixes).schema()?;
                return self.edit(revision, format!("replace\n{text}"), &view);
            }
        };
        let open = locked(&self.open).clone();
        Ok(views::open_profile(&open, view.place.as_ref())?)
    }

    fn begin(&self, profile: ProfileDocument) -> View {
        let mut open = locked(&self.open);
        let path = self.permissions.fresh_path(&profile);
        open.begin(profile, path);
        View { place: None }
    }

    /// An edit that needs no data does not wait behind a task that does.
    fn edit(&self, revision: u64, operation: String, view: &View) -> Result<String, Refusal> {
        let (mut edited, mut source) =
            (ProfileDocument::clone(&*locked(&self.open).at(revision)?), Unasked { is_needed: false });
        match edit::apply(&mut edited, &operation, &mut source) {
            Err(_) if source.is_needed => {
                edited = self.with_source("Editing", revision, move |connection, _| {
                    edit::apply(&mut edited, &operation, connection).map(|()| edited)
                })?;
            }
            outcome => outcome?,
        }
        let (edited, mut open) = (Arc::new(edited), locked(&self.open));
        let expected = open.after(edited.clone());
        // Saving takes as long as drawing up the answer, so they go side by side.
        let (saved, answer) = std::thread::scope(|scope| {
            let saving = scope.spawn({
                let open = &mut *open;
                move || open.commit(revision, edited)
            });
            let answer = views::open_profile(&expected, view.place.as_ref());
            (saving.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), answer)
        });
        saved?;
        Ok(if open.unsaved.is_none() { answer } else { views::open_profile(&open, view.place.as_ref()) }?)
    }

    fn with_source<T: Send + 'static>(
        &self,
        task: &'static str,
        revision: u64,
        work: impl FnOnce(&mut Connection, &ProfileDocument) -> Result<T> + Send + 'static,
    ) -> Result<T, Refusal> {
        let open = locked(&self.open).clone();
        let profile = open.at(revision)?;
        let source = self.permissions.allow_source_of(&profile, &open.path)?;
        Ok(self.worker().run(task, source, move |connection| work(connection, &profile))?)
    }

    fn ask(&self, revision: u64, question: Question) -> Result<Value, Refusal> {
        let profile = locked(&self.open).at(revision)?;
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
                    .ok_or_else(|| Error::new(ErrorKind::NotFound, "there is no such format"))?;
                Ok(json!({ "text": format::render(&profile, format.0)?, "extension": format.2[0] }))
            }
            Question::Command => Ok(json!(profile::command_line(&profile))),
            Question::Diagram => Ok(views::diagram(&profile)),
            Question::Predicate { place, predicate } => {
                Ok(views::predicate(&profile, sample(&profile, &place)?, &predicate))
            }
            Question::Examples { place, predicate } => {
                self.with_source("Fetching examples", revision, move |connection, profile| {
                    Ok(views::examples(
                        profile,
                        &statistics::examples(connection, profile, sample(profile, &place)?, &predicate)?,
                    ))
                })
            }
            Question::Together { place } => self.with_source("Counting", revision, move |connection, profile| {
                let sample = sample(profile, &place)?;
                let mut shape = ShapeStats::of(profile, sample);
                let warning = statistics::deepen(
                    connection,
                    profile,
                    sample,
                    &mut shape,
                    StatsOptions::default().max_predicates.get(),
                )?;
                Ok(views::together(&shape, warning))
            }),
            Question::Validate { place, semantics } => {
                self.with_source("Validating", revision, move |connection, profile| {
                    Ok(views::validation(
                        profile,
                        &validate::validate_profile(connection, profile, &Targets::default(), &how(&place, semantics))?,
                    ))
                })
            }
            Question::Inspect { place, node, semantics } => {
                self.with_source("Fetching triples", revision, move |connection, profile| {
                    Ok(views::inspection(
                        profile,
                        &validate::inspect(connection, profile, &place, node, &how(&place, semantics))?,
                    ))
                })
            }
        }
    }
}

fn sample<'d>(profile: &'d ProfileDocument, place: &Place) -> Result<&'d SampleRecord> {
    profile
        .sample(place)
        .ok_or_else(|| Error::new(ErrorKind::NotFound, "nothing was counted for this shape; give it a target"))
}

/// Only notes that an edit needs the source.
struct Unasked {
    is_needed: bool,
}

impl edit::Recounter for Unasked {
    fn recount(&mut self, _: &ProfileDocument, _: &BTreeSet<Place>) -> Result<Recount> {
        self.is_needed = true;
        bail!(NotFound, "this needs the source")
    }

    fn infer(&mut self, profile: &ProfileDocument, _: &NewShape) -> Result<Recount> {
        self.recount(profile, &BTreeSet::new())
    }
}
