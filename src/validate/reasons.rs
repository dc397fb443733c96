//! Says why a node fails: the constraint, the value, and the way through references to where the trouble starts.

use std::{collections::HashMap, sync::Arc};

use super::{
    Graph, NodeId, NodeResult, Reason, Solver,
    judge::{Judge, Mismatch},
    program::{Body, Expr, Form, Rules, UnitId},
    report::{PathStep, ReasonKind},
};
use crate::{
    error::Result,
    rdf::{Predicate, Term, xsd},
    schema::{Place, ShapeExpr},
    syntax::shexc::Writer,
    text::{counted, excerpt, grouped, some_of},
};

/// The most values that are named for one constraint of one node.
const NAMED_VALUES: usize = 10;

/// The most steps of a path that are listed.
const LISTED_HOPS: usize = 12;

const LONGEST_TEXT: usize = 160;

type Asked = (NodeId, UnitId);

/// Says why a node does not conform.
pub struct Explainer<'a> {
    pub(super) solver: &'a Solver<'a>,
    pub(super) graph: &'a Graph,
    pub(super) writer: &'a Writer<'a>,
    /// The main reason of each failed question that a path has met, and the question that it hands the blame to.
    blames: HashMap<Asked, (Reason, Option<Asked>)>,
    /// Where the blame ends, and after how many arcs.
    origins: HashMap<Asked, (Asked, usize)>,
    texts: HashMap<(UnitId, Vec<usize>), Arc<str>>,
}

impl<'a> Explainer<'a> {
    pub fn new(solver: &'a Solver<'a>, graph: &'a Graph, writer: &'a Writer<'a>) -> Self {
        Self { solver, graph, writer, blames: HashMap::new(), origins: HashMap::new(), texts: HashMap::new() }
    }

    pub(super) fn judging<T>(&self, work: impl FnOnce(&mut Judge) -> T) -> T {
        let known = |node, unit| self.solver.answer(node, unit).map(|(answer, _)| answer);
        work(&mut Judge { program: self.solver.program, graph: self.graph, known: &known, open: Vec::new() })
    }

    pub(super) fn accepts(&self, expr: &Expr, node: NodeId) -> Option<bool> {
        self.judging(|judge| judge.accepts(expr, node))
    }

    pub fn outcome(&mut self, node: NodeId) -> Result<NodeResult> {
        let program = self.solver.program;
        let (mut found, mut seen) = (Vec::new(), std::collections::HashSet::new());
        let mut pending = vec![(&program.root, &program.place)];
        while let Some((expr, place)) = pending.pop() {
            let unit = if let Form::Unit(unit) = expr.form { Some((unit, &program.units[unit])) } else { None };
            match (&expr.form, unit.map(|(id, unit)| (id, &unit.body, &unit.place))) {
                _ if self.accepts(expr, node) != Some(false) => {}
                (_, Some((id, ..))) if !seen.insert(id) => {}
                (Form::And(operands), _) => pending.extend(operands.iter().rev().map(|operand| (operand, place))),
                (_, Some((_, Body::Expr(inner), place))) => pending.push((inner, place)),
                (_, Some((id, Body::Shape(_), _))) => found.extend(self.of_shape(node, id)?),
                _ => found.push(self.of_node(node, expr, place)),
            }
        }
        let reasons = found.into_iter().map(|(reason, next)| self.traced(reason, next)).collect::<Result<Vec<_>>>()?;
        let conforms = self.accepts(&program.root, node) == Some(true);
        Ok(NodeResult { node: self.name(node), conforms, reasons })
    }

    /// As JSON has it. An endpoint's labels mean nothing, so they are not shown.
    pub(super) fn name(&self, node: NodeId) -> String {
        match self.graph.term(node) {
            Term::Iri(iri) => iri.as_str().into(),
            Term::Blank(_) if !self.graph.has_labels => "_:blank".into(),
            other => other.to_string(),
        }
    }

    pub(super) fn shown(&self, node: NodeId) -> String {
        match self.graph.term(node) {
            Term::Blank(_) if !self.graph.has_labels => "[]".into(),
            term => excerpt(&self.writer.names.term(term), LONGEST_TEXT),
        }
    }

