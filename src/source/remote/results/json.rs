//! SPARQL results in JSON.

use std::{borrow::Cow, fmt};

use serde::{
    Deserialize, Deserializer,
    de::{self, IgnoredAny, MapAccess, SeqAccess, Visitor},
};

use super::{MAX_NESTING, MAX_ROWS, Results, Unreadable, literal};
use crate::rdf::{Iri, Row, Term};

pub fn read(text: &str) -> Result<Results, Unreadable> {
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
    value: Value<'a>,
    datatype: Option<String>,
    #[serde(rename = "xml:lang")]
    language: Option<String>,
    #[serde(rename = "its:dir")]
    direction: Option<String>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Value<'a> {
    Text(#[serde(borrow)] Cow<'a, str>),
    Triple { subject: Box<Binding<'a>>, predicate: Box<Binding<'a>>, object: Box<Binding<'a>> },
}

impl Binding<'_> {
    fn term(self) -> Option<Term> {
        Some(match (self.kind, self.value) {
            (Kind::Uri, Value::Text(iri)) => Term::Iri(Iri::new(iri)),
            (Kind::Bnode, Value::Text(label)) => Term::Blank(label.into()),
            (Kind::Literal, Value::Text(text)) => {
                literal(&text, self.datatype.as_deref(), self.language.as_deref(), self.direction.as_deref())
            }
            (Kind::Triple, Value::Triple { subject, predicate, object }) => {
                Term::Triple(Box::new([subject.term()?, predicate.term()?, object.term()?]))
            }
            _ => return None,
        })
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Kind {
    Uri,
    Bnode,
    /// Virtuoso has a type of its own for literals with a datatype.
    #[serde(alias = "typed-literal")]
    Literal,
    Triple,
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
        while let Some((name, binding)) = columns.next_entry()? {
            cells.push((name, Binding::term(binding).ok_or_else(|| de::Error::custom("a term of no known form"))?));
        }
        cells.shrink_to_fit();
        Ok(Self(Row(cells)))
    }
}
