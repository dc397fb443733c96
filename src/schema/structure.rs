//! What makes a schema meaningless: references to nothing, and cycles that ShEx forbids.

use std::collections::HashMap;

use petgraph::{algo::kosaraju_scc, graph::DiGraph};

use super::{Label, Schema, ShapeExpr};

pub struct Flaw {
    /// The shape that has it. `None` is the start.
    pub label: Option<Label>,
    /// The shape that it is about, if that is another.
    pub referent: Option<Label>,
    pub problem: String,
}

/// How one shape refers to another.
#[derive(Clone, Copy, Default)]
struct Way {
    is_negated: bool,
    is_under_extra: bool,
    is_through_triple: bool,
}

pub fn check(schema: &Schema) -> Result<(), Flaw> {
    let flaw = |index: usize, referent: Option<&Label>, problem: String| Flaw {
        label: schema.shapes.get(index).map(|shape| shape.label.clone()),
        referent: referent.cloned(),
        problem,
    };
    let indexes = indexes(schema);
    if let Some((index, shape)) =
        schema.shapes.iter().enumerate().find(|(index, shape)| indexes[&shape.label] != *index)
    {
        return Err(flaw(index, None, format!("the shape <{}> is declared twice", shape.label.0)));
    }
    let references = references(schema);
    if let Some((from, to, _)) = references.iter().find(|(_, to, _)| !indexes.contains_key(to)) {
        return Err(flaw(*from, Some(to), format!("no shape is labelled <{}>", to.0)));
    }
    let edges = |is_wanted: fn(&Way) -> bool| {
        references.iter().filter(move |(.., way)| is_wanted(way)).map(|(from, to, _)| (*from, indexes[to]))
    };
    let cycles = components(schema.shapes.len() + 1, edges(|_| true));
    let idle_cycles = components(schema.shapes.len() + 1, edges(|way| !way.is_through_triple));
    for (from, to, way) in &references {
        let how = match way {
            Way { is_through_triple: false, .. } if idle_cycles[*from] == idle_cycles[indexes[to]] => {
                "without a triple constraint in between"
            }
            _ if cycles[*from] != cycles[indexes[to]] => continue,
            Way { is_negated: true, .. } => "through NOT",
            Way { is_under_extra: true, .. } => "through an EXTRA predicate",
            _ => continue,
        };
        let name = &schema.shapes[*from].label.0;
        return Err(flaw(*from, Some(to), format!("<{name}> refers back to itself {how}, which ShEx does not allow")));
    }
    Ok(())
}

/// The shapes that lead back to themselves.
pub fn recursive(schema: &Schema) -> Vec<&Label> {
    let indexes = indexes(schema);
    let edges: Vec<(usize, usize)> =
        references(schema).into_iter().filter_map(|(from, to, _)| Some((from, *indexes.get(to)?))).collect();
    let cycles = components(schema.shapes.len() + 1, edges.iter().copied());
    edges
        .into_iter()
        .filter(|(from, to)| cycles[*from] == cycles[*to])
        .map(|(from, _)| &schema.shapes[from].label)
        .collect()
}

/// The number of each node's strongly connected component. No edge leads to a higher number.
pub fn components(nodes: usize, edges: impl Iterator<Item = (usize, usize)>) -> Vec<usize> {
    let mut graph = DiGraph::<(), (), usize>::with_capacity(nodes, 0);
    (0..nodes).for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(edges);
    let mut numbers = vec![0; nodes];
    for (number, component) in kosaraju_scc(&graph).into_iter().enumerate() {
        component.into_iter().for_each(|node| numbers[node.index()] = number);
    }
    numbers
}

fn indexes(schema: &Schema) -> HashMap<&Label, usize> {
    schema.shapes.iter().enumerate().map(|(index, shape)| (&shape.label, index)).collect()
}

/// Each reference, after the index of the expression that it stands in.
fn references(schema: &Schema) -> Vec<(usize, &Label, Way)> {
    let mut found = Vec::new();
    for (index, expression) in schema.expressions().enumerate() {
        let mut pending = vec![(expression, Way::default())];
        while let Some((expression, way)) = pending.pop() {
            match expression {
                ShapeExpr::Reference(label) => found.push((index, label, way)),
                ShapeExpr::Not(operand) => pending.push((operand, Way { is_negated: !way.is_negated, ..way })),
                ShapeExpr::And(operands) | ShapeExpr::Or(operands) => {
                    pending.extend(operands.iter().rev().map(|operand| (operand, way)));
                }
                ShapeExpr::Shape(shape) => pending.extend(shape.constraints().map(|constraint| {
                    let is_under_extra = way.is_under_extra || shape.is_extra(&constraint.predicate);
                    (&constraint.value, Way { is_under_extra, is_through_triple: true, ..way })
                })),
                _ => {}
            }
        }
    }
    found
}
