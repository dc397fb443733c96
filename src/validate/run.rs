//! Validates a target's nodes: finds the shape and the nodes, and lets the fetcher and the solver take turns.

use std::{
    collections::{BTreeMap, BTreeSet},
    rc::Rc,
};

use super::{
    Explainer, Extent, Findings, Inspection, Program, Reach,
    fetch::{Limits, Listener, Members, NeighbourhoodFetcher},
};
use crate::{
    config::{FocusNodes, Location, Method, SampleSize, Semantics, Targets, ValidationOptions},
    error::{Error, ErrorKind, Phrase, Result, bail},
    profile::{ProfileDocument, SampleMethod, SchemaInput, Target},
    rdf::Iri,
    sample::{
        Inquiry,
        assignment::Assignment,
        request::{self, Request, TargetSpec},
        roots::{draw, look_up},
        sampling::Drawn,
    },
    schema::{Label, Place, ShapeExpr},
    source::Connection,
    sparql::{NodeTest, Start},
    survey::Root,
    syntax::{SchemaDocument, shacl::Translation, shexc::Writer},
};

/// The nodes to validate.
#[derive(Default)]
struct Nodes {
    named: Vec<Iri>,
    members: Vec<Members>,
    is_sampled: bool,
    population: Option<u64>,
}

/// Every front end validates here. If `targets` name no focus nodes, a profile brings those of its shape.
pub fn validate(
    connection: &mut Connection,
    schema: &SchemaInput,
    targets: &Targets,
    how: &ValidationOptions,
) -> Result<Findings> {
    if let Some(profile) = schema.profile().filter(|_| targets.focus == FocusNodes::Implied) {
        return validate_profile(connection, profile, targets, how);
    }
    let is_selected = !matches!(targets.focus, FocusNodes::Implied | FocusNodes::Nodes(..));
    let is_sampled = how.sampling.is_some() || is_selected && matches!(connection.spec.location, Location::Endpoint(_));
    let sample = if is_sampled { SampleSize::default() } else { SampleSize::All };
    let (document, method) = (schema.document(), with_sample(how, Method { sample, ..Method::default() }));
    let root = root(&document, how.shape.as_deref())?;
    let (mut inquiry, request) = request::prepare(connection, targets, &method, document.prefixes)?;
    findings(&mut inquiry, &document, root, request, how)
}

/// Validates the nodes that a shape was inferred from, with those that `targets` include and exclude.
pub fn validate_profile(
    connection: &mut Connection,
    profile: &ProfileDocument,
    targets: &Targets,
    how: &ValidationOptions,
) -> Result<Findings> {
    let (document, method) = (profile.bare(), with_sample(how, profile.method_for_more()));
    let root = root(&document, how.shape.as_deref())?;
    let Some(sample) = profile.sample(&root.1).filter(|sample| sample.target.is_some() || sample.is_listed()) else {
        bail!(
            NotFound,
            "<{}> has no nodes of its own", root.1.label.0;
            "validate a shape that refers to it, or name a target"
        );
    };
    let target = sample.target.clone().unwrap_or_else(|| Target::Nodes(sample.nodes.clone()));
    let mut inquiry = Inquiry::resume(connection, targets, &method, profile)?;
    let request = Request {
        targets: vec![TargetSpec::stored(target, &inquiry)],
        include: [inquiry.names.nodes("include", &targets.include)?, sample.included.clone()].concat(),
        exclude: [inquiry.names.nodes("exclude", &targets.exclude)?, profile.excluded_from(sample)].concat(),
        ..Request::default()
    };
    findings(&mut inquiry, &document, root, request, how)
}

