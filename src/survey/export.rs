//! Writes the triples that a pattern reaches as N-Triples.

use std::{
    collections::{HashMap, HashSet},
    io::Write,
};

use super::{
    Session, Survey,
    group::Cohort,
    pager::PERSISTENT,
    samples::Level,
    sweep::{naming, paged},
};
use crate::{
    endpoint::{Failure, Setback},
    error::{Error, Result},
    query::{
        Batch, PredicateSet, Route,
        arcs::{self, Part, Triples},
        selection::seeded_hash,
    },
    rdf::{Row, Term},
};

impl Survey<'_> {
    /// A blank node keeps one label if its triples are reached: they come in one answer with those that lead to it.
    pub fn export(&self, session: &mut Session, out: &mut dyn Write) -> Result<(), Failure> {
        let routes = self.cohorts.values().flat_map(|(cohort, _)| cohort.routes().iter().cloned()).collect();
        let routes = self.as_routes(&Level { named: self.members(|_| true), routes });
        let reaches_blanks = routes.iter().any(Route::ends_at_blanks);
        // One sample's outgoing arcs cannot repeat, so a large flat export needs no memory of them.
        let is_flat =
            self.samples.len() == 1 && routes.len() == 1 && self.reach(&routes[0]).iter().all(|set| !set.inverse);
        let mut writer = Writer { out, labels: HashMap::new(), blanks: 0, written: (!is_flat).then(HashSet::new) };
        let cohort = if reaches_blanks { Cohort::new(routes) } else { Cohort::divisible(routes) };
        cohort.in_batches(session, "fetching", |session, routes, alone| {
            let reaches: Vec<(Route, Vec<PredicateSet>)> = routes
                .iter()
                .map(|route| (route.clone(), self.reach(route)))
                .filter(|(_, sets)| !sets.is_empty())
                .collect();
            let rows = match if reaches.is_empty() {
                Ok(Vec::new())
            } else {
                session.whole(&arcs::graph(&reaches, Triples::All))
            } {
                Err(Failure::Setback(setback)) if alone && !matches!(setback, Setback::Rejected(_)) => {
                    in_pages(session, &reaches).map_err(|failure| naming(failure, Batch::reached(routes).describe()))?
                }
                outcome => outcome?,
            };
            Ok(writer.write(&rows)?)
        })
    }

    /// The predicates of the route's shape, in each direction that has any.
    fn reach(&self, route: &Route) -> Vec<PredicateSet> {
        let rules = &self.settings.pattern.shapes[route.shape].rules;
        let set = |inverse| {
            let include = rules.iter().filter(|rule| rule.inverse == inverse).map(|rule| rule.filter.clone()).collect();
            PredicateSet { inverse, include, ..PredicateSet::default() }
        };
        [false, true].map(set).into_iter().filter(|set| !set.include.is_empty()).collect()
    }
}

fn in_pages(session: &mut Session, reaches: &[(Route, Vec<PredicateSet>)]) -> Result<Vec<Row>, Failure> {
    if let [(route, sets)] = reaches
        && route.steps.is_empty()
        && let [member, ..] = route.anchors()
    {
        let mut rows = Vec::new();
        for predicates in sets {
            let found =
                paged(session, Part { batch: &Batch::named(std::slice::from_ref(member)), predicates }, PERSISTENT)?;
            let direction = predicates.inverse.then(|| ("inverse".into(), Term::Iri(member.node.clone())));
            rows.extend(found.into_iter().map(|Row(cells)| Row(cells.into_iter().chain(direction.clone()).collect())));
        }
        return Ok(rows);
    }
    let named = session.rows(&arcs::graph(reaches, Triples::WithoutBlanks), PERSISTENT)?;
    Ok([named, session.rows(&arcs::graph(reaches, Triples::WithBlanks), PERSISTENT)?].concat())
}

struct Writer<'a> {
    out: &'a mut dyn Write,
    labels: HashMap<Term, usize>,
    blanks: usize,
    /// The hashes of the lines so far.
    written: Option<HashSet<u128>>,
}

impl Writer<'_> {
    fn write(&mut self, rows: &[Row]) -> Result<()> {
        let mut triples = Vec::new();
        for row in rows {
            let (subject, object) = if row.get("inverse").is_some() { ("o", "s") } else { ("s", "o") };
            triples.push([row.term(subject)?, row.term("p")?, row.term(object)?]);
        }
        triples.sort();
        for triple in triples {
            let [subject, predicate, object] = triple.map(|term| self.text(term));
            let line = format!("{subject} {predicate} {object} .\n");
            if self.written.as_mut().is_none_or(|written| written.insert(seeded_hash(0, &line))) {
                self.out.write_all(line.as_bytes()).map_err(Error::output)?;
            }
        }
        self.blanks += self.labels.drain().count();
        Ok(())
    }

    fn text(&mut self, term: &Term) -> String {
        if !term.is_blank() {
            return term.to_string();
        }
        let next = self.blanks + self.labels.len();
        format!("_:b{}", self.labels.entry(term.clone()).or_insert(next))
    }
}
