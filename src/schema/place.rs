//! Where shapes stand in a schema.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Label, Schema, Shape, ShapeExpr, TripleConstraint};
use crate::rdf::Predicate;

/// Where a shape stands in a schema: under a label, and then down the predicates of any nested shapes.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Place {
    pub label: Label,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub path: Vec<Predicate>,
}

impl Place {
    pub fn top(label: &Label) -> Self {
        Self { label: label.clone(), path: Vec::new() }
    }

    /// The shapes that a constraint in this place nests or refers to.
    pub fn neighbours(&self, constraint: &TripleConstraint) -> impl Iterator<Item = Self> {
        constraint.value.leaves().into_iter().filter_map(|leaf| match leaf {
            ShapeExpr::Shape(_) => Some(self.under(&constraint.predicate)),
            ShapeExpr::Reference(label) => Some(Self::top(label)),
            _ => None,
        })
    }

    pub fn under(&self, predicate: &Predicate) -> Self {
        Self { label: self.label.clone(), path: self.path.iter().chain([predicate]).cloned().collect() }
    }
}

impl Schema {
    /// Every shape, nested ones too. Where several stand in one place, it is the first.
    pub fn places(&self) -> BTreeMap<Place, &Shape> {
        let mut places = BTreeMap::new();
        let mut pending: Vec<(Place, &ShapeExpr)> =
            self.shapes.iter().map(|shape| (Place::top(&shape.label), &shape.expression)).collect();
        while let Some((place, expression)) = pending.pop() {
            for leaf in expression.leaves() {
                let ShapeExpr::Shape(shape) = leaf else { continue };
                let nesting: Vec<_> = shape.constraints().filter(|constraint| constraint.value.has_shape()).collect();
                pending.extend(nesting.into_iter().rev().map(|inner| (place.under(&inner.predicate), &inner.value)));
                places.entry(place.clone()).or_insert(shape);
            }
        }
        places
    }

    pub fn shape_at(&self, place: &Place) -> Option<&Shape> {
        let top = self.declared(&place.label)?.shape();
        place.path.iter().try_fold(top?, |shape, step| {
            shape.constraints().filter(|own| own.predicate == *step).find_map(|own| own.value.shape())
        })
    }

    pub fn shape_at_mut(&mut self, place: &Place) -> Option<&mut Shape> {
        self.expression_at_mut(place)?.shape_mut()
    }

    /// The declared expression or the object constraint that holds the shape at `place`.
    pub fn expression_at_mut(&mut self, place: &Place) -> Option<&mut ShapeExpr> {
        let top = &mut self.shapes.iter_mut().find(|shape| shape.label == place.label)?.expression;
        place.path.iter().try_fold(top, |outer, step| {
            outer
                .shape_mut()?
                .constraints_mut()
                .find(|own| own.predicate == *step && own.value.shape().is_some())
                .map(|own| &mut own.value)
        })
    }
}

impl ShapeExpr {
    /// The first shape in braces among its leaves.
    pub fn shape(&self) -> Option<&Shape> {
        self.leaves().into_iter().find_map(|leaf| if let Self::Shape(shape) = leaf { Some(shape) } else { None })
    }

    fn shape_mut(&mut self) -> Option<&mut Shape> {
        self.leaves_mut().into_iter().find_map(|leaf| if let Self::Shape(shape) = leaf { Some(shape) } else { None })
    }
}