    fn written(&self, expression: &ShapeExpr) -> String {
        excerpt(&self.writer.expression(expression), LONGEST_TEXT)
    }

    fn reason(&self, kind: ReasonKind, node: NodeId, place: &Place, constraint: Arc<str>, message: String) -> Reason {
        Reason {
            kind,
            message,
            node: self.name(node),
            shape: self.writer.place(place),
            constraint,
            predicate: None,
            value: None,
            term: None,
            path: Vec::new(),
            path_length: 0,
            cause: None,
            place: place.clone(),
            constraints: Vec::new(),
        }
    }

    fn of_node(&self, node: NodeId, expr: &Expr, place: &Place) -> (Reason, Option<Asked>) {
        let message = format!("{} {}", self.shown(node), self.complaint(expr, node));
        (self.reason(ReasonKind::Node, node, place, self.written(expr.source).into(), message), self.blamed(expr, node))
    }

    /// What is wrong with a value that `expr` rejects, to follow its name.
    fn complaint(&self, expr: &Expr, node: NodeId) -> String {
        match (&expr.form, self.graph.term(node)) {
            (Form::And(operands), _) => {
                let first = operands.iter().find(|operand| self.accepts(operand, node) == Some(false));
                first.map(|operand| self.complaint(operand, node)).unwrap_or_default()
            }
            (Form::Not(operand), _) => format!("must not match {}", self.written(operand.source)),
            (Form::Unit(unit), _) => match &self.solver.program.units[*unit].body {
                Body::Along { next, .. } => {
                    let Body::Along { among, .. } = &self.solver.program.units[*next].body else {
                        return String::new();
                    };
                    format!("is not an instance of {}", some_of(among.iter().map(|class| self.writer.names.iri(class))))
                }
                _ => format!("does not conform to {}", self.writer.place(&self.solver.program.units[*unit].place)),
            },
            (Form::Tests(_), Term::Literal(literal)) if !xsd::is_well_formed(literal) => {
                format!("is not a valid {}", self.writer.names.iri(&literal.datatype))
            }
            _ => format!("does not match {}", self.written(expr.source)),
        }
    }

    /// The question that failed first, among those that make `expr` reject `node`.
    fn blamed(&self, expr: &Expr, node: NodeId) -> Option<Asked> {
        match &expr.form {
            Form::Unit(unit) if matches!(self.solver.program.units[*unit].body, Body::Along { .. }) => None,
            Form::Unit(unit) => self.solver.answer(node, *unit).filter(|(answer, _)| !answer).map(|_| (node, *unit)),
            Form::And(operands) | Form::Or(operands) => {
                let rejecting = operands.iter().filter(|operand| self.accepts(operand, node) == Some(false));
                let mut blames = rejecting.map(|operand| self.blamed(operand, node));
                if matches!(expr.form, Form::And(_)) {
                    blames.min_by_key(|next| self.time(*next))?
                } else {
                    blames.find_map(|next| next)
                }
            }
            Form::Tests(_) | Form::Not(_) => None,
        }
    }

    fn time(&self, asked: Option<Asked>) -> Option<usize> {
        asked.and_then(|(node, unit)| self.solver.answer(node, unit)).map(|(_, time)| time)
    }

    fn of_shape(&mut self, node: NodeId, unit: UnitId) -> Result<Vec<(Reason, Option<Asked>)>> {
        let Body::Shape(rules) = &self.solver.program.units[unit].body else { return Ok(Vec::new()) };
        let faults = self.judging(|judge| judge.faults(node, unit))?;
        let mut reasons = Vec::new();
        let is_alike = |one: &Mismatch, other: &Mismatch| match (one, other) {
            (Mismatch::Value { constraints: one, .. }, Mismatch::Value { constraints: other, .. }) => one == other,
            (Mismatch::Closed { predicate: one, .. }, Mismatch::Closed { predicate: other, .. }) => one == other,
            _ => false,
        };
        for alike in faults.chunk_by(is_alike) {
            reasons.extend(alike.iter().take(NAMED_VALUES).map(|fault| self.of_fault(node, unit, rules, fault)));
            if let Some((last, _)) = reasons.last_mut().filter(|_| alike.len() > NAMED_VALUES) {
                last.message += &format!(" (and {} more)", grouped((alike.len() - NAMED_VALUES) as u64));
            }
        }
        Ok(reasons)
    }

