//! Validates a target's nodes: finds the shape and the nodes, and lets the supplier and the solver take turns.

use std::{
    collections::{BTreeMap, BTreeSet},
    rc::Rc,
};

use clap::Args;

use super::{
    Connection, Run, Standard,
    options::{self, SampleSize},
    request::{Assignment, Request, Wish},
    standard::choice_of_labels,
};
use crate::{
    error::{Error, Result, bail},
    profile::{Document, Target},
    query::{NodeTest, Start},
    rdf::Iri,
    schema::{Label, Place, ShapeExpr},
    survey::{
        Root,
        sampling::{Drawn, Method, Sampler},
        supplier::{Limits, Listener, Supplier},
        unnamed::Members,
    },
    syntax::{
        self,
        shacl::{Choices, Translation},
        shexc::Writer,
    },
    validate::{Explainer, Extent, Findings, Inspection, Program, Reach, Semantics},
};

#[derive(Debug, Clone, Args)]
#[command(next_help_heading = "Validation")]
pub struct ValidationOptions {
    /// The shape that the nodes must have [default: the start shape]
    #[arg(long, value_name = "LABEL")]
    pub shape: Option<String>,
    /// Whose rules decide
    #[arg(long, default_value = "shex")]
    pub semantics: Semantics,
    /// How SHACL takes a choice [default: xone]
    #[arg(long)]
    pub choice: Option<Choices>,
    /// The most levels of references that are followed on an endpoint
    #[arg(long, value_name = "N", default_value = "200", value_parser = options::positive)]
    pub max_levels: usize,
    /// The most nodes, besides the target's, that a recursive schema may fetch from an endpoint
    #[arg(long, value_name = "N", default_value = "100000", value_parser = options::positive)]
    pub max_reach: usize,
    /// Whether the sample was asked for. If not, only an endpoint's classes and queries are sampled.
    #[arg(skip)]
    pub is_sample_given: bool,
}

impl Default for ValidationOptions {
    fn default() -> Self {
        options::defaults()
    }
}

/// The nodes to validate.
#[derive(Default)]
struct Nodes {
    named: Vec<Iri>,
    members: Vec<Members>,
    is_sampled: bool,
    population: Option<u64>,
}

impl Connection {
    /// Without a target in the options, the nodes are those that a profile's shape was inferred from.
    pub fn validate(&mut self, standard: &Standard, how: &ValidationOptions) -> Result<Findings> {
        let (document, mut options) = (standard.document(), self.options.clone());
        let target = &options.target;
        let is_listed = !target.node.is_empty() || target.nodes.is_some();
        let is_selected =
            !target.class.is_empty() || target.all_classes || target.query.is_some() || target.query_file.is_some();
        if let Some(profile) = standard.profile().filter(|_| !is_listed && !is_selected) {
            return self.validate_profile(profile, how);
        }
        if !how.is_sample_given && (!is_selected || options.source.endpoint.is_none()) {
            options.sample.sample = SampleSize(None);
        }
        let root = root(&document, how.shape.as_deref())?;
        let mut run = self.run(&options, document.prefixes)?.checked()?;
        let request = run.request()?;
        run.validate(&document, root, request, how)
    }

    pub fn validate_profile(&mut self, profile: &Document, how: &ValidationOptions) -> Result<Findings> {
        let (document, mut options) = (profile.bare(), self.options_of(profile));
        let root = root(&document, how.shape.as_deref())?;
        let Some(sample) = profile.sample(&root.1).filter(|sample| sample.target.is_some() || sample.is_listed())
        else {
            bail!("<{}> has no nodes of its own; validate a shape that refers to it, or name a target", root.1.label.0);
        };
        if how.is_sample_given {
            options.sample = self.options.sample.clone();
        }
        let target = sample.target.clone().unwrap_or_else(|| Target::Nodes(sample.nodes.clone()));
        let mut run = self.resume(&options, profile)?;
        let (include, exclude) = (
            run.names.nodes("--include", &self.options.target.include)?,
            run.names.nodes("--exclude", &self.options.target.exclude)?,
        );
        let request = Request {
            targets: vec![run.wish(target)],
            include: [include, sample.included.clone()].concat(),
            exclude: [exclude, profile.excluded_from(sample)].concat(),
            ..Request::default()
        };
        run.validate(&document, root, request, how)
    }

    /// All outgoing triples of one node, and any incoming ones that the shape at `place` looks at.
    pub fn inspect(
        &mut self,
        profile: &Document,
        place: &Place,
        node: Iri,
        how: &ValidationOptions,
    ) -> Result<Inspection> {
        let (document, options) = (profile.bare(), self.options_of(profile));
        let nodes = Nodes { named: vec![node], ..Nodes::default() };
        let (everything, mut found) = (Reach { all_outgoing: true, ..Reach::default() }, None);
        let (writer, root) = (Writer::new(&document), (ShapeExpr::Reference(place.label.clone()), place.clone()));
        self.resume(&options, profile)?.solve(
            &document,
            root,
            &nodes,
            how,
            Some(everything),
            &mut |solver, graph, targets| {
                found = Some(Explainer::new(solver, graph, &writer).inspection(targets[0])?);
                Ok(())
            },
        )?;
        found.ok_or_else(|| Error::new("the node was not validated"))
    }
}

