//! What a node must be in itself, whatever its triples.

use super::ShapeExpr;
use crate::rdf::{Iri, Number, Term, xsd};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NodeKind {
    Iri,
    Blank,
    Literal,
    NonLiteral,
}

impl NodeKind {
    pub const ALL: [Self; 4] = [Self::Iri, Self::Blank, Self::Literal, Self::NonLiteral];

    /// As ShExJ spells it. ShExC has the same word in capitals.
    pub fn name(self) -> &'static str {
        ["iri", "bnode", "literal", "nonliteral"][self as usize]
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum SetMember {
    Value(Term),
    /// Every IRI that starts with this one.
    Stem(Iri),
    /// Every literal with just this tag, which is in lower case.
    Language(String),
    Range(Range),
}

/// The nodes whose text starts with a stem, other than those excluded.
#[derive(Debug, Clone, PartialEq)]
pub struct Range {
    pub kind: TextKind,
    /// `None` is the wildcard, which takes nodes of any kind.
    pub stem: Option<String>,
    pub exclusions: Vec<Exclusion>,
}

/// Which text of a node a range is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TextKind {
    Iri,
    Literal,
    Language,
}

impl TextKind {
    pub const ALL: [Self; 3] = [Self::Iri, Self::Literal, Self::Language];

    /// What the names of its types start with in ShExJ.
    pub fn name(self) -> &'static str {
        ["Iri", "Literal", "Language"][self as usize]
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Exclusion {
    pub text: String,
    pub is_stem: bool,
}

impl From<Range> for SetMember {
    fn from(range: Range) -> Self {
        match range {
            Range { kind: TextKind::Iri, stem: Some(stem), exclusions } if exclusions.is_empty() => {
                Self::Stem(Iri::new(stem))
            }
            range => Self::Range(range),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Facet {
    Length(u64),
    MinLength(u64),
    MaxLength(u64),
    /// An XPath regular expression.
    Pattern {
        pattern: String,
        flags: String,
    },
    MinInclusive(Number),
    MinExclusive(Number),
    MaxInclusive(Number),
    MaxExclusive(Number),
    TotalDigits(u64),
    FractionDigits(u64),
}

impl Facet {
    /// Those that take a number, as ShExJ spells them. ShExC has the same words in capitals.
    pub const NUMBERED: [&str; 9] = [
        "length",
        "minlength",
        "maxlength",
        "mininclusive",
        "minexclusive",
        "maxinclusive",
        "maxexclusive",
        "totaldigits",
        "fractiondigits",
    ];

    /// The facet with one of the [numbered](Self::NUMBERED) names.
    pub fn numbered(name: &str, number: &str) -> Result<Self, String> {
        let count = || number.parse().map_err(|_| format!("{name} takes a whole number from 0 up"));
        let is_finite = number.parse::<f64>().is_ok_and(f64::is_finite);
        let bound = || number.parse().ok().filter(|_| is_finite).ok_or(format!("{name} takes a number below 1e308"));
        Ok(match name {
            "length" => Self::Length(count()?),
            "minlength" => Self::MinLength(count()?),
            "maxlength" => Self::MaxLength(count()?),
            "mininclusive" => Self::MinInclusive(bound()?),
            "minexclusive" => Self::MinExclusive(bound()?),
            "maxinclusive" => Self::MaxInclusive(bound()?),
            "maxexclusive" => Self::MaxExclusive(bound()?),
            "totaldigits" => Self::TotalDigits(count()?),
            _ => Self::FractionDigits(count()?),
        })
    }

    /// Its name, and its number or pattern.
    pub fn parts(&self) -> (&'static str, String) {
        match self {
            Self::Length(count) => ("length", count.to_string()),
            Self::MinLength(count) => ("minlength", count.to_string()),
            Self::MaxLength(count) => ("maxlength", count.to_string()),
            Self::Pattern { pattern, .. } => ("pattern", pattern.clone()),
            Self::MinInclusive(bound) => ("mininclusive", bound.to_string()),
            Self::MinExclusive(bound) => ("minexclusive", bound.to_string()),
            Self::MaxInclusive(bound) => ("maxinclusive", bound.to_string()),
            Self::MaxExclusive(bound) => ("maxexclusive", bound.to_string()),
            Self::TotalDigits(count) => ("totaldigits", count.to_string()),
            Self::FractionDigits(count) => ("fractiondigits", count.to_string()),
        }
    }

    pub fn is_numeric(&self) -> bool {
        !matches!(self, Self::Length(_) | Self::MinLength(_) | Self::MaxLength(_) | Self::Pattern { .. })
    }
}

impl ShapeExpr {
    /// `base` narrowed by `facets`, in a form that ShExC can write.
    pub fn faceted(base: Self, mut facets: Vec<Facet>) -> Self {
        facets.sort();
        let takes_numbers = match &base {
            Self::Any => facets.iter().all(Facet::is_numeric),
            Self::Kind(kind) => *kind == NodeKind::Literal,
            Self::Datatype(datatype) => xsd::is_numeric(datatype),
            _ => true,
        };
        let apart: Vec<Facet> = facets.extract_if(.., |facet| facet.is_numeric() && !takes_numbers).collect();
        let own = if facets.is_empty() { base } else { Self::Faceted(Box::new(base), facets) };
        if apart.is_empty() { own } else { Self::And(vec![own, Self::Faceted(Box::new(Self::Any), apart)]) }
    }
}
