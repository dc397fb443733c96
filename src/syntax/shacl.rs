//! SHACL in Turtle, by the paper's translation.

use std::collections::BTreeMap;

use super::{Document, Target, comment_lines};
use crate::{
    rdf::{Abbreviator, Iri, Predicate, Term, quoted, regex_escaped, vocab},
    schema::{Cardinality, Label, NodeKind, Place, SetMember, Shape, ShapeExpr, TripleConstraint, TripleExpr},
    text::printable,
};

pub fn write(document: &Document) -> String {
    let mut prefixes = document.prefixes.clone();
    prefixes.extend([("sh", vocab::SHACL)]);
    let writer = Writer { document, names: Abbreviator::new(&prefixes) };
    writer.names.declare("sh");
    let mut body = String::new();
    for shape in &document.schema.shapes {
        let place = Place::top(&shape.label);
        let mut properties = vec!["a sh:NodeShape".to_owned()];
        properties.extend(document.targets.get(&shape.label).into_iter().flatten().map(|target| writer.target(target)));
        properties.extend(writer.node_shape(&shape.expression, &place));
        let comments = comment_lines(document.comments.on_shape(&place), "");
        body += &format!("\n{comments}{}\n{} .\n", document.label(&shape.label), indented(&properties));
    }
    let base = if document.needs_base() { format!("@base {} .\n", document.base) } else { String::new() };
    comment_lines(&document.comments.header, "") + &base + &writer.names.declarations("@prefix", " .") + &body
}

/// The predicates and objects of one Turtle subject.
type Properties = Vec<String>;

struct Writer<'a> {
    document: &'a Document<'a>,
    names: Abbreviator<'a>,
}

impl Writer<'_> {
    fn target(&self, target: &Target) -> String {
        match target {
            Target::Class(class) => format!("sh:targetClass {}", self.names.iri(class)),
            Target::Node(node) => format!("sh:targetNode {}", self.names.iri(node)),
            Target::Select(query) => {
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
            ShapeExpr::Values(members) => return self.value_set(members),
            ShapeExpr::Kind(NodeKind::Iri) => "sh:nodeKind sh:IRI".into(),
            ShapeExpr::Kind(NodeKind::Blank) => "sh:nodeKind sh:BlankNode".into(),
            ShapeExpr::Kind(NodeKind::Literal) => "sh:nodeKind sh:Literal".into(),
            ShapeExpr::Kind(NodeKind::NonLiteral) => "sh:nodeKind sh:BlankNodeOrIRI".into(),
            ShapeExpr::Datatype(datatype) => format!("sh:datatype {}", self.names.iri(datatype)),
            ShapeExpr::Shape(shape) => format!("sh:node {}", blank(&self.shape(shape, place))),
            ShapeExpr::Reference(label) => match self.classes(label).as_deref() {
                Some([class]) => class.clone(),
                Some(several) => format!("sh:or {}", list(several.iter().map(|class| vec![class.clone()]))),
                None => format!("sh:node {}", self.document.label(label)),
            },
            ShapeExpr::And(all) => format!("sh:and {}", operands(all)),
            ShapeExpr::Or(any) => format!("sh:or {}", operands(any)),
        }]
    }

    /// `sh:class` for each class, if all that the shape of `label` asks for is an `rdf:type` among them.
    fn classes(&self, label: &Label) -> Option<Properties> {
        let declared = self.document.schema.shapes.iter().find(|shape| shape.label == *label)?;
        let ShapeExpr::Shape(Shape { extra, conjuncts }) = &declared.expression else { return None };
        let [TripleExpr::Constraint(TripleConstraint { predicate, value: ShapeExpr::Values(members), cardinality })] =
            &conjuncts[..]
        else {
            return None;
        };
        let is_type = *predicate == Predicate::forward(Iri::new(vocab::RDF_TYPE)) && extra.contains(&predicate.iri);
        let class = |member: &SetMember| match member {
            SetMember::Value(Term::Iri(class)) => Some(format!("sh:class {}", self.names.iri(class))),
            _ => None,
        };
        (is_type && cardinality.min == 1 && cardinality.allows(members.len() as u64))
            .then(|| members.iter().map(class).collect())?
    }

    fn value_set(&self, members: &[SetMember]) -> Properties {
        let (mut options, mut terms) = (Vec::new(), Vec::new());
        for member in members {
            match member {
                SetMember::Value(term) => terms.push(self.names.term(term)),
                SetMember::Stem(stem) => {
                    let pattern = quoted(&format!("^{}", regex_escaped(stem.as_str())));
                    options.push(vec!["sh:nodeKind sh:IRI".into(), format!("sh:pattern {pattern}")]);
                }
            }
        }
        if !terms.is_empty() || options.is_empty() {
            options.insert(0, vec![format!("sh:in ( {} )", terms.join(" "))]);
        }
        if options.len() == 1 { options.remove(0) } else { vec![format!("sh:or {}", list(options))] }
    }

    fn shape(&self, shape: &Shape, place: &Place) -> Properties {
        let mut allowed: BTreeMap<&Predicate, Vec<&ShapeExpr>> = BTreeMap::new();
        for constraint in shape.constraints() {
            allowed.entry(&constraint.predicate).or_default().push(&constraint.value);
        }
        let is_extra = |predicate: &Predicate| !predicate.inverse && shape.extra.contains(&predicate.iri);
        let is_qualified = |predicate: &Predicate| is_extra(predicate) || allowed[predicate].len() > 1;
        let mut properties: Properties =
            shape.conjuncts.iter().map(|conjunct| self.triple_expr(conjunct, place, &is_qualified)).collect();
        // Qualified shapes only count. Each value of a repeated predicate must also match one of them.
        for (predicate, values) in allowed.iter().filter(|(predicate, values)| values.len() > 1 && !is_extra(predicate))
        {
            let either = ShapeExpr::Or(values.iter().copied().cloned().collect());
            let closing = [vec![self.path(predicate)], self.values(&either, &place.under(predicate))].concat();
            properties.push(format!("sh:property {}", blank(&closing)));
        }
        properties
    }

    fn triple_expr(&self, expression: &TripleExpr, place: &Place, is_qualified: &dyn Fn(&Predicate) -> bool) -> String {
        match expression {
            TripleExpr::Choice(options) => {
                format!(
                    "sh:xone {}",
                    list(options.iter().map(|option| vec![self.triple_expr(option, place, is_qualified)]))
                )
            }
            TripleExpr::Constraint(constraint) => {
                let remark = self.document.comments.on_constraint(place, &constraint.predicate);
                let properties = self.property_shape(constraint, place, is_qualified(&constraint.predicate));
                match printable(&format!("{} {}", remark.name, remark.share.trim())).trim() {
                    "" => format!("sh:property {}", blank(&properties)),
                    comment => format!("sh:property [  # {comment}\n{}\n]", indented(&properties)),
                }
            }
        }
    }

    fn property_shape(&self, constraint: &TripleConstraint, place: &Place, qualified: bool) -> Properties {
        let TripleConstraint { predicate, value, cardinality } = constraint;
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
        properties
    }

    fn path(&self, predicate: &Predicate) -> String {
        let iri = self.names.iri(&predicate.iri);
        if predicate.inverse { format!("sh:path [ sh:inversePath {iri} ]") } else { format!("sh:path {iri}") }
    }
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
