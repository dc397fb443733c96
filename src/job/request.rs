//! The options with their files read and their names resolved: what is to be sampled, under which pattern.

use std::{collections::BTreeMap, path::Path};

use super::{names::Names, node_list, options::Options};
use crate::{
    endpoint::embedded::BY_VALUE,
    error::{Error, Result, bail},
    files,
    pattern::{self, OwnTarget, Pattern, ShapeId},
    profile::Target,
    query::{UserQuery, selection::Selection},
    rdf::{Iri, vocab},
    schema::Label,
};

/// The largest files, in megabytes.
const PATTERN_FILE: u64 = 20;
const QUERY_FILE: u64 = 1;
const NODE_FILE: u64 = 200;

/// The text that the options name, each with where it came from. Standard input can be read only once.
pub struct Inputs {
    pattern: Option<(String, String)>,
    query: Option<(String, String)>,
    nodes: Option<(String, String)>,
}

/// A pattern and a list of nodes that are given as text, in place of files.
#[derive(Default)]
pub struct Texts {
    pub pattern: Option<String>,
    pub nodes: Option<String>,
}

#[derive(Default)]
pub struct Request {
    /// `None` if it is to be derived from an ontology, or chosen by what the sample turns out to be.
    pub pattern: Option<Pattern>,
    pub targets: Vec<Wish>,
    pub include: Vec<Iri>,
    pub exclude: Vec<Iri>,
    pub additions: Vec<(Label, Iri)>,
}

/// Nodes that are to get a shape.
#[derive(Clone)]
pub struct Wish {
    pub target: Target,
    /// Its number of members, if that is known already.
    pub size: Option<u64>,
    /// Whether it is an error for it to be empty.
    pub is_required: bool,
}

/// A top-level shape of the result.
pub struct Assignment {
    pub shape: ShapeId,
    /// `None` if it is to be named after its class.
    pub label: Option<Label>,
    /// `None` if its nodes are just those that refer to it.
    pub wish: Option<Wish>,
}

impl Inputs {
    pub fn read(options: &Options) -> Result<Self> {
        let target = &options.target;
        let given = [
            !target.class.is_empty(),
            target.all_classes,
            target.query.is_some(),
            target.query_file.is_some(),
            !target.node.is_empty() || target.nodes.is_some(),
        ];
        if given.into_iter().filter(|given| *given).count() > 1 {
            bail!(
                "give one kind of target: --class, --all-classes, --query, --query-file, or --node and --nodes. To add a node to it, use --include"
            );
        }
        let read = |path: &Path, limit| files::read_text(path, limit).map(|text| (path.display().to_string(), text));
        let pattern = options.method.pattern.as_deref().map(|name| match pattern::built_in(name) {
            Some(text) => Ok((name.into(), text.into())),
            None => read(Path::new(name), PATTERN_FILE)
                .map_err(|error| error.within("--pattern takes all, truthy, statements or a file")),
        });
        let query_file = target.query_file.as_deref().map(|path| read(path, QUERY_FILE)).transpose()?;
        let read_table =
            |path: &Path| files::read_table(path, NODE_FILE).map(|text| (path.display().to_string(), text));
        Ok(Self {
            pattern: pattern.transpose()?,
            query: query_file.or(target.query.clone().map(|text| ("--query".into(), text))),
            nodes: target.nodes.as_deref().map(read_table).transpose()?,
        })
    }

    pub fn add(&mut self, Texts { pattern, nodes }: Texts) {
        self.pattern = pattern.map(|text| ("the pattern".into(), text)).or(self.pattern.take());
        self.nodes = nodes.map(|text| ("the list of nodes".into(), text)).or(self.nodes.take());
    }

    /// The nodes of `--nodes`, and any doubt about them.
    pub fn listed_nodes(&mut self, options: &Options, names: &Names) -> Result<(Vec<Iri>, Option<String>)> {
        let Some((origin, text)) = self.nodes.take() else { return Ok((Vec::new(), None)) };
        let list = node_list::read(&text, options.target.nodes_column.as_deref(), &|cell| names.node(cell))
            .map_err(|error| error.within(&origin))?;
        Ok((list.nodes, list.doubtful.map(|doubt| format!("{origin}: {doubt}"))))
    }

    pub fn pattern(&self, names: &mut Names) -> Result<Option<Pattern>> {
        let Some((origin, text)) = &self.pattern else { return Ok(None) };
        let pattern = Pattern::parse(text, &names.prefixes).map_err(|error| error.within(origin))?;
        names.learn(&pattern.prefixes);
        Ok(Some(pattern))
    }

