//! SHACL in Turtle, by the paper's translation.

mod node;
mod translation;

use std::collections::{BTreeMap, BTreeSet};

pub use translation::{Translation, qualified};

use super::{SchemaDocument, ShaclTarget, comment_lines};
use crate::{
    config::ChoiceStyle,
    rdf::{Abbreviator, Predicate, quoted, vocab},
    schema::{Annotation, Cardinality, Place, SetMember, Shape, ShapeExpr, TripleConstraint, TripleExpr},
    text::printable,
};

pub fn write(document: &SchemaDocument) -> String {
    let mut prefixes = document.prefixes.clone();
    prefixes.extend([("sh", vocab::SHACL)]);
    let translation = &Translation::of(document.schema);
    let writer = Writer { document, translation, names: Abbreviator::new(&prefixes) };
    writer.names.declare("sh");
    let mut body = String::new();
    for shape in &translation.schema.shapes {
        let place = Place::top(&shape.label);
        let mut properties = vec!["a sh:NodeShape".to_owned()];
        properties.extend(document.targets.get(&shape.label).into_iter().flatten().map(|target| writer.target(target)));
        properties.extend(writer.node_shape(&shape.expression, &place));
        let comments = comment_lines(document.comments.on_shape(&place), "");
        body += &format!("\n{comments}{}\n{} .\n", document.label(&shape.label), indented(&properties));
    }
    let base = if document.needs_base() { format!("@base {} .\n", document.base) } else { String::new() };
    let header = comment_lines(&[&document.comments.header[..], &translation.warnings].concat(), "");
    header + &base + &writer.names.declarations("@prefix", " .") + &body
}

/// The predicates and objects of one Turtle subject.
type Properties = Vec<String>;

type Qualified<'a> = BTreeMap<&'a Predicate, Vec<&'a ShapeExpr>>;

struct Writer<'a> {
    document: &'a SchemaDocument<'a>,
    translation: &'a Translation,
    names: Abbreviator<'a>,
}

