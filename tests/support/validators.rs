//! rudof and pySHACL, through `tests/validators/validate.py`.

use std::{
    collections::BTreeSet,
    io::Write,
    process::{Command, Stdio},
};

use serde_json::{Value, json};

use super::{Scratch, render, shexj, tool};

pub const FORMATS: [&str; 3] = ["shexc", "shexj", "shacl"];

/// A question for a validator: which of `nodes` break the profile's start shape, as written in `format`.
pub fn job(profile: &Value, format: &str, nodes: &BTreeSet<String>) -> Value {
    let start = shexj::Schema::parse(&render(profile, "shexj")).start;
    json!({ "format": format, "schema": render(profile, format), "shape": start, "nodes": nodes })
}

/// For each job, the nodes that do not conform.
pub fn failures(triples: &str, jobs: &[Value]) -> Option<Vec<BTreeSet<String>>> {
    let (python, scratch) = (tool("python/bin/python")?, Scratch::new());
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/validators/validate.py");
    let mut child = Command::new(python)
        .arg(script)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let request = json!({ "data": scratch.file("data.nt", triples), "jobs": jobs });
    child.stdin.take().unwrap().write_all(request.to_string().as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    Some(serde_json::from_slice(&output.stdout).unwrap())
}

/// The named nodes of the profile's first sample.
pub fn sample(profile: &Value) -> BTreeSet<String> {
    serde_json::from_value(profile["samples"][0]["nodes"].clone()).unwrap()
}

/// The named nodes that the profile itself says break its first shape.
pub fn outliers(profile: &Value) -> BTreeSet<String> {
    let outliers = profile["samples"][0]["conformance"]["outliers"].as_array().unwrap();
    outliers.iter().filter_map(|outlier| outlier["node"].as_str().map(String::from)).collect()
}

/// Asserts that in every format the validators reject just these nodes of each profile's first sample.
#[track_caller]
pub fn assert_rejected(triples: &str, cases: &[(&Value, BTreeSet<String>)]) {
    let jobs: Vec<Value> =
        cases.iter().flat_map(|(profile, _)| FORMATS.map(|format| job(profile, format, &sample(profile)))).collect();
    let Some(failures) = failures(triples, &jobs) else { return };
    for (index, (found, job)) in failures.iter().zip(&jobs).enumerate() {
        let schema: String = job["schema"].as_str().unwrap().chars().take(4000).collect();
        let disputed = found ^ &cases[index / FORMATS.len()].1;
        assert!(disputed.is_empty(), "{disputed:?} in {}:\n{schema}", job["format"]);
    }
}
