//! Samples a Wikibase's class without scanning it, by trying random item ids.

use std::collections::{BTreeSet, HashSet};

use super::{
    Session,
    sampling::{Sampler, Sampling, margin, random},
};
use crate::{
    endpoint::{Failure, Setback},
    query::{lookups, selection::Selection},
    rdf::{Iri, Wikibase},
    text,
};

const IDS_A_REQUEST: usize = 4000;

/// A class that needs more ids than this is too rare for probing to pay, unless the user insists.
const WORTHWHILE_IDS: f64 = 80_000.0;
const MOST_IDS: f64 = 2_000_000.0;

/// How many ids look for the highest one in use.
const SCOUTS: u64 = 2000;

/// The members in the order in which they were drawn, so that any number of the first is a fair sample.
pub fn probe(
    session: &mut Session,
    sampler: &Sampler,
    selection: &Selection,
    wikibase: &Wikibase,
) -> Result<Vec<Iri>, Failure> {
    let size = sampler.size.unwrap_or(usize::MAX);
    let item = |id: u64| wikibase.entity(&format!("Q{id}"));
    let ceiling = ceiling(session, sampler.seed, &item)?;
    let budget = if sampler.sampling == Sampling::Probe { MOST_IDS } else { WORTHWHILE_IDS.max(20.0 * size as f64) };
    let mut tried = HashSet::new();
    let mut ids = (0..)
        .map(|index| 1 + random(sampler.seed, index, ceiling))
        .filter(|id| tried.insert(*id))
        .take(ceiling as usize);
    let (mut members, mut sent, mut round) = (Vec::new(), 0, IDS_A_REQUEST);
    while members.len() < size {
        let candidates: Vec<Iri> = ids.by_ref().take(round).map(item).collect();
        let found: HashSet<Iri> = session
            .rows(&selection.among(&candidates), 2)?
            .iter()
            .filter_map(|row| row.iri("s").ok().cloned())
            .collect();
        sent += candidates.len();
        members.extend(candidates.into_iter().filter(|node| found.contains(node) && !sampler.excluded.contains(node)));
        let ids_a_member = sent as f64 / (members.len() as f64).max(0.5);
        if members.len() < size
            && (ids_a_member * size as f64 > budget && ceiling as f64 > budget || sent as u64 == ceiling)
        {
            let problem = format!(
                "the class is too rare to probe for: {} of {} random items",
                members.len(),
                text::grouped(sent as u64)
            );
            return Err(Setback::TooHeavy(problem).into());
        }
        round = IDS_A_REQUEST.min((margin(size.saturating_sub(members.len())) * ids_a_member) as usize);
    }
    Ok(members)
}

/// A number just above the highest item id. Scouts spread evenly over the orders of magnitude, then over the
/// stretch above the highest that they found, until that stretch is empty.
fn ceiling(session: &mut Session, seed: u64, item: &dyn Fn(u64) -> Iri) -> Result<u64, Failure> {
    let (mut highest, mut reach) = (1, f64::from(u32::MAX));
    for round in 0..4 {
        let scout = |index: u64| {
            let position = (index as f64 + random(seed, round * SCOUTS + index, 1000) as f64 / 1000.0) / SCOUTS as f64;
            (highest as f64 * reach.powf(position)) as u64
        };
        let scouts: BTreeSet<u64> = (0..SCOUTS).map(scout).collect();
        let rows = session.rows(&lookups::existing(&scouts.iter().copied().map(item).collect::<Vec<_>>()), 2)?;
        let found = rows
            .iter()
            .filter_map(|row| row.iri("s").ok()?.local_name().get(1..)?.parse::<u64>().ok())
            .filter(|id| scouts.contains(id))
            .max();
        let before = highest;
        highest = found.unwrap_or(0).max(before);
        if round > 0 && highest <= before + before / 20 {
            break;
        }
        reach = 4.0;
    }
    Ok(highest + highest / 10 + 10)
}
