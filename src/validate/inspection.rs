//! One node's triples, each with what the shape makes of it.

use serde::Serialize;

use super::{
    Explainer, NodeId, NodeResult,
    judge::Mismatch,
    program::{Body, Expr, Form, Rules, UnitId},
};
use crate::{
    error::Result,
    rdf::{Predicate, Term},
    schema::Place,
};

/// A blank node cannot be asked about later, so its triples come along, this many levels down.
const BLANK_LEVELS: usize = 3;

/// The most values that are shown for one predicate. Those that break the shape come first.
const SHOWN_VALUES: usize = 50;

#[derive(Debug, Clone, Serialize)]
pub struct Inspection {
    #[serde(flatten)]
    pub outcome: NodeResult,
    pub triples: Vec<Marked>,
    /// How many more triples there are.
    pub hidden: usize,
}

#[derive(Debug, Clone, Serialize)]
pub struct Marked {
    pub predicate: Predicate,
    pub value: String,
    pub mark: Mark,
    /// The constraint that it matches or breaks, in ShExC.
    pub constraint: Option<String>,
    /// The IRI of the value, and the shape that the constraint holds it to.
    pub leads_to: Option<(String, Place)>,
    pub inner: Vec<Marked>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Mark {
    Breaks,
    /// Its value fits, but the predicate has too many or too few, or stands in a choice that fails.
    Miscounted,
    Matches,
    Extra,
    Unconstrained,
}

impl Explainer<'_> {
    pub fn inspection(&mut self, node: NodeId) -> Result<Inspection> {
        let mut triples = self.marked(node, &self.solver.program.root, BLANK_LEVELS)?;
        let all = triples.len();
        triples = triples
            .chunk_by(|one, other| one.predicate == other.predicate)
            .flat_map(|same| same.iter().take(SHOWN_VALUES).cloned())
            .collect();
        triples.sort_by_key(|triple| triple.mark);
        Ok(Inspection { outcome: self.outcome(node)?, hidden: all - triples.len(), triples })
    }

    /// The shapes that `expr` holds a node itself to.
    fn shapes(&self, expr: &Expr) -> Vec<UnitId> {
        let (mut pending, mut units) = (vec![expr], Vec::new());
        while let Some(expr) = pending.pop() {
            match &expr.form {
                Form::And(operands) | Form::Or(operands) => pending.extend(operands.iter().rev()),
                Form::Unit(unit) if !units.contains(unit) => {
                    units.push(*unit);
                    if let Body::Expr(inner) = &self.solver.program.units[*unit].body {
                        pending.push(inner);
                    }
                }
                _ => {}
            }
        }
        units
    }

    fn marked(&mut self, node: NodeId, expr: &Expr, levels: usize) -> Result<Vec<Marked>> {
        let (graph, units) = (self.graph, &self.solver.program.units);
        let mut shapes = Vec::new();
        for unit in self.shapes(expr) {
            if let (Body::Shape(rules), Some(_)) = (&units[unit].body, self.solver.answer(node, unit)) {
                shapes.push((rules, self.miscounted_constraints(node, unit)?));
            }
        }
        let mut triples = Vec::new();
        for (predicate, value) in graph.arcs(node) {
            let marks =
                shapes.iter().map(|(rules, miscounted)| (self.mark(rules, miscounted, predicate, value), *rules));
            let worst = marks.min_by_key(|((mark, _), _)| *mark);
            let constraint = worst.and_then(|((_, index), rules)| Some(&rules.constraints[index?]));
            let onward = constraint.and_then(|(_, expr)| self.shapes(expr).first().copied());
            triples.push(Marked {
                predicate: predicate.clone(),
                value: self.shown(value),
                mark: worst.map_or(Mark::Unconstrained, |((mark, _), _)| mark),
                constraint: constraint.map(|(source, _)| crate::text::excerpt(&self.writer.constraint(source), 160)),
                leads_to: graph
                    .term(value)
                    .as_iri()
                    .zip(onward)
                    .map(|(iri, unit)| (iri.as_str().into(), units[unit].place.clone())),
                inner: match (graph.term(value), constraint) {
                    (Term::Blank(_), Some((_, expr))) if levels > 0 && onward.is_some() => {
                        self.marked(value, expr, levels - 1)?
                    }
                    _ => Vec::new(),
                },
            });
        }
        triples.sort_by(|one, other| (&one.predicate, one.mark).cmp(&(&other.predicate, other.mark)));
        Ok(triples)
    }

    fn miscounted_constraints(&self, node: NodeId, unit: UnitId) -> Result<Vec<usize>> {
        let Body::Shape(rules) = &self.solver.program.units[unit].body else { return Ok(Vec::new()) };
        let faults = self.judging(|judge| judge.faults(node, unit))?;
        let about_counts = faults.iter().filter(|fault| !matches!(fault, Mismatch::Value { .. }));
        Ok(about_counts.flat_map(|fault| fault.constraints(rules)).collect())
    }

    fn mark(&self, rules: &Rules, miscounted: &[usize], predicate: &Predicate, value: NodeId) -> (Mark, Option<usize>) {
        let Some(own) = rules.by_predicate.get(predicate) else {
            return (if rules.shape.closed && !predicate.inverse { Mark::Breaks } else { Mark::Unconstrained }, None);
        };
        match own.iter().find(|index| self.accepts(&rules.constraints[**index].1, value) != Some(false)) {
            Some(index) => (if miscounted.contains(index) { Mark::Miscounted } else { Mark::Matches }, Some(*index)),
            None => (if rules.shape.is_extra(predicate) { Mark::Extra } else { Mark::Breaks }, own.first().copied()),
        }
    }
}
