//! Each constraint may lose its own share of the sample, so the whole shape loses many times that. This wins them back.

use std::collections::{BTreeMap, BTreeSet};

use super::{ClassReference, Draft, Share, draft::Candidate};
use crate::{
    rdf::{Iri, Predicate, Term},
    schema::{Cardinality, NodeKind, ShapeExpr, ValueOption},
};

/// The most outliers that a profile lists.
const LISTED_OUTLIERS: usize = 10_000;

/// What the endpoint is asked to find exceptions to.
pub enum Test {
    /// The predicate has a value, or this one.
    Present(Option<Iri>),
    AtMostOne,
    Matches(ShapeExpr),
    WellFormed(Iri),
    InClass {
        reference: ClassReference,
        unless: Option<ShapeExpr>,
    },
}

/// In the order in which constraints that reject equally many nodes are loosened.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    Class,
    Surplus,
    Missing,
    Value,
    /// A literal that is not valid for its datatype.
    Malformed,
}

impl Fault {
    pub const ALL: [Self; 5] = [Self::Class, Self::Surplus, Self::Missing, Self::Value, Self::Malformed];

    pub fn name(self) -> &'static str {
        ["class", "surplus", "missing", "value", "malformed"][self as usize]
    }
}

/// The nodes that fail each test.
pub type Faults = BTreeMap<(Fault, Predicate), BTreeSet<Term>>;

/// How a sample fares against its whole shape.
#[derive(Debug, Clone, PartialEq)]
pub struct Conformance {
    pub conforming: u64,
    /// The nodes that break the shape, and so the likely errors in the data.
    pub outliers: Vec<Outlier>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Outlier {
    /// `None` for a blank node.
    pub node: Option<Iri>,
    pub faults: Vec<Breach>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Breach {
    pub predicate: Predicate,
    pub fault: Fault,
}

impl Candidate<'_> {
    /// The datatypes whose literals a validator would examine.
    fn datatypes(&self) -> impl Iterator<Item = &Iri> {
        self.value
            .leaves()
            .into_iter()
            .filter_map(|option| if let ShapeExpr::Datatype(datatype) = option { Some(datatype) } else { None })
    }

    /// Whether the constraint, as it now stands, rejects a node for this fault.
    fn minds(&self, fault: Fault) -> bool {
        match fault {
            Fault::Class => self.reference.is_some(),
            Fault::Surplus => self.cardinality.max.is_some(),
            Fault::Missing => self.cardinality.min > 0,
            Fault::Value => self.reference.is_none() && self.value != self.loosest,
            Fault::Malformed => self.datatypes().next().is_some(),
        }
    }

    fn loosen(&mut self, fault: Fault) {
        match fault {
            Fault::Class => self.reference = None,
            Fault::Surplus => self.cardinality.max = None,
            Fault::Missing => self.cardinality.min = 0,
            Fault::Value => self.value = self.loosest.clone(),
            Fault::Malformed => {
                let has_only_literals =
                    self.loosest != ShapeExpr::Any && self.tally.option(Share::ZERO).is_under(&ValueOption::Literal);
                self.loosest = if has_only_literals { ShapeExpr::Kind(NodeKind::Literal) } else { ShapeExpr::Any };
                self.value = self.loosest.clone();
            }
        }
    }
}

impl Draft<'_> {
    /// The tests that some node may fail. The tally rules out the rest. `has_guests` is whether any node came by
    /// another way than the class.
    pub fn tests(&self, has_guests: bool) -> Vec<(Predicate, Test)> {
        let mut tests = Vec::new();
        for (predicate, candidate) in &self.constraints {
            let (tally, is_class) = (candidate.tally, candidate.own_class.is_some());
            let may_lack = if is_class { has_guests } else { tally.voters() < self.nodes };
            let own = [
                (may_lack && candidate.minds(Fault::Missing)).then(|| Test::Present(candidate.own_class.clone())),
                (!is_class && !candidate.cardinality.allows(tally.most_values().max(1))).then_some(Test::AtMostOne),
                (!is_class && candidate.value != candidate.loosest).then(|| Test::Matches(candidate.value.clone())),
                candidate
                    .reference
                    .clone()
                    .map(|reference| Test::InClass { reference, unless: candidate.unknown.clone() }),
            ];
            let well_formed =
                tally.datatypes.iter().filter(|_| candidate.minds(Fault::Malformed)).cloned().map(Test::WellFormed);
            tests.extend(own.into_iter().flatten().chain(well_formed).map(|test| (predicate.clone(), test)));
        }
        tests
    }

