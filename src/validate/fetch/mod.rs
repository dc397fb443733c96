//! Fetches what the validator asks for, level by level, until it can answer.

mod unnamed;

use std::{
    collections::{BTreeMap, HashMap, HashSet},
    rc::Rc,
};

pub use self::unnamed::Members;
use self::unnamed::{Unnamed, is_named};
use crate::{
    context::Event,
    dialect::BY_FAMILY,
    error::bail,
    rdf::{Iri, Predicate, Row, Term},
    sample::moved::Whereabouts,
    source::{Failure, embedded::Local},
    source::{PERSISTENT, Session},
    sparql::{Select, neighbourhood},
    survey::naming,
    text::grouped,
    validate::{Demand, Graph, NodeId, Program, Reach, Solver},
};

/// Targets are validated this many at a time, so that memory does not grow with their number.
const TARGETS_AT_ONCE: usize = 10_000;

/// The same if the schema is recursive. Its targets may lead to each other, and are cheaper fetched together.
const RECURSIVE_TARGETS_AT_ONCE: usize = 250_000;

/// What was fetched is kept for the next targets while it has fewer nodes than this.
const KEPT_NODES: usize = 300_000;

/// The most arcs of one node that are fetched from an endpoint.
const MOST_ARCS: usize = 500_000;

/// The most neighbours without arcs that are tried for being redirects or stubs, for each batch of targets.
const MOST_LOOKED_UP: usize = 1000;

/// The most kinds of node that get a branch of their own in one query.
const MOST_BRANCHES: usize = 8;

/// How far references are followed on an endpoint.
#[derive(Clone, Copy)]
pub struct Limits {
    pub levels: usize,
    /// Besides the targets.
    pub nodes: usize,
}

/// Fetches the arcs that the solver asks for.
pub struct NeighbourhoodFetcher<'a> {
    pub program: &'a Program<'a>,
    pub limits: Limits,
    /// What is wanted of the targets, beyond what the schema looks at.
    pub extra: Option<Rc<Reach>>,
}

/// Is told of some targets once the solver has their answers.
pub type Listener<'a> = &'a mut dyn FnMut(&Solver, &Graph, &[NodeId]) -> Result<(), Failure>;

struct State<'a> {
    graph: Graph,
    solver: Solver<'a>,
    unnamed: Unnamed,
    local: Option<Local>,
    /// Nodes that had none of the arcs wanted of them, and have not been looked into yet.
    bare: Vec<NodeId>,
}

impl<'a> NeighbourhoodFetcher<'a> {
    pub fn validate(
        &self,
        session: &mut Session,
        named: &[Iri],
        members: &[Members],
        listener: Listener,
    ) -> Result<(), Failure> {
        let local = session.endpoint.local();
        if let Some(odd) = named.iter().find(|node| local.is_none() && !node.is_addressable()) {
            bail!(Unsupported, "a query cannot name {odd}"; "select it by its class or with {query}");
        }
        let repairs = session.repairs();
        let fresh = || State {
            graph: Graph::new(local.is_some(), repairs.clone()),
            bare: Vec::new(),
            solver: Solver::new(self.program),
            unnamed: Unnamed::default(),
            local: local.clone(),
        };
        let (mut state, mut room) = (fresh(), self.limits.nodes);
        for some in named.chunks(if self.program.is_recursive { RECURSIVE_TARGETS_AT_ONCE } else { TARGETS_AT_ONCE }) {
            if state.graph.size() > KEPT_NODES {
                state = fresh();
            }
            let targets = some.iter().map(|node| state.graph.node(Term::Iri(node.clone()))).collect();
            // A schema without recursion reaches only so far from each target, however many there are.
            room = if self.program.is_recursive { room } else { usize::MAX };
            let targets = self.settle(session, &mut state, targets, None, &mut room)?;
            listener(&state.solver, &state.graph, &targets)?;
        }
        for members in members {
            let mut state = fresh();
            let targets = state.unnamed.members(session, &mut state.graph, members)?;
            let targets = self.settle(session, &mut state, targets, Some(members), &mut room)?;
            listener(&state.solver, &state.graph, &targets)?;
        }
        Ok(())
    }

    /// Returns the targets. Blank ones are new nodes each time that they are fetched.
    fn settle(
        &self,
        session: &mut Session,
        state: &mut State<'a>,
        mut targets: Vec<NodeId>,
        members: Option<&Members>,
        room: &mut usize,
    ) -> Result<Vec<NodeId>, Failure> {
        session.tell(Event::Stage("validating", None));
        if let Some(reach) = &self.extra {
            state.fetch(session, &[Demand { reach: reach.clone(), nodes: targets.clone() }])?;
        }
        state.solver.ask(&state.graph, &targets);
        let (mut levels, mut met) = (0, targets.iter().copied().collect::<HashSet<_>>());
        loop {
            let mut demands = state.solver.explore(&mut state.graph)?;
            if demands.is_empty() {
                state.solver.solve(&state.graph)?;
                state.warn_of_doubts(session, &targets)?;
                return Ok(targets);
            }
            if state.local.is_some() {
                state.fetch(session, &demands)?;
                continue;
            }
            levels += 1;
            let reached = demands.iter().flat_map(|demand| &demand.nodes);
            let reached = reached.filter(|node| is_named(state.graph.term(**node)) && met.insert(**node)).count();
            self.check_limits(levels, reached, room)?;
            let has_name = |node: &NodeId| is_named(state.graph.term(*node));
            if demands.iter().flat_map(|demand| &demand.nodes).any(has_name) {
                demands.iter_mut().for_each(|demand| demand.nodes.retain(has_name));
                state.fetch(session, &demands)?;
            } else {
                targets = state.unnamed.deepen(session, &mut state.graph, &demands, members)?.unwrap_or(targets);
                state.solver = Solver::new(self.program);
                state.solver.ask(&state.graph, &targets);
            }
        }
    }

