//! The deepest and longest inputs, given to the library on a thread of the ordinary size.
//!
//! An overflow aborts the whole test program, and its message names the test.

use std::thread;

use shapescout::{Error, Format, Inference, Profile, Schema, Semantics};

use crate::support::{Scratch, assert_contains};

fn on_ordinary_thread(work: impl FnOnce() + Send) {
    let name = thread::current().name().unwrap_or_default().to_owned();
    let builder = thread::Builder::new().name(name).stack_size(2 << 20);
    thread::scope(|scope| builder.spawn_scoped(scope, work).unwrap().join().unwrap());
}

fn nested(opening: &str, core: &str, closing: &str, depth: usize) -> String {
    [&opening.repeat(depth), core, &closing.repeat(depth)].concat()
}

fn assert_refused<T>(outcome: Result<T, Error>, limit: &str) {
    assert_contains(&outcome.err().expect("a refusal").to_string(), &[limit]);
}

fn of_file(scratch: &Scratch, name: &str, content: &str) -> Inference {
    Inference::files([scratch.file(name, content)]).cache(None)
}

#[test]
fn the_deepest_schemas_are_read_written_and_used() {
    on_ordinary_thread(|| {
        let scratch = Scratch::new();
        let node = of_file(&scratch, "a.nt", "<urn:a> <urn:p> <urn:a> .").node("urn:a");
        for (opening, core, closing, deepest) in [
            ("(", "IRI", ")", 99),
            ("NOT (", "IRI", ")", 99),
            ("IRI AND (BNODE OR ", "IRI", ")", 99),
            ("{ <urn:p> ", ".", "}", 49),
            ("{ (<urn:q> . | <urn:p> ", ".", ")+ }", 33),
        ] {
            let text = |depth| format!("<S> {}", nested(opening, core, closing, depth));
            let schema = Schema::parse(&text(deepest)).unwrap();
            for format in [Format::ShExC, Format::ShExJ, Format::Shacl] {
                schema.clone().render(format).unwrap();
            }
            node.validate(&schema, None, Semantics::ShEx).unwrap();
            assert_refused(Schema::parse(&text(deepest + 1)), "limit of 100");
            assert_refused(Schema::parse(&text(100_000)), "limit of 100");
        }
    });
}

