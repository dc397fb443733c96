//! Reads SPARQL results whole or not at all.
//!
//! sparesults refuses what real engines send (QLever's `meta`, Virtuoso's blank labels and escapes, malformed IRIs
//! and language tags), and takes XML that just stops for a whole document. So both readers are ours.

mod json;
mod xml;

use crate::rdf::{Literal, Row, Term};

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
        Some('{') => json::read(text),
        Some('<') if is_page(text) => Err(Unreadable::Page),
        Some('<') => xml::read(text),
        Some(_) if !text.starts_with("SPARQL-QUERY:") && !text.starts_with("!!!!>>#") => {
            Err(Unreadable::Foreign("neither JSON nor XML".into()))
        }
        _ => Err(Unreadable::Cut),
    }
}

pub fn is_page(text: &str) -> bool {
    let start: String = text.trim_start().chars().take(400).collect::<String>().to_lowercase();
    start.starts_with('<')
        && !start.contains("sparql-results#")
        && ["<!doctype html", "<html", "<body", "<title", "<h1"].iter().any(|tag| start.contains(tag))
}

fn literal(value: &str, datatype: Option<&str>, language: Option<&str>, direction: Option<&str>) -> Term {
    let directed = language.zip(direction).map(|(tag, direction)| format!("{tag}--{direction}"));
    Term::Literal(Literal::new(value, datatype, directed.as_deref().or(language)))
}

#[cfg(test)]
mod tests {
    use super::*;

    const JSON: &str = r#"{"head":{"vars":["a"]},"results":{"bindings":[
        {"a":{"type":"typed-literal","datatype":"urn:t","value":"\U0001F600\\U0001F600\ud83d\ude00\ud83d"}},
        {"a":{"type":"bnode","value":"nodeID://b1"}}, {"a":{"type":"uri","value":"not an IRI"}},
        {"a":{"type":"literal","xml:lang":"zh-classical","value":" <\u0001 "}}, {"a":{"type":"literal","value":""}},
        {"a":{"value":{"subject":{"type":"bnode","value":"b"},"predicate":{"type":"uri","value":"urn:p"},
            "object":{"type":"literal","value":"x","xml:lang":"ar","its:dir":"rtl"}},"type":"triple"}}]},"meta":{"x":[1]}}"#;

    const XML: &str = r#"<?xml version="1.0"?><r:sparql xmlns:r="http://www.w3.org/2005/sparql-results#">
        <r:head><r:variable name="a"/><r:link href="x"/></r:head><r:results distinct="false">
        <result><binding name="a"><literal datatype="urn:t">&#x1F600;\U0001F600&#xD83D;&#xDE00;&#55357;</literal></binding></result>
        <result><binding name="a"><bnode>nodeID://b1</bnode></binding><binding name="b"><unbound/></binding></result>
        <result><binding name="a"> <uri>not an IRI</uri> </binding></result>
        <result><binding name="a"><literal xml:lang="zh-classical"> <![CDATA[<]]>&#1; </literal></binding></result>
        <result><binding name="a"><literal/></binding></result>
        <result><binding name="a"><triple><subject><bnode>b</bnode></subject><predicate><uri>urn:p</uri></predicate>
            <object><literal xml:lang="ar" its:dir="rtl">x</literal></object></triple></binding></result>
        </r:results><!-- done --></r:sparql>"#;

    #[test]
    fn what_real_engines_send_is_read_alike_in_both_formats() {
        for document in [JSON, XML] {
            let Ok(results) = read(document.as_bytes()) else { panic!("unreadable: {document}") };
            let terms: Vec<String> = results.rows.iter().map(|row| row.term("a").unwrap().to_string()).collect();
            let expected = [
                "\"😀\\\\U0001F600😀\u{fffd}\"^^<urn:t>",
                "_:nodeID://b1",
                r"<not\u0020an\u0020IRI>",
                r#"" <\u0001 "@zh-classical"#,
                r#""""#,
                r#"<<( _:b <urn:p> "x"@ar--rtl )>>"#,
            ];
            assert_eq!(terms, expected);
            assert_eq!(results.has_meta, document == JSON);
        }
    }

    #[test]
    fn a_document_cut_at_any_byte_is_never_an_answer() {
        for document in [JSON, XML] {
            for end in 0..=document.len() {
                for trailer in ["", "SPARQL-QUERY: queryStr=SELECT", "\n!!!!>># An error has occurred"] {
                    let cut = format!("{}{trailer}", &document[..end]);
                    assert!(cut == document || matches!(read(cut.as_bytes()), Err(Unreadable::Cut)), "{cut}");
                }
            }
        }
    }

    #[test]
    fn other_documents_are_not_results() {
        let deep = format!("<sparql><results><result><binding name='a'>{}", "<triple><object>".repeat(100_000));
        for document in ["<error>no</error>", "<sparql><boolean>true</boolean></sparql>", r#"{"boolean":true}"#, &deep]
        {
            assert!(matches!(read(document.as_bytes()), Err(Unreadable::Foreign(_))));
        }
    }
}
