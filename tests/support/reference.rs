//! The plain method done naively in memory, sharing no code with the product.

use std::collections::{BTreeMap, BTreeSet};

use super::shexj::{Table, alternatives, nested};

pub const XSD: &str = "http://www.w3.org/2001/XMLSchema#";
pub const TYPE: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type";

/// Terms in N-Triples notation.
type Nodes = BTreeSet<String>;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Left {
    Any,
    Stem(String),
    Namespace(String),
    Exact(String),
}

#[derive(Debug, Clone)]
pub enum Right {
    Value,
    List,
    Inline(Rules),
    Variable(Rules),
    /// The top-level shape with this index.
    Top(usize),
}

/// By whether they are inverse, and their left side.
pub type Rules = BTreeMap<(bool, Left), Right>;

/// The pattern file for top-level shapes `<Top0>`, `<Top1>`, ….
pub fn pattern_text(shapes: &[Rules]) -> String {
    fn body(rules: &Rules, prefixes: &mut Vec<String>, variables: &mut Vec<String>) -> String {
        let mut rule = |((inverse, left), right): (&(bool, Left), &Right)| {
            let left = match left {
                Left::Any => "iri".into(),
                Left::Stem(stem) => format!("<{stem}>~"),
                Left::Exact(iri) => format!("<{iri}>"),
                Left::Namespace(namespace) => {
                    prefixes.push(format!("PREFIX n{}: <{namespace}>\n", prefixes.len()));
                    format!("n{}:", prefixes.len() - 1)
                }
            };
            let right = match right {
                Right::Value => "__".into(),
                Right::List => "[__]".into(),
                Right::Inline(rules) => body(rules, prefixes, variables),
                Right::Top(index) => format!("@<Top{index}>"),
                Right::Variable(rules) => {
                    let definition = body(rules, prefixes, variables);
                    variables.push(format!("V{} {definition}\n", variables.len()));
                    format!("@V{}", variables.len() - 1)
                }
            };
            format!("{}{left} {right}", if *inverse { "^" } else { "" })
        };
        format!("{{ {} }}", rules.iter().map(&mut rule).collect::<Vec<_>>().join(" ; "))
    }
    let (mut prefixes, mut variables) = (Vec::new(), Vec::new());
    let tops: String = shapes
        .iter()
        .enumerate()
        .map(|(index, rules)| format!("<Top{index}> {}\n", body(rules, &mut prefixes, &mut variables)))
        .collect();
    prefixes.concat() + &tops + &variables.concat()
}

pub struct Reference {
    /// For each node, direction and predicate, the values.
    arcs: BTreeMap<String, BTreeMap<(bool, String), Nodes>>,
    /// In percent.
    pub error_rate: usize,
    pub value_error_rate: usize,
}

impl Reference {
    pub fn new(triples: &str) -> Self {
        let mut arcs: BTreeMap<String, BTreeMap<(bool, String), Nodes>> = BTreeMap::new();
        for quad in oxrdfio::RdfParser::from_format(oxrdfio::RdfFormat::NTriples).for_slice(triples) {
            let quad = quad.unwrap();
            let (subject, object) = (quad.subject.to_string(), quad.object.to_string());
            arcs.entry(object.clone())
                .or_default()
                .entry((true, quad.predicate.as_str().into()))
                .or_default()
                .insert(subject.clone());
            arcs.entry(subject).or_default().entry((false, quad.predicate.into_string())).or_default().insert(object);
        }
        Self { arcs, error_rate: 0, value_error_rate: 0 }
    }

    pub fn instances(&self, type_predicate: &str, class: &str) -> Nodes {
        self.arcs[&format!("<{class}>")][&(true, type_predicate.into())].clone()
    }

    /// The table of each top-level shape that has nodes, when the first has these.
    pub fn infer(&self, shapes: &[Rules], first: &Nodes) -> BTreeMap<usize, Table> {
        let mut samples = BTreeMap::from([(0, first.clone())]);
        loop {
            let mut grown = samples.clone();
            let tables =
                samples.iter().map(|(index, nodes)| (*index, self.table(&shapes[*index], nodes, &mut grown))).collect();
            if grown == samples {
                return tables;
            }
            samples = grown;
        }
    }

    fn table(&self, rules: &Rules, nodes: &Nodes, tops: &mut BTreeMap<usize, Nodes>) -> Table {
        let mut by_predicate: BTreeMap<(bool, String), Vec<&Nodes>> = BTreeMap::new();
        for (predicate, values) in nodes.iter().filter_map(|node| self.arcs.get(node)).flatten() {
            by_predicate.entry(predicate.clone()).or_default().push(values);
        }
        for (inverse, left) in rules.keys() {
            if let Left::Exact(iri) = left {
                by_predicate.entry((*inverse, iri.clone())).or_default();
            }
        }
        let mut table = Table::new();
        for ((inverse, predicate), voters) in by_predicate {
            let length = |left: &Left| match left {
                Left::Any => Some(0),
                Left::Stem(stem) => predicate.starts_with(stem).then_some(stem.len()),
                Left::Namespace(namespace) => {
                    predicate.strip_prefix(namespace).filter(|rest| !rest.contains(['/', '#'])).map(|_| namespace.len())
                }
                Left::Exact(iri) => (*iri == predicate).then_some(usize::MAX),
            };
            let matching = rules
                .iter()
                .filter(|((direction, _), _)| *direction == inverse)
                .filter_map(|((_, left), right)| Some((length(left)?, right)));
            if let Some((_, right)) = matching.max_by_key(|(length, _)| *length) {
                let name = format!("{}{predicate}", if inverse { "^" } else { "" });
                table.insert(name, (self.value(right, &voters, tops), self.cardinality(&voters, nodes.len()).into()));
            }
        }
        table
    }

