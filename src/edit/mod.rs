//! The paper's editing operations, and a profile's history of them.
//!
//! Every function here leaves the profile as it was if it fails.

mod changes;
mod links;
mod loosening;
mod operation;
mod saved;
mod step;
mod voting;

use std::collections::BTreeSet;

pub use links::Links;
pub use loosening::{loosening, nth};
use operation::Operation;
pub use operation::{NewShape, OPERATIONS};
pub use saved::Saved;

use crate::{
    consensus::Share,
    error::{Error, Result, bail},
    profile::{Counted, Document, Edit, History},
    schema::Place,
    syntax::shexc::Writer,
    text::{counted, excerpt},
};

/// What some edits must ask about the data.
pub trait Source {
    /// The samples at `wanted`, by the profile's targets and links as they now stand.
    fn recount(&mut self, profile: &Document, wanted: &BTreeSet<Place>) -> Result<Counted>;

    /// The new shape comes first, before any that it refers to.
    fn infer(&mut self, profile: &Document, new: &NewShape) -> Result<Counted>;

    /// Whether the last error was the source's doing, and so says nothing about the edit.
    fn has_failed(&self) -> bool {
        false
    }
}

/// For edits that have their answers stored.
pub struct NoSource;

impl Source for NoSource {
    fn recount(&mut self, _: &Document, _: &BTreeSet<Place>) -> Result<Counted> {
        bail!("what it counted is missing from the profile")
    }

    fn infer(&mut self, profile: &Document, _: &NewShape) -> Result<Counted> {
        self.recount(profile, &BTreeSet::new())
    }
}

/// `operation` on the shape at `place`.
pub fn addressed(profile: &Document, place: &Place, operation: &str) -> String {
    let is_first = profile.schema.shapes.first().is_some_and(|first| Place::top(&first.label) == *place);
    if is_first { operation.into() } else { format!("in {} {operation}", Writer::new(&profile.bare()).place(place)) }
}

impl Document {
    pub fn edits(&self) -> &[Edit] {
        self.history.as_ref().map_or(&[], |history| &history.edits)
    }

    pub fn undone(&self) -> &[Edit] {
        self.history.as_ref().map_or(&[], |history| &history.undone)
    }

    /// Applies an operation. `undo` and `redo`, with an optional count, are taken too.
    pub fn edit(&mut self, operation: &str, source: &mut dyn Source) -> Result<()> {
        let operation = operation.trim();
        let words: Vec<&str> = operation.split_whitespace().take(3).collect();
        let outcome = match words[..] {
            [way @ ("undo" | "redo"), ref count @ ..] => self.travel(way == "undo", count),
            _ => self.append(Edit { operation: operation.into(), counted: None }, source),
        };
        outcome.map_err(|error| error.within(format!("`{}`", excerpt(operation, 60))))
    }

    fn append(&mut self, mut edit: Edit, source: &mut dyn Source) -> Result<()> {
        if let (_, Operation::Vote(_)) = operation::parse(&edit.operation, self)? {
            // Sliding from rate to rate is one edit.
            let kept =
                self.edits().len() - usize::from(self.edits().last().and_then(|last| self.rate_of(last)).is_some());
            return self.rebuild([&self.edits()[..kept], &[edit]].concat(), Vec::new());
        }
        let mut next = Self { schema: self.schema.clone(), samples: self.samples.clone(), ..self.without_content() };
        step::apply(&mut next, &mut edit, source)?;
        let mut history = self.take_history();
        history.edits.push(edit);
        history.undone.clear();
        *self = Self { history: Some(history), ..next };
        Ok(())
    }

    fn travel(&mut self, is_back: bool, count: &[&str]) -> Result<()> {
        let (mut edits, mut undone) = (self.edits().to_vec(), self.undone().to_vec());
        let (from, to) = if is_back { (&mut edits, &mut undone) } else { (&mut undone, &mut edits) };
        let count = match count {
            [] => 1,
            ["all"] => from.len(),
            [number] if number.parse::<usize>().is_ok() => number.parse().map_err(Error::new)?,
            _ => bail!("expected a number of edits, or `all`"),
        };
        let Some(kept) = from.len().checked_sub(count) else {
            bail!(
                "the profile has {} to {}",
                counted(from.len() as u64, "edit"),
                if is_back { "undo" } else { "redo" }
            );
        };
        to.extend(from.drain(kept..).rev());
        self.rebuild(edits, undone)
    }

    fn rate_of(&self, edit: &Edit) -> Option<Share> {
        let is_vote = edit.operation.get(..4).is_some_and(|word| word.eq_ignore_ascii_case("vote"));
        if let (_, Operation::Vote(rate)) = is_vote.then(|| operation::parse(&edit.operation, self).ok())?? {
            Some(rate)
        } else {
            None
        }
    }

    /// Applies `edits` to what was inferred.
    fn rebuild(&mut self, mut edits: Vec<Edit>, undone: Vec<Edit>) -> Result<()> {
        let (error_rate, schema, samples) = match &self.history {
            Some(history) => (history.error_rate, &history.schema, &history.samples),
            None => (self.settings.error_rate, &self.schema, &self.samples),
        };
        let (mut next, mut voted) = (Self { samples: samples.clone(), ..self.without_content() }, schema.clone());
        next.settings.error_rate = edits.iter().rev().find_map(|edit| self.rate_of(edit)).unwrap_or(error_rate);
        voting::again(&next, &mut voted, samples, error_rate);
        next.schema = voted;
        step::forget_stale_conformance(&mut next, schema);
        for edit in edits.iter_mut().filter(|edit| self.rate_of(edit).is_none()) {
            let name = format!("the earlier edit `{}` would no longer apply", excerpt(&edit.operation, 60));
            step::apply(&mut next, edit, &mut NoSource).map_err(|error| error.within(name))?;
        }
        *self = Self { history: Some(History { edits, undone, ..self.take_history() }), ..next };
        Ok(())
    }

    /// Leaves it without its content, which is about to be replaced.
    fn take_history(&mut self) -> History {
        self.history.take().unwrap_or_else(|| History {
            edits: Vec::new(),
            undone: Vec::new(),
            error_rate: self.settings.error_rate,
            schema: std::mem::take(&mut self.schema),
            samples: std::mem::take(&mut self.samples),
        })
    }
}
