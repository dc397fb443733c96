//! Infers from a random half of a class, and has rudof validate the other half, as it is and with planted errors.
//! `cargo bench --bench holdout -- OPTIONS` passes options on to `infer`.

#[path = "../tests/support/mod.rs"]
mod support;

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use support::{Scratch, cli, data, render, shexj::Schema, validators};

const SEEDS: u64 = 5;

/// rudof slows down sharply with the number of nodes.
const MOST_VALIDATED: usize = 300;

const WD: &str = "http://www.wikidata.org/";
const CLASSES: [(&str, &str, &str); 4] = [
    ("humans", "wikidata-items", "http://www.wikidata.org/entity/Q5"),
    ("rivers", "wikidata-items", "http://www.wikidata.org/entity/Q4022"),
    ("articles", "wikidata-items", "http://www.wikidata.org/entity/Q13442814"),
    ("units", "qudt", "http://qudt.org/schema/qudt/Unit"),
];

/// A node's predicates and values, in N-Triples notation.
type Arcs<'a> = Vec<(&'a str, &'a str)>;

/// Spoils the arc at an index.
type Plant = fn(&mut Arcs, usize);

const PLANTS: [(&str, Plant); 3] = [
    ("wrong", |arcs, at| {
        arcs[at].1 = if arcs[at].1.starts_with('"') { "<http://planted.example/x>" } else { "\"planted\"" }
    }),
    ("missing", |arcs, at| {
        let predicate = arcs[at].0;
        arcs.retain(|(other, _)| *other != predicate);
    }),
    ("surplus", |arcs, at| {
        let (predicate, value) = arcs[at];
        let end = value.rfind('"').unwrap_or(value.len() - 1);
        arcs.push((predicate, format!("{}0{}", &value[..end], &value[end..]).leak()));
    }),
];

struct Trial {
    constraints: usize,
    bytes: usize,
    conforming: f64,
    /// For each kind of plant, how many were caught and how many were planted.
    caught: [(usize, usize); 3],
}

fn lines<'a>(node: &'a str, arcs: &'a Arcs) -> impl Iterator<Item = String> {
    arcs.iter().map(move |(predicate, value)| format!("<{node}> {predicate} {value} .\n"))
}

fn trial(file: &str, graph: &BTreeMap<&str, Arcs>, class: &str, seed: u64, options: &[String]) -> Trial {
    let mut rng = Rng::with_seed(seed);
    let type_predicate = if class.starts_with(WD) {
        format!("<{WD}prop/direct/P31>")
    } else {
        format!("<{}>", support::reference::TYPE)
    };
    let is_member = |arcs: &Arcs| arcs.contains(&(&type_predicate, &format!("<{class}>")));
    let mut members: Vec<&str> = graph.iter().filter(|(_, arcs)| is_member(arcs)).map(|(node, _)| *node).collect();
    rng.shuffle(&mut members);
    let unseen = &members[members.len() / 2..];
    let command = cli("infer --sample all --class").arg(class).with("--data").arg(file).with(&options.join(" "));
    let profile = unseen.iter().fold(command, |command, node| command.with("--exclude").arg(node)).profile();
    let table = Schema::parse(&render(&profile, "shexj")).table();

    // Only what the schema looks at goes to rudof: the constrained predicates, and the classes of any node.
    let is_constrained = |(predicate, _): &(&str, &str)| table.contains_key(predicate.trim_matches(['<', '>']));
    let classes = graph.iter().flat_map(|(node, arcs)| {
        Vec::from_iter(lines(
            node,
            &arcs.iter().copied().filter(|(predicate, _)| *predicate == type_predicate).collect(),
        ))
    });
    let mut triples: String = classes.collect();
    let (unseen, mut nodes) = (&unseen[..unseen.len().min(MOST_VALIDATED)], BTreeSet::new());
    for node in unseen {
        let arcs: Arcs = graph[node].iter().copied().filter(is_constrained).collect();
        let plantable =
            Vec::from_iter((0..arcs.len()).filter(|at| arcs[*at].0 != type_predicate && !arcs[*at].1.starts_with('_')));
        let mut versions = vec![(node.to_string(), arcs.clone())];
        for (name, plant) in PLANTS.into_iter().filter(|_| !plantable.is_empty()) {
            let mut spoilt = arcs.clone();
            plant(&mut spoilt, plantable[rng.usize(..plantable.len())]);
            versions.push((format!("{node}-{name}"), spoilt));
        }
        for (name, arcs) in versions {
            triples.extend(lines(&name, &arcs));
            nodes.insert(name);
        }
    }
    let failing = validators::failures(&triples, &[validators::job(&profile, "shexc", &nodes)]).remove(0);
    let sound: Vec<&&str> = unseen.iter().filter(|node| !failing.contains(**node)).collect();
    let caught = PLANTS.map(|(name, _)| {
        let planted = sound.iter().map(|node| format!("{node}-{name}")).filter(|node| nodes.contains(node));
        (planted.clone().filter(|node| failing.contains(node)).count(), planted.count())
    });
    Trial {
        constraints: table.len(),
        bytes: render(&profile, "shexc").len(),
        conforming: sound.len() as f64 / unseen.len() as f64,
        caught,
    }
}

fn main() {
    let options: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    println!(
        "| class | constraints | largest schema, bytes | unseen nodes that conform | worst seed | wrong values caught | missing | surplus |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|");
    for (name, source, class) in CLASSES {
        let (triples, scratch) = (data(source), Scratch::new());
        // The truthy pattern looks at no more than this, and the smaller file loads faster.
        let is_relevant = |line: &&str| {
            !class.starts_with(WD)
                || line.starts_with(&format!("<{WD}entity/"))
                    && ["/direct/", "#type>", "@en "].iter().any(|part| line.contains(part))
        };
        let triples: String = triples.split_inclusive('\n').filter(is_relevant).collect();
        let mut graph: BTreeMap<&str, Arcs> = BTreeMap::new();
        for (subject, rest) in triples.lines().filter_map(|line| line.strip_prefix('<')?.split_once("> ")) {
            graph.entry(subject).or_default().push(rest.trim_end_matches(" .").split_once(' ').unwrap());
        }
        let file = scratch.file("graph.nt", &triples);
        let results: Vec<Trial> = (0..SEEDS).map(|seed| trial(&file, &graph, class, seed, &options)).collect();
        let mean = |measure: fn(&Trial) -> f64| results.iter().map(measure).sum::<f64>() / SEEDS as f64;
        let worst = results.iter().map(|result| result.conforming).fold(1.0, f64::min);
        let bytes = results.iter().map(|result| result.bytes).max().unwrap();
        print!(
            "| {name} | {:.0} | {bytes} | {:.1}% | {:.1}% |",
            mean(|result| result.constraints as f64),
            100.0 * mean(|result| result.conforming),
            100.0 * worst
        );
        for kind in 0..PLANTS.len() {
            let (caught, planted) = results.iter().fold((0, 0), |(caught, planted), result| {
                (caught + result.caught[kind].0, planted + result.caught[kind].1)
            });
            print!(" {:.1}% |", 100.0 * caught as f64 / planted as f64);
        }
        println!();
    }
}
