//! Terms, kept exactly as the data spells them. Each prints as N-Triples, which SPARQL, Turtle and ShExC all read.

use std::{fmt, fmt::Write, sync::Arc};

use serde::{Deserialize, Serialize};

use super::vocab;
use crate::error::{Error, ErrorKind, Result};

/// An IRI. Endpoints hold malformed ones too, so only [`Iri::parse`] checks.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Iri(Arc<str>);

impl Iri {
    pub fn new(text: impl Into<Arc<str>>) -> Self {
        Self(text.into())
    }

    pub fn parse(text: &str) -> Result<Self> {
        match oxiri::Iri::parse(text) {
            Ok(_) => Ok(Self::new(text)),
            Err(cause) => Err(Error::new(ErrorKind::Syntax, format!("<{text}> is not a valid IRI: {cause}"))),
        }
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// What follows the last `/`, `#` or `:`, ignoring any at the very end.
    pub fn local_name(&self) -> &str {
        const SEPARATORS: [char; 3] = ['/', '#', ':'];
        self.0.trim_end_matches(SEPARATORS).rsplit(SEPARATORS).next().unwrap_or_default()
    }

    /// Up to and including the last `/` or `#`.
    pub fn namespace(&self) -> &str {
        &self.0[..self.0.rfind(['/', '#']).map_or(0, |at| at + 1)]
    }

    /// Whether it is safe as a link. A browser would run others, such as `javascript:`.
    pub fn is_web_address(&self) -> bool {
        self.is_addressable() && ["http://", "https://"].iter().any(|scheme| self.0.starts_with(scheme))
    }

    /// Whether a query can name it. Engines refuse malformed IRIs, and some resolve dot segments into another IRI.
    pub fn is_addressable(&self) -> bool {
        oxiri::Iri::parse(self.as_str()).is_ok()
            && !self.0.split(['/', '?', '#']).any(|part| matches!(part, "." | ".."))
    }
}

impl fmt::Display for Iri {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_char('<')?;
        for c in self.0.chars() {
            match c {
                '\0'..=' ' | '<' | '>' | '"' | '{' | '}' | '|' | '^' | '`' | '\\' => write!(f, "\\u{:04X}", c as u32)?,
                _ => f.write_char(c)?,
            }
        }
        f.write_char('>')
    }
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Literal {
    pub value: Box<str>,
    pub datatype: Iri,
    /// The tag, followed by any base direction, as in `ar--rtl`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub language: Option<Box<str>>,
}

impl Literal {
    pub fn new(value: &str, datatype: Option<&str>, language: Option<&str>) -> Self {
        let language = language.filter(|tag| !tag.is_empty());
        let datatype = if language.is_some() { vocab::RDF_LANG_STRING } else { datatype.unwrap_or(vocab::XSD_STRING) };
        // A tag is written without quotes, so nothing but a tag's characters may stay in it.
        let clean = |tag: &str| tag.to_ascii_lowercase().replace(|c: char| !c.is_ascii_alphanumeric(), "-").into();
        Self { value: value.into(), datatype: Iri::new(datatype), language: language.map(clean) }
    }

    /// The literal as text, with its datatype written by `iri`.
    pub fn written(&self, iri: impl FnOnce(&Iri) -> String) -> String {
        let value = quoted(&self.value);
        match &self.language {
            Some(tag) => format!("{value}@{tag}"),
            None if self.datatype.as_str() == vocab::XSD_STRING => value,
            None => format!("{value}^^{}", iri(&self.datatype)),
        }
    }
}

/// An RDF term.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Term {
    Iri(Iri),
    Literal(Literal),
    /// The label tells blank nodes apart within one answer, and means nothing outside it.
    #[serde(skip)]
    Blank(Box<str>),
    /// A triple term of RDF 1.2: its subject, predicate and object.
    #[serde(skip)]
    Triple(Box<[Term; 3]>),
}