    fn check_limits(&self, levels: usize, reached: usize, room: &mut usize) -> Result<(), Failure> {
        let advice = "Validate a file, or a schema with fewer references";
        if levels > self.limits.levels {
            bail!(
                Limit, "references lead further than the limit of {} levels",
                grouped(self.limits.levels as u64); advice; "or raise {max-levels}"
            );
        }
        if reached > *room {
            bail!(
                Limit, "recursion reaches more nodes than the limit of {}",
                grouped(self.limits.nodes as u64); advice; "or raise {max-reach}"
            );
        }
        *room -= reached;
        Ok(())
    }
}

impl State<'_> {
    /// Says where a verdict may be the endpoint's doing and not the data's.
    fn warn_of_doubts(&mut self, session: &mut Session, targets: &[NodeId]) -> Result<(), Failure> {
        if self.graph.has_families() {
            session.warn(BY_FAMILY.into());
        }
        let targets: HashSet<&NodeId> = targets.iter().collect();
        let neighbours = self.bare.drain(..).filter(|node| !targets.contains(node));
        let neighbours = neighbours.filter_map(|node| self.graph.term(node).as_iri().cloned()).take(MOST_LOOKED_UP);
        let whereabouts = Whereabouts::of(session, &[], &Vec::from_iter(neighbours))?;
        let done = "taken as having no triples, so nodes that refer to them may fail for that alone";
        whereabouts.report(session, &session.prefixes.clone(), done, done);
        Ok(())
    }

    fn fetch(&mut self, session: &mut Session, demands: &[Demand]) -> Result<(), Failure> {
        self.complete(session, demands)?;
        let fetched = demands.iter().flat_map(|demand| &demand.nodes).filter(|_| session.wikibase.is_some());
        self.bare.extend(fetched.filter(|node| self.graph.arcs(**node).len() == 0));
        Ok(())
    }

    fn complete(&mut self, session: &mut Session, demands: &[Demand]) -> Result<(), Failure> {
        let units: Vec<(&Rc<Reach>, NodeId)> =
            demands.iter().flat_map(|demand| demand.nodes.iter().map(|node| (&demand.reach, *node))).collect();
        let Some(local) = &self.local else {
            return session.in_batches("fetching", &units, |session, some| self.fetch_batch(session, some));
        };
        for (reach, node) in units {
            let directions = [false, true]
                .into_iter()
                .filter(|inverse| !inverse || reach.predicates.last().is_some_and(|last| last.inverse));
            let arcs = directions.flat_map(|inverse| {
                local.arcs(self.graph.term(node), inverse, &session.graphs, |own| reach.contains(own))
            });
            let arcs = arcs
                .collect::<Vec<_>>()
                .into_iter()
                .map(|(predicate, value)| (predicate, self.graph.node(value)))
                .collect();
            self.graph.complete(node, reach, arcs);
        }
        Ok(())
    }

    fn fetch_batch(&mut self, session: &mut Session, units: &[(&Rc<Reach>, NodeId)]) -> Result<(), Failure> {
        let select = neighbourhood::arcs(&session.dialect, &self.branches(units));
        let rows = match units {
            [(_, only)] => {
                all_pages(session, &select).map_err(|failure| naming(failure, self.graph.term(*only).to_string()))?
            }
            _ => session.whole(&select)?,
        };
        let mut found: HashMap<Term, Vec<(Predicate, Term)>> =
            units.iter().map(|(_, node)| (self.graph.term(*node).clone(), Vec::new())).collect();
        for row in rows {
            let (node, predicate, value) = neighbourhood::arc(&row)?;
            let Some(arcs) = found.get_mut(node) else {
                bail!(WrongAnswer, "the endpoint answered about {node}, which it was not asked about")
            };
            arcs.push((predicate, value));
        }
        for (reach, node) in units {
            let arcs = found
                .remove(self.graph.term(*node))
                .into_iter()
                .flatten()
                .filter(|(predicate, _)| reach.contains(predicate));
            let arcs =
                arcs.map(|(predicate, value)| self.unnamed.arc(&mut self.graph, *node, predicate, value)).collect();
            self.graph.complete(*node, reach, arcs);
        }
        Ok(())
    }

    /// Past a few kinds of node, those that differ only in named outgoing predicates share a branch.
    fn branches(&self, units: &[(&Rc<Reach>, NodeId)]) -> Vec<(Reach, Vec<&Term>)> {
        let alike: Vec<_> = units.chunk_by(|one, other| Rc::ptr_eq(one.0, other.0)).collect();
        let mut branches: BTreeMap<Reach, (Reach, Vec<&Term>)> = BTreeMap::new();
        for same in &alike {
            let mut kind = (**same[0].0).clone();
            kind.predicates.retain(|predicate| predicate.inverse || alike.len() <= MOST_BRANCHES);
            let (reach, nodes) = branches.entry(kind).or_default();
            reach.add(same[0].0);
            nodes.extend(same.iter().map(|(_, node)| self.graph.term(*node)));
        }
        branches.values_mut().for_each(|(_, nodes)| nodes.sort());
        branches.into_values().collect()
    }
}

fn all_pages(session: &mut Session, select: &Select) -> Result<Vec<Row>, Failure> {
    let mut all = Vec::new();
    session.pages(select, PERSISTENT, &mut |rows| {
        all.extend(rows);
        if all.len() > MOST_ARCS {
            bail!(
                Limit, "a node has more arcs than the limit of {}",
                grouped(MOST_ARCS as u64); "Drop the constraint on them"; "or {exclude} it"
            );
        }
        Ok(())
    })?;
    Ok(all)
}
