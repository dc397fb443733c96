//! What jobs cost an Oxigraph server and this machine. `cargo bench --bench costs -- WORD` runs those with WORD in their name.

mod meter;
#[path = "../tests/support/mod.rs"]
mod support;

use std::{io::Write, time::Duration};

use meter::{Cost, measure, measure_through};
use support::{
    cli,
    engines::{Engine, Kind},
    graphs::{repeated, wikibase},
    proxy::{Proxy, Reply, gzip},
};

const HUMANS: &str = "--class wd:Q5 --type-predicate wdt:P31 --plain --pattern all --sample all";

fn print_row(name: &str, Cost { traffic, seconds, peak_mb, .. }: Cost) {
    println!("| {name} | {} | {:.0} | {seconds:.1} | {peak_mb:.0} |", traffic.requests, traffic.kb);
}

fn through_proxy(name: &str, engine: &Engine, options: &str) {
    let command = |url: &str| cli("infer --endpoint").arg(url).with(options).command();
    print_row(name, measure_through(&engine.url, Duration::ZERO, command).exited_with(&[0]));
}

fn humans() -> Option<()> {
    let engine = Kind::Oxigraph.wikidata()?;
    through_proxy("555 humans, `--plain --pattern all`, with labels", engine, HUMANS);
    through_proxy("the same, fetched", engine, &format!("{HUMANS} --plan fetch"));
    let statements = "--class Q5 --pattern statements --plain --sample all";
    through_proxy("555 humans, `statements --plain --sample all`", engine, statements);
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
        let cost = measure(&proxy.infer().with("--class wd:Q5").command()).exited_with(&[2]);
        println!("| {name} | | | {:.1} | {:.0} |", cost.seconds, cost.peak_mb);
    }
    Some(())
}

fn main() {
    type Group = fn() -> Option<()>;
    let groups: [(&str, Group); 5] =
        [("humans", humans), ("classes", classes), ("sampling", sampling), ("census", census), ("hostile", hostile)];
    let word = meter::words().pop().unwrap_or_default();
    println!("| job | requests | KB | seconds | peak MB |\n|---|--:|--:|--:|--:|");
    for (_, group) in groups.into_iter().filter(|(name, _)| name.contains(&word)) {
        group();
    }
}
