//! ShExJ. Labels stand in a `ShapeDecl`, as in the ShEx test suite: rudof reads no other form.

use serde_json::{Value, json};

use super::Document;
use crate::{
    rdf::{Iri, Term, vocab},
    schema::{Cardinality, NodeKind, SetMember, Shape, ShapeExpr, TripleExpr},
};

pub fn write(document: &Document) -> String {
    let base = document.base;
    let mut schema = json!({ "@context": "http://www.w3.org/ns/shex.jsonld", "type": "Schema" });
    if let Some(first) = document.schema.shapes.first() {
        schema["start"] = json!(first.label.iri(base));
    }
    let shapes = document.schema.shapes.iter().map(|shape| {
        json!({ "type": "ShapeDecl", "id": shape.label.iri(base), "shapeExpr": expression(&shape.expression, base) })
    });
    schema["shapes"] = shapes.collect();
    format!("{schema:#}\n")
}

fn expression(shape_expr: &ShapeExpr, base: &Iri) -> Value {
    let node = |field: &str, value: Value| json!({ "type": "NodeConstraint", field: value });
    let junction = |kind: &str, operands: &[ShapeExpr]| json!({ "type": kind, "shapeExprs": operands.iter().map(|operand| expression(operand, base)).collect::<Value>() });
    match shape_expr {
        ShapeExpr::Any => json!({ "type": "Shape" }),
        ShapeExpr::Kind(NodeKind::Iri) => node("nodeKind", json!("iri")),
        ShapeExpr::Kind(NodeKind::Blank) => node("nodeKind", json!("bnode")),
        ShapeExpr::Kind(NodeKind::Literal) => node("nodeKind", json!("literal")),
        ShapeExpr::Kind(NodeKind::NonLiteral) => node("nodeKind", json!("nonliteral")),
        ShapeExpr::Datatype(datatype) => node("datatype", json!(datatype)),
        ShapeExpr::Values(members) => node("values", members.iter().map(set_member).collect()),
        ShapeExpr::Shape(inner) => shape(inner, base),
        ShapeExpr::Reference(label) => json!(label.iri(base)),
        ShapeExpr::And(operands) => junction("ShapeAnd", operands),
        ShapeExpr::Or(operands) => junction("ShapeOr", operands),
    }
}

fn set_member(member: &SetMember) -> Value {
    match member {
        SetMember::Stem(stem) => json!({ "type": "IriStem", "stem": stem }),
        SetMember::Value(Term::Literal(literal)) => match &literal.language {
            Some(language) => json!({ "value": literal.value, "language": language }),
            None if literal.datatype.as_str() == vocab::XSD_STRING => json!({ "value": literal.value }),
            None => json!({ "value": literal.value, "type": literal.datatype }),
        },
        SetMember::Value(node) => json!(node.as_iri()),
    }
}

fn shape(shape: &Shape, base: &Iri) -> Value {
    let mut object = json!({ "type": "Shape" });
    if !shape.extra.is_empty() {
        object["extra"] = json!(shape.extra);
    }
    if !shape.conjuncts.is_empty() {
        object["expression"] = group("EachOf", &shape.conjuncts, base);
    }
    object
}

fn group(kind: &str, members: &[TripleExpr], base: &Iri) -> Value {
    match members {
        [only] => triple_expr(only, base),
        _ => {
            json!({ "type": kind, "expressions": members.iter().map(|member| triple_expr(member, base)).collect::<Value>() })
        }
    }
}

fn triple_expr(triple_expr: &TripleExpr, base: &Iri) -> Value {
    let constraint = match triple_expr {
        TripleExpr::Choice(options) => return group("OneOf", options, base),
        TripleExpr::Constraint(constraint) => constraint,
    };
    let mut object = json!({ "type": "TripleConstraint" });
    if constraint.predicate.inverse {
        object["inverse"] = json!(true);
    }
    object["predicate"] = json!(constraint.predicate.iri);
    if constraint.value != ShapeExpr::Any {
        object["valueExpr"] = expression(&constraint.value, base);
    }
    if constraint.cardinality != Cardinality::ONE {
        object["min"] = json!(constraint.cardinality.min);
        object["max"] = constraint.cardinality.max.map_or(json!(-1), Value::from);
    }
    object
}