impl Writer<'_> {
    fn target(&self, target: &ShaclTarget) -> String {
        match target {
            ShaclTarget::Class(class) => format!("sh:targetClass {}", self.names.iri(class)),
            ShaclTarget::Node(node) => format!("sh:targetNode {}", self.names.iri(node)),
            ShaclTarget::Select(query) => {
                format!("sh:target {}", blank(&["a sh:SPARQLTarget".into(), format!("sh:select {}", quoted(query))]))
            }
        }
    }

    /// What a node shape needs to accept the nodes that `expression` accepts.
    fn node_shape(&self, expression: &ShapeExpr, place: &Place) -> Properties {
        match expression {
            ShapeExpr::Shape(shape) => self.shape(shape, place),
            _ => self.values(expression, place),
        }
    }

    /// What a node shape or a property shape needs to accept the values that `expression` accepts.
    fn values(&self, expression: &ShapeExpr, place: &Place) -> Properties {
        let operands = |operands: &[ShapeExpr]| list(operands.iter().map(|operand| self.node_shape(operand, place)));
        vec![match expression {
            ShapeExpr::Any => return Vec::new(),
            ShapeExpr::Values(members) => return node::value_set(members, &self.names),
            ShapeExpr::Faceted(inner, facets) => return node::faceted(self.values(inner, place), facets),
            ShapeExpr::Kind(kind) => node::kind(*kind),
            ShapeExpr::Datatype(datatype) => format!("sh:datatype {}", self.names.iri(datatype)),
            ShapeExpr::Shape(shape) => format!("sh:node {}", blank(&self.shape(shape, place))),
            ShapeExpr::Reference(label) => match self.translation.classes.get(label) {
                Some(classes) => {
                    return any(classes
                        .iter()
                        .map(|class| vec![format!("sh:class {}", self.names.iri(class))])
                        .collect());
                }
                None => format!("sh:node {}", self.document.label(label)),
            },
            ShapeExpr::And(all) => format!("sh:and {}", operands(all)),
            ShapeExpr::Or(any) => format!("sh:or {}", operands(any)),
            ShapeExpr::Not(operand) => format!("sh:not {}", blank(&self.node_shape(operand, place))),
        }]
    }

    fn shape(&self, shape: &Shape, place: &Place) -> Properties {
        let qualified = qualified(shape);
        let mut properties = self.annotations(&shape.annotations);
        properties.extend(shape.conjuncts.iter().flat_map(|conjunct| self.triple_expr(conjunct, place, &qualified)));
        for (predicate, values) in qualified.iter().filter(|(predicate, _)| !shape.is_extra(predicate)) {
            let either = ShapeExpr::Or(values.iter().copied().cloned().collect());
            let closing = [vec![self.path(predicate)], self.values(&either, &place.under(predicate))].concat();
            properties.push(format!("sh:property {}", blank(&closing)));
        }
        if shape.closed {
            // `sh:closed` sees only the properties that stand directly in the shape.
            let inner = shape.conjuncts.iter().flat_map(TripleExpr::members).flat_map(TripleExpr::constraints);
            let inner: BTreeSet<String> = inner
                .filter(|inner| !inner.predicate.inverse)
                .map(|inner| self.names.iri(&inner.predicate.iri))
                .collect();
            properties.push("sh:closed true".into());
            properties.extend(
                (!inner.is_empty()).then(|| format!("sh:ignoredProperties ( {} )", Vec::from_iter(inner).join(" "))),
            );
        }
        properties
    }

    fn triple_expr(&self, expression: &TripleExpr, place: &Place, qualified: &Qualified) -> Properties {
        let members = expression.members().iter().map(|member| self.triple_expr(member, place, qualified));
        match expression {
            TripleExpr::Choice(_) if self.document.choices == ChoiceStyle::Xone => {
                vec![format!("sh:xone {}", list(members))]
            }
            TripleExpr::Choice(_) => vec![format!("sh:or {}", list(members))],
            TripleExpr::Group(group) if group.cardinality == Cardinality::ONE => members.flatten().collect(),
            // The translation leaves no other group than an optional one.
            TripleExpr::Group(_) => {
                let absent = |constraint: &TripleConstraint| {
                    let is_qualified = qualified.contains_key(&constraint.predicate);
                    let value = if is_qualified { constraint.value.clone() } else { ShapeExpr::Any };
                    let none = TripleConstraint::new(constraint.predicate.clone(), value, Cardinality::NONE);
                    format!("sh:property {}", blank(&self.property_shape(&none, place, is_qualified)))
                };
                any(vec![members.flatten().collect(), expression.constraints().into_iter().map(absent).collect()])
            }
            TripleExpr::Constraint(constraint) => {
                let remark = self.document.comments.on_constraint(place, &constraint.predicate);
                let properties = self.property_shape(constraint, place, qualified.contains_key(&constraint.predicate));
                vec![match printable(&format!("{} {}", remark.name, remark.share.trim())).trim() {
                    "" => format!("sh:property {}", blank(&properties)),
                    comment => format!("sh:property [  # {comment}\n{}\n]", indented(&properties)),
                }]
            }
        }
    }

    fn property_shape(&self, constraint: &TripleConstraint, place: &Place, qualified: bool) -> Properties {
        let TripleConstraint { predicate, value, cardinality, annotations } = constraint;
        let place = &place.under(predicate);
        let mut properties = vec![self.path(predicate)];
        if let (true, ShapeExpr::Values(members), 1) = (qualified, value, cardinality.min)
            && let [SetMember::Value(only)] = members.as_slice()
        {
            properties.push(format!("sh:hasValue {}", self.names.term(only)));
        } else if !qualified {
            properties.extend(self.values(value, place));
            properties.extend(counts(*cardinality, "sh:minCount", "sh:maxCount"));
        } else if *cardinality != Cardinality::ANY {
            properties.push(format!("sh:qualifiedValueShape {}", blank(&self.node_shape(value, place))));
            properties.extend(counts(*cardinality, "sh:qualifiedMinCount", "sh:qualifiedMaxCount"));
        }
        [properties, self.annotations(annotations)].concat()
    }

    /// In SHACL's own vocabulary an annotation could become a constraint, so only the harmless terms of that pass.
    fn annotations(&self, annotations: &[Annotation]) -> Properties {
        let is_harmless = |note: &&Annotation| match note.predicate.as_str().strip_prefix(vocab::SHACL) {
            Some(name) => ["name", "description", "message", "order"].contains(&name),
            None => !note.predicate.as_str().starts_with(vocab::RDF),
        };
        let written =
            |note: &Annotation| format!("{} {}", self.names.iri(&note.predicate), self.names.term(&note.object));
        annotations.iter().filter(is_harmless).map(written).collect()
    }

    fn path(&self, predicate: &Predicate) -> String {
        let iri = self.names.iri(&predicate.iri);
        if predicate.inverse { format!("sh:path [ sh:inversePath {iri} ]") } else { format!("sh:path {iri}") }
    }
}

/// What accepts the nodes that any of `options` accepts.
fn any(options: Vec<Properties>) -> Properties {
    <[Properties; 1]>::try_from(options).map_or_else(|several| vec![format!("sh:or {}", list(several))], |[only]| only)
}

fn counts(cardinality: Cardinality, min: &str, max: &str) -> impl Iterator<Item = String> {
    let least = (cardinality.min > 0).then(|| format!("{min} {}", cardinality.min));
    least.into_iter().chain(cardinality.max.map(|most| format!("{max} {most}")))
}

fn indented(properties: &[String]) -> String {
    format!("  {}", properties.join(" ;\n").replace('\n', "\n  "))
}

fn blank(properties: &[String]) -> String {
    match properties {
        [] => "[]".into(),
        _ if properties.iter().any(|text| text.contains('\n')) => format!("[\n{}\n]", indented(properties)),
        _ => format!("[ {} ]", properties.join(" ; ")),
    }
}

fn list(shapes: impl IntoIterator<Item = Properties>) -> String {
    let members: Vec<String> = shapes.into_iter().map(|shape| blank(&shape)).collect();
    format!("(\n  {}\n)", members.join("\n").replace('\n', "\n  "))
}
