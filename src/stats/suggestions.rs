//! Edits that the statistics suggest: a choice for predicates that exclude each other, and a split for values of two kinds.

use std::collections::{BTreeMap, BTreeSet};

use statrs::distribution::{DiscreteCDF, Hypergeometric};

use super::{Cooccurrence, Suggestion, Values};
use crate::{
    consensus::{Count, Share, acceptances, lowest_qualifying},
    edit,
    profile::{ProfileDocument, SampleRecord},
    rdf::{Predicate, Term},
    schema::{TripleConstraint, TripleExpr, ValueOption},
    syntax::shexc::Writer,
    text::{counted, grouped},
};

/// The values of a predicate are fetched to look for a split only up to these bounds.
const MOST_SPLITS: usize = 10;
const MOST_TRIPLES: u64 = 20_000;

/// The chance that any choice is suggested for predicates that are in truth independent.
const SIGNIFICANCE: f64 = 0.05;

/// The constraints that stand alone in their shape, and so can be grouped or split.
fn plain<'d>(profile: &'d ProfileDocument, sample: &SampleRecord) -> Vec<&'d TripleConstraint> {
    let Some(shape) = profile.schema.shape_at(&sample.place) else { return Vec::new() };
    let mut uses: BTreeMap<&Predicate, usize> = BTreeMap::new();
    shape.constraints().for_each(|constraint| *uses.entry(&constraint.predicate).or_default() += 1);
    let alone = shape
        .conjuncts
        .iter()
        .filter_map(|conjunct| if let TripleExpr::Constraint(own) = conjunct { Some(own) } else { None });
    alone.filter(|own| uses[&own.predicate] == 1 && !shape.is_extra(&own.predicate)).collect()
}

/// The predicates whose votes leave room for two groups of values.
pub fn may_split(profile: &ProfileDocument, sample: &SampleRecord) -> Vec<Predicate> {
    let is_mixed = |constraint: &&TripleConstraint| {
        let tally = sample.tally.of(&constraint.predicate);
        let join = tally.option(profile.config.method.error_rate);
        // A node with values of both groups votes for their join.
        let may_hold_both =
            tally.votes.contains_key(&join) && !matches!(join, ValueOption::Stem(_) | ValueOption::Blank);
        let branches = acceptances(&tally.votes).into_keys().filter(|option| option.parent().as_ref() == Some(&join));
        !constraint.value.has_shape()
            && !matches!(join, ValueOption::Datatype(_))
            && tally.triples() <= MOST_TRIPLES
            && (may_hold_both || branches.count() > 1)
    };
    plain(profile, sample).into_iter().filter(is_mixed).take(MOST_SPLITS).map(|own| own.predicate.clone()).collect()
}

pub fn all(
    profile: &ProfileDocument,
    sample: &SampleRecord,
    together: &Cooccurrence,
    values: &Values,
) -> Vec<Suggestion> {
    let document = profile.bare();
    let advisor = Advisor { profile, sample, writer: &Writer::new(&document) };
    let splits = values.iter().filter_map(|(predicate, nodes)| advisor.split(predicate, nodes));
    advisor.choices(together).into_iter().chain(splits).collect()
}

struct Advisor<'a> {
    profile: &'a ProfileDocument,
    sample: &'a SampleRecord,
    writer: &'a Writer<'a>,
}