/// What the nodes must be, and where that stands.
fn root(document: &syntax::Document, name: Option<&str>) -> Result<(ShapeExpr, Place)> {
    let schema = document.schema;
    let expression = match (name, schema.start(), &schema.shapes[..]) {
        (Some(name), ..) if !name.eq_ignore_ascii_case("start") || document.find_label(name).is_ok() => {
            ShapeExpr::Reference(document.find_label(name).map_err(|error| error.within("--shape"))?.clone())
        }
        (_, Some(start), _) => start,
        (.., [only]) => ShapeExpr::Reference(only.label.clone()),
        _ => bail!("the schema has no start shape, so name one with --shape; {}", choice_of_labels(schema)),
    };
    let label = if let ShapeExpr::Reference(label) = &expression { label.clone() } else { Label("start".into()) };
    Ok((expression, Place::top(&label)))
}

impl Run<'_> {
    fn validate(
        &mut self,
        document: &syntax::Document,
        root: (ShapeExpr, Place),
        request: Request,
        how: &ValidationOptions,
    ) -> Result<Findings> {
        let mut prefixes = self.names.prefixes.clone();
        prefixes.extend(document.prefixes.iter());
        let spelling = syntax::Document::bare(document.schema, &prefixes, document.base);
        let (writer, nodes, mut results) = (Writer::new(&spelling), self.nodes(request)?, Vec::new());
        let shape = writer.place(&root.1);
        self.solve(document, root, &nodes, how, None, &mut |solver, graph, targets| {
            let mut explainer = Explainer::new(solver, graph, &writer);
            for node in targets {
                results.push(explainer.outcome(*node)?);
            }
            Ok(())
        })?;
        let extent = Extent { complete: !nodes.is_sampled, population: nodes.population };
        Ok(Findings {
            warnings: self.session.warnings(),
            ..Findings::new(results, how.semantics, shape, extent, prefixes.clone())
        })
    }

    fn solve(
        &mut self,
        document: &syntax::Document,
        (root, place): (ShapeExpr, Place),
        nodes: &Nodes,
        how: &ValidationOptions,
        extra: Option<Reach>,
        listener: Listener,
    ) -> Result<()> {
        let translation = (how.semantics == Semantics::Shacl).then(|| Translation::of(document.schema));
        translation
            .iter()
            .flat_map(|translation| &translation.warnings)
            .for_each(|loss| self.session.warn(loss.clone()));
        let no_classes = BTreeMap::new();
        let (schema, classes) =
            translation.as_ref().map_or((document.schema, &no_classes), |own| (&own.schema, &own.classes));
        let root = match root {
            _ if !place.path.is_empty() => schema.places().get(&place).map(|shape| ShapeExpr::Shape((*shape).clone())),
            ShapeExpr::Reference(_) => Some(root),
            _ => schema.start(),
        };
        let root = root.ok_or_else(|| Error::new("the schema no longer has this shape"))?;
        let program = &Program::compile(
            schema,
            (&root, place),
            (how.semantics, how.choice.unwrap_or(document.choices)),
            classes,
        )?;
        let supplier = Supplier {
            program,
            limits: Limits { levels: how.max_levels, nodes: how.max_reach },
            extra: extra.map(Rc::new),
        };
        let outcome = supplier.validate(&mut self.session, &nodes.named, &nodes.members, listener);
        self.session.required("fetch what the schema looks at", outcome)
    }

    fn nodes(&mut self, request: Request) -> Result<Nodes> {
        let (mut nodes, mut listed) = (Nodes::default(), request.include.clone());
        let (selected, lists): (Vec<Wish>, Vec<Wish>) =
            request.targets.into_iter().partition(|wish| wish.target.selection().is_some());
        let (sample, excluded) = (&self.options.sample, &request.exclude);
        let sampler = Sampler { size: sample.sample.0, seed: sample.seed, sampling: sample.sampling, excluded };
        for wish in lists {
            let Target::Nodes(named) = wish.target else { continue };
            let drawn = sampler.cut(Drawn { named, ..Drawn::default() });
            (nodes.is_sampled, nodes.population) = (drawn.method != Method::All, drawn.population);
            listed.extend(drawn.named);
        }
        listed.retain(|node| !excluded.contains(node));
        // A node that the graph lacks has a verdict like any other, but is more likely misspelt.
        self.look_up(&listed, &[], false)?.follow(&mut listed);
        if !selected.is_empty() {
            let assignments = selected.into_iter().map(|wish| Assignment { shape: 0, label: None, wish: Some(wish) });
            let (roots, origins) =
                self.draw(&Request { exclude: excluded.clone(), ..Request::default() }, assignments.collect())?;
            nodes.is_sampled = origins.iter().any(|origin| origin.method != Method::All);
            nodes.population = origins[0].population.filter(|_| origins.len() == 1);
            let selections = origins.iter().filter_map(|origin| origin.target()?.selection());
            for (index, selection) in selections.enumerate() {
                nodes.members.extend(
                    unlisted(&roots, index).map(|malformed| Members { selection: selection.clone(), malformed }),
                );
            }
            listed.extend(roots.into_iter().flat_map(|root| root.named));
        }
        listed.sort();
        listed.dedup();
        if listed.is_empty() && nodes.members.is_empty() {
            bail!("no node is left to validate; check --exclude");
        }
        Ok(Nodes { named: listed, ..nodes })
    }
}

/// The malformed IRIs among the members of the root at `index`, if it has those or blank members.
fn unlisted(roots: &[Root], index: usize) -> Option<BTreeSet<Iri>> {
    let tests = roots.iter().flat_map(|root| &root.routes).filter_map(|route| match &route.start {
        Start::Selected(own, _, test) => (*own == index).then_some(test),
        Start::Anchors(anchors) => {
            anchors.iter().any(|anchor| anchor.sample.root == index).then(|| &route.steps[0].test)
        }
    });
    let spelled = |test: &NodeTest| if let NodeTest::Spelled(iris) = test { iris.clone() } else { Default::default() };
    tests.map(spelled).reduce(|one, other| &one | &other)
}