    fn of_fault(&mut self, node: NodeId, unit: UnitId, rules: &Rules, fault: &Mismatch) -> (Reason, Option<Asked>) {
        let constraints = fault.constraints(rules);
        let text = self.text(unit, rules, fault, &constraints);
        let predicate = match fault {
            Mismatch::Closed { predicate, .. } => Some(predicate),
            _ => constraints.first().map(|first| &rules.constraints[*first].0.predicate),
        };
        let name = predicate.map(|predicate| self.writer.names.predicate(predicate)).unwrap_or_default();
        let (kind, value, message) = match fault {
            Mismatch::Closed { value, .. } => (
                ReasonKind::Closed,
                Some(*value),
                format!("{name} {} is not allowed, since the shape is closed", self.shown(*value)),
            ),
            Mismatch::Value { value, .. } => {
                let complaint = match constraints[..] {
                    [only] => self.complaint(&rules.constraints[only].1, *value),
                    _ => format!("matches none of {text}"),
                };
                (ReasonKind::Value, Some(*value), format!("{name} {} {complaint}", self.shown(*value)))
            }
            Mismatch::Count { constraint, found } => self.miscounted(node, rules, *constraint, *found),
            Mismatch::Combination(_) => {
                let mut predicates: Vec<&Predicate> =
                    constraints.iter().map(|own| &rules.constraints[*own].0.predicate).collect();
                predicates.sort();
                predicates.dedup();
                let count = |own: &Predicate| self.graph.values(node, own).len() as u64;
                let had = predicates.into_iter().filter(|own| count(own) > 0);
                let had =
                    some_of(had.map(|own| {
                        format!("{} for {}", counted(count(own), "value"), self.writer.names.predicate(own))
                    }));
                (
                    ReasonKind::Combination,
                    None,
                    format!("{text} is not met by {}", if had.is_empty() { "having none of them" } else { &had }),
                )
            }
        };
        let blames = constraints
            .iter()
            .filter_map(|own| self.blamed(&rules.constraints[*own].1, value.filter(|_| kind != ReasonKind::Surplus)?));
        let next = blames.min_by_key(|next| self.time(Some(*next)));
        let reason = self.reason(kind, node, &self.solver.program.units[unit].place, text, message);
        (
            Reason {
                predicate: predicate.cloned(),
                value: value.map(|value| self.name(value)),
                term: value.map(|value| self.graph.term(value).clone()),
                constraints,
                ..reason
            },
            next,
        )
    }

    fn miscounted(
        &self,
        node: NodeId,
        rules: &Rules,
        constraint: usize,
        found: u64,
    ) -> (ReasonKind, Option<NodeId>, String) {
        let (source, expr) = &rules.constraints[constraint];
        let (name, expected) = (self.writer.names.predicate(&source.predicate), source.cardinality.in_words());
        let values: Vec<NodeId> = self.graph.values(node, &source.predicate).collect();
        let (fitting, others): (Vec<NodeId>, Vec<NodeId>) = match found as usize == values.len() {
            true => (values, Vec::new()),
            false => values.into_iter().partition(|value| self.accepts(expr, *value) != Some(false)),
        };
        let listed = |values: &[NodeId]| some_of(values.iter().map(|value| self.shown(*value)));
        let had = match (found, &others[..]) {
            (0, []) => format!("{name} is missing"),
            (_, []) => format!("{name} has {} ({})", counted(found, "value"), listed(&fitting)),
            _ => format!(
                "{name} has {} matching {}, besides {}",
                counted(found, "value"),
                self.written(expr.source),
                listed(&others)
            ),
        };
        let (kind, value) = if found < source.cardinality.min {
            (ReasonKind::Missing, others.first())
        } else {
            (ReasonKind::Surplus, fitting.last())
        };
        (kind, value.copied(), format!("{had}; expected {expected}"))
    }