    /// Whether the check found what the tally says that it must. If not, the graph has changed or the engine is wrong.
    pub fn agrees_with(&self, faults: &Faults) -> bool {
        self.constraints.iter().filter(|(_, candidate)| candidate.own_class.is_none()).all(|(predicate, candidate)| {
            let found = |fault| faults.get(&(fault, predicate.clone())).map_or(0, BTreeSet::len) as u64;
            let (voters, singles) = (candidate.tally.voters(), candidate.tally.singles());
            let is = |fault, expected: u64| !candidate.minds(fault) || found(fault) == expected;
            let few_values = self.voting.hides_values
                || self.voting.error_rate.tolerates(voters.saturating_sub(found(Fault::Value)), voters);
            is(Fault::Missing, self.nodes.saturating_sub(voters)) && is(Fault::Surplus, voters - singles) && few_values
        })
    }

    /// Takes back the references to classes that too many values are not in.
    pub fn settle_references(&mut self, faults: &Faults) {
        for (predicate, candidate) in &mut self.constraints {
            let strangers = faults.get(&(Fault::Class, predicate.clone())).map_or(0, BTreeSet::len) as u64;
            let voters = candidate.tally.voters();
            if !self.voting.error_rate.for_references().tolerates(voters.saturating_sub(strangers), voters) {
                candidate.loosen(Fault::Class);
            }
        }
    }

    /// Loosens the constraints that reject the most nodes, until `goal` of the sample conforms.
    pub fn loosen(&mut self, faults: &Faults, goal: Share) {
        while !goal.is_reached(self.nodes.saturating_sub(self.failing(faults).len() as u64), self.nodes) {
            let worst = self.minded(faults).min_by_key(|(_, nodes)| std::cmp::Reverse(nodes.len()));
            let Some(((fault, predicate), _)) = worst else { break };
            self.constraints.entry(predicate.clone()).and_modify(|candidate| candidate.loosen(*fault));
        }
    }

    /// Drops the weakest of the bounds that no node broke, if the sample suggests that unseen nodes will.
    ///
    /// A predicate that just one node repeats would have looked single-valued without that node. So, as in
    /// Good-Turing estimation, the number of such predicates is how many nodes of another sample would break a bound
    /// that this one leaves standing. Each such bound bears a like part of that risk, but the rarer its predicate, the
    /// less it says.
    pub fn hedge(&mut self, faults: &Faults, goal: Share) {
        let repeaters = |candidate: &Candidate| candidate.tally.voters() - candidate.tally.singles();
        let near_misses = self.constraints.values().filter(|candidate| repeaters(candidate) == 1).count();
        let allowance = ((1.0 - f64::from(goal)) * self.nodes as f64 - self.failing(faults).len() as f64).max(1.0);
        let mut untested: Vec<&mut Candidate> = self
            .constraints
            .values_mut()
            .filter(|candidate| candidate.cardinality == Cardinality::OPTIONAL && repeaters(candidate) == 0)
            .collect();
        untested.retain(|candidate| candidate.tally.voters() > 0);
        untested.sort_by_key(|candidate| candidate.tally.voters());
        let kept = (untested.len() as f64 * allowance / near_misses.max(1) as f64).ceil() as usize;
        let dropped = untested.len().saturating_sub(kept);
        untested[..dropped].iter_mut().for_each(|candidate| candidate.loosen(Fault::Surplus));
    }

    pub fn conformance(&self, faults: &Faults) -> Conformance {
        let failing = self.failing(faults);
        let outlier = |(node, faults): (&Term, Vec<&(Fault, Predicate)>)| Outlier {
            node: node.as_iri().cloned(),
            faults: faults
                .into_iter()
                .map(|(fault, predicate)| Breach { predicate: predicate.clone(), fault: *fault })
                .collect(),
        };
        Conformance {
            conforming: self.nodes.saturating_sub(failing.len() as u64),
            outliers: failing.into_iter().take(LISTED_OUTLIERS).map(outlier).collect(),
        }
    }

    fn minded<'f>(&self, faults: &'f Faults) -> impl Iterator<Item = (&'f (Fault, Predicate), &'f BTreeSet<Term>)> {
        faults.iter().filter(|((fault, predicate), _)| {
            self.constraints.get(predicate).is_some_and(|candidate| candidate.minds(*fault))
        })
    }

    fn failing<'f>(&self, faults: &'f Faults) -> BTreeMap<&'f Term, Vec<&'f (Fault, Predicate)>> {
        let mut failing: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (fault, nodes) in self.minded(faults) {
            nodes.iter().for_each(|node| failing.entry(node).or_default().push(fault));
        }
        failing
    }
}
