//! Verdicts, each reason with the edit that would remove it.

use serde_json::{Value, json};

use crate::{
    edit,
    profile::ProfileDocument,
    rdf::{Abbreviator, Iri},
    validate::{Findings, Inspection, Marked, NodeResult},
};

/// The most nodes of each verdict that the page gets.
const LISTED: usize = 2000;

pub fn validation(profile: &ProfileDocument, findings: &Findings) -> Value {
    let listed = |conforms: bool| findings.results.iter().filter(move |own| own.conforms == conforms).take(LISTED);
    let summary = findings.summary.iter().map(|ranked| {
        let label = ranked.predicate.as_ref().and_then(|own| profile.name_of(&own.iri));
        json!({ "shape": ranked.shape, "constraint": ranked.constraint, "label": label, "nodes": ranked.nodes, "kinds": ranked.kinds })
    });
    json!({
        "nodes": findings.nodes,
        "failing": findings.failing,
        "extent": findings.extent,
        "warnings": findings.warnings,
        "summary": summary.collect::<Value>(),
        "results": listed(false).chain(listed(true)).map(|own| outcome(profile, own, false)).collect::<Value>(),
    })
}

pub fn inspection(profile: &ProfileDocument, inspection: &Inspection) -> Value {
    let triples: Value = inspection.triples.iter().map(|own| marked(profile, own)).collect();
    json!({ "outcome": outcome(profile, &inspection.outcome, true), "triples": triples, "hidden": inspection.hidden })
}

fn outcome(profile: &ProfileDocument, outcome: &NodeResult, with_fixes: bool) -> Value {
    let iri = (!outcome.node.starts_with("_:")).then(|| Iri::new(outcome.node.as_str()));
    let reasons = outcome.reasons.iter().map(|reason| {
        let fix = with_fixes.then(|| edit::loosening(profile, reason)).flatten();
        json!({ "message": reason.message, "shape": reason.shape, "constraint": reason.constraint, "fix": fix })
    });
    json!({
        "node": iri,
        "name": iri.as_ref().map_or("a blank node".into(), |iri| profile.prefixes.show(iri)),
        "written": iri.as_ref().map(Iri::to_string),
        "link": iri.as_ref().filter(|iri| iri.is_web_address()),
        "conforms": outcome.conforms,
        "reasons": reasons.collect::<Value>(),
    })
}

fn marked(profile: &ProfileDocument, triple: &Marked) -> Value {
    json!({
        "name": Abbreviator::new(&profile.prefixes).predicate(&triple.predicate),
        "label": profile.name_of(&triple.predicate.iri),
        "value": triple.value,
        "mark": triple.mark,
        "constraint": triple.constraint,
        "leadsTo": triple.leads_to.as_ref().map(|(node, place)| json!({ "node": node, "place": place })),
        "inner": triple.inner.iter().map(|own| marked(profile, own)).collect::<Value>(),
    })
}
