//! The library as a program uses it.

#[path = "../fixtures/first_release.rs"]
mod first_release;

use std::{io::Read, sync::mpsc, thread, time::Duration};

use shapescout::{
    Cancellation, ChangeKind, Config, Context, Diff, ErrorKind, Event, Format, Input, Method, Profile, ReasonKind,
    SampleMethod, SampleSize, Schema, Share, Source, SourceSpec, StatsOptions, Targets, Term, ValidationOptions,
    ValueConstraint,
};

use crate::support::{
    assert_contains, cli,
    engines::Kind,
    graphs::repeated,
    proxy::{Proxy, Reply},
};

const BOOK: &str = "http://ex.org/Book";
const PAGES: &str = "http://ex.org/pages";

/// Of 40 books, the first has a word for its pages.
fn books() -> String {
    repeated(40, |n| format!(":b{n} a :Book ; :pages {} .", if n == 0 { "\"many\"".into() } else { n.to_string() }))
}

fn uncached(url: &str) -> SourceSpec {
    let mut spec = SourceSpec::endpoint(url);
    spec.access.no_cache = true;
    spec
}

fn inferred(source: &mut Source) -> Profile {
    source.infer(&Targets::class(BOOK), &Method::default()).unwrap()
}

#[test]
fn a_program_of_the_first_release_still_works() {
    first_release::main(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/people.ttl").into()).unwrap();
}

#[test]
fn constraints_tallies_and_reasons_are_typed() {
    let mut source = Source::open(SourceSpec::memory("books.nt", books())).unwrap();
    let profile = inferred(&mut source);
    let book = profile.shapes().next().unwrap();
    assert_eq!((book.label(), book.class(), book.sample_method()), ("Book", Some(BOOK), Some(SampleMethod::All)));
    assert_eq!((book.sample_size(), book.conforming()), (40, Some(39)));
    assert_eq!(Vec::from_iter(book.outliers()), ["http://ex.org/b0"]);

    let datatype = |name: &str| ValueConstraint::Datatype(format!("http://www.w3.org/2001/XMLSchema#{name}"));
    let pages = book.constraints().find(|constraint| constraint.predicate() == PAGES).unwrap();
    assert_eq!((pages.value(), pages.min(), pages.max()), (datatype("integer"), 1, Some(1)));
    let tally = pages.tally().unwrap();
    assert_eq!(Vec::from_iter(tally.votes()), [(datatype("integer"), 39), (datatype("string"), 1)]);
    assert_eq!((Vec::from_iter(tally.cardinalities()), tally.coverage()), (vec![(1, 40)], 1.0));

    let validation = source.validate(&profile.schema(), &Targets::default(), &ValidationOptions::default()).unwrap();
    let reasons = Vec::from_iter(validation.verdicts().flat_map(|verdict| verdict.typed_reasons()));
    let [reason] = reasons[..] else { panic!("{reasons:?}") };
    assert_eq!(
        (reason.kind(), reason.node(), reason.predicate()),
        (ReasonKind::Value, "http://ex.org/b0", Some(PAGES))
    );
    assert!(matches!(reason.value(), Some(Term::Literal { value, .. }) if value == "many"));
}

#[test]
fn a_source_is_loaded_once_and_moves_between_threads() {
    let (sender, stages) = mpsc::channel();
    let context = Context::default().on_event(move |event| {
        if let Event::Stage(name, _) = event {
            sender.send(name.to_owned()).unwrap();
        }
    });
    let mut source = Source::open_with(SourceSpec::memory("books.nt", books()), context).unwrap();
    let first = inferred(&mut source);
    let (second, mut source) = thread::spawn(move || (inferred(&mut source), source)).join().unwrap();
    assert_eq!(first.render(Format::ShExC).unwrap(), second.render(Format::ShExC).unwrap());
    assert_eq!(first.costs().requests, second.costs().requests);
    assert_eq!(source.costs().requests, 2 * first.costs().requests);

    let mut triples = Vec::new();
    source.fetch(&Targets::class(BOOK), &Method::default(), &mut triples).unwrap();
    assert_eq!(String::from_utf8(triples).unwrap().lines().count(), 80);
    assert_eq!(source.statistics(&first, &StatsOptions::default()).unwrap().warnings().count(), 0);
    assert_eq!(stages.try_iter().filter(|name| name == "loading").count(), 1);
}

#[test]
fn a_profile_from_memory_is_not_taken_for_a_file() {
    let mut profile = inferred(&mut Source::open(SourceSpec::memory("books.nt", books())).unwrap());
    let mut stored = Profile::from_json(&profile.render(Format::Json).unwrap()).unwrap();
    profile.edit("exclude <http://ex.org/b0>").unwrap();
    assert_contains(&stored.edit("exclude <http://ex.org/b0>").unwrap_err().to_string(), &["given in memory"]);
}

#[test]
fn cancelling_drops_the_request_under_way_and_leaves_the_source_usable() {
    let (engine, cancellation) = (Kind::Embedded.holding(&books()), Cancellation::default());
    let (sender, hung_up) = mpsc::channel();
    let switch = cancellation.clone();
    let proxy = Proxy::new(&engine.url, move |request| {
        if request.number != 2 {
            return request.pass();
        }
        let (switch, sender) = (switch.clone(), sender.clone());
        Reply::Raw(Box::new(move |stream| {
            switch.cancel();
            stream.read_to_end(&mut Vec::new()).ok();
            sender.send(()).map_err(std::io::Error::other)
        }))
    });
    let mut spec = uncached(&proxy.url);
    spec.access.timeout = Some(Duration::from_secs(3600));
    let mut source = Source::open_with(spec, Context::default().cancelled_by(cancellation.clone())).unwrap();
    let error = source.infer(&Targets::class(BOOK), &Method::default()).unwrap_err();
    assert_eq!((error.kind(), source.costs().requests), (ErrorKind::Cancelled, 3));
    hung_up.recv_timeout(Duration::from_secs(60)).expect("the connection is dropped");
    cancellation.reset();
    assert_eq!(inferred(&mut source).shapes().next().unwrap().sample_size(), 40);
}

#[test]
fn cancelling_stops_the_embedded_engine_and_the_loading() {
    let cancellation = Cancellation::default();
    let switch = cancellation.clone();
    let context = Context::default().cancelled_by(cancellation).on_event(move |event| {
        if matches!(event, Event::Query(query) if query.contains("?endless")) {
            let switch = switch.clone();
            thread::spawn(move || {
                thread::sleep(Duration::from_millis(200));
                switch.cancel();
            });
        }
    });
    let spec = SourceSpec::memory("books.nt", books());
    let nest = |inner, n| format!("?s{n} ?p{n} ?o{n} FILTER EXISTS {{ {inner} }}");
    let search = (0..7).fold("?s ?p ?o FILTER(STR(?o) = \"none\")".to_owned(), nest);
    let endless = format!("SELECT ?endless {{ ?endless ?link ?value FILTER EXISTS {{ {search} }} }}");
    let mut source = Source::open_with(spec.clone(), context.clone()).unwrap();
    assert_eq!(source.infer(&Targets::query(endless), &Method::default()).unwrap_err().kind(), ErrorKind::Cancelled);
    assert_eq!(Source::open_with(spec, context).unwrap_err().kind(), ErrorKind::Cancelled);
}

#[test]
fn an_error_has_a_kind_a_place_and_a_hint_that_names_no_flag() {
    let mut source = Source::open(SourceSpec::demo()).unwrap();
    let mut method = Method::default();
    method.pattern = Some(Input::text("{\n  ex:isbn ! }"));
    let syntax = source.infer(&Targets::default(), &method).unwrap_err();
    assert_eq!((syntax.kind(), syntax.option()), (ErrorKind::Syntax, Some("pattern")));
    assert_eq!((syntax.line(), syntax.column()), (Some(2), Some(11)));

    let empty = source.infer(&Targets::class("ex:Nothing"), &Method::default()).unwrap_err();
    assert_eq!((empty.kind(), &*empty.problem()), (ErrorKind::NotFound, "the class ex:Nothing has no instances"));
    assert_contains(&empty.hint().unwrap(), &["`type_predicate`", "`subclasses`"]);

    let missing = Source::open(SourceSpec::files(["missing.ttl"])).unwrap_err();
    assert_eq!((missing.kind(), missing.path()), (ErrorKind::Data, Some("missing.ttl".as_ref())));

    let engine = Kind::Embedded.holding(&books());
    let mut spec = uncached(&engine.url);
    spec.access.max_requests = Some(1);
    let spent = Source::open(spec).unwrap().infer(&Targets::class(BOOK), &Method::default()).unwrap_err();
    assert_eq!((spent.kind(), spent.option()), (ErrorKind::Budget, Some("max-requests")));

    let unknown = Schema::parse("<S> { nope:p . }").unwrap_err();
    for error in [syntax, empty, missing, spent, unknown] {
        assert!(!error.to_string().contains("--"), "{error}");
    }
}

#[test]
fn a_config_from_serde_gives_what_the_same_flags_give() {
    let json = r#"{ "demo": true, "class": ["ex:Book"], "sample": 30, "seed": 2, "error-rate": "10%", "no-references": true }"#;
    let config: Config = serde_json::from_str(json).unwrap();
    assert_eq!(config.method.sample, SampleSize::at_most(30));
    let profile = Source::open(config.source.clone()).unwrap().infer(&config.targets, &config.method).unwrap();
    let by_flags = cli("infer --demo --class ex:Book --sample 30 --seed 2 --error-rate 10% --no-references").out();
    assert_eq!(profile.render(Format::ShExC).unwrap(), by_flags);
    assert_eq!(profile.config(), config);
}

#[test]
fn a_diff_is_typed() {
    let profile = |triples: String| inferred(&mut Source::open(SourceSpec::memory("books.nt", triples)).unwrap());
    let (old, new) = (profile(books()), profile(books() + &repeated(30, |n| format!(":b{n} :isbn \"{n}\" ."))));
    assert_eq!(Diff::between(&old, &old, Share::ZERO).changes().count(), 0);
    let diff = Diff::between(&old, &new, Share::ZERO);
    let changes = diff.changes().map(|change| (change.kind(), change.predicate(), change.new_count()));
    assert_eq!(Vec::from_iter(changes), [(ChangeKind::Added, Some("http://ex.org/isbn"), Some((30, 40)))]);
    assert!(diff.is_exact());
}
