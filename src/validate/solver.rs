//! Finds the questions that the targets lead to, level by level, and then answers them as a greatest fixed point.
//!
//! Nothing here recurses over the data, so a chain of references may be of any length.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BinaryHeap, HashSet},
};

use hashbrown::HashMap;

use super::{
    Demand, Graph, NodeId, Program,
    graph::ReachId,
    judge::Judge,
    program::{Body, UnitId},
};
use crate::{error::Result, rdf::Term};

/// Whether a node satisfies a unit.
struct Question {
    node: NodeId,
    unit: UnitId,
    answer: bool,
    /// Counts up as answers become final or change. A failure rests only on earlier ones.
    time: usize,
    is_settled: bool,
    dependents: Vec<usize>,
}

/// Must be used with one graph throughout.
pub struct Solver<'p> {
    pub(super) program: &'p Program<'p>,
    questions: Vec<Question>,
    ids: HashMap<(NodeId, UnitId), usize>,
    unexplored: Vec<usize>,
    /// Every fault of theirs is wanted, so their references are followed even if they fail without them.
    targets: HashSet<NodeId>,
    reaches: Vec<Option<ReachId>>,
    clock: usize,
}

impl<'p> Solver<'p> {
    pub fn new(program: &'p Program<'p>) -> Self {
        let (questions, ids, unexplored, targets, clock) = Default::default();
        Self { program, questions, ids, unexplored, targets, reaches: vec![None; program.units.len()], clock }
    }

    pub fn ask(&mut self, graph: &Graph, targets: &[NodeId]) {
        self.targets = targets.iter().copied().collect();
        let mut judge = Judge { program: self.program, graph, known: &|_, _| None, open: Vec::new() };
        targets.iter().for_each(|node| _ = judge.accepts(&self.program.root, *node));
        judge.open.into_iter().for_each(|(node, unit)| _ = self.question(node, unit));
    }

    fn question(&mut self, node: NodeId, unit: UnitId) -> usize {
        *self.ids.entry((node, unit)).or_insert_with(|| {
            let answer = self.program.units[unit].assumed;
            self.unexplored.push(self.questions.len());
            self.questions.push(Question { node, unit, answer, time: 0, is_settled: false, dependents: Vec::new() });
            self.questions.len() - 1
        })
    }

    /// Goes as far as the graph is known. Returns what it lacks to go on, which is nothing once all can be answered.
    pub fn explore(&mut self, graph: &mut Graph) -> Result<Vec<Demand>> {
        let (mut blocked, mut wanted) = (Vec::new(), BTreeMap::new());
        while let Some(id) = self.unexplored.pop() {
            let Question { node, unit, .. } = self.questions[id];
            let own = &self.program.units[unit];
            let reach = *self.reaches[unit].get_or_insert_with(|| graph.reach(&own.reach));
            let needs_no_arcs = match (graph.term(node), &own.body) {
                (Term::Literal(_), _) => own.reach.predicates.last().is_none_or(|last| !last.inverse),
                (Term::Triple(_), _) => true,
                (Term::Iri(iri), Body::Along { among, .. }) => among.contains(iri),
                _ => false,
            };
            if !needs_no_arcs && !graph.covers(node, reach) {
                blocked.push(id);
                wanted.entry(node).and_modify(|all| *all = graph.union(*all, reach)).or_insert(reach);
                continue;
            }
            let known = |node, unit| self.answer(node, unit).map(|(answer, _)| answer);
            let mut judge = Judge { program: self.program, graph, known: &known, open: Vec::new() };
            let (verdict, open) = (judge.verdict(node, unit)?, judge.open);
            if verdict.is_none() || self.targets.contains(&node) {
                for (node, unit) in open {
                    let other = self.question(node, unit);
                    self.questions[other].dependents.push(id);
                }
            }
            if let Some(answer) = verdict {
                self.record(id, answer);
                self.questions[id].is_settled = true;
            }
        }
        self.unexplored = blocked;
        Ok(graph.demands(wanted))
    }

    fn record(&mut self, id: usize, answer: bool) {
        self.clock += 1;
        (self.questions[id].answer, self.questions[id].time) = (answer, self.clock);
    }

    /// Answers every open question. Within a stratum each starts as assumed and can change once.
    pub fn solve(&mut self, graph: &Graph) -> Result<()> {
        let program = self.program;
        // Small nodes go first, so that a hub is judged again once for many of its neighbours.
        let entry =
            |id: usize, own: &Question| Reverse((program.units[own.unit].stratum, graph.arcs(own.node).len(), id));
        let open = self.questions.iter().enumerate().filter(|(_, question)| !question.is_settled);
        let mut queue: BinaryHeap<_> = open.map(|(id, question)| entry(id, question)).collect();
        let mut is_queued = vec![true; self.questions.len()];
        while let Some(Reverse((.., id))) = queue.pop() {
            is_queued[id] = false;
            let Question { node, unit, answer, .. } = self.questions[id];
            let known = |node, unit| self.ids.get(&(node, unit)).map(|id| self.questions[*id].answer);
            let verdict = Judge { program, graph, known: &known, open: Vec::new() }.verdict(node, unit)?;
            self.record(id, verdict.expect("exploring has found every question that a verdict depends on"));
            if self.questions[id].answer != answer {
                self.questions[id].is_settled = true;
                for dependent in std::mem::take(&mut self.questions[id].dependents) {
                    if !self.questions[dependent].is_settled && !std::mem::replace(&mut is_queued[dependent], true) {
                        queue.push(entry(dependent, &self.questions[dependent]));
                    }
                }
            }
        }
        self.questions.iter_mut().for_each(|question| (question.is_settled, question.dependents) = (true, Vec::new()));
        Ok(())
    }

    /// The final answer, and when it was found.
    pub(super) fn answer(&self, node: NodeId, unit: UnitId) -> Option<(bool, usize)> {
        let question = &self.questions[*self.ids.get(&(node, unit))?];
        question.is_settled.then_some((question.answer, question.time))
    }
}
