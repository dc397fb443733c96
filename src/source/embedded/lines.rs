//! Reads N-Triples, the syntax of large files, several times faster than the general parser.
//!
//! A line in the usual spelling is split in place, and a term is checked and copied only when it is first seen.
//! Every other line goes to the general parser, which also words all errors.

use std::{
    collections::HashMap,
    io::{self, BufRead, BufReader, Read},
    sync::mpsc,
};

use oxrdf::{BlankNode, Literal, LiteralRef, NamedNodeRef, NamedOrBlankNode, Quad, Term, TermRef, vocab::rdf};
use oxrdfio::{RdfFormat, RdfParseError, RdfParser, RdfSyntaxError};

use super::{
    depth,
    graph::{GraphBuilder, Id},
};

const BLOCK: usize = 1 << 18;

pub fn read(text: impl Read + Send, keeps_labels: bool, graph: &mut GraphBuilder) -> Result<(), RdfParseError> {
    let mut lines = Lines { graph, blanks: (!keeps_labels).then(HashMap::new), subject: None, number: 0 };
    std::thread::scope(|scope| {
        // Unpacking takes as long as parsing, so it gets a thread.
        let (sender, received) = mpsc::sync_channel(4);
        scope.spawn(move || blocks(text).try_for_each(|block| sender.send(block)));
        received.into_iter().try_for_each(|block| lines.add_block(&block?))
    })
}

/// The grammars allow tags that BCP 47 does not, and real graphs have them: Wikidata's `zh-classical`, for one.
pub fn is_about_language_tag(error: &RdfSyntaxError) -> bool {
    let message = error.to_string();
    ["subtag", "extlang"].iter().any(|word| message.contains(word))
}

/// Runs of whole lines.
fn blocks(text: impl Read) -> impl Iterator<Item = io::Result<Vec<u8>>> {
    let mut text = BufReader::new(text);
    std::iter::from_fn(move || {
        let mut block = Vec::with_capacity(BLOCK + BLOCK / 8);
        let filled = text.by_ref().take(BLOCK as u64).read_to_end(&mut block);
        filled
            .and_then(|_| text.read_until(b'\n', &mut block))
            .map(|_| (!block.is_empty()).then_some(block))
            .transpose()
    })
}

struct Lines<'a> {
    graph: &'a mut GraphBuilder,
    /// Fresh names for the file's labels, unless it keeps them.
    blanks: Option<HashMap<BlankNode, BlankNode>>,
    /// That of the line before, which most lines repeat.
    subject: Option<Id>,
    /// How many lines came before.
    number: usize,
}

impl Lines<'_> {
    fn add_block(&mut self, block: &[u8]) -> Result<(), RdfParseError> {
        let Ok(block) = str::from_utf8(block) else { return self.parse(block) };
        for line in block.split_inclusive('\n') {
            match self.usual(line) {
                Some(triple) => self.graph.insert_ids(triple),
                None => self.parse(line.as_bytes())?,
            }
            self.number += 1;
        }
        Ok(())
    }

    /// The triple of a line with single spaces, and without escapes or blank nodes.
    fn usual(&mut self, line: &str) -> Option<[Id; 3]> {
        let line = line.trim_ascii_end().strip_suffix(" .")?.strip_prefix('<')?;
        let (subject, rest) = line.split_once('>')?;
        let (predicate, object) = rest.strip_prefix(" <")?.split_once('>')?;
        let object = usual_object(object.strip_prefix(' ')?)?;
        let [subject, predicate] = [subject, predicate].map(|iri| NamedNodeRef::new_unchecked(iri).into());
        let repeated = self.subject.filter(|id| self.graph.terms.get(*id).as_ref() == subject);
        self.subject = repeated.or_else(|| self.id(subject));
        Some([self.subject?, self.id(predicate)?, self.id(object)?])
    }

    fn id(&mut self, term: TermRef) -> Option<Id> {
        self.graph.terms.find(term).or_else(|| is_valid(term).then(|| self.graph.terms.intern(term.into())))
    }

    fn parse(&mut self, text: &[u8]) -> Result<(), RdfParseError> {
        let quads = quads(text).map_err(|error| {
            // After as many line breaks, the parser names the place in the file.
            quads(&[&b"\n".repeat(self.number), text].concat()).err().unwrap_or(error)
        })?;
        for quad in quads {
            let mut quad = depth::checked(quad)?;
            self.rename_in(&mut quad.subject, &mut quad.object);
            self.graph.insert(quad);
        }
        Ok(())
    }

    fn rename_in(&mut self, subject: &mut NamedOrBlankNode, object: &mut Term) {
        if let NamedOrBlankNode::BlankNode(node) = subject {
            self.rename(node);
        }
        match object {
            Term::BlankNode(node) => self.rename(node),
            Term::Triple(triple) => self.rename_in(&mut triple.subject, &mut triple.object),
            Term::NamedNode(_) | Term::Literal(_) => {}
        }
    }

    fn rename(&mut self, node: &mut BlankNode) {
        if let Some(blanks) = &mut self.blanks {
            *node = blanks.entry(node.clone()).or_default().clone();
        }
    }
}

