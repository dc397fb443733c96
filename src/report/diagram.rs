//! The shapes as boxes and arrows.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet, VecDeque},
};

use crate::{
    profile::{ProfileDocument, Target},
    rdf::Abbreviator,
    schema::{Place, TripleConstraint},
    text::{counted, excerpt},
};

/// So many of the shapes that most others refer to are drawn before their turn.
const HUBS: usize = 2;

#[derive(Clone, Copy)]
pub struct Bounds {
    pub shapes: usize,
    /// For each shape, besides those that lead to another.
    pub rows: usize,
}

pub struct Diagram {
    pub nodes: Vec<Node>,
    pub left_out: usize,
}

pub struct Node {
    pub place: Place,
    pub title: String,
    pub subtitle: String,
    pub is_root: bool,
    /// The arrows between it and the shape that its part of the diagram starts from.
    pub depth: usize,
    pub rows: Vec<Row>,
    pub more_rows: usize,
}

pub struct Row {
    pub predicate: String,
    pub value: String,
    pub cardinality: String,
    /// The nodes that it leads to.
    pub targets: Vec<usize>,
}

impl Diagram {
    pub fn of(profile: &ProfileDocument, bounds: Bounds) -> Self {
        let shapes = profile.schema.places();
        let constraints = |place: &Place| shapes.get(place).into_iter().flat_map(|shape| shape.constraints());
        let declared: Vec<Place> = profile.schema.shapes.iter().map(|shape| Place::top(&shape.label)).collect();
        let (mut order, mut seen) = (Vec::new(), BTreeSet::new());
        for start in &declared {
            let mut queue = VecDeque::from([(start.clone(), 0)]);
            while let Some((place, depth)) = queue.pop_front() {
                if seen.insert(place.clone()) {
                    let next = constraints(&place).flat_map(|constraint| place.neighbours(constraint));
                    queue.extend(next.map(|next| (next, depth + 1)));
                    order.push((place, depth));
                }
            }
        }
        let left_out = order.len().saturating_sub(bounds.shapes);
        let mut arrows: BTreeMap<Place, usize> = BTreeMap::new();
        for (place, _) in order.iter().take(bounds.shapes) {
            constraints(place)
                .flat_map(|constraint| place.neighbours(constraint))
                .for_each(|to| *arrows.entry(to).or_default() += 1);
        }
        let mut hubs = order.split_off(bounds.shapes.min(order.len()));
        hubs.retain(|(place, _)| arrows.get(place).is_some_and(|arrows| *arrows > 1));
        hubs.sort_by_key(|(place, _)| Reverse(arrows[place]));
        hubs.truncate(HUBS.min(bounds.shapes / 2));
        order.splice(order.len() - hubs.len().., hubs);

        let indices: BTreeMap<&Place, usize> = order.iter().map(|(place, _)| place).zip(0..).collect();
        let names = Abbreviator::new(&profile.prefixes);
        let node = |(place, depth): &(Place, usize)| {
            let targets = |constraint: &TripleConstraint| -> Vec<usize> {
                place.neighbours(constraint).filter_map(|place| indices.get(&place).copied()).collect()
            };
            let row = |(_, constraint): (usize, &TripleConstraint)| {
                let TripleConstraint { predicate, value, cardinality, .. } = constraint;
                let name = profile.name_of(&predicate.iri).filter(|_| profile.wikibase.is_some());
                Row {
                    predicate: excerpt(&format!("{} {}", names.predicate(predicate), name.unwrap_or_default()), 34),
                    value: excerpt(&profile.show(value), 32),
                    cardinality: cardinality.to_string(),
                    targets: targets(constraint),
                }
            };
            let is_shown = |(rank, constraint): &(usize, &TripleConstraint)| {
                *rank < bounds.rows || !targets(constraint).is_empty()
            };
            let rows: Vec<Row> = constraints(place).enumerate().filter(is_shown).map(row).collect();
            let sample = profile.samples.iter().find(|sample| sample.place == *place);
            let target = sample.and_then(|sample| sample.target.as_ref());
            let class = target.and_then(Target::class).map(|class| names.iri(class));
            let size = sample.map(|sample| counted(sample.tally.nodes, "node"));
            Node {
                place: place.clone(),
                title: excerpt(&profile.show_place(place), 48),
                subtitle: class.map(|class| excerpt(&class, 40)).into_iter().chain(size).collect::<Vec<_>>().join(", "),
                is_root: target.is_some(),
                depth: *depth,
                more_rows: constraints(place).count() - rows.len(),
                rows,
            }
        };
        Self { nodes: order.iter().map(node).collect(), left_out }
    }
}
