//! Many jobs on one endpoint, and how often `diff` cries wolf. `cargo bench --bench jobs -- WORD` runs one of them.

#[path = "../tests/support/mod.rs"]
mod support;

use std::time::Instant;

use serde_json::Value;
use support::{
    Scratch, cli, data_file,
    engines::Kind,
    graphs::{EX, repeated},
    proxy::Proxy,
};

const JOBS: usize = 200;
const RATE: f64 = 20.0;
const PAIRS: usize = 100;

fn fleet() {
    let describe = |n: usize| {
        let values: String =
            (0..12).filter(|p| !(n / JOBS).is_multiple_of(p + 2)).map(|p| format!("; :p{p} {n} ")).collect();
        format!(":n{n} a :C{} {values}.", n % JOBS)
    };
    let engine = Kind::Oxigraph.holding(&repeated(JOBS * 100, describe));
    let (proxy, scratch) = (Proxy::faithful(&engine.url), Scratch::new());
    let jobs: String = (0..JOBS).map(|n| format!("[[job]]\nname = 'c{n}'\nclass = '{EX}C{n}'\n")).collect();
    let file = scratch.file("jobs.toml", format!("endpoint = '{}'\nrate = {RATE}\ncache = 'cache'\n{jobs}", proxy.url));
    println!(
        "| {JOBS} jobs at {RATE} requests a second | requests | least gap, ms | seconds | peak MB |\n|---|--:|--:|--:|--:|"
    );
    for (name, options) in [("first run", ""), ("straight after", ""), ("forced, with diffs", "--force")] {
        let (before, started) = (proxy.requests(), Instant::now());
        cli("run")
            .arg(&file)
            .with(options)
            .run_after(&["/usr/bin/time", "-f", "%M", "-o", &scratch.path("peak")])
            .succeeded();
        let (time, log) = (started.elapsed().as_secs_f64(), proxy.log().split_off(before));
        let gap = log.windows(2).map(|pair| pair[1].arrived - pair[0].arrived).min();
        let gap = gap.map(|gap| gap.as_millis().to_string()).unwrap_or_default();
        let peak: f64 = std::fs::read_to_string(scratch.path("peak")).unwrap().trim().parse().unwrap();
        println!("| {name} | {} | {gap} | {time:.1} | {:.0} |", log.len(), peak * 1.024 / 1e3);
    }
}

fn noise() {
    let (scratch, units) = (Scratch::new(), data_file("qudt"));
    let (mut alarms, mut flips) = (0, 0);
    for pair in 0..PAIRS {
        let [old, new] = [0, 1].map(|side| {
            let (seed, path) = (2 * pair + side, scratch.path(&format!("{side}.json")));
            cli(&format!("infer --class qudt:Unit --sample 500 --seed {seed} --data"))
                .arg(&units)
                .arg("-o")
                .arg(&path)
                .out();
            path
        });
        let diff: Value = serde_json::from_str(&cli("diff --all --format json").arg(&old).arg(&new).run().out).unwrap();
        alarms += usize::from(diff["changed"] == true);
        flips += usize::from(diff["changes"].as_array().unwrap().iter().any(|change| change["kind"] == "constraint"));
    }
    println!(
        "Of {PAIRS} pairs of samples of unchanged units, {flips} differ in their schemas and {alarms} report a change."
    );
}

fn main() {
    let word = std::env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    for (name, measure) in [("fleet", fleet as fn()), ("noise", noise)] {
        if name.contains(&word) {
            measure();
        }
    }
}
