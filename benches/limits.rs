//! Inputs at and past the stated limits, each under a cap on memory and time.
//! `cargo bench --bench limits -- WORD` runs those with WORD in their name.

mod meter;
#[path = "../tests/support/mod.rs"]
mod support;

use std::{io::Write, time::Duration};

use meter::measure;
use support::{
    Cli, Scratch, cli,
    graphs::repeated,
    proxy::{Proxy, Reply, gzip},
};

const CAPS: [&str; 4] = ["prlimit", "--data=3000000000", "timeout", "60"];

/// What must come of an input.
#[derive(Clone, Copy)]
enum Expect {
    Result,
    /// A refusal that says this.
    Refusal(&'static str),
}

struct Trials {
    word: String,
    scratch: Scratch,
    failures: usize,
}

fn many(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

impl Trials {
    fn run(&mut self, name: &str, expect: Expect, command: impl FnOnce(&Scratch) -> Cli) {
        if !name.contains(&self.word) {
            return;
        }
        let cost = measure(&command(&self.scratch).command_after(&CAPS));
        let outcome = match (expect, cost.code) {
            (Expect::Result, Some(0 | 1)) => "done",
            (Expect::Refusal(words), Some(2)) if cost.err.contains(words) => "refused",
            _ => {
                eprintln!("{name}: {:?} {}", cost.code, cost.err.chars().take(300).collect::<String>());
                self.failures += 1;
                "UNEXPECTED"
            }
        };
        println!("| {name} | {outcome} | {:.1} | {:.0} |", cost.seconds, cost.peak_mb);
    }

    /// The file of `content` is the last argument.
    fn file(&mut self, name: &str, expect: Expect, command: &str, content: impl FnOnce() -> String) {
        self.run(name, expect, |scratch| cli(command).arg(&scratch.file("input", content())));
    }

    fn validation(&mut self, name: &str, expect: Expect, schema: &str, triples: impl FnOnce() -> String) {
        self.run(name, expect, |scratch| {
            let schema = scratch.file("s.shex", format!("PREFIX : <http://ex.org/> start = @<S> {schema}"));
            let command = cli("validate --node http://ex.org/n0 --schema").arg(&schema);
            command.with("--data").arg(&scratch.file("data.nt", triples()))
        });
    }
}

fn inference(trials: &mut Trials) {
    let (query, pattern) = ("infer --demo --query-file", "infer --demo --pattern");
    let listed = |count| format!("SELECT ?s {{ VALUES ?s {{ ex:Book {} }} }}", many(count, |n| format!("ex:n{n:06} ")));
    trials.file("a query of 198 KB", Expect::Result, query, || listed(18_000));
    trials.file("a query of 209 KB", Expect::Refusal("200 KB"), query, || listed(19_000));
    let filtered = |count| format!("SELECT ?s {{ ?s a ex:Book FILTER(1{}) }}", many(count, |n| format!("||?s>{n}")));
    trials.file("a query of 1,000 operators", Expect::Result, query, || filtered(1000));
    trials.file("a query of 18,000 operators", Expect::Refusal("1,000"), query, || filtered(18_000));
    trials.file("a query nested 100,000 deep", Expect::Refusal("limit of 16"), query, || "{".repeat(100_000));
    let rules = |count| format!("<S> {{ a __ {} }}", many(count, |n| format!("; ex:p{n:09} __\n")));
    trials.file("a pattern of 20,000 rules", Expect::Result, pattern, || rules(19_999));
    trials.file("a pattern of 1,000,000 rules", Expect::Refusal("20,000"), pattern, || rules(1_000_000));
    trials.file("a pattern of 21 MB", Expect::Refusal("20 MB"), pattern, || rules(1_100_000));
    trials.file("a pattern nested 1,000,000 deep", Expect::Refusal("limit of 8"), pattern, || {
        format!("<S> {}", "{ a ".repeat(1_000_000))
    });
    let (list, nodes) = ("infer --demo --nodes", |count| many(count, |n| format!("http://ex.org/n{n:024}\n")));
    trials.file("a node list of 196 MB, all unknown", Expect::Refusal("knows none"), list, || nodes(4_900_000));
    trials.file("a node list of 204 MB", Expect::Refusal("200 MB"), list, || nodes(5_100_000));
    trials.run("an endless profile", Expect::Refusal("1000 MB"), |_| cli("render /dev/zero"));
    trials.file("a profile nested 1,000,000 deep", Expect::Refusal("not a profile"), "stats", || {
        format!("{{\"version\": 1, \"schema\": {}", "[".repeat(1_000_000))
    });
}

fn schemas(trials: &mut Trials) {
    let shapes = |count| many(count, |n| format!("<S{n:07}> {{ <urn:p> @<S{:07}> ? ; <urn:q> IRI }}\n", n / 2));
    trials.file("a schema of 49 MB", Expect::Result, "render", || shapes(950_000));
    trials.file("a schema of 52 MB", Expect::Refusal("50 MB"), "render", || shapes(1_000_000));
    trials.file("a shape of 200,000 constraints, as SHACL", Expect::Result, "render --format shacl", || {
        format!("<S> CLOSED {{ {} }}", many(200_000, |n| format!("<urn:p{n}> IRI ;")))
    });
    trials.file("ShExC nested 1,000,000 deep", Expect::Refusal("limit of 100"), "render", || {
        format!("<S> {}", "(".repeat(1_000_000))
    });
    trials.file("ShExJ nested 1,000,000 deep", Expect::Refusal("limit of"), "render", || {
        let depth = 1_000_000;
        format!(
            "{{\"type\":\"Schema\",\"start\":{}\"urn:s\"{}}}",
            "{\"type\":\"ShapeNot\",\"shapeExpr\":".repeat(depth),
            "}".repeat(depth)
        )
    });
    trials.file("inclusions that double 60 times", Expect::Refusal("100,000 parts"), "render", || {
        many(60, |n| format!("<S{n}> {{ $<t{n}> (&<t{next}> ; &<t{next}>) }}\n", next = n + 1)) + "<S> { $<t60> a . }"
    });
    let regexes = |count| many(count, |n| format!("<S{n}> /{n}\\w{{90}}/\n"));
    trials.file("1,000 large regexes", Expect::Result, "render", || regexes(1000));
    trials.file("1,001 large regexes", Expect::Refusal("limit of 1,000"), "render", || regexes(1001));
    trials.file("a regex of a billion states", Expect::Refusal("10 MB"), "render", || {
        "<S> /((a{999}){999}){999}/".into()
    });
}

fn validation(trials: &mut Trials) {
    let chain = || repeated(100_000, |n| format!(":n{n} :p :n{} .", n + 1));
    trials.validation("a chain of 100,000 references", Expect::Result, "<S> { :p @<S> ? }", chain);
    let values = |count| move || repeated(count, |n| format!(":n0 :p {n} ."));
    trials.validation(
        "500,000 values for two constraints",
        Expect::Result,
        "<S> { :p . * ; :p LITERAL + }",
        values(500_000),
    );
    let options = many(20, |n| format!("(:p MININCLUSIVE {n} {{2}} ; :p MAXINCLUSIVE {} {{2}})* ;", 40 + n));
    trials.validation("a hard match", Expect::Refusal("limit"), &format!("<S> {{ {options} }}"), values(61));
}

fn jobs(trials: &mut Trials) {
    let jobs = |count| many(count, |n| format!("[[job]]\nname = 'j{n}'\ndemo = true\n"));
    trials.file("10,000 jobs", Expect::Result, "run --dry-run", || jobs(10_000));
    trials.file("10,001 jobs", Expect::Refusal("10,000"), "run --dry-run", || jobs(10_001));
    trials.file("a job file of 6 MB", Expect::Refusal("5 MB"), "run", || "#\n".repeat(3_000_000));
    trials.file("a job file nested 1,000,000 deep", Expect::Refusal("line 1"), "run", || {
        format!("a = {}", "[".repeat(1_000_000))
    });
}

fn replies(trials: &mut Trials) {
    let (spaces, rows) = (vec![b' '; 1 << 20], "{},".repeat(1 << 18).into_bytes());
    let start = r#"{"head":{"vars":[]},"results":{"bindings":["#;
    for (name, words, coding, start, chunk, count) in [
        ("an endless reply", "64 MB", "identity", "", spaces.clone(), 100_000),
        ("a gzip bomb", "64 MB", "gzip", "", gzip(&spaces), 100_000),
        ("a reply nested 10,000,000 deep", "limit of 32", "identity", start, vec![b'['; 1_000_000], 10),
        ("a reply of 10,000,000 rows", "more rows", "identity", start, rows, 40),
    ] {
        let proxy = Proxy::new("", move |_| {
            let chunk = chunk.clone();
            Reply::Raw(Box::new(move |stream| {
                stream.set_write_timeout(Some(Duration::from_secs(60)))?;
                write!(stream, "HTTP/1.1 200 OK\r\nContent-Encoding: {coding}\r\n\r\n{start}")?;
                (0..count).try_for_each(|_| stream.write_all(&chunk))?;
                stream.write_all(b"{}]}}")
            }))
        });
        trials.run(name, Expect::Refusal(words), |_| proxy.infer().with("--class wd:Q5"));
    }
}

fn main() {
    let mut trials = Trials { word: meter::words().pop().unwrap_or_default(), scratch: Scratch::new(), failures: 0 };
    println!("| input | outcome | seconds | peak MB |\n|---|---|--:|--:|");
    for group in [inference, schemas, validation, jobs, replies] {
        group(&mut trials);
    }
    assert_eq!(trials.failures, 0);
}