    /// `listed` are the nodes of `--nodes`.
    pub fn resolve(
        &self,
        options: &Options,
        names: &Names,
        pattern: Option<Pattern>,
        listed: Vec<Iri>,
    ) -> Result<Request> {
        let target = &options.target;
        let classes = names
            .nodes("--class", &target.class)?
            .into_iter()
            .map(|class| names.instances(target, class).map(Target::Selection));
        let mut targets: Vec<Target> = classes.collect::<Result<_>>()?;
        if let Some((origin, text)) = &self.query {
            targets.push(query(text, options, names).map_err(|error| error.within(origin))?);
        }
        let (mut nodes, mut include) =
            ([names.nodes("--node", &target.node)?, listed].concat(), names.nodes("--include", &target.include)?);
        let has_own_targets = !options.method.ontology.is_empty()
            || pattern.iter().flat_map(|pattern| &pattern.shapes).any(|shape| shape.target.is_some());
        if targets.is_empty() && nodes.is_empty() && !target.all_classes && !has_own_targets && self.nodes.is_none() {
            if options.source.demo {
                targets.push(Target::Selection(names.instances(target, Iri::new(format!("{}Book", vocab::DEMO)))?));
            } else if include.is_empty() {
                bail!("name a target: --class, --all-classes, --query, --query-file, --node or --nodes");
            } else {
                nodes = std::mem::take(&mut include);
            }
        }
        targets.extend((!nodes.is_empty()).then(|| Target::nodes(nodes)));
        let addition = |text: &String| match text.split_once('=') {
            Some((label, node)) => Ok((Label(label.trim_matches(['<', '>', '@', ' ']).into()), names.node(node)?)),
            None => bail!("expected LABEL=IRI, not `{text}`"),
        };
        Ok(Request {
            pattern,
            targets: targets.into_iter().map(|target| Wish { target, size: None, is_required: true }).collect(),
            include,
            exclude: names.nodes("--exclude", &target.exclude)?,
            additions: target
                .include_in
                .iter()
                .map(addition)
                .collect::<Result<_>>()
                .map_err(|error: Error| error.within("--include-in"))?,
        })
    }
}

fn query(text: &str, options: &Options, names: &Names) -> Result<Target> {
    let service = options.source.endpoint.is_none().then(|| Iri::new(BY_VALUE));
    Ok(Target::Selection(Selection::Query { query: UserQuery::parse(text, &names.prefixes)?, service }))
}

/// Gives the targets of the command line to the pattern's shapes that have none, or else to its first shape.
///
/// Several classes go to as many shapes, by name or else in order. For a single shape, each gets a copy.
pub fn assign(pattern: &Pattern, wishes: Vec<Wish>, options: &Options, names: &Names) -> Result<Vec<Assignment>> {
    let label = |shape: ShapeId| pattern.shapes[shape].label().cloned();
    let open: Vec<ShapeId> = pattern.top_level().filter(|shape| pattern.shapes[*shape].target.is_none()).collect();
    let first = open.first().copied().or(pattern.top_level().next()).unwrap_or_default();
    let namesake = |wish: &Wish| {
        let name = wish.target.class()?.local_name();
        open.iter().copied().find(|shape| label(*shape).is_some_and(|label| Iri::new(label.0).local_name() == name))
    };
    let shapes = match wishes.iter().map(namesake).collect::<Option<Vec<_>>>() {
        Some(shapes) => shapes,
        None if wishes.len() == open.len() && label(first).is_some() => open.clone(),
        None => vec![first; wishes.len()],
    };
    let is_copy = |shape: ShapeId| shapes.iter().filter(|other| **other == shape).nth(1).is_some();
    let mut assignments: Vec<Assignment> = shapes
        .iter()
        .zip(wishes)
        .map(|(shape, wish)| Assignment {
            shape: *shape,
            label: label(*shape).filter(|_| !is_copy(*shape)),
            wish: Some(wish),
        })
        .collect();
    for shape in pattern.top_level().filter(|shape| !shapes.contains(shape)) {
        let target = match &pattern.shapes[shape].target {
            Some(OwnTarget::Class(class)) => Some(Target::Selection(names.instances(&options.target, class.clone())?)),
            Some(OwnTarget::Nodes(nodes)) => Some(Target::nodes(nodes.clone())),
            Some(OwnTarget::Query(text)) => {
                Some(query(text, options, names).map_err(|error| error.within("a QUERY of the pattern"))?)
            }
            None => None,
        };
        assignments.push(Assignment {
            shape,
            label: label(shape),
            wish: target.map(|target| Wish { target, size: None, is_required: false }),
        });
    }
    Ok(assignments)
}

/// Gives each shape of an ontology's pattern the wish for its class.
pub fn assign_classes(pattern: &Pattern, classes: &BTreeMap<Label, Iri>, wishes: Vec<Wish>) -> Vec<Assignment> {
    let mut wishes: BTreeMap<Iri, Wish> =
        wishes.into_iter().filter_map(|wish| Some((wish.target.class()?.clone(), wish))).collect();
    let assignment = |shape: ShapeId| {
        let label = pattern.shapes[shape].label().cloned();
        Assignment { shape, wish: label.as_ref().and_then(|label| wishes.remove(classes.get(label)?)), label }
    };
    pattern.top_level().map(assignment).collect()
}