impl Advisor<'_> {
    fn suggest(&self, operation: String, reason: String, predicates: Vec<Predicate>) -> Suggestion {
        Suggestion { edit: edit::addressed(self.profile, &self.sample.place, &operation), reason, predicates }
    }

    fn choices(&self, Cooccurrence { predicates, nodes: both }: &Cooccurrence) -> Vec<Suggestion> {
        let (all, rate) = (self.sample.tally.nodes, self.profile.config.method.error_rate);
        let free: BTreeSet<&Predicate> =
            plain(self.profile, self.sample).into_iter().map(|own| &own.predicate).collect();
        let mut left: Vec<usize> = (0..predicates.len())
            .filter(|own| free.contains(&predicates[*own]) && (2..all).contains(&both[*own][*own]))
            .collect();
        let comparisons = (left.len() * left.len().saturating_sub(1) / 2) as f64;
        let is_apart = |one: usize, other: usize| {
            let fewer = both[one][one].min(both[other][other]);
            rate.tolerates(fewer.saturating_sub(both[one][other]), fewer)
        };
        let is_significant = |one: usize, other: usize| {
            chance_of_overlap(all, both[one][one], both[other][other], both[one][other]) * comparisons < SIGNIFICANCE
        };
        let mut suggestions = Vec::new();
        while !left.is_empty() {
            let mut options = vec![left.remove(0)];
            for other in left.iter().copied() {
                if options.iter().all(|one| is_apart(*one, other)) {
                    options.push(other);
                }
            }
            let overlap = |options: &[usize]| -> u64 {
                options
                    .iter()
                    .flat_map(|one| options.iter().filter(move |other| *other > one).map(|other| both[*one][*other]))
                    .sum()
            };
            let covered = |options: &[usize]| {
                options.iter().map(|own| both[*own][*own]).sum::<u64>().saturating_sub(overlap(options)).min(all)
            };
            // Predicates that divide the whole sample between them need no other evidence.
            let enough =
                (2..=options.len()).find(|count| rate.tolerates(covered(&options[..*count]), all) && *count <= 4);
            let first = options[0];
            options = options
                .iter()
                .enumerate()
                .filter(|(index, own)| *index < enough.unwrap_or(1) || is_significant(first, **own))
                .map(|(_, own)| *own)
                .collect();
            if options.len() < 2 {
                continue;
            }
            left.retain(|own| !options.contains(own));
            let names: Vec<String> = options.iter().map(|own| self.writer.names.predicate(&predicates[*own])).collect();
            let overlap = match overlap(&options) {
                0 => "none has two".into(),
                count => format!(
                    "at most {} two, and would fail",
                    if count == 1 { "1 has".into() } else { format!("{} have", grouped(count)) }
                ),
            };
            let reason = format!(
                "{} of {} have one of {}; {overlap}",
                grouped(covered(&options)),
                counted(all, "node"),
                names.join(", ")
            );
            let operation = format!(
                "group {}{}",
                names.join(" "),
                if rate.tolerates(covered(&options), all) { "" } else { " optional" }
            );
            suggestions.push(self.suggest(
                operation,
                reason,
                options.iter().map(|own| predicates[*own].clone()).collect(),
            ));
        }
        suggestions
    }

    fn split(&self, predicate: &Predicate, nodes: &[BTreeSet<Term>]) -> Option<Suggestion> {
        let (all, rate) = (self.sample.tally.nodes, self.profile.config.method.error_rate);
        let mut kinds: BTreeMap<ValueOption, u64> = BTreeMap::new();
        nodes.iter().flatten().for_each(|value| *kinds.entry(ValueOption::of(value)).or_default() += 1);
        let join = lowest_qualifying(&kinds, rate);
        let mut branches: Vec<_> =
            acceptances(&kinds).into_iter().filter(|(option, _)| option.parent().as_ref() == Some(&join)).collect();
        branches.sort_by_key(|(_, triples)| std::cmp::Reverse(*triples));
        let [(first, most), (second, next), ..] = &branches[..] else { return None };
        let part = |group: &ValueOption| {
            let mut count = Count::default();
            for values in nodes {
                let own: BTreeSet<Term> =
                    values.iter().filter(|value| ValueOption::of(value).is_under(group)).cloned().collect();
                if !own.is_empty() {
                    count.predicates.entry(predicate.clone()).or_default().add_node(&own, Share::ZERO);
                }
            }
            let tally = count.finish();
            let tally = tally.of(predicate);
            let value = self.writer.expression(&tally.expression(&tally.option(Share::ZERO)));
            let is_common =
                tally.voters() > 1 && !rate.tolerates(nodes.len() as u64 - tally.voters(), nodes.len() as u64);
            is_common.then(|| {
                (
                    format!("{value} {}", tally.cardinality(all, rate)).trim_end().to_owned(),
                    format!("{} have {value}", counted(tally.voters(), "node")),
                )
            })
        };
        let (one, other) =
            part(first).zip(part(second)).filter(|_| rate.tolerates(most + next, kinds.values().sum()))?;
        let name = self.writer.names.predicate(predicate);
        let reason = format!("the values of {name} fall into two groups: {}, and {}", one.1, other.1);
        Some(self.suggest(format!("split {name} into {} ; {}", one.0, other.0), reason, vec![predicate.clone()]))
    }
}

/// The chance that two random sets of these sizes, out of `all` nodes, share at most `shared`.
fn chance_of_overlap(all: u64, one: u64, other: u64, shared: u64) -> f64 {
    Hypergeometric::new(all, one, other).map_or(1.0, |overlap| overlap.cdf(shared))
}

#[cfg(test)]
mod tests {
    use super::chance_of_overlap;

    #[test]
    fn halves_are_seldom_disjoint() {
        assert!((chance_of_overlap(8, 4, 4, 0) - 1.0 / 70.0).abs() < 1e-12);
        assert!((chance_of_overlap(8, 6, 6, 4) - 15.0 / 28.0).abs() < 1e-12);
        assert!((chance_of_overlap(100_000, 50_000, 50_000, 25_000) - 0.5).abs() < 0.01);
    }
}