impl Term {
    pub fn as_iri(&self) -> Option<&Iri> {
        match self {
            Self::Iri(iri) => Some(iri),
            _ => None,
        }
    }

    /// An IRI's text, a literal's lexical form, or a blank node's label. A triple term has none.
    pub fn text(&self) -> &str {
        match self {
            Self::Iri(iri) => iri.as_str(),
            Self::Literal(literal) => &literal.value,
            Self::Blank(label) => label,
            Self::Triple(_) => "",
        }
    }

    pub fn is_blank(&self) -> bool {
        matches!(self, Self::Blank(_))
    }

    /// Whether a schema can list it, which holds for IRIs and literals.
    pub fn is_listable(&self) -> bool {
        matches!(self, Self::Iri(_) | Self::Literal(_))
    }

    /// Whether it is a blank node, or a triple term with one inside.
    pub fn has_blank(&self) -> bool {
        match self {
            Self::Triple(parts) => parts.iter().any(Self::has_blank),
            other => other.is_blank(),
        }
    }

    /// Changes the label of each blank node in it.
    pub fn relabel(&mut self, rename: &mut impl FnMut(&str) -> String) {
        match self {
            Self::Blank(label) => *label = rename(label).into(),
            Self::Triple(parts) => parts.iter_mut().for_each(|part| part.relabel(rename)),
            Self::Iri(_) | Self::Literal(_) => {}
        }
    }
}

impl From<&oxrdf::Term> for Term {
    fn from(term: &oxrdf::Term) -> Self {
        match term {
            oxrdf::Term::NamedNode(node) => Self::Iri(Iri::new(node.as_str())),
            oxrdf::Term::BlankNode(node) => Self::Blank(node.as_str().into()),
            oxrdf::Term::Literal(literal) => {
                let directed = literal.language().zip(literal.direction()).map(|(tag, way)| format!("{tag}--{way}"));
                let language = directed.as_deref().or(literal.language());
                Self::Literal(Literal::new(literal.value(), Some(literal.datatype().as_str()), language))
            }
            oxrdf::Term::Triple(triple) => {
                let subject = Self::from(&oxrdf::Term::from(triple.subject.clone()));
                let predicate = Self::Iri(Iri::new(triple.predicate.as_str()));
                Self::Triple(Box::new([subject, predicate, Self::from(&triple.object)]))
            }
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Iri(iri) => iri.fmt(f),
            Self::Literal(literal) => f.write_str(&literal.written(Iri::to_string)),
            Self::Blank(label) => write!(f, "_:{label}"),
            Self::Triple(parts) => write!(f, "<<( {} {} {} )>>", parts[0], parts[1], parts[2]),
        }
    }
}

/// A predicate and the direction in which it is followed. Stored as the IRI, after `^` if inverse.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(from = "String", into = "String")]
pub struct Predicate {
    pub inverse: bool,
    pub iri: Iri,
}

impl Predicate {
    pub fn forward(iri: Iri) -> Self {
        Self { inverse: false, iri }
    }
}

impl From<String> for Predicate {
    fn from(text: String) -> Self {
        Self { inverse: text.starts_with('^'), iri: Iri::new(text.strip_prefix('^').unwrap_or(&text)) }
    }
}

impl From<Predicate> for String {
    fn from(predicate: Predicate) -> Self {
        format!("{}{}", if predicate.inverse { "^" } else { "" }, predicate.iri.as_str())
    }
}

/// `text` as a string literal on one line.
pub fn quoted(text: &str) -> String {
    oxrdf::LiteralRef::new_simple_literal(text).to_string()
}

/// A regular expression that matches just `text`, in the dialects of XPath, Java, PCRE and Python.
pub fn regex_escaped(text: &str) -> String {
    let escape = |c: char| r"\|.?*+(){}[]^$".contains(c).then_some('\\');
    text.chars().flat_map(|c| escape(c).into_iter().chain([c])).collect()
}
