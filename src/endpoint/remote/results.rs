//! Reads SPARQL results whole or not at all.
//!
//! sparesults refuses JSON that real engines send (QLever's `meta`, Virtuoso's blank labels and escapes, malformed
//! IRIs), so it reads only the XML of endpoints that ignore `Accept`.

use std::{borrow::Cow, fmt};

use serde::{
    Deserialize, Deserializer,
    de::{self, IgnoredAny, MapAccess, SeqAccess, Visitor},
};
use sparesults::{QueryResultsFormat, QueryResultsParser, SliceQueryResultsParserOutput};

use crate::rdf::{Iri, Literal, Row, Term, vocab};

const MAX_NESTING: usize = 32;

/// More than any of our queries asks for.
const MAX_ROWS: usize = 500_000;

pub struct Results {
    pub rows: Vec<Row>,
    /// Only QLever adds a `meta` object.
    pub has_meta: bool,
}

pub enum Unreadable {
    Cut,
    Page,
    Foreign(String),
}

pub fn read(body: &[u8]) -> Result<Results, Unreadable> {
    let text = String::from_utf8_lossy(body);
    let text = text.trim_start_matches('\u{feff}').trim_start();
    match text.chars().next() {
        Some('{') => read_json(text),
        Some('<') if is_page(text) => Err(Unreadable::Page),
        Some('<') if text.contains("sparql-results#") => read_xml(text).ok_or(Unreadable::Cut),
        Some(_) if !text.starts_with("SPARQL-QUERY:") && !text.starts_with("!!!!>>#") => {
            Err(Unreadable::Foreign("not JSON".into()))
        }
        _ => Err(Unreadable::Cut),
    }
}

pub fn is_page(text: &str) -> bool {
    let start: String = text.trim_start().chars().take(400).collect::<String>().to_lowercase();
    start.starts_with('<')
        && ["<!doctype html", "<html", "<body", "<title", "<h1"].iter().any(|tag| start.contains(tag))
}

fn read_xml(text: &str) -> Option<Results> {
    let SliceQueryResultsParserOutput::Solutions(solutions) =
        QueryResultsParser::from_format(QueryResultsFormat::Xml).for_slice(text).ok()?
    else {
        return None;
    };
    let row = |solution: sparesults::QuerySolution| {
        Row(solution.iter().map(|(name, term)| (name.as_str().into(), term.into())).collect())
    };
    let rows = solutions.take(MAX_ROWS).map(|solution| solution.ok().map(row)).collect::<Option<_>>()?;
    // The parser takes a document that just stops for a whole one.
    text.trim_end().ends_with("sparql>").then_some(Results { rows, has_meta: false })
}

fn read_json(text: &str) -> Result<Results, Unreadable> {
    if crate::text::too_deep_in_json(text, MAX_NESTING).is_some() {
        return Err(Unreadable::Foreign(format!("JSON nested deeper than the limit of {MAX_NESTING}")));
    }
    let document = serde_json::from_str::<Document>(text).or_else(|error| match error.is_syntax() {
        true => serde_json::from_str(&repaired(text)),
        false => Err(error),
    });
    match document {
        Ok(document) => Ok(Results { rows: document.results.bindings.0, has_meta: document.meta.is_some() }),
        Err(error) if error.is_data() && serde_json::from_str::<IgnoredAny>(text).is_ok() => {
            Err(Unreadable::Foreign(crate::text::excerpt(&error.to_string(), 200)))
        }
        Err(_) => Err(Unreadable::Cut),
    }
}

/// Turns Virtuoso's `\U0001F600` into the character, and half a surrogate pair into U+FFFD.
fn repaired(json: &str) -> String {
    let code = |text: &str, escape: &str, digits: usize| {
        u32::from_str_radix(text.strip_prefix(escape)?.get(..digits)?, 16).ok()
    };
    let (mut fixed, mut rest) = (String::with_capacity(json.len()), json);
    while let Some(at) = rest.find('\\') {
        fixed += &rest[..at];
        rest = &rest[at..];
        let (replacement, length) = match (code(rest, "\\U", 8), code(rest, "\\u", 4)) {
            (Some(wide), _) => (char::from_u32(wide).filter(|c| !c.is_ascii()), 10),
            (_, Some(0xD800..0xDC00)) if matches!(code(&rest[6..], "\\u", 4), Some(0xDC00..0xE000)) => (None, 12),
            (_, Some(0xD800..0xE000)) => (Some(char::REPLACEMENT_CHARACTER), 6),
            _ => (None, if rest.starts_with("\\\\") { 2 } else { 1 }),
        };
        match replacement {
            Some(character) => fixed.push(character),
            None => fixed += &rest[..length],
        }
        rest = &rest[length..];
    }
    fixed + rest
}