#[test]
fn the_deepest_shexj_is_read() {
    on_ordinary_thread(|| {
        let text = |depth| {
            let expression = nested(r#"{"type":"ShapeNot","shapeExpr":"#, r#"{"type":"Shape"}"#, "}", depth);
            format!(r#"{{"type":"Schema","shapes":[{{"type":"ShapeDecl","id":"urn:S","shapeExpr":{expression}}}]}}"#)
        };
        Schema::parse(&text(99)).unwrap();
        assert_refused(Schema::parse(&text(101)), "limit of 100");
        assert_refused(Schema::parse(&text(100_000)), "limit of 100");
    });
}

#[test]
fn long_chains_of_references_and_deep_regexes_are_read() {
    on_ordinary_thread(|| {
        let chain: String = (0..20_000).map(|n| format!("<S{n}> @<S{}>\n", n + 1)).collect();
        Schema::parse(&format!("{chain} <S20000> IRI")).unwrap().render(Format::Shacl).unwrap();
        Schema::parse(&format!("<S> /{}/", nested("(", "a", ")*", 100))).unwrap();
        assert!(Schema::parse(&format!("<S> /{}/", nested("(", "a", ")", 4000))).is_err());
    });
}

#[test]
fn the_most_open_decisions_are_searched() {
    on_ordinary_thread(|| {
        let scratch = Scratch::new();
        let triples: String = (0..500).map(|n| format!("<urn:a> <urn:p{n}> 1 .\n")).collect();
        let choices: String = (0..500).map(|n| format!("<urn:p{n}> . | <urn:p{n}> LITERAL | ")).collect();
        let schema = Schema::parse(&format!("<S> {{ ({choices} <urn:q> .)* }}")).unwrap();
        let validation = of_file(&scratch, "a.ttl", &triples).node("urn:a").validate(&schema, None, Semantics::ShEx);
        assert!(validation.unwrap().conforms());
    });
}

#[test]
fn the_deepest_edits_and_profiles_are_read() {
    on_ordinary_thread(|| {
        let mut profile = Inference::demo().class("ex:Book").sample(Some(5)).cache(None).run().unwrap();
        let edit = |depth| format!("value ex:title {}", nested("NOT (", "IRI", ")", depth));
        assert_refused(profile.edit(&edit(100_000)), "limit of");
        let deepest = (1..100).rev().find(|depth| profile.edit(&edit(*depth)).is_ok());
        assert!(deepest >= Some(30), "{deepest:?}");
        let json = profile.render(Format::Json).unwrap();
        Profile::from_json(&json).unwrap().render(Format::Html).unwrap();
        let deep = nested(r#"{"not":"#, "1", "}", 100_000);
        assert_refused(Profile::from_json(&format!(r#"{{"version":1,"schema":{deep}}}"#)), "not a profile");
    });
}

#[test]
fn the_deepest_pattern_is_inferred() {
    on_ordinary_thread(|| {
        let scratch = Scratch::new();
        let node = of_file(&scratch, "a.ttl", &format!("<urn:a> <urn:p> {} .", nested("[ <urn:p> ", "1", "]", 9)));
        let infer = |depth| {
            let pattern = scratch.file("a.pattern", format!("<S> {}", nested("{ iri ", "__", "}", depth)));
            node.clone().node("urn:a").pattern(pattern).run()
        };
        infer(9).unwrap();
        assert_refused(infer(100_000), "limit of 8");
    });
}

#[test]
fn the_longest_lists_in_a_users_query_are_parsed() {
    on_ordinary_thread(|| {
        for (start, item, end, most) in [
            ("?s a", "|a", " ?o", 9990),
            ("", "{}", "", 9990),
            ("{}", "UNION{}", "", 4990),
            ("", "MINUS{}", "", 4990),
            ("?s a 1", ",1", "", 9990),
            ("?s a (", "1 ", ")", 9990),
            ("FILTER(1 IN(1", ",1", "))", 9990),
        ] {
            // An ASK is refused after it is parsed, which spares the test an evaluation that takes minutes.
            let ask = |count| Inference::demo().query(format!("ASK {{ {start}{}{end} }}", item.repeat(count))).run();
            assert_refused(ask(most), "only a SELECT");
            assert_refused(ask(199_900 / item.len()), "limit of 10,000");
        }
        let triples = format!("SELECT ?s {{ {} }}", nested("<< ", "?s", " a 1 >>", 10_000));
        assert_refused(Inference::demo().query(triples).run(), "limit of 16");
    });
}

#[test]
fn long_queries_are_checked_and_evaluated() {
    on_ordinary_thread(|| {
        let scratch = Scratch::new();
        let data = of_file(&scratch, "a.nt", "<urn:a> <urn:p> <urn:b> .").plain(true);
        for part in [
            format!("FILTER(0{})", "+1".repeat(1000)),
            format!("FILTER(?o IN({}?o))", "1,".repeat(2000)),
            format!("?s {}<urn:p> ?o", "a|".repeat(9980)),
            format!("{}{{}}", "{?s a 1}UNION".repeat(1000)),
        ] {
            data.clone().query(format!("SELECT ?s {{ ?s ?p ?o . {part} }}")).run().unwrap();
        }
        let wide: String = (0..1500).map(|n| format!("<urn:a> <urn:p{n}> {n} .\n")).collect();
        of_file(&scratch, "wide.ttl", &wide).node("urn:a").run().unwrap();
    });
}

#[test]
fn deep_data_files_are_read_or_refused() {
    on_ordinary_thread(|| {
        let scratch = Scratch::new();
        let infer = |name: &str, content: String| of_file(&scratch, name, &content).node("urn:a").plain(true).run();
        let triple = |object: String| format!("<urn:a> <urn:p> {object} .\n");
        infer("blank.ttl", triple(nested("[ <urn:p> ", "1", "]", 50_000))).unwrap();
        infer("list.ttl", triple(nested("(", "1", ")", 50_000))).unwrap();

        let triple_terms = |depth| triple(nested("<<( <urn:a> <urn:p> ", "<urn:b>", " )>>", depth));
        for name in ["terms.ttl", "terms.nt"] {
            infer(name, triple_terms(100)).unwrap();
            assert_refused(infer(name, triple_terms(101)), "limit of 100");
            assert_refused(infer(name, triple_terms(100_000)), "limit of 100");
        }

        let json = |depth| nested(r#"{"@id":"urn:a","urn:p":"#, "1", "}", depth);
        infer("a.jsonld", json(1000)).unwrap();
        assert_refused(infer("a.jsonld", json(1001)), "limit of 1,000");

        let elements = nested("<C rdf:about='urn:a'><p>", "a", "</p></C>", 5000);
        let root = "rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns='urn:e:'";
        infer("a.rdf", format!("<{root}>{elements}</rdf:RDF>")).unwrap();
    });
}
