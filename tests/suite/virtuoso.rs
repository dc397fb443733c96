//! Valid queries that Virtuoso answers wrongly, which its dialect and the generic one must therefore avoid.

use crate::support::{
    Scratch, assert_contains,
    engines::Kind,
    graphs::{repeated, turtle},
};

const DIALECTS: [&str; 2] = ["--engine virtuoso", "--engine generic"];

#[test]
#[ignore = "needs Virtuoso"]
fn a_blank_subject_is_no_iri_on_virtuoso() {
    let triples = repeated(9, |n| format!(":n{n} a :C . <urn:{n}:x> :p :n{n} .")) + &turtle(":m a :C . [] :p :m .");
    let scratch = Scratch::new();
    let pattern = scratch.file("pattern", "<S> { ^<http://ex.org/p> __ }");
    let infer = Kind::Virtuoso.shared().infer_on(&triples).with("--class http://ex.org/C --plain --check");
    for infer in DIALECTS.map(|dialect| infer.with(dialect).with("--pattern").arg(&pattern)) {
        assert_contains(&infer.with("--error-rate 0").out(), &["NONLITERAL", "100% conform"]);
        assert_contains(&infer.with("--error-rate 0.2").out(), &["90% conform (9)"]);
    }
}

/// With few instances and many subclasses, its planner starts from the instances.
#[test]
#[ignore = "needs Virtuoso"]
fn every_instance_under_a_large_hierarchy_is_found_on_virtuoso() {
    let class = |n: usize| format!("<http://ex.org/C{n}>");
    let link =
        |n: usize| format!("{} <http://ex.org/under> {} .\n", class(n), class(if n % 2 == 1 { 0 } else { n / 2 }));
    let hierarchy: String = (1..20_000).map(link).collect();
    let instances = repeated(6, |n| format!(":n{n} :is :C{} . :other{n} :is :Alone .", n % 3));
    let infer = Kind::Virtuoso
        .shared()
        .infer_on(&(hierarchy + &instances))
        .with("--prefix ex=http://ex.org/ --type-predicate ex:is --subclasses --subclass-predicate ex:under");
    for infer in DIALECTS.map(|dialect| infer.with(dialect)) {
        assert_contains(&infer.with("--class ex:C0").out(), &["all 6 instances"]);
        assert_contains(&infer.with("--class ex:C0 --sample 4").out(), &["4 of 6 instances"]);
        assert_contains(&infer.with("--class ex:Alone").out(), &["all 6 instances"]);
    }
}
