//! What stands beside a constraint.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use crate::{
    profile::{ProfileDocument, SampleRecord},
    rdf::{Abbreviator, Predicate, Term},
    schema::ValueOption,
    stats::{PredicateStats, ShapeStats},
    survey::cooccurrence::Values,
    syntax::shexc::Writer,
    text::excerpt,
};

const EXAMPLES: usize = 8;

pub fn predicate(profile: &ProfileDocument, sample: &SampleRecord, predicate: &Predicate) -> Value {
    json!(PredicateStats::of(profile, &Writer::new(&profile.bare()), sample, predicate, true))
}

/// The most frequent value of each kind, so that the odd ones show, and then the most frequent of the rest.
pub fn examples(profile: &ProfileDocument, values: &Values) -> Value {
    let (names, mut counts) = (Abbreviator::new(&profile.prefixes), BTreeMap::<Option<&Term>, u64>::new());
    values
        .values()
        .flatten()
        .flatten()
        .for_each(|value| *counts.entry(Some(value).filter(|own| !own.is_blank())).or_default() += 1);
    let (mut counts, mut kinds) = (Vec::from_iter(counts), BTreeSet::new());
    counts.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
    let (firsts, others): (Vec<_>, Vec<_>) =
        counts.iter().partition(|(value, _)| kinds.insert(value.map(ValueOption::of)));
    let example = |(value, count): &(Option<&Term>, u64)| json!({ "value": value.map_or("a blank node".into(), |own| excerpt(&names.term(own), 120)), "count": count });
    let shown: Value = firsts.into_iter().chain(others).take(EXAMPLES).map(example).collect();
    json!({ "shown": shown, "distinct": counts.len(), "nodes": values.values().map(Vec::len).sum::<usize>() })
}

pub fn together(shape: &ShapeStats, warning: Option<String>) -> Value {
    let named = |predicate: &Predicate| {
        let own = shape.predicates.iter().find(|own| own.predicate == *predicate);
        json!({ "predicate": predicate, "name": own.map(|own| &own.name), "label": own.and_then(|own| own.label.as_ref()) })
    };
    json!({
        "nodes": shape.nodes,
        "predicates": shape.cooccurrence.iter().flat_map(|together| &together.predicates).map(named).collect::<Value>(),
        "both": shape.cooccurrence.as_ref().map(|together| &together.nodes),
        "suggestions": shape.suggestions,
        "warning": warning,
    })
}
