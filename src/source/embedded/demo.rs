//! A synthetic library catalogue, with the kinds of noise that real graphs have.

use oxrdf::{
    GraphName, Literal, NamedNode, Quad, Term,
    vocab::{rdf, rdfs, xsd},
};

use super::graph::GraphBuilder;
use crate::rdf::vocab::DEMO;

const BOOKS: usize = 200;
const AUTHORS: usize = 60;
const FORMATS: [&str; 3] = ["Hardcover", "Paperback", "Ebook"];

fn ex(name: impl std::fmt::Display) -> NamedNode {
    NamedNode::new_unchecked(format!("{DEMO}{name}"))
}

fn text(value: impl Into<String>) -> Term {
    Literal::new_simple_literal(value).into()
}

pub fn graph() -> GraphBuilder {
    let mut graph = GraphBuilder::default();
    let mut add = |subject: &NamedNode, predicate: NamedNode, object: Term| {
        graph.insert(Quad::new(subject.clone(), predicate, object, GraphName::DefaultGraph));
    };
    for number in 0..AUTHORS {
        let author = ex(format!("author/{number}"));
        add(&author, rdf::TYPE.into(), ex("Author").into());
        add(&author, rdfs::LABEL.into(), text(format!("Author {number}")));
    }
    for number in 0..BOOKS {
        let book = ex(format!("book/{number}"));
        let every = |period: usize| number % period == period - 1;
        let author = |step: usize| ex(format!("author/{}", (number * 7 + step) % AUTHORS)).into();
        let year = (1950 + number * 13 % 70).to_string();
        let pages = Literal::from(90 + number as i64 * 37 % 600);
        let facts = [
            (true, rdf::TYPE.into(), ex("Book").into()),
            (true, ex("author"), author(0)),
            (every(4), ex("author"), author(1)),
            (true, ex("format"), ex(FORMATS[number % FORMATS.len()]).into()),
            (!every(5), ex("isbn"), text(format!("000-0-00-{number:06}-0"))),
            // The rest is noise: a second class, missing titles, wrong datatypes, a surplus value, a misspelling.
            (every(40), rdf::TYPE.into(), ex("Bestseller").into()),
            (
                !every(67),
                ex("title"),
                Literal::new_language_tagged_literal_unchecked(format!("Book {number}"), "en").into(),
            ),
            (!every(61), ex("published"), Literal::new_typed_literal(year, xsd::G_YEAR).into()),
            (every(61), ex("published"), text("unknown")),
            (!every(3), ex("pages"), pages.into()),
            (every(97), ex("pages"), Literal::from(1).into()),
            (every(67), ex("titel"), text(format!("Book {number}"))),
        ];
        for (holds, predicate, object) in facts {
            if holds {
                add(&book, predicate, object);
            }
        }
    }
    graph
}
