//! Which samples get nodes from which, as the neighbours by a predicate whose constraint nests a shape or refers to one.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    profile::ProfileDocument,
    rdf::Predicate,
    schema::{Place, ShapeExpr},
};

/// A predicate leads to one sample: that of the first shape that its constraints name.
#[derive(Default)]
pub struct Links(BTreeMap<Place, BTreeMap<Predicate, Place>>);

impl Links {
    pub fn of(profile: &ProfileDocument) -> Self {
        let counted: BTreeSet<&Place> = profile.samples.iter().map(|sample| &sample.place).collect();
        let mut links: BTreeMap<Place, BTreeMap<Predicate, Place>> = BTreeMap::new();
        for (place, shape) in profile.schema.places().into_iter().filter(|(place, _)| counted.contains(place)) {
            for constraint in shape.constraints().filter(|own| !matches!(own.value, ShapeExpr::Not(_))) {
                if let Some(child) = place.neighbours(constraint).find(|child| counted.contains(child)) {
                    links.entry(place.clone()).or_default().entry(constraint.predicate.clone()).or_insert(child);
                }
            }
        }
        Self(links)
    }

    pub fn from(&self, parent: &Place) -> impl Iterator<Item = (&Predicate, &Place)> {
        self.0.get(parent).into_iter().flatten()
    }

    fn all(&self) -> impl Iterator<Item = (&Place, &Predicate, &Place)> {
        self.0.iter().flat_map(|(parent, links)| links.iter().map(move |(predicate, child)| (parent, predicate, child)))
    }

    /// The samples that have gained a link since `before`.
    pub fn gained(&self, before: &Self) -> BTreeSet<Place> {
        let is_new = |(parent, predicate, child): &(&Place, &Predicate, &Place)| {
            before.0.get(parent).and_then(|links| links.get(predicate)) != Some(child)
        };
        self.all().filter(is_new).map(|(.., child)| child.clone()).collect()
    }

    /// `places`, and those that they get nodes from.
    pub fn upstream(&self, places: &BTreeSet<Place>) -> BTreeSet<Place> {
        closure(places, self.all().map(|(parent, _, child)| (child, parent)).collect())
    }

    /// `places`, and those that get nodes from them.
    pub fn downstream(&self, places: &BTreeSet<Place>) -> BTreeSet<Place> {
        closure(places, self.all().map(|(parent, _, child)| (parent, child)).collect())
    }
}

fn closure(places: &BTreeSet<Place>, mut edges: Vec<(&Place, &Place)>) -> BTreeSet<Place> {
    edges.sort();
    let (mut reached, mut pending) = (places.clone(), Vec::from_iter(places));
    while let Some(place) = pending.pop() {
        let own =
            edges[edges.partition_point(|(from, _)| *from < place)..].iter().take_while(|(from, _)| *from == place);
        pending.extend(own.map(|(_, to)| *to).filter(|to| reached.insert((*to).clone())));
    }
    reached
}