#[derive(Deserialize)]
struct Document {
    results: Bindings,
    meta: Option<IgnoredAny>,
}

#[derive(Deserialize)]
struct Bindings {
    bindings: Rows,
}

#[derive(Deserialize)]
struct Binding<'a> {
    #[serde(rename = "type")]
    kind: Kind,
    #[serde(borrow)]
    value: Cow<'a, str>,
    datatype: Option<String>,
    #[serde(rename = "xml:lang")]
    language: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Kind {
    Uri,
    Bnode,
    Literal,
    /// Virtuoso's.
    #[serde(rename = "typed-literal")]
    Typed,
}

#[derive(Default)]
struct Rows(Vec<Row>);

#[derive(Default)]
struct JsonRow(Row);

impl<'de> Deserialize<'de> for Rows {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Self::default())
    }
}

impl<'de> Visitor<'de> for Rows {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a list of rows")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut rows: A) -> Result<Self, A::Error> {
        while let Some(JsonRow(row)) = rows.next_element()? {
            if self.0.len() == MAX_ROWS {
                return Err(de::Error::custom(format!("more rows than the limit of {MAX_ROWS}")));
            }
            self.0.push(row);
        }
        Ok(self)
    }
}

impl<'de> Deserialize<'de> for JsonRow {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'de> Visitor<'de> for JsonRow {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a row")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut columns: A) -> Result<Self, A::Error> {
        let Self(Row(mut cells)) = self;
        while let Some((name, Binding { kind, value, datatype, language })) = columns.next_entry()? {
            let term = match kind {
                Kind::Uri => Term::Iri(Iri::new(value)),
                Kind::Bnode => Term::Blank(value.into()),
                // Virtuoso keeps only a boolean's value, and prints it as a digit.
                Kind::Typed if datatype.as_deref() == Some(vocab::XSD_BOOLEAN) && matches!(&*value, "0" | "1") => {
                    Term::Literal(Literal::new(if value == "1" { "true" } else { "false" }, datatype.as_deref(), None))
                }
                Kind::Literal | Kind::Typed => {
                    Term::Literal(Literal::new(&value, datatype.as_deref(), language.as_deref()))
                }
            };
            cells.push((name, term));
        }
        cells.shrink_to_fit();
        Ok(Self(Row(cells)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ANSWER: &str = r#"{"head":{"vars":["a"]},"results":{"bindings":[
        {"a":{"type":"typed-literal","datatype":"urn:t","value":"\U0001F600\\U0001F600\ud83d\ude00\ud83d"}},
        {"a":{"type":"bnode","value":"nodeID://b1"}}, {"a":{"type":"uri","value":"not an IRI"}}]},"meta":{"x":[1]}}"#;

    #[test]
    fn the_dialects_of_real_engines_are_read() {
        let Ok(results) = read(ANSWER.as_bytes()) else { panic!("unreadable") };
        let terms: Vec<String> = results.rows.iter().map(|row| row.term("a").unwrap().to_string()).collect();
        assert_eq!(terms, ["\"😀\\\\U0001F600😀\u{fffd}\"^^<urn:t>", "_:nodeID://b1", r"<not\u0020an\u0020IRI>"]);
        assert!(results.has_meta);
    }

    #[test]
    fn a_document_cut_at_any_byte_is_never_an_answer() {
        let xml = r#"<sparql xmlns="http://www.w3.org/2005/sparql-results#"><head><variable name="a"/></head><results>
            <result><binding name="a"><uri>urn:x</uri></binding></result></results></sparql>"#;
        assert!(read(xml.as_bytes()).is_ok_and(|results| results.rows.len() == 1));
        assert!((0..xml.len()).all(|end| read(&xml.as_bytes()[..end]).is_err()));
        for end in 0..ANSWER.len() {
            for trailer in ["", "SPARQL-QUERY: queryStr=SELECT", "\n!!!!>># An error has occurred"] {
                assert!(
                    matches!(read(format!("{}{trailer}", &ANSWER[..end]).as_bytes()), Err(Unreadable::Cut)),
                    "{end} {trailer}"
                );
            }
        }
    }
}
