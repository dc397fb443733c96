//! SPARQL results in XML. Elements are known by their local names, and those that say nothing of the rows are skipped.

use quick_xml::{
    Reader,
    escape::resolve_xml_entity,
    events::{BytesStart, Event},
};

use super::{MAX_NESTING, MAX_ROWS, Results, Unreadable, literal};
use crate::rdf::{Iri, Row, Term};

type Outcome<T> = Result<T, Unreadable>;

pub fn read(text: &str) -> Outcome<Results> {
    let mut document = Document(Reader::from_str(text));
    document.0.config_mut().expand_empty_elements = true;
    let root = document.child()?.ok_or(Unreadable::Cut)?;
    if root.local_name().as_ref() != b"sparql" {
        document.skip(&root)?;
        return Err(Unreadable::Foreign("XML of another kind".into()));
    }
    let mut rows = None;
    while let Some(element) = document.child()? {
        match element.local_name().as_ref() {
            b"results" => rows = Some(document.rows()?),
            _ => document.skip(&element)?,
        }
    }
    document.end()?;
    Ok(Results { rows: rows.ok_or(Unreadable::Foreign("XML without <results>".into()))?, has_meta: false })
}

/// A place in the document. Each method reads up to the end of the element that is open.
struct Document<'a>(Reader<&'a [u8]>);

impl<'a> Document<'a> {
    fn event(&mut self) -> Outcome<Event<'a>> {
        self.0.read_event().map_err(|_| Unreadable::Cut)
    }

    /// The start of the open element's next child, or `None` at its end.
    fn child(&mut self) -> Outcome<Option<BytesStart<'a>>> {
        loop {
            match self.event()? {
                Event::Start(element) => return Ok(Some(element)),
                Event::End(_) => return Ok(None),
                Event::Eof => return Err(Unreadable::Cut),
                Event::Text(text) if !text.trim_ascii().is_empty() => return Err(Unreadable::Cut),
                _ => {}
            }
        }
    }

    fn skip(&mut self, element: &BytesStart) -> Outcome<()> {
        self.0.read_to_end(element.name()).map(drop).map_err(|_| Unreadable::Cut)
    }

    /// Text after the document is an engine's report of a failure.
    fn end(&mut self) -> Outcome<()> {
        loop {
            match self.event()? {
                Event::Eof => return Ok(()),
                Event::Comment(_) => {}
                Event::Text(text) if text.trim_ascii().is_empty() => {}
                _ => return Err(Unreadable::Cut),
            }
        }
    }

    fn rows(&mut self) -> Outcome<Vec<Row>> {
        let mut rows = Vec::new();
        while self.child()?.is_some() {
            if rows.len() == MAX_ROWS {
                return Err(Unreadable::Foreign(format!("more rows than the limit of {MAX_ROWS}")));
            }
            let mut cells = Vec::new();
            while let Some(binding) = self.child()? {
                let name = attribute(&binding, "name").unwrap_or_default();
                cells.extend(self.term(0)?.map(|term| (name.into(), term)));
            }
            rows.push(Row(cells));
        }
        Ok(rows)
    }

    /// The term inside a binding, or inside a part of a triple term that is nested `depth` deep.
    fn term(&mut self, depth: usize) -> Outcome<Option<Term>> {
        let mut term = None;
        while let Some(element) = self.child()? {
            match element.local_name().as_ref() {
                b"uri" => term = Some(Term::Iri(Iri::new(self.text()?))),
                b"bnode" => term = Some(Term::Blank(self.text()?.into())),
                b"literal" => {
                    let [datatype, language, direction] =
                        ["datatype", "lang", "dir"].map(|name| attribute(&element, name));
                    term = Some(literal(&self.text()?, datatype.as_deref(), language.as_deref(), direction.as_deref()));
                }
                b"triple" => term = Some(self.triple(depth + 1)?),
                _ => self.skip(&element)?,
            }
        }
        Ok(term)
    }

    fn triple(&mut self, depth: usize) -> Outcome<Term> {
        if depth > MAX_NESTING {
            return Err(Unreadable::Foreign(format!("triple terms nested deeper than the limit of {MAX_NESTING}")));
        }
        let mut parts = Vec::new();
        while self.child()?.is_some() {
            parts.extend(self.term(depth)?);
        }
        let parts = parts.try_into().map_err(|_| Unreadable::Foreign("a triple term without three parts".into()))?;
        Ok(Term::Triple(parts))
    }

    fn text(&mut self) -> Outcome<String> {
        let mut text = String::new();
        loop {
            match self.event()? {
                Event::Text(part) => text += &unescaped(&part),
                Event::CData(part) => text += &String::from_utf8_lossy(&part),
                Event::End(_) => return Ok(text),
                Event::Start(_) | Event::Eof => return Err(Unreadable::Cut),
                _ => {}
            }
        }
    }
}

fn attribute(element: &BytesStart, name: &str) -> Option<String> {
    let found =
        element.attributes().flatten().find(|attribute| attribute.key.local_name().as_ref() == name.as_bytes())?;
    Some(unescaped(&found.value))
}

/// Engines write references that XML forbids: to control characters, and to each half of a surrogate pair.
fn unescaped(escaped: &[u8]) -> String {
    let escaped = String::from_utf8_lossy(escaped);
    let mut pieces = escaped.split('&');
    let mut units: Vec<u16> = pieces.next().unwrap_or_default().encode_utf16().collect();
    for piece in pieces {
        match piece.split_once(';').and_then(|(name, rest)| Some((referent(name)?, rest))) {
            Some((referent, rest)) => units.extend(referent.into_iter().chain(rest.encode_utf16())),
            None => units.extend("&".encode_utf16().chain(piece.encode_utf16())),
        }
    }
    String::from_utf16_lossy(&units)
}

/// What `&name;` stands for, in UTF-16.
fn referent(name: &str) -> Option<Vec<u16>> {
    let code = match (name.strip_prefix("#x"), name.strip_prefix('#')) {
        (Some(hexadecimal), _) => u32::from_str_radix(hexadecimal, 16).ok()?,
        (_, Some(decimal)) => decimal.parse().ok()?,
        _ => return Some(resolve_xml_entity(name)?.encode_utf16().collect()),
    };
    match u16::try_from(code) {
        Ok(unit) => Some(vec![unit]),
        Err(_) => Some(char::from_u32(code)?.encode_utf16(&mut [0; 2]).to_vec()),
    }
}
