//! Finds out what server a session is talking to: its engine, and whether it honours `FROM`.

use super::{Session, pager::PERSISTENT};
use crate::{
    dialect::{Dialect, Engine},
    endpoint::{Failure, Setback},
    error::{Result, bail},
    events::Event,
    query::{lookups, selection::Selection},
};

impl Session {
    /// Chooses the dialect, and how to name the user's graphs. The answers are cached like any other, so a resumed run
    /// chooses the same.
    pub fn recognise_engine(&mut self) -> Result<()> {
        let outcome = self.ask_for_engine();
        self.required("recognise the engine (--engine names it)", outcome)?;
        self.ignores_from = !self.graphs.is_empty() && self.check_from()?;
        if self.ignores_from && self.graphs.len() > 1 {
            bail!("this endpoint ignores FROM, so it cannot merge several graphs; give --graph only once");
        }
        Ok(())
    }

    pub(super) fn ask_for_engine(&mut self) -> Result<(), Failure> {
        let traits = self.endpoint.traits();
        if self.given_engine.is_none() && traits.engine.get().is_none() {
            self.tell(Event::Stage("recognising the engine", None));
            let engine = match self.rows(&lookups::engine(), PERSISTENT) {
                Err(Failure::Setback(Setback::Rejected(message))) if message.contains("Ontop") => Engine::Ontop,
                Err(Failure::Setback(Setback::Rejected(_))) => Engine::Generic,
                rows => rows?.first().map_or(Engine::Generic, Engine::recognised),
            };
            traits.engine.set(Some(engine));
        }
        self.dialect = self.given_engine.or(traits.engine.get()).map_or(Dialect::GENERIC, Dialect::of);
        Ok(())
    }

    /// Refuses a user's query whose `FROM` would have no effect.
    pub fn check_graphs_of(&mut self, selection: &Selection) -> Result<()> {
        if selection.has_own_graphs() && self.check_from()? {
            bail!("this endpoint ignores FROM, so the query would select from every graph; write GRAPH in it instead");
        }
        Ok(())
    }

    /// Whether the endpoint ignores `FROM`.
    fn check_from(&mut self) -> Result<bool> {
        let traits = self.endpoint.traits();
        if traits.ignores_from.get().is_none() && !self.dialect.honours_from {
            let is_ignored = match self.rows(&lookups::outside_any_graph(), PERSISTENT) {
                // An engine that refuses an unknown graph does look at FROM.
                Err(Failure::Setback(Setback::Rejected(_))) => false,
                outcome => !self.required("check that the endpoint honours FROM", outcome)?.is_empty(),
            };
            if is_ignored {
                self.tell(Event::Notice("this endpoint ignores FROM; naming the graph by GRAPH instead"));
            }
            traits.ignores_from.set(Some(is_ignored));
        }
        Ok(traits.ignores_from.get() == Some(true))
    }
}
