//! Quads in memory: each term once, and three sorted indexes of numbers.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};
use oxrdf::{GraphName, Quad, Term};

pub type Id = u32;

/// The graph of triples that name none.
pub const UNNAMED: Id = Id::MAX;

#[derive(Default)]
pub struct Terms {
    terms: Vec<Term>,
    ids: HashTable<Id>,
    hasher: DefaultHashBuilder,
}

impl Terms {
    pub fn id(&self, term: &Term) -> Option<Id> {
        self.ids.find(self.hasher.hash_one(term), |id| self.get(*id) == term).copied()
    }

    pub fn get(&self, id: Id) -> &Term {
        &self.terms[id as usize]
    }

    fn intern(&mut self, term: Term) -> Id {
        let Self { terms, ids, hasher } = self;
        let stored = |id: &Id| &terms[*id as usize];
        let entry = ids.entry(hasher.hash_one(&term), |id| *stored(id) == term, |id| hasher.hash_one(stored(id)));
        let id = *entry.or_insert(terms.len() as Id).get();
        if id as usize == terms.len() {
            terms.push(term);
        }
        id
    }
}

#[derive(Default)]
pub struct GraphBuilder {
    terms: Terms,
    quads: Vec<[Id; 4]>,
}

impl GraphBuilder {
    pub fn insert(&mut self, quad: Quad) {
        let graph = match quad.graph_name {
            GraphName::NamedNode(name) => self.terms.intern(name.into()),
            GraphName::BlankNode(name) => self.terms.intern(name.into()),
            GraphName::DefaultGraph => UNNAMED,
        };
        let [subject, predicate, object] =
            [quad.subject.into(), quad.predicate.into(), quad.object].map(|term| self.terms.intern(term));
        self.quads.push([subject, predicate, object, graph]);
    }

    pub fn finish(self) -> Graph {
        let index = |rotation| {
            let mut quads = self.quads.clone();
            quads.iter_mut().for_each(|quad| quad[..3].rotate_left(rotation));
            quads.sort_unstable();
            quads.dedup();
            quads
        };
        Graph { indexes: [0, 1, 2].map(index), terms: self.terms }
    }
}

pub struct Graph {
    pub terms: Terms,
    /// Sorted by subject, by predicate and by object: each has its triples rotated one step further.
    indexes: [Vec<[Id; 4]>; 3],
}

impl Graph {
    /// The quads that match a triple pattern. The graphs of one triple follow each other.
    pub fn matching(&self, mut pattern: [Option<Id>; 3]) -> impl Iterator<Item = [Id; 4]> + use<'_> {
        let rotation = match pattern {
            [None, Some(_), _] => 1,
            [_, None, Some(_)] => 2,
            _ => 0,
        };
        pattern.rotate_left(rotation);
        let known = pattern.iter().flatten().count();
        let prefix = &pattern.map(Option::unwrap_or_default)[..known];
        let index = &self.indexes[rotation];
        let rest = &index[index.partition_point(|quad| quad[..known] < *prefix)..];
        rest[..rest.partition_point(|quad| quad[..known] == *prefix)].iter().map(move |quad| {
            let mut quad = *quad;
            quad[..3].rotate_right(rotation);
            quad
        })
    }
}
