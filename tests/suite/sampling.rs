//! Samples are fair, repeatable and of the right size, whatever the endpoint can afford.

use std::collections::BTreeSet;

use md5::{Digest, Md5};
use serde_json::Value;

use crate::{
    support::{
        Scratch, assert_contains, cli,
        engines::Kind,
        graphs::{EX, repeated, wikibase},
        proxy::{Proxy, Reply, Request},
        render,
        validators::sample,
    },
    test_on_engines,
};

const BASE: &str = "http://kb.example/";
const ITEMS: usize = 30_000;

pub fn smallest(nodes: impl Iterator<Item = String>, count: usize, seed: u64) -> BTreeSet<String> {
    let mut nodes: Vec<String> = nodes.collect();
    nodes.sort_by_cached_key(|node| Md5::digest(format!("{seed}{node}")).to_vec());
    nodes.into_iter().take(count).collect()
}

/// Two in three items are in Q1.
fn items() -> String {
    wikibase(BASE, ITEMS, |n| if n % 3 == 0 { 2 } else { 1 })
}

/// How unevenly the sample falls into ten stretches of ids. With nine degrees of freedom, 27.9 is the 0.1% level.
fn chi_squared(profile: &Value) -> f64 {
    let (nodes, mut counts) = (sample(profile), [0.0; 10]);
    for node in &nodes {
        counts[(node.rsplit('Q').next().unwrap().parse::<usize>().unwrap() - 1) * 10 / ITEMS] += 1.0;
    }
    let expected = nodes.len() as f64 / 10.0;
    counts.iter().map(|count| (count - expected).powi(2) / expected).sum()
}

fn the_hash_sample_is_the_same_on_every_engine(kind: Kind) {
    let name = |n: usize| format!("{}{n}", ["n", "é", "日本"][n % 3]);
    let (scratch, triples) = (Scratch::new(), repeated(900, |n| format!(":{} a :C .", name(n))));
    let expected = smallest((0..900).map(|n| format!("{EX}{}", name(n))), 25, 17);
    for source in [kind.shared().infer_on(&triples), cli("infer --data").arg(&scratch.file("graph.nt", &triples))] {
        let profile = source.with("--class http://ex.org/C --sample 25 --seed 17").profile();
        assert_eq!(sample(&profile), expected, "{:?}", source.arguments);
        assert_contains(&render(&profile, "shexc"), &["25 of 900 instances, hash sample, seed 17"]);
    }
}

test_on_engines!(the_hash_sample_is_the_same_on_every_engine);

fn each_method_gives_exactly_the_size_and_says_how_fair_it_is(kind: Kind) {
    let triples = items();
    let command = kind.shared().infer_on(&triples).with("--class Q1 --sample 500 --sampling");
    for (method, is_fair, label) in [
        ("hash", true, "hash sample"),
        ("probe", true, "probe sample"),
        ("windows", false, "roughly fair"),
        ("first", false, "(biased)"),
    ] {
        let profile = command.with(method).profile();
        assert_eq!(sample(&profile).len(), 500, "{method}");
        assert_eq!(sample(&command.with(method).profile()), sample(&profile), "{method}");
        assert_contains(&render(&profile, "shexc"), &["500 of 20,000 instances", label]);
        assert_eq!(profile["warnings"] == serde_json::json!([]), is_fair, "{method}");
        if is_fair {
            assert!(chi_squared(&profile) < 27.9, "{method}: {}", chi_squared(&profile));
            assert!(
                sample(&command.with(method).with("--seed 1").profile()).intersection(&sample(&profile)).count() < 50
            );
            assert_contains(&render(&profile, "shexc"), &["% ± 4"]);
        }
    }
}

test_on_engines!(each_method_gives_exactly_the_size_and_says_how_fair_it_is, [Oxigraph, Virtuoso]);

/// Times out whatever would go through all of the class.
fn without_scans(request: &Request) -> Reply {
    let query = &request.query;
    let is_scan = query.contains("?member")
        && !query.contains("VALUES ?member")
        && (query.contains("COUNT") || query.contains("ORDER BY") || !query.contains("LIMIT"));
    if is_scan { Reply::text(504, &[], "") } else { request.pass() }
}

#[test]
fn an_endpoint_that_cannot_scan_still_gives_a_sample() {
    let engine = Kind::Embedded.shared();
    let through = |triples: &str, proxy: &Proxy| proxy.infer().with("--sample 300 --graph").arg(&engine.load(triples));

    let proxy = Proxy::new(&engine.url, without_scans);
    let profile = through(&items(), &proxy).with("--class Q1").profile();
    assert_eq!((profile["samples"][0]["method"].as_str(), sample(&profile).len()), (Some("probe"), 300));
    assert!(chi_squared(&profile) < 27.9 && proxy.requests() <= 25);

    let other = through(&repeated(9000, |n| format!(":n{n} a :C .")), &proxy).with("--class http://ex.org/C");
    assert_contains(&other.run().said(&["only roughly fair"]).out, &["300 instances, windows sample"]);
    other.with("--sampling hash").fails_with(&["cannot sample", "timed out"]);
    other.with("--sampling probe").fails_with(&["needs a --class of a Wikibase"]);

    let no_offsets = Proxy::new(&engine.url, |request| {
        if request.query.contains("OFFSET") { Reply::text(504, &[], "") } else { without_scans(request) }
    });
    let mut first = other;
    first.arguments[2].clone_from(&no_offsets.url);
    assert_contains(
        &first.run().said(&["so it is biased"]).out,
        &["300 instances, the first that the endpoint returned (biased)"],
    );
}

#[test]
fn a_rare_class_is_not_probed_for() {
    let engine = Kind::Embedded.shared();
    let proxy = Proxy::new(&engine.url, |request| {
        if request.query.contains("?size") { Reply::text(504, &[], "") } else { request.pass() }
    });
    let graph = engine.load(&wikibase(BASE, 100_000, |n| if n % 400 == 0 { 1 } else { 2 }));
    let profile = proxy.infer().with("--class Q1 --sample 240 --graph").arg(&graph).profile();
    assert_eq!(sample(&profile), smallest((1..=250).map(|n| format!("{BASE}entity/Q{}", n * 400)), 240, 0));
    assert_eq!(proxy.log().iter().filter(|request| request.query.contains("VALUES ?member")).count(), 1);
}
