//! Pairs targets with the top-level shapes of a pattern.

use std::collections::BTreeMap;

use super::{
    Inquiry,
    request::{self, TargetSpec},
};
use crate::{
    error::Result,
    pattern::{OwnTarget, Pattern, ShapeId},
    profile::Target,
    rdf::Iri,
    schema::Label,
};

/// A top-level shape of the result.
pub struct Assignment {
    pub shape: ShapeId,
    /// `None` if it is to be named after its class.
    pub label: Option<Label>,
    /// `None` if its nodes are just those that refer to it.
    pub spec: Option<TargetSpec>,
}

/// Gives the targets of the options to the pattern's shapes that have none, or else to its first shape.
///
/// Several classes go to as many shapes, by name or else in order. For a single shape, each gets a copy.
pub fn assign(pattern: &Pattern, specs: Vec<TargetSpec>, inquiry: &Inquiry) -> Result<Vec<Assignment>> {
    let label = |shape: ShapeId| pattern.shapes[shape].label().cloned();
    let open: Vec<ShapeId> = pattern.top_level().filter(|shape| pattern.shapes[*shape].target.is_none()).collect();
    let first = open.first().copied().or(pattern.top_level().next()).unwrap_or_default();
    let namesake = |spec: &TargetSpec| {
        let name = spec.target.class()?.local_name();
        open.iter().copied().find(|shape| label(*shape).is_some_and(|label| Iri::new(label.0).local_name() == name))
    };
    let shapes = match specs.iter().map(namesake).collect::<Option<Vec<_>>>() {
        Some(shapes) => shapes,
        None if specs.len() == open.len() && label(first).is_some() => open.clone(),
        None => vec![first; specs.len()],
    };
    let is_copy = |shape: ShapeId| shapes.iter().filter(|other| **other == shape).nth(1).is_some();
    let mut assignments: Vec<Assignment> = shapes
        .iter()
        .zip(specs)
        .map(|(shape, spec)| Assignment {
            shape: *shape,
            label: label(*shape).filter(|_| !is_copy(*shape)),
            spec: Some(spec),
        })
        .collect();
    for shape in pattern.top_level().filter(|shape| !shapes.contains(shape)) {
        let target = match &pattern.shapes[shape].target {
            Some(OwnTarget::Class(class)) => {
                Some(Target::Selection(inquiry.names.instances(inquiry.targets, class.clone())?))
            }
            Some(OwnTarget::Nodes(nodes)) => Some(Target::nodes(nodes.clone())),
            Some(OwnTarget::Query(text)) => {
                Some(request::query_target(text, inquiry).map_err(|error| error.within("a QUERY of the pattern"))?)
            }
            None => None,
        };
        assignments.push(Assignment {
            shape,
            label: label(shape),
            spec: target.map(|target| TargetSpec { target, size: None, is_required: false }),
        });
    }
    Ok(assignments)
}

/// Gives each shape of an ontology's pattern the target for its class.
pub fn assign_classes(pattern: &Pattern, classes: &BTreeMap<Label, Iri>, specs: Vec<TargetSpec>) -> Vec<Assignment> {
    let mut specs: BTreeMap<Iri, TargetSpec> =
        specs.into_iter().filter_map(|spec| Some((spec.target.class()?.clone(), spec))).collect();
    let assignment = |shape: ShapeId| {
        let label = pattern.shapes[shape].label().cloned();
        Assignment { shape, spec: label.as_ref().and_then(|label| specs.remove(classes.get(label)?)), label }
    };
    pattern.top_level().map(assignment).collect()
}
