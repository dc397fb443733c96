//! The shapes as boxes and arrows, and that as Mermaid.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use crate::{
    profile::{Document, Target},
    rdf::Abbreviator,
    schema::{Place, TripleConstraint},
    text::{counted, excerpt},
};

/// Mermaid refuses over 500 arrows or 50,000 characters, and a larger drawing would help nobody.
const MERMAID: Bounds = Bounds { shapes: 40, rows: 14 };
const MERMAID_ARROWS: usize = 200;
const MERMAID_CHARACTERS: usize = 48_000;

#[derive(Clone, Copy)]
pub struct Bounds {
    pub shapes: usize,
    /// For each shape, besides those that lead to another.
    pub rows: usize,
}

pub struct Diagram {
    pub nodes: Vec<Node>,
    pub left_out: usize,
}

pub struct Node {
    pub place: Place,
    pub title: String,
    pub subtitle: String,
    pub is_root: bool,
    /// The arrows between it and the shape that its part of the diagram starts from.
    pub depth: usize,
    pub rows: Vec<Row>,
    pub more_rows: usize,
}

pub struct Row {
    pub predicate: String,
    pub value: String,
    pub cardinality: String,
    /// The nodes that it leads to.
    pub targets: Vec<usize>,
}

impl Diagram {
    pub fn of(profile: &Document, bounds: Bounds) -> Self {
        let shapes = profile.schema.places();
        let constraints = |place: &Place| shapes.get(place).into_iter().flat_map(|shape| shape.constraints());
        let declared: Vec<Place> = profile.schema.shapes.iter().map(|shape| Place::top(&shape.label)).collect();
        let (mut order, mut seen) = (Vec::new(), BTreeSet::new());
        for start in &declared {
            let mut queue = VecDeque::from([(start.clone(), 0)]);
            while let Some((place, depth)) = queue.pop_front() {
                if seen.insert(place.clone()) {
                    let next = constraints(&place).flat_map(|constraint| place.neighbours(constraint));
                    queue.extend(next.map(|next| (next, depth + 1)));
                    order.push((place, depth));
                }
            }
        }
        let left_out = order.len().saturating_sub(bounds.shapes);
        order.truncate(bounds.shapes);

        let indices: BTreeMap<&Place, usize> = order.iter().map(|(place, _)| place).zip(0..).collect();
        let names = Abbreviator::new(&profile.prefixes);
        let node = |(place, depth): &(Place, usize)| {
            let targets = |constraint: &TripleConstraint| -> Vec<usize> {
                place.neighbours(constraint).filter_map(|place| indices.get(&place).copied()).collect()
            };
            let row = |(_, constraint): (usize, &TripleConstraint)| {
                let TripleConstraint { predicate, value, cardinality, .. } = constraint;
                let name = profile.name_of(&predicate.iri).filter(|_| profile.wikibase.is_some());
                Row {
                    predicate: excerpt(&format!("{} {}", names.predicate(predicate), name.unwrap_or_default()), 34),
                    value: excerpt(&profile.show(value), 32),
                    cardinality: cardinality.to_string(),
                    targets: targets(constraint),
                }
            };
            let is_shown = |(rank, constraint): &(usize, &TripleConstraint)| {
                *rank < bounds.rows || !targets(constraint).is_empty()
            };
            let rows: Vec<Row> = constraints(place).enumerate().filter(is_shown).map(row).collect();
            let sample = profile.samples.iter().find(|sample| sample.place == *place);
            let target = sample.and_then(|sample| sample.target.as_ref());
            let class = target.and_then(Target::class).map(|class| names.iri(class));
            let size = sample.map(|sample| counted(sample.tally.nodes, "node"));
            Node {
                place: place.clone(),
                title: excerpt(&profile.show_place(place), 48),
                subtitle: class.map(|class| excerpt(&class, 40)).into_iter().chain(size).collect::<Vec<_>>().join(", "),
                is_root: target.is_some(),
                depth: *depth,
                more_rows: constraints(place).count() - rows.len(),
                rows,
            }
        };
        Self { nodes: order.iter().map(node).collect(), left_out }
    }

    fn as_mermaid(&self) -> String {
        let (mut text, mut arrows) = (String::from("flowchart LR\n"), Vec::new());
        for (index, node) in self.nodes.iter().enumerate() {
            let mut lines = vec![format!("<b>{}</b>", inert(&node.title))];
            lines.extend((!node.subtitle.is_empty()).then(|| format!("<i>{}</i>", inert(&node.subtitle))));
            for Row { predicate, value, cardinality, targets } in &node.rows {
                if targets.is_empty() || arrows.len() >= MERMAID_ARROWS {
                    lines.push(inert(&format!("{predicate} {value} {cardinality}")));
                } else {
                    let label = inert(&format!("{predicate} {cardinality}"));
                    arrows.extend(targets.iter().map(|target| format!("  s{index} -->|\"{label}\"| s{target}\n")));
                }
            }
            lines.extend((node.more_rows > 0).then(|| format!("<i>and {} more</i>", node.more_rows)));
            text += &format!("  s{index}[\"{}\"]\n", lines.join("<br/>"));
        }
        if self.left_out > 0 {
            text += &format!("  more([\"and {}\"])\n", counted(self.left_out as u64, "more shape"));
        }
        text + &arrows.concat() + "  classDef default text-align:left\n"
    }
}

pub fn mermaid(profile: &Document) -> String {
    let mut bounds = MERMAID;
    loop {
        let text = Diagram::of(profile, bounds).as_mermaid();
        if text.len() <= MERMAID_CHARACTERS || bounds.shapes == 1 {
            return text;
        }
        bounds.shapes /= 2;
    }
}

/// Mermaid reads HTML, Markdown and directives in a label, so all but plain characters become its character codes.
fn inert(text: &str) -> String {
    let code = |c: char| {
        if c.is_alphanumeric() || " :/.,-+?^…".contains(c) { c.to_string() } else { format!("#{};", c as u32) }
    };
    let coded: String = text.trim_end().chars().map(code).collect();
    // It also acts on these words wherever they stand.
    [("style", "#115;tyle"), ("classDef", "#99;lassDef"), (":fa-", ":#102;a-"), ("://", ":#47;/"), ("www.", "www#46;")]
        .into_iter()
        .fold(coded, |text, (word, coded)| text.replace(word, coded))
}
