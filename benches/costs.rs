//! What jobs cost an Oxigraph server and this machine. `cargo bench --bench costs -- WORD` runs those with WORD in their name.

#[path = "../tests/support/mod.rs"]
mod support;

use std::{
    io::Write,
    time::{Duration, Instant},
};

use support::{
    Cli, Scratch, cli, data_file,
    engines::{Engine, Kind},
    graphs::{repeated, wikibase},
    proxy::{Proxy, Reply, gzip},
};

const HUMANS: &str = "--class wd:Q5 --type-predicate wdt:P31 --plain --pattern all --sample all";

/// Prints a row of the table. `proxy` has seen only this run.
fn measure(name: &str, command: &Cli, proxy: Option<&Proxy>, exit_code: i32) {
    let (scratch, started) = (Scratch::new(), Instant::now());
    let outcome = command.run_after(&["/usr/bin/time", "-q", "-f", "%M", "-o", &scratch.path("peak")]);
    let time = started.elapsed().as_secs_f64();
    assert_eq!(outcome.code, Some(exit_code), "{}", outcome.err);
    let peak: f64 = std::fs::read_to_string(scratch.path("peak")).unwrap().trim().parse().unwrap();
    let traffic =
        proxy.map_or("| ".into(), |proxy| format!("{} | {:.0} ", proxy.requests(), proxy.bytes() as f64 / 1e3));
    println!("| {name} | {traffic}| {time:.1} | {:.0} |", peak * 1.024 / 1e3);
}

fn through_proxy(name: &str, engine: &Engine, options: &str) {
    let proxy = Proxy::faithful(&engine.url);
    measure(name, &proxy.infer().with(options), Some(&proxy), 0);
}

fn humans() -> Option<()> {
    let engine = Kind::Oxigraph.wikidata()?;
    through_proxy("555 humans, plain, counted", engine, HUMANS);
    through_proxy("555 humans, plain, fetched", engine, &format!("{HUMANS} --plan fetch"));
    through_proxy("555 humans, plain, counted, no labels", engine, &format!("{HUMANS} --labels none"));
    through_proxy("555 humans, default", engine, "--class Q5");
    through_proxy("555 humans, `statements`", engine, "--class Q5 --pattern statements");
    through_proxy(
        "555 humans, `statements`, plain, `--sample all`",
        engine,
        "--class Q5 --pattern statements --plain --sample all",
    );
    measure(
        "555 humans, plain, from the file",
        &cli("infer --data").arg(&data_file("wikidata-items")?).with(HUMANS),
        None,
        0,
    );
    Some(())
}

fn classes() -> Option<()> {
    let engine = Kind::Oxigraph.holding(&repeated(1000, |n| format!(":n{n} a :C{n} ; :p {n} .")))?;
    through_proxy("1,000 classes of one instance", &engine, "--all-classes");
    Some(())
}

fn sampling() -> Option<()> {
    for (name, members) in [("20,000", 20_000), ("200,000", 200_000)] {
        let engine = Kind::Oxigraph.holding(&wikibase("http://kb.example/", 2 * members, |n| 1 + n % 2))?;
        for method in ["hash", "probe"] {
            through_proxy(
                &format!("1,000 of {name} members, {method}"),
                &engine,
                &format!("--class Q1 --sampling {method}"),
            );
        }
    }
    Some(())
}

fn census() -> Option<()> {
    for (name, members) in [("100,000", 100_000), ("1,000,000", 1_000_000)] {
        let engine = Kind::Oxigraph.holding(&wikibase("http://kb.example/", members, |_| 1))?;
        through_proxy(&format!("all of {name} members"), &engine, "--class Q1 --sample all");
    }
    Some(())
}

fn hostile() -> Option<()> {
    let spaces = vec![b' '; 1 << 20];
    for (name, coding, chunk) in
        [("an endless reply, refused", "identity", spaces.clone()), ("a gzip bomb, refused", "gzip", gzip(&spaces))]
    {
        let proxy = Proxy::new("", move |_| {
            let chunk = chunk.clone();
            Reply::Raw(Box::new(move |stream| {
                stream.set_write_timeout(Some(Duration::from_secs(60)))?;
                write!(stream, "HTTP/1.1 200 OK\r\nContent-Encoding: {coding}\r\n\r\n")?;
                (0..100_000).try_for_each(|_| stream.write_all(&chunk))
            }))
        });
        measure(name, &proxy.infer().with("--class wd:Q5"), None, 2);
    }
    Some(())
}

fn main() {
    type Group = fn() -> Option<()>;
    let groups: [(&str, Group); 5] =
        [("humans", humans), ("classes", classes), ("sampling", sampling), ("census", census), ("hostile", hostile)];
    let word = std::env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    println!("| job | requests | KB | seconds | peak MB |\n|---|--:|--:|--:|--:|");
    for (_, group) in groups.into_iter().filter(|(name, _)| name.contains(&word)) {
        group();
    }
}