fn quads(text: &[u8]) -> Result<Vec<Quad>, RdfSyntaxError> {
    let parser = || RdfParser::from_format(RdfFormat::NTriples);
    match parser().for_slice(text).collect() {
        Err(error) if is_about_language_tag(&error) => parser().lenient().for_slice(text).collect(),
        outcome => outcome,
    }
}

fn usual_object(text: &str) -> Option<TermRef<'_>> {
    let Some(quoted) = text.strip_prefix('"') else { return bracketed(text).map(Into::into) };
    let (value, rest) = quoted.split_once('"').filter(|(value, _)| !value.contains('\\') && !value.contains('\r'))?;
    Some(TermRef::Literal(match rest.strip_prefix('@') {
        Some(language) => LiteralRef::new_language_tagged_literal_unchecked(value, language),
        None if rest.is_empty() => LiteralRef::new_simple_literal(value),
        None => LiteralRef::new_typed_literal(value, bracketed(rest.strip_prefix("^^")?)?),
    }))
}

fn bracketed(text: &str) -> Option<NamedNodeRef<'_>> {
    Some(NamedNodeRef::new_unchecked(text.strip_prefix('<')?.strip_suffix('>')?))
}

/// Whether the general parser would make just this term of its text.
fn is_valid(term: TermRef) -> bool {
    let TermRef::Literal(literal) = term else {
        return matches!(term, TermRef::NamedNode(node) if NamedNodeRef::new(node.as_str()).is_ok());
    };
    match literal.language() {
        Some(tag) => Literal::new_language_tagged_literal("", tag).is_ok_and(|valid| valid.language() == Some(tag)),
        None => literal.datatype() != rdf::LANG_STRING && is_valid(literal.datatype().into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The triples in the order of their terms' first appearance, or the message.
    fn outcome(load: impl FnOnce(&mut GraphBuilder) -> Result<(), RdfParseError>) -> Result<Vec<String>, String> {
        let mut builder = GraphBuilder::default();
        load(&mut builder).map_err(|error| error.to_string())?;
        let graph = builder.finish();
        let show = |id: Id| match graph.terms.get(id) {
            Term::BlankNode(_) => format!("_:{id}"),
            term => term.to_string(),
        };
        Ok(graph.matching([None; 3]).map(|[s, p, o, _]| [s, p, o].map(show).join(" ")).collect())
    }

    #[test]
    fn any_text_reads_as_with_the_general_parser() {
        let lines = [
            "<urn:s> <urn:p> <http://a.org/é#x> .\n",
            "<urn:s> <urn:p> \"a b\"@en-gb .\r\n",
            "<urn:t> <urn:p> \"1\"^^<http://www.w3.org/2001/XMLSchema#string> .\n",
            "<urn:t> <urn:q> \"1\"^^<http://www.w3.org/1999/02/22-rdf-syntax-ns#langStringA> .\n",
            "_:a <urn:q> _:b . # note\n",
            "_:b <urn:q> \"\\u00e9 \\\" .\" .\n",
        ];
        let (mut rng, mut read_whole) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..4000 {
            let mut text: Vec<u8> = (0..4).flat_map(|_| rng.choice(lines).unwrap().bytes()).collect();
            let at = rng.usize(..text.len());
            text.splice(at..at + rng.usize(..2), rng.choice(*b"<>\"\\ .@^#_-A\t\r\n\xff").filter(|_| rng.bool()));
            let general = outcome(|graph| {
                let parser = RdfParser::from_format(RdfFormat::NTriples).rename_blank_nodes();
                parser.for_reader(&text[..]).try_for_each(|quad| quad.map(|quad| graph.insert(quad)))
            });
            if general.as_ref().is_err_and(|message| message.contains("subtag")) {
                continue;
            }
            let (own, shown) = (outcome(|graph| read(&text[..], false, graph)), String::from_utf8_lossy(&text));
            assert_eq!(own.as_ref().ok(), general.as_ref().ok(), "{shown}");
            read_whole += usize::from(own.is_ok());
        }
        assert!((1000..3000).contains(&read_whole), "{read_whole}");
    }

    #[test]
    fn a_tag_that_only_the_grammar_allows_is_kept() {
        let text = "<urn:s> <urn:p> \"a\"@zh-Classical .\n";
        assert_eq!(
            outcome(|graph| read(text.as_bytes(), true, graph)).unwrap(),
            ["<urn:s> <urn:p> \"a\"@zh-classical"]
        );
    }

    #[test]
    fn an_error_names_its_line_in_the_file() {
        let text = "<urn:s> <urn:p> <urn:o> .\n".repeat(30_000) + "<urn:s> <urn:p> <no scheme> .\n";
        let message = outcome(|graph| read(text.as_bytes(), false, graph)).unwrap_err();
        assert!(message.contains("line 30001 between columns 17 and"), "{message}");
    }
}
