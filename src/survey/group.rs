//! Nodes that can share requests, and how they divide into batches.

use std::{
    cell::OnceCell,
    collections::{BTreeMap, BTreeSet},
};

use petgraph::unionfind::UnionFind;

use crate::{
    rdf::Iri,
    source::Session,
    source::retries_for,
    source::{Failure, Setback},
    sparql::{Batch, Member, Route, Start, arcs},
};

/// The unit of the routes that start at a selection.
const SELECTED: &str = "";

#[derive(Clone, Copy)]
pub enum Group<'a> {
    Named(&'a [Member]),
    Reached(&'a Cohort),
}

/// Routes that are asked about together, so that a node which several of them reach counts once.
#[derive(Default)]
pub struct Cohort {
    routes: Vec<Route>,
    /// Sets of anchors that no batch may divide. Finding them takes queries, so it waits until one batch is not enough.
    units: OnceCell<Vec<Vec<Iri>>>,
}

impl Group<'_> {
    /// Calls `attempt` on batches that hold each node once, telling it when a batch cannot be divided further.
    pub fn in_batches(
        self,
        session: &mut Session,
        stage: &str,
        mut attempt: impl FnMut(&mut Session, &Batch, bool) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        match self {
            Self::Named(members) => session.in_batches(stage, members, |session, some| {
                attempt(session, &Batch::named(session.dialect, some), some.len() == 1)
            }),
            Self::Reached(cohort) => cohort.in_batches(session, stage, |session, routes, alone| {
                attempt(session, &Batch::reached(session.dialect, routes), alone)
            }),
        }
    }
}

impl Cohort {
    pub fn new(routes: Vec<Route>) -> Self {
        Self { routes, units: OnceCell::new() }
    }

    /// For questions whose answer is the same if a node is met twice.
    pub fn divisible(routes: Vec<Route>) -> Self {
        let cohort = Self::new(routes);
        cohort.units.get_or_init(|| cohort.anchors().into_iter().map(|anchor| vec![anchor]).collect());
        cohort
    }

    pub fn routes(&self) -> &[Route] {
        &self.routes
    }

    pub fn in_batches(
        &self,
        session: &mut Session,
        stage: &str,
        mut attempt: impl FnMut(&mut Session, Vec<Route>, bool) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let anchors = self.anchors();
        if self.units.get().is_none() && anchors.len() <= session.size.now {
            let mut setback = None;
            session.in_batches(stage, &[()], |session, _| {
                match attempt(session, self.routes.clone(), anchors.len() <= 1) {
                    Err(Failure::Setback(met)) if anchors.len() > 1 && !matches!(met, Setback::Rejected(_)) => {
                        setback = Some(met);
                        Ok(())
                    }
                    outcome => outcome,
                }
            })?;
            let Some(setback) = setback else { return Ok(()) };
            session.size.failed(anchors.len(), &setback);
        }
        let units = match self.units.get() {
            Some(units) => units,
            None => {
                let units = self.find_units(session, &anchors)?;
                self.units.get_or_init(|| units)
            }
        };
        session.in_batches(stage, units, |session, some| {
            attempt(session, self.starting_at(some.iter().flatten()), some.len() == 1)
        })
    }

    pub fn anchors(&self) -> Vec<Iri> {
        let named = self.routes.iter().flat_map(Route::anchors).map(|anchor| anchor.node.clone());
        let selected =
            self.routes.iter().any(|route| matches!(route.start, Start::Selected(..))).then(|| Iri::new(SELECTED));
        named.chain(selected).collect::<BTreeSet<_>>().into_iter().collect()
    }

    pub fn starting_at<'a>(&self, anchors: impl Iterator<Item = &'a Iri>) -> Vec<Route> {
        let wanted: BTreeSet<&Iri> = anchors.collect();
        let narrowed = |route: &Route| {
            let start = match &route.start {
                Start::Anchors(anchors) => {
                    let kept: Vec<Member> =
                        anchors.iter().filter(|anchor| wanted.contains(&anchor.node)).cloned().collect();
                    (!kept.is_empty()).then_some(Start::Anchors(kept))?
                }
                selected => wanted.contains(&Iri::new(SELECTED)).then(|| selected.clone())?,
            };
            Some(Route { start, steps: route.steps.clone(), ..*route })
        };
        self.routes.iter().filter_map(narrowed).collect()
    }

    fn find_units(&self, session: &mut Session, anchors: &[Iri]) -> Result<Vec<Vec<Iri>>, Failure> {
        let mut indexes: BTreeMap<String, usize> =
            anchors.iter().map(|anchor| anchor.as_str().into()).zip(0..).collect();
        let mut linked = UnionFind::new(anchors.len());
        session.in_batches("finding shared nodes", anchors, |session, some| {
            let Some(select) = arcs::sharing(&session.dialect, &self.starting_at(some.iter()), &self.routes) else {
                return Ok(());
            };
            for row in session.rows(&select, retries_for(some.len() == 1))? {
                let [anchor, owner] = [row.text("anchor")?, row.text("owner")?]
                    .map(|name| *indexes.entry(name.into()).or_insert_with(|| linked.new_set()));
                linked.union(anchor, owner);
            }
            Ok(())
        })?;
        let mut units: BTreeMap<usize, Vec<Iri>> = BTreeMap::new();
        for (index, anchor) in anchors.iter().enumerate() {
            units.entry(linked.find_mut(index)).or_default().push(anchor.clone());
        }
        let mut units: Vec<Vec<Iri>> = units.into_values().collect();
        // The order of the rows decides which anchor stands for a set, and must not decide the batches.
        units.sort();
        Ok(units)
    }
}
