//! What validation found, as data and as text.

use std::{
    collections::{BTreeMap, BTreeSet},
    io::{self, Write},
    sync::Arc,
};

use serde::Serialize;

use crate::{
    config::Semantics,
    error::{Wording, advised},
    rdf::{Iri, Predicate, Prefixes, Term},
    schema::Place,
    text::{counted, grouped, percent, printable},
};

/// The result of a validation. Its JSON is a public interface.
#[derive(Debug, Clone, Serialize)]
pub struct Findings {
    pub version: u64,
    pub conforms: bool,
    pub semantics: Semantics,
    pub shape: String,
    pub nodes: usize,
    pub failing: usize,
    #[serde(flatten)]
    pub extent: Extent,
    /// The constraints that most nodes break first.
    pub summary: Vec<Ranked>,
    pub warnings: Vec<String>,
    pub results: Vec<NodeResult>,
    #[serde(skip)]
    pub prefixes: Prefixes,
}

/// How much of the target was validated.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Extent {
    pub complete: bool,
    /// The size of a target that was sampled, if it is known.
    pub population: Option<u64>,
}

/// The verdict on one focus node.
#[derive(Debug, Clone, Serialize)]
pub struct NodeResult {
    /// An IRI, or `_:` and a label.
    pub node: String,
    pub conforms: bool,
    pub reasons: Vec<Reason>,
}

/// One thing that is wrong with a node.
#[derive(Debug, Clone, Serialize)]
pub struct Reason {
    pub kind: ReasonKind,
    pub message: String,
    pub node: String,
    pub shape: String,
    /// In ShExC.
    pub constraint: Arc<str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub predicate: Option<Predicate>,
    /// An IRI, or a literal or blank node in N-Triples.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<String>,
    /// The first of the `path_length` steps through references to the cause.
    pub path: Vec<PathStep>,
    pub path_length: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cause: Option<Box<Reason>>,
    #[serde(skip)]
    pub place: Place,
    /// The same as `value`.
    #[serde(skip)]
    pub term: Option<Term>,
    /// Positions among the constraints of the shape at `place`.
    #[serde(skip)]
    pub constraints: Vec<usize>,
}

/// How a node breaks a shape.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ReasonKind {
    /// It has too few values of a predicate.
    Missing,
    /// It has too many.
    Surplus,
    /// One of its values is not allowed.
    Value,
    /// A choice, a group or a repeated predicate.
    Combination,
    /// It has a predicate that a closed shape does not list.
    Closed,
    /// The node itself, whatever its triples.
    Node,
}

#[derive(Debug, Clone, Serialize)]
pub struct PathStep {
    pub predicate: Predicate,
    pub node: String,
    pub shape: String,
}

#[derive(Debug, Clone, Serialize)]
pub struct Ranked {
    pub shape: String,
    pub constraint: Arc<str>,
    pub predicate: Option<Predicate>,
    /// How many nodes break it, in all and in each way.
    pub nodes: usize,
    pub kinds: BTreeMap<ReasonKind, usize>,
}

impl Findings {
    pub fn new(
        results: Vec<NodeResult>,
        semantics: Semantics,
        shape: String,
        extent: Extent,
        prefixes: Prefixes,
    ) -> Self {
        let failing = results.iter().filter(|outcome| !outcome.conforms).count();
        let (nodes, summary, warnings) = (results.len(), ranked(&results), Vec::new());
        Self {
            version: 1,
            conforms: failing == 0,
            semantics,
            shape,
            nodes,
            failing,
            extent,
            summary,
            warnings,
            results,
            prefixes,
        }
    }

    /// One line on how many nodes conform, and out of what.
    fn headline(&self, wording: Wording) -> String {
        let (nodes, conforming) = (self.nodes as u64, (self.nodes - self.failing) as u64);
        let semantics = if self.semantics == Semantics::Shacl { "SHACL" } else { "ShEx" };
        let share = format!("{} of {} ({})", grouped(conforming), counted(nodes, "node"), percent(conforming, nodes));
        let sampled = match self.extent {
            Extent { complete: true, .. } => String::new(),
            Extent { population, .. } => {
                let whole = population.map_or("the target".into(), grouped);
                let sampled = format!(" They are only a sample of {whole}");
                advised(&sampled, &["{sample=all} validates every node".into()], wording) + "."
            }
        };
        format!("{share} conform to {} in {semantics}.{sampled}", self.shape)
    }

    /// The failing nodes, then the summary, so that it is what a terminal still shows.
    pub fn write_text(&self, out: &mut dyn Write, wording: Wording) -> io::Result<()> {
        for outcome in self.results.iter().filter(|outcome| !outcome.conforms) {
            let node = if outcome.node.starts_with("_:") {
                outcome.node.clone()
            } else {
                self.prefixes.show(&Iri::new(&*outcome.node))
            };
            writeln!(out, "{} does not conform", printable(&node))?;
            outcome.reasons.iter().try_for_each(|reason| writeln!(out, "  - {}", printable(&reason.message)))?;
        }
        if let Some(first) = self.summary.first() {
            let width = grouped(first.nodes as u64).len().max("nodes".len());
            writeln!(out, "\n{:>width$}  broken constraint", "nodes")?;
            for ranked in &self.summary {
                let shape = if ranked.shape == self.shape { String::new() } else { format!("  in {}", ranked.shape) };
                writeln!(
                    out,
                    "{:>width$}  {}",
                    grouped(ranked.nodes as u64),
                    printable(&format!("{}{shape}", ranked.constraint))
                )?;
            }
            writeln!(out)?;
        }
        writeln!(out, "{}", printable(&self.headline(wording)))
    }
}

fn ranked(results: &[NodeResult]) -> Vec<Ranked> {
    let mut all: BTreeMap<(&Place, &[usize], &str), Ranked> = BTreeMap::new();
    for outcome in results {
        let (mut met, mut kinds_met) = (BTreeSet::new(), BTreeSet::new());
        for reason in &outcome.reasons {
            let key = (&reason.place, &reason.constraints[..], &*reason.constraint);
            let ranked = all.entry(key).or_insert_with(|| Ranked {
                shape: reason.shape.clone(),
                constraint: reason.constraint.clone(),
                predicate: reason.predicate.clone().filter(|_| reason.kind != ReasonKind::Closed),
                nodes: 0,
                kinds: BTreeMap::new(),
            });
            ranked.nodes += usize::from(met.insert(key));
            *ranked.kinds.entry(reason.kind).or_default() += usize::from(kinds_met.insert((key, reason.kind)));
        }
    }
    let mut all: Vec<Ranked> = all.into_values().collect();
    all.sort_by_key(|ranked| std::cmp::Reverse(ranked.nodes));
    all
}