    fn text(&mut self, unit: UnitId, rules: &Rules, fault: &Mismatch, constraints: &[usize]) -> Arc<str> {
        let writer = self.writer;
        let written = || {
            let parts: Vec<String> = match fault {
                Mismatch::Closed { .. } => vec!["CLOSED".into()],
                Mismatch::Combination(conjuncts) => {
                    conjuncts.iter().map(|own| writer.conjunct(&rules.shape.conjuncts[*own])).collect()
                }
                _ => constraints.iter().map(|own| writer.constraint(rules.constraints[*own].0)).collect(),
            };
            excerpt(&parts.join(" ; "), LONGEST_TEXT).into()
        };
        self.texts.entry((unit, constraints.to_vec())).or_insert_with(written).clone()
    }

    /// The question that this one hands the blame to. Times fall along the way, so it ends even in a cycle.
    fn next(&mut self, asked @ (node, unit): Asked) -> Result<Option<Asked>> {
        if !self.blames.contains_key(&asked) {
            let own = &self.solver.program.units[unit];
            let reasons = match &own.body {
                Body::Expr(expr) => vec![self.of_node(node, expr, &own.place)],
                _ => self.of_shape(node, unit)?,
            };
            let Some((reason, next)) = reasons.into_iter().min_by_key(|(_, next)| self.time(*next)) else {
                return Ok(None);
            };
            self.blames.insert(asked, (reason, next.filter(|_| self.time(next) < self.time(Some(asked)))));
        }
        Ok(self.blames[&asked].1)
    }

    fn origin(&mut self, start: Asked) -> Result<(Asked, usize)> {
        let (mut way, mut asked) = (Vec::new(), start);
        while !self.origins.contains_key(&asked) {
            match self.next(asked)? {
                Some(next) => way.push(std::mem::replace(&mut asked, next)),
                None => _ = self.origins.insert(asked, (asked, 0)),
            }
        }
        let (origin, mut length) = self.origins[&asked];
        for earlier in way.into_iter().rev() {
            length += usize::from(self.blames[&earlier].0.predicate.is_some());
            self.origins.insert(earlier, (origin, length));
        }
        Ok((origin, length))
    }

    /// Adds to a reason the cause behind it.
    fn traced(&mut self, mut reason: Reason, first: Option<Asked>) -> Result<Reason> {
        let Some(first) = first else { return Ok(reason) };
        let (origin, length) = self.origin(first)?;
        let Some((cause, _)) = self.blames.get(&origin) else { return Ok(reason) };
        let way = std::iter::successors(Some((&reason, first)), |(_, asked)| {
            self.blames.get(asked).and_then(|(reason, next)| Some((reason, (*next)?)))
        });
        let hops = way
            .take(4 * LISTED_HOPS)
            .filter_map(|(reason, (node, unit))| Some((reason.predicate.clone()?, node, unit)));
        let hops: Vec<_> = hops.take(LISTED_HOPS).collect();
        reason.path_length = length + usize::from(reason.predicate.is_some());
        let own = usize::from(reason.predicate.is_some());
        let further = hops[own..]
            .iter()
            .map(|(by, node, _)| format!(" → {} {}", self.writer.names.predicate(by), self.shown(*node)));
        reason.message.extend(further);
        if reason.path_length > hops.len() {
            reason.message +=
                &format!(" → {} more → {}", grouped((reason.path_length - hops.len()) as u64), self.shown(origin.0));
        }
        reason.message += &format!(": {}", cause.message);
        let units = &self.solver.program.units;
        reason.path = hops
            .into_iter()
            .map(|(predicate, node, unit)| PathStep {
                predicate,
                node: self.name(node),
                shape: self.writer.place(&units[unit].place),
            })
            .collect();
        Ok(Reason { cause: Some(Box::new(cause.clone())), ..reason })
    }
}