    fn value(&self, right: &Right, voters: &[&Nodes], tops: &mut BTreeMap<usize, Nodes>) -> String {
        let all: Nodes = voters.iter().copied().flatten().cloned().collect();
        let votes: Vec<Vec<String>> = voters
            .iter()
            .map(|values| {
                consensus(&values.iter().map(|value| options(value)).collect::<Vec<_>>(), self.value_error_rate)
            })
            .collect();
        let winner = consensus(&votes, self.error_rate);
        // The datatypes under `option` that stand behind the votes under it.
        let written = |option: &String| match option.starts_with("datatype") {
            false => option.clone(),
            true => {
                let behind = voters.iter().zip(&votes).filter(|(_, vote)| vote.contains(option));
                let values = behind.flat_map(|(values, vote)| {
                    values.iter().map(|value| options(value)).filter(|options| options.contains(vote.last().unwrap()))
                });
                alternatives(values.map(|options| options[options.len() - 2].clone()).collect::<Nodes>().into_iter())
            }
        };
        let neighbours: Nodes = all.iter().filter(|node| !node.starts_with('"')).cloned().collect();
        let shape = match right {
            _ if all.is_empty() => return "any".into(),
            Right::Value => return written(winner.last().unwrap()),
            Right::List => {
                return alternatives(
                    all.iter().map(|value| options(value).pop().unwrap()).collect::<Nodes>().into_iter(),
                );
            }
            _ if neighbours.is_empty() => String::new(),
            Right::Inline(rules) | Right::Variable(rules) => nested(&self.table(rules, &neighbours, tops)),
            Right::Top(index) => {
                tops.entry(*index).or_default().extend(neighbours.iter().cloned());
                format!("@Top{index}")
            }
        };
        match winner.get(1).map(String::as_str) {
            None => alternatives([shape, "lit".into()].into_iter()),
            Some("lit") => written(winner.iter().rfind(|option| !option.starts_with("value")).unwrap()),
            _ if neighbours.len() < all.len() => format!("nonlit and {shape}"),
            _ => shape,
        }
    }

    fn cardinality(&self, voters: &[&Nodes], nodes: usize) -> &'static str {
        let one = voters.iter().filter(|values| values.len() == 1).count();
        let options = [("1", one), ("?", one + nodes - voters.len()), ("+", voters.len()), ("*", nodes)];
        let fewest = options
            .iter()
            .map(|(_, accepting)| *accepting)
            .filter(|accepting| accepting * 100 >= nodes * (100 - self.error_rate))
            .min();
        match options
            .iter()
            .filter(|(_, accepting)| Some(*accepting) == fewest)
            .map(|(name, _)| *name)
            .collect::<Vec<_>>()[..]
        {
            ["?", "+", ..] => "*",
            [lowest, ..] => lowest,
            [] => unreachable!(),
        }
    }
}

/// The path in the value tree from its top down to `term`.
fn options(term: &str) -> Vec<String> {
    let mut path: Vec<String> = vec!["any".into(), if term.starts_with('"') { "lit" } else { "nonlit" }.into()];
    if term.starts_with('_') {
        path.push("blank".into());
        return path;
    }
    if let Some(iri) = term.strip_prefix('<') {
        let after_scheme = iri.find(':').unwrap() + 1;
        let has_host = iri[after_scheme..].starts_with("//");
        let ends =
            iri.match_indices(['/', '#']).map(|(at, _)| at + 1).filter(|end| !has_host || *end > after_scheme + 2);
        path.push("iri".into());
        path.extend(
            (!has_host).then_some(after_scheme).into_iter().chain(ends).map(|end| format!("stem {}", &iri[..end])),
        );
    } else {
        let datatype = match term.rsplit_once('"').unwrap().1 {
            "" => format!("{XSD}string"),
            tag if tag.starts_with('@') => "http://www.w3.org/1999/02/22-rdf-syntax-ns#langString".into(),
            suffix => suffix[3..suffix.len() - 1].into(),
        };
        let lineages = [
            "decimal integer long int short",
            "decimal integer nonNegativeInteger positiveInteger",
            "string normalizedString token language",
        ];
        let lineage = lineages
            .map(|names| Vec::from_iter(names.split(' ').map(|name| format!("{XSD}{name}"))))
            .into_iter()
            .find(|lineage| lineage.contains(&datatype));
        let above = lineage.unwrap_or_default().into_iter().take_while(|other| *other != datatype);
        path.extend(above.chain([datatype.clone()]).map(|datatype| format!("datatype {datatype}")));
    }
    path.push(format!("value {term}"));
    path
}

/// The longest path that enough of the votes start with.
fn consensus(votes: &[Vec<String>], error_rate: usize) -> Vec<String> {
    let mut accepting: BTreeMap<&[String], usize> = BTreeMap::new();
    votes
        .iter()
        .flat_map(|vote| (1..=vote.len()).map(|length| &vote[..length]))
        .for_each(|path| *accepting.entry(path).or_default() += 1);
    let qualifying = accepting.into_iter().filter(|(_, count)| count * 100 >= votes.len() * (100 - error_rate));
    qualifying.map(|(path, _)| path.to_vec()).max_by_key(Vec::len).unwrap_or_default()
}
