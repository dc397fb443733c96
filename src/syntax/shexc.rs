//! ShExC, laid out in columns.

use super::{Document, Remark, comment_lines};
use crate::{
    rdf::{Abbreviator, Term, vocab},
    schema::{NodeKind, Place, SetMember, Shape, ShapeExpr, TripleConstraint, TripleExpr},
    text::printable,
};

/// Longer entries overhang their column, so that one long IRI does not stretch every line.
const WIDEST_PREDICATE: usize = 32;
const WIDEST_CONSTRAINT: usize = 52;
const WIDEST_NAME: usize = 36;
const WIDEST_VALUE_SET: usize = 80;

pub fn write(document: &Document) -> String {
    let writer = Writer { document, names: Abbreviator::new(document.prefixes) };
    let mut body = String::new();
    if let Some(first) = document.schema.shapes.first() {
        body += &format!("\nstart = @{}\n", document.label(&first.label));
    }
    for shape in &document.schema.shapes {
        let place = Place::top(&shape.label);
        let comments = comment_lines(document.comments.on_shape(&place), "");
        let expression = writer.expression(&shape.expression, &place, "");
        body += &format!("\n{comments}{} {expression}\n", document.label(&shape.label));
    }
    let base = if document.needs_base() { format!("BASE {}\n", document.base) } else { String::new() };
    comment_lines(&document.comments.header, "") + &base + &writer.names.declarations("PREFIX", "") + &body
}

struct Writer<'a> {
    document: &'a Document<'a>,
    names: Abbreviator<'a>,
}

impl Writer<'_> {
    fn expression(&self, expression: &ShapeExpr, place: &Place, indent: &str) -> String {
        let joined = |operands: &[ShapeExpr], operator: &str| {
            let operand = |operand: &ShapeExpr| match operand {
                ShapeExpr::And(_) | ShapeExpr::Or(_) => format!("({})", self.expression(operand, place, indent)),
                _ => self.expression(operand, place, indent),
            };
            operands.iter().map(operand).collect::<Vec<_>>().join(operator)
        };
        match expression {
            ShapeExpr::Any => ".".into(),
            ShapeExpr::Kind(NodeKind::Iri) => "IRI".into(),
            ShapeExpr::Kind(NodeKind::Blank) => "BNODE".into(),
            ShapeExpr::Kind(NodeKind::Literal) => "LITERAL".into(),
            ShapeExpr::Kind(NodeKind::NonLiteral) => "NONLITERAL".into(),
            ShapeExpr::Datatype(datatype) => self.names.iri(datatype),
            ShapeExpr::Values(members) => self.value_set(members, indent),
            ShapeExpr::Shape(shape) => self.shape(shape, place, indent),
            ShapeExpr::Reference(label) => format!("@{}", self.document.label(label)),
            ShapeExpr::And(operands) => joined(operands, " AND "),
            ShapeExpr::Or(operands) => joined(operands, " OR "),
        }
    }

    fn value_set(&self, members: &[SetMember], indent: &str) -> String {
        let member = |member: &SetMember| match member {
            // rudof matches a boolean only in this spelling.
            SetMember::Value(Term::Literal(literal))
                if literal.datatype.as_str() == vocab::XSD_BOOLEAN && matches!(&*literal.value, "true" | "false") =>
            {
                literal.value.to_string()
            }
            SetMember::Value(term) => self.names.term(term),
            SetMember::Stem(stem) => self.names.iri(stem) + "~",
        };
        let mut lines: Vec<String> = Vec::new();
        for text in members.iter().map(member) {
            match lines.last_mut() {
                Some(line) if width(line) + width(&text) < WIDEST_VALUE_SET => *line += &format!(" {text}"),
                _ => lines.push(text),
            }
        }
        match lines.len() {
            0 | 1 => format!("[{}]", lines.concat()),
            _ => format!("[\n{indent}  {}\n{indent}]", lines.join(&format!("\n{indent}  "))),
        }
    }

    fn shape(&self, shape: &Shape, place: &Place, outer: &str) -> String {
        let indent = format!("{outer}  ");
        let mut text: String = shape.extra.iter().map(|iri| format!("EXTRA {} ", self.names.iri(iri))).collect();
        text += "{\n";
        if !place.path.is_empty() {
            text += &comment_lines(self.document.comments.on_shape(place), &indent);
        }
        let constraints = shape.constraints();
        let predicates = column(constraints.map(|c| width(&self.names.predicate(&c.predicate))), WIDEST_PREDICATE);
        let mut lines: Vec<(String, Remark)> = Vec::new();
        for (index, conjunct) in shape.conjuncts.iter().enumerate() {
            let end = if index + 1 < shape.conjuncts.len() { " ;" } else { "" };
            let remark = match conjunct {
                TripleExpr::Constraint(c) => self.document.comments.on_constraint(place, &c.predicate),
                TripleExpr::Choice(_) => Remark::default(),
            };
            lines.push((indent.clone() + &self.triple_expr(conjunct, place, &indent, predicates) + end, remark));
        }
        text + &aligned(&lines, &indent) + outer + "}"
    }

    fn triple_expr(&self, expression: &TripleExpr, place: &Place, indent: &str, predicates: usize) -> String {
        match expression {
            TripleExpr::Constraint(TripleConstraint { predicate, value, cardinality }) => {
                let value = self.expression(value, &place.under(predicate), indent);
                format!("{:predicates$} {value} {cardinality}", self.names.predicate(predicate)).trim_end().into()
            }
            TripleExpr::Choice(options) => {
                let options: Vec<String> =
                    options.iter().map(|option| self.triple_expr(option, place, indent, 0)).collect();
                format!("( {} )", options.join(&format!("\n{indent}| ")))
            }
        }
    }
}

/// Puts each remark at the end of its constraint's first line.
fn aligned(lines: &[(String, Remark)], indent: &str) -> String {
    let first_line = |code: &str| width(code.lines().next().unwrap_or_default());
    let codes = column(lines.iter().map(|(code, _)| first_line(code)), WIDEST_CONSTRAINT + indent.len());
    let names = column(lines.iter().map(|(_, remark)| width(&remark.name)), WIDEST_NAME);
    let mut text = String::new();
    for (code, remark) in lines {
        if let Some(heading) = &remark.heading {
            text += &format!("\n{}", comment_lines(std::slice::from_ref(heading), indent));
        }
        let (first, rest) = code.split_at(code.find('\n').unwrap_or(code.len()));
        let comment = printable(&format!("{:names$} {}", remark.name, remark.share));
        match comment.trim() {
            "" => text += &format!("{code}\n"),
            _ if names == 0 => text += &format!("{first:codes$}  # {}{rest}\n", comment.trim()),
            _ => text += &format!("{first:codes$}  # {comment}{rest}\n"),
        }
    }
    text
}

fn column(widths: impl Iterator<Item = usize>, widest: usize) -> usize {
    widths.filter(|width| *width <= widest).max().unwrap_or(0)
}

fn width(text: &str) -> usize {
    text.chars().count()
}
