//! Puts a conforming XML parser in front of the RDF/XML parser.
//!
//! The latter misreads entity declarations, line ends, and text that a comment or CDATA interrupts, and accepts a file
//! that is cut short. So it is given plain XML: elements, attributes and text, and nothing else.

use std::{
    collections::VecDeque,
    io::{self, Read},
};

use encoding_rs::Encoding;
use oxrdf::vocab::rdf;
use quick_xml::{escape::partial_escape, events::Event};
use roxmltree::{Attribute, Document, Node, ParsingOptions};

use crate::{
    error::{Error, ErrorKind, Result},
    rdf::vocab::RDF,
};

/// The legacy encoding that an XML declaration at `start` names.
pub fn declared_encoding(start: &[u8]) -> Option<&'static Encoding> {
    let Ok(Event::Decl(declaration)) = quick_xml::Reader::from_reader(start).read_event() else { return None };
    // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    Encoding::for_label(&declaration.encoding()?.ok()?).filter(|encoding| encoding.is_single_byte())
}

/// Moves blank lines from above the declaration to below it. Templates leave them there, where XML allows none.
pub fn put_declaration_first(text: &mut String) {
    let blank = text.len() - text.trim_ascii_start().len();
    if let Some(end) = text[blank..].strip_prefix("<?xml").and_then(|_| text.find("?>")).filter(|_| blank > 0) {
        let moved = [&text[blank..end + 2], &text[..blank]].concat();
        text.replace_range(..end + 2, &moved);
    }
}

pub fn parse(text: &str) -> Result<Document<'_>> {
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    Document::parse_with_options(text, options).map_err(|error| match error {
        roxmltree::Error::UnclosedRootNode | roxmltree::Error::UnexpectedEndOfStream => {
            Error::new(ErrorKind::Data, "it ends before its root element does")
        }
        _ => {
            let position = error.pos();
            let problem = error.to_string().replace(&format!(" at {position}"), "");
            Error::new(ErrorKind::Data, problem).at_position(position.row as usize, position.col as usize)
        }
    })
}

/// A document as plain XML. Each read gives at most one tag, so that a reader's error can be located.
pub struct PlainXml<'d> {
    document: &'d Document<'d>,
    next: Option<Step<'d>>,
    pending: VecDeque<u8>,
    /// The offset in the document of the last node that was begun.
    offset: usize,
}

#[derive(Clone, Copy)]
enum Step<'d> {
    Open(Node<'d, 'd>),
    Close(Node<'d, 'd>),
}

impl<'d> PlainXml<'d> {
    pub fn new(document: &'d Document<'d>) -> Self {
        Self { document, next: Some(Step::Open(document.root_element())), pending: VecDeque::new(), offset: 0 }
    }

    /// The line and column that reading has reached.
    pub fn position(&self) -> String {
        let position = self.document.text_pos_at(self.offset);
        format!("line {}, column {}", position.row, position.col)
    }

    fn write(&mut self, parts: &[&str]) {
        for part in parts {
            self.pending.extend(part.as_bytes());
        }
    }

    fn write_attribute(&mut self, name: &str, value: &str) {
        self.write(&[" ", name, "=\"", &partial_escape(value).replace('"', "&quot;"), "\""]);
    }

    /// Writes one step, and returns the one after it.
    fn take_step(&mut self, step: Step<'d>) -> Option<Step<'d>> {
        match step {
            Step::Open(node) => {
                if node.is_element() {
                    self.offset = node.range().start;
                    self.write_start_tag(node);
                } else if node.is_text() {
                    self.write(&[&partial_escape(node.text().unwrap_or_default())]);
                }
                Some(node.first_child().map_or(Step::Close(node), Step::Open))
            }
            Step::Close(node) => {
                if node.is_element() {
                    self.write(&["</", self.name_at(node.range().start + 1), ">"]);
                }
                let parent = node.parent().filter(Node::is_element)?;
                Some(node.next_sibling().map_or(Step::Close(parent), Step::Open))
            }
        }
    }

    fn write_start_tag(&mut self, element: Node<'d, 'd>) {
        self.write(&["<", self.name_at(element.range().start + 1)]);
        self.write_namespaces(element);
        for attribute in element.attributes() {
            let name = self.name_at(attribute.range().start);
            if marks_empty_literal(element, &attribute) {
                // The RDF/XML parser refuses an empty XML literal, but not the same value with its datatype.
                let prefix = name.trim_end_matches(attribute.name());
                self.write_attribute(&format!("{prefix}datatype"), rdf::XML_LITERAL.as_str());
            } else {
                self.write_attribute(name, attribute.value());
            }
        }
        self.write(&[">"]);
    }

    /// Declares the namespaces that `element` does not inherit.
    fn write_namespaces(&mut self, element: Node<'d, 'd>) {
        let parent = element.parent().unwrap_or(element);
        if element.namespaces().eq(parent.namespaces()) {
            return;
        }
        for namespace in element.namespaces().filter(|namespace| parent.namespaces().all(|above| above != *namespace)) {
            let name = namespace.name().map_or_else(|| "xmlns".into(), |prefix| format!("xmlns:{prefix}"));
            self.write_attribute(&name, namespace.uri());
        }
    }

    /// The name at `offset`, with the prefix that the tree does not keep.
    fn name_at(&self, offset: usize) -> &'d str {
        let text = &self.document.input_text()[offset..];
        text.split(|c: char| c.is_ascii_whitespace() || matches!(c, '/' | '>' | '=')).next().unwrap_or_default()
    }
}

fn marks_empty_literal(element: Node, attribute: &Attribute) -> bool {
    let is_literal = |node: Node| node.attribute((RDF, "parseType")) == Some("Literal");
    attribute.name() == "parseType"
        && attribute.namespace() == Some(RDF)
        && is_literal(element)
        && !element.children().any(|child| child.is_element() || child.is_text())
        && !element.ancestors().skip(1).any(is_literal)
}

impl Read for PlainXml<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.pending.is_empty()
            && let Some(step) = self.next
        {
            self.next = self.take_step(step);
        }
        self.pending.read(buffer)
    }
}