/// All outgoing triples of one node, and any incoming ones that the shape at `place` looks at.
pub fn inspect(
    connection: &mut Connection,
    profile: &ProfileDocument,
    place: &Place,
    node: Iri,
    how: &ValidationOptions,
) -> Result<Inspection> {
    let (document, targets, method) = (profile.bare(), Targets::default(), profile.method_for_more());
    let nodes = Nodes { named: vec![node], ..Nodes::default() };
    let (everything, mut found) = (Reach { all_outgoing: true, ..Reach::default() }, None);
    let (writer, root) = (Writer::new(&document), (ShapeExpr::Reference(place.label.clone()), place.clone()));
    solve(
        &mut Inquiry::resume(connection, &targets, &method, profile)?,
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
    found.ok_or_else(|| Error::internal("the node was not validated"))
}

/// `usual`, with whatever `how` says of the sample.
fn with_sample(how: &ValidationOptions, usual: Method) -> Method {
    Method {
        sample: how.sample.unwrap_or(usual.sample),
        seed: how.seed.unwrap_or(usual.seed),
        sampling: how.sampling.unwrap_or(usual.sampling),
        ..usual
    }
}

/// What the nodes must be, and where that stands.
fn root(document: &SchemaDocument, name: Option<&str>) -> Result<(ShapeExpr, Place)> {
    let schema = document.schema;
    let expression = match (name, schema.start(), &schema.shapes[..]) {
        (Some(name), ..) if !name.eq_ignore_ascii_case("start") || document.find_label(name).is_ok() => {
            ShapeExpr::Reference(document.find_label(name).map_err(|error| error.in_option("shape"))?.clone())
        }
        (_, Some(start), _) => start,
        (.., [only]) => ShapeExpr::Reference(only.label.clone()),
        _ => {
            let template = "the schema has no start shape, so name one with {shape}; {}";
            return Err(Error::phrased(ErrorKind::Config, Phrase::filled(template, document.choice_of_labels())));
        }
    };
    let label = if let ShapeExpr::Reference(label) = &expression { label.clone() } else { Label("start".into()) };
    Ok((expression, Place::top(&label)))
}

fn findings(
    inquiry: &mut Inquiry,
    document: &SchemaDocument,
    root: (ShapeExpr, Place),
    request: Request,
    how: &ValidationOptions,
) -> Result<Findings> {
    inquiry.names.learn(document.prefixes);
    let prefixes = inquiry.names.prefixes.clone();
    let spelling = SchemaDocument::bare(document.schema, &prefixes, document.base);
    let (writer, nodes, mut results) = (Writer::new(&spelling), focus_nodes(inquiry, request)?, Vec::new());
    let shape = writer.place(&root.1);
    solve(inquiry, document, root, &nodes, how, None, &mut |solver, graph, targets| {
        let mut explainer = Explainer::new(solver, graph, &writer);
        for node in targets {
            results.push(explainer.outcome(*node)?);
        }
        Ok(())
    })?;
    let extent = Extent { complete: !nodes.is_sampled, population: nodes.population };
    Ok(Findings {
        warnings: inquiry.session.warnings(),
        ..Findings::new(results, how.semantics, shape, extent, prefixes.clone())
    })
}

fn solve(
    inquiry: &mut Inquiry,
    document: &SchemaDocument,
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
        .for_each(|loss| inquiry.session.warn(loss.clone()));
    let no_classes = BTreeMap::new();
    let (schema, classes) =
        translation.as_ref().map_or((document.schema, &no_classes), |own| (&own.schema, &own.classes));
    let root = match root {
        _ if !place.path.is_empty() => schema.places().get(&place).map(|shape| ShapeExpr::Shape((*shape).clone())),
        ShapeExpr::Reference(_) => Some(root),
        _ => schema.start(),
    };
    let root = root.ok_or_else(|| Error::new(ErrorKind::NotFound, "the schema no longer has this shape"))?;
    let program =
        &Program::compile(schema, (&root, place), (how.semantics, how.choice.unwrap_or(document.choices)), classes)?;
    let fetcher = NeighbourhoodFetcher {
        program,
        limits: Limits { levels: how.max_levels.get(), nodes: how.max_reach.get() },
        extra: extra.map(Rc::new),
    };
    let outcome = fetcher.validate(inquiry.session, &nodes.named, &nodes.members, listener);
    inquiry.session.required("fetch what the schema looks at", outcome)
}

fn focus_nodes(inquiry: &mut Inquiry, request: Request) -> Result<Nodes> {
    let (mut nodes, mut listed) = (Nodes::default(), request.include.clone());
    let (selected, lists): (Vec<TargetSpec>, Vec<TargetSpec>) =
        request.targets.into_iter().partition(|spec| spec.target.selection().is_some());
    let (sampler, excluded) = (inquiry.sampler(&request.exclude), &request.exclude);
    for spec in lists {
        let Target::Nodes(named) = spec.target else { continue };
        let drawn = sampler.cut(Drawn { named, ..Drawn::default() });
        (nodes.is_sampled, nodes.population) = (drawn.method != SampleMethod::All, drawn.population);
        listed.extend(drawn.named);
    }
    listed.retain(|node| !excluded.contains(node));
    // A node that the graph lacks has a verdict like any other, but is more likely misspelt.
    look_up(inquiry, &listed, &[], false)?.follow(&mut listed);
    if !selected.is_empty() {
        let assignments = selected.into_iter().map(|spec| Assignment { shape: 0, label: None, spec: Some(spec) });
        let (roots, origins) =
            draw(inquiry, &Request { exclude: excluded.clone(), ..Request::default() }, assignments.collect())?;
        nodes.is_sampled = origins.iter().any(|origin| origin.method != SampleMethod::All);
        nodes.population = origins[0].population.filter(|_| origins.len() == 1);
        let selections = origins.iter().filter_map(|origin| origin.target()?.selection());
        for (index, selection) in selections.enumerate() {
            nodes
                .members
                .extend(unlisted(&roots, index).map(|malformed| Members { selection: selection.clone(), malformed }));
        }
        listed.extend(roots.into_iter().flat_map(|root| root.named));
    }
    listed.sort();
    listed.dedup();
    if listed.is_empty() && nodes.members.is_empty() {
        bail!(NotFound, "no node is left to validate"; "check {exclude}");
    }
    Ok(Nodes { named: listed, ..nodes })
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
