//! The paper's consensus: the lowest option that enough voters accept.

use std::collections::BTreeMap;

use super::{PredicateTally, Share};
use crate::{
    rdf::by_value::Family,
    schema::{Cardinality, NodeKind, SetMember, ShapeExpr, ValueOption},
};

/// For each option, the voters who name it or an option under it.
pub fn acceptances(votes: &BTreeMap<ValueOption, u64>) -> BTreeMap<ValueOption, u64> {
    let mut accepting = BTreeMap::new();
    for (vote, voters) in votes {
        for option in vote.upwards() {
            *accepting.entry(option).or_default() += voters;
        }
    }
    accepting
}

/// Qualifying takes a majority, so the options that qualify lie on one path and the deepest is the lowest.
pub fn lowest_qualifying(votes: &BTreeMap<ValueOption, u64>, error_rate: Share) -> ValueOption {
    let voters = votes.values().sum();
    // Most votes are unanimous, and need no walk through the tree.
    if let Some((option, _)) = votes.iter().find(|(_, own)| **own == voters && voters > 0) {
        return option.clone();
    }
    acceptances(votes)
        .into_iter()
        .filter(|(_, accepting)| error_rate.tolerates(*accepting, voters))
        .map(|(option, _)| option)
        .max_by_key(|option| option.upwards().count())
        .unwrap_or(ValueOption::Any)
}

impl PredicateTally {
    /// The cardinality that a sample of `nodes` agrees on.
    pub fn cardinality(&self, nodes: u64, error_rate: Share) -> Cardinality {
        let (one, some) = (self.singles(), self.voters());
        let optional = one + nodes.saturating_sub(some);
        let qualifies = |accepting| error_rate.tolerates(accepting, nodes);
        // Of `?` and `+`, the one with fewer accepting voters wins. A tie is their join.
        match (qualifies(optional), qualifies(some)) {
            _ if some == 0 => Cardinality::OPTIONAL,
            _ if qualifies(one) => Cardinality::ONE,
            (true, true) if optional == some => Cardinality::ANY,
            (true, true) if optional > some => Cardinality::SOME,
            (true, _) => Cardinality::OPTIONAL,
            (false, true) => Cardinality::SOME,
            (false, false) => Cardinality::ANY,
        }
    }

    /// The option that the voters agree on, short of a single value.
    pub fn option(&self, error_rate: Share) -> ValueOption {
        lowest_qualifying(&self.votes, error_rate)
    }

    /// The value constraint that the voters agree on.
    pub fn value_constraint(&self, error_rate: Share) -> ShapeExpr {
        match &self.majority {
            Some(majority) if error_rate.tolerates(majority.nodes, self.voters()) => {
                ShapeExpr::one_of([majority.value.clone()])
            }
            _ => self.expression(&self.option(error_rate)),
        }
    }

    /// What `option` means in ShEx and SHACL.
    pub fn expression(&self, option: &ValueOption) -> ShapeExpr {
        match option {
            ValueOption::Any => ShapeExpr::Any,
            ValueOption::NonLiteral => ShapeExpr::Kind(NodeKind::NonLiteral),
            ValueOption::Blank => ShapeExpr::Kind(NodeKind::Blank),
            ValueOption::Iri => ShapeExpr::Kind(NodeKind::Iri),
            ValueOption::Literal => ShapeExpr::Kind(NodeKind::Literal),
            ValueOption::Stem(stem) => ShapeExpr::Values(vec![SetMember::Stem(stem.clone())]),
            ValueOption::Datatype(_) => {
                let seen = self.datatypes.iter().filter(|seen| ValueOption::Datatype((*seen).clone()).is_under(option));
                let possible = seen.flat_map(|seen| match Family::of(seen).filter(|_| self.is_by_family) {
                    Some(family) => family.datatypes().collect(),
                    None => vec![seen.clone()],
                });
                ShapeExpr::any_of(possible.map(ShapeExpr::Datatype))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tally(votes: &[(&str, u64)], counts: &[(u64, u64)]) -> PredicateTally {
        let votes = votes.iter().map(|(option, voters)| (option.to_string().try_into().unwrap(), *voters));
        PredicateTally { votes: votes.collect(), counts: counts.iter().copied().collect(), ..Default::default() }
    }

    fn rate(text: &str) -> Share {
        text.parse().unwrap()
    }

    #[test]
    fn the_papers_value_vote() {
        let votes = [("stem http://ex.org/", 10), ("stem http://ex.com/", 5), ("iri", 2), ("blank", 1), ("lit", 2)];
        let winners = ["0.15", "0.10", "0.05"].map(|e| tally(&votes, &[]).option(rate(e)));
        assert_eq!(winners, [ValueOption::Iri, ValueOption::NonLiteral, ValueOption::Any]);
    }

    #[test]
    fn the_papers_cardinality_vote() {
        assert_eq!(tally(&[], &[(1, 16), (2, 2)]).cardinality(20, rate("0.15")), Cardinality::ANY);
    }

    #[test]
    fn the_cardinality_with_fewer_accepting_voters_wins() {
        assert_eq!(tally(&[], &[(1, 16), (2, 1)]).cardinality(20, rate("0.15")), Cardinality::SOME);
        assert_eq!(tally(&[], &[(1, 16), (2, 3)]).cardinality(20, rate("0.15")), Cardinality::OPTIONAL);
        assert_eq!(tally(&[], &[(1, 19)]).cardinality(20, rate("0.05")), Cardinality::ONE);
    }

    #[test]
    fn a_unanimous_vote_stays_specific() {
        assert_eq!(
            String::from(tally(&[("stem http://ex.org/a/", 7)], &[]).option(rate("0.2"))),
            "stem http://ex.org/a/"
        );
    }
}
