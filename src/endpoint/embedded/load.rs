//! Reads an RDF file in any common syntax, encoding and compression.

use std::{
    fs::File,
    io::{self, Cursor, Read},
    path::Path,
};

use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;
use oxrdfio::{RdfFormat, RdfParseError, RdfParser};

use super::{graph::GraphBuilder, lines};
use crate::{
    error::{Error, Result},
    files::{location, unmarked_utf16},
    rdf::Prefixes,
};

type Reader = Box<dyn Read + Send>;

const OTHER_ARCHIVES: [(&[u8], &str); 4] =
    [(b"PK\x03\x04", "zip"), (b"BZh", "bzip2"), (b"\xfd7zXZ", "xz"), (b"\x28\xb5\x2f\xfd", "zstd")];

/// Only one file can keep the labels of its blank nodes, which a schema's string facets may look at.
pub fn read(path: &Path, keeps_labels: bool, graph: &mut GraphBuilder, prefixes: &mut Prefixes) -> Result<()> {
    let failed = |cause: &dyn std::fmt::Display| Error::file("read", path, cause);
    let (start, text) = open(path).map_err(|cause| failed(&cause))?;
    let format = format(path, &start);
    if format == RdfFormat::NTriples {
        return lines::read(text, keeps_labels, graph).map_err(|cause| failed(&cause));
    }
    let parser = RdfParser::from_format(format).with_base_iri(location(path).as_str());
    let parser = parser.map_err(|cause| failed(&cause))?;
    let parser = if keeps_labels { parser } else { parser.rename_blank_nodes() };
    let before = graph.len();
    let mut outcome = parse(parser.clone(), text, graph, prefixes);
    if matches!(&outcome, Err(RdfParseError::Syntax(error)) if lines::is_about_language_tag(error)) {
        graph.truncate(before);
        let (_, text) = open(path).map_err(|cause| failed(&cause))?;
        outcome = parse(parser.lenient(), text, graph, prefixes);
    }
    outcome.map_err(|error| match error {
        RdfParseError::Syntax(error) if error.location().is_none() => {
            failed(&format!("{}: {error}", position_of_error(path, &start)))
        }
        error => failed(&error),
    })
}

fn parse(
    parser: RdfParser,
    text: Reader,
    graph: &mut GraphBuilder,
    prefixes: &mut Prefixes,
) -> Result<(), RdfParseError> {
    let mut quads = parser.for_reader(text);
    quads.try_for_each(|quad| quad.map(|quad| graph.insert(quad)))?;
    prefixes.extend(quads.prefixes().filter(|(name, _)| Prefixes::is_name(name)));
    Ok(())
}

/// The start of the file's text, and all of it, as UTF-8.
fn open(path: &Path) -> io::Result<(String, Reader)> {
    let (magic, mut bytes) = peek(Box::new(File::open(path)?))?;
    if magic.starts_with(b"\x1f\x8b") {
        bytes = Box::new(MultiGzDecoder::new(bytes));
    } else if let Some((_, kind)) = OTHER_ARCHIVES.iter().find(|(start, _)| magic.starts_with(start)) {
        return Err(io::Error::other(format!("it is a {kind} archive; unpack it first, or compress it with gzip")));
    }
    let (start, bytes) = peek(bytes)?;
    let mut decoder = DecodeReaderBytesBuilder::new();
    decoder.encoding(unmarked_utf16(&start).or_else(|| declared_encoding(&start))).utf8_passthru(true).strip_bom(true);
    let (start, mut text) = peek(Box::new(decoder.build(bytes)))?;
    let start = String::from_utf8_lossy(&start).into_owned();
    // The XML parser believes the declaration, which decoding has made untrue.
    if let Some(declaration) = xml_declaration(&start) {
        io::copy(&mut text.by_ref().take(declaration.len() as u64), &mut io::sink())?;
        let blanked = declaration.replace(|c| c != '\n', " ");
        text = Box::new(Cursor::new(blanked).chain(text));
    }
    Ok((start, text))
}

fn peek(mut reader: Reader) -> io::Result<(Vec<u8>, Reader)> {
    let mut start = Vec::new();
    reader.by_ref().take(1024).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(reader))))
}

fn xml_declaration(start: &str) -> Option<&str> {
    start.starts_with("<?xml ").then(|| start.split_inclusive("?>").next())?
}

fn declared_encoding(start: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    let start = String::from_utf8_lossy(start);
    let label = xml_declaration(&start)?.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    encoding_rs::Encoding::for_label(label.as_bytes()).filter(|encoding| encoding.is_single_byte())
}

/// Goes by the name where it is specific, else by the content: `.owl` and `.txt` files hold any syntax.
fn format(path: &Path, start: &str) -> RdfFormat {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let extension = name.trim_end_matches(".gz").rsplit('.').next().unwrap_or_default();
    let start = start.trim_start();
    let is_xml = ["<?xml", "<!", "<rdf:RDF", "<RDF"].iter().any(|opening| start.starts_with(opening));
    let is_json = start
        .trim_start_matches(['[', '{'])
        .trim_start_matches(|c: char| c.is_whitespace() || c == '{')
        .starts_with('"');
    let has_quads = RdfParser::from_format(RdfFormat::NQuads)
        .for_slice(start)
        .map_while(Result::ok)
        .any(|quad| !quad.graph_name.is_default_graph());
    let chosen = match extension {
        "nt" | "nq" | "ttl" | "trig" | "jsonld" | "json" => extension,
        _ if is_xml => "rdf",
        _ if is_json => "jsonld",
        _ if has_quads => "nq",
        _ => "trig",
    };
    RdfFormat::from_extension(chosen).unwrap_or(RdfFormat::TriG)
}

/// The XML and JSON-LD parsers do not locate every error, so parse again and see how far they read.
fn position_of_error(path: &Path, start: &str) -> String {
    let Ok((_, text)) = open(path) else {
        return "somewhere in it".into();
    };
    let mut lines = Lines { text: io::BufReader::new(text), line: 1, column: 0 };
    if let Ok(parser) = RdfParser::from_format(format(path, start)).with_base_iri("file:///") {
        parser.for_reader(&mut lines).take_while(Result::is_ok).for_each(drop);
    }
    format!("at or before line {}, column {}", lines.line, lines.column.max(1))
}

/// A reader that hands out one byte at a time and counts where it is.
struct Lines {
    text: io::BufReader<Reader>,
    line: u64,
    column: u64,
}

impl Read for Lines {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.text.by_ref().take(1).read(buffer)?;
        match buffer[..count] {
            [b'\n'] => (self.line, self.column) = (self.line + 1, 0),
            [] | [0x80..=0xbf] => {}
            _ => self.column += 1,
        }
        Ok(count)
    }
}
