//! How much each sample of a profile can show. A nested sample is only as good as the nodes that lead to it.

use std::collections::BTreeMap;

use super::significance::LARGEST;
use crate::{
    consensus::PredicateTally,
    profile::SampleMethod,
    profile::{ProfileDocument, SampleRecord},
    schema::Place,
};

/// The nodes of a run in the endpoint's own order tend to be alike, so an unfair sample counts as a node for each run.
const RUNS: f64 = 12.0;

#[derive(Debug, Clone, Copy)]
pub struct Evidence {
    /// Whether the sample holds every node that it stands for.
    pub is_census: bool,
    /// How many independent nodes each of its nodes is worth, up to 1.
    pub weight: f64,
}

/// For each of the profile's samples, in order.
pub fn of(profile: &ProfileDocument) -> Vec<Evidence> {
    let (samples, parents) = (&profile.samples, parents(profile));
    let is_whole = |sample: &SampleRecord| sample.method == SampleMethod::All && !sample.is_bounded;
    let all_whole = samples.iter().all(is_whole);
    let mut evidence: Vec<Evidence> =
        samples.iter().map(|sample| Evidence { is_census: is_whole(sample), weight: 1.0 }).collect();
    // Samples mostly follow their parents. Further passes settle those that do not, and cycles.
    for _ in 0..samples.len().min(24) {
        for (index, (sample, parents)) in samples.iter().zip(&parents).enumerate() {
            let nodes = sample.tally.nodes as f64;
            let reached = if sample.target.is_some() { nodes.min(sample.neighbours as f64) } else { nodes };
            let own = match sample.method {
                SampleMethod::Windows | SampleMethod::First => RUNS.min(nodes - reached),
                _ => nodes - reached,
            };
            let (sources, sources_are_whole) = if parents.is_empty() {
                (reached, all_whole)
            } else {
                let sources = parents.iter().map(|(parent, tally)| evidence[*parent].weight * clusters(tally));
                (sources.sum(), parents.iter().all(|(parent, _)| evidence[*parent].is_census))
            };
            evidence[index] = Evidence {
                is_census: is_whole(sample) && (reached == 0.0 || sources_are_whole),
                weight: (own + reached.min(sources)).min(LARGEST) / nodes.max(1.0),
            };
        }
    }
    evidence
}

/// Kish's effective size of a predicate's values, if those of one node are all alike.
fn clusters(tally: &PredicateTally) -> f64 {
    let moment =
        |power| tally.counts.iter().map(|(values, nodes)| (*values as f64).powi(power) * *nodes as f64).sum::<f64>();
    moment(1).powi(2) / moment(2).max(1.0)
}

/// For each sample, the samples that lead to it, with the tally of the predicate that does.
fn parents(profile: &ProfileDocument) -> Vec<Vec<(usize, &PredicateTally)>> {
    let indices: BTreeMap<&Place, usize> = profile.samples.iter().map(|sample| &sample.place).zip(0..).collect();
    let (shapes, mut parents) = (profile.schema.places(), vec![Vec::new(); profile.samples.len()]);
    for (parent, sample) in profile.samples.iter().enumerate() {
        for constraint in shapes.get(&sample.place).into_iter().flat_map(|shape| shape.constraints()) {
            for child in sample.place.neighbours(constraint).filter_map(|place| indices.get(&place)) {
                parents[*child].push((parent, sample.tally.of(&constraint.predicate)));
            }
        }
    }
    parents
}
