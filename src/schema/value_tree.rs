//! The tree of value constraints that nodes vote in. Single values are its leaves, and are tallied apart.

use serde::{Deserialize, Serialize};

use crate::rdf::{Iri, Prefixes, Term, vocab::XSD};

/// Each derived XSD type, and the type that it restricts.
const XSD_BASES: [(&str, &str); 25] = [
    ("integer", "decimal"),
    ("long", "integer"),
    ("int", "long"),
    ("short", "int"),
    ("byte", "short"),
    ("nonPositiveInteger", "integer"),
    ("negativeInteger", "nonPositiveInteger"),
    ("nonNegativeInteger", "integer"),
    ("positiveInteger", "nonNegativeInteger"),
    ("unsignedLong", "nonNegativeInteger"),
    ("unsignedInt", "unsignedLong"),
    ("unsignedShort", "unsignedInt"),
    ("unsignedByte", "unsignedShort"),
    ("normalizedString", "string"),
    ("token", "normalizedString"),
    ("language", "token"),
    ("NMTOKEN", "token"),
    ("Name", "token"),
    ("NCName", "Name"),
    ("ID", "NCName"),
    ("IDREF", "NCName"),
    ("ENTITY", "NCName"),
    ("dateTimeStamp", "dateTime"),
    ("dayTimeDuration", "duration"),
    ("yearMonthDuration", "duration"),
];

/// Stored as `any`, `nonlit`, `blank`, `iri`, `lit`, `stem IRI` or `datatype IRI`.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum ValueOption {
    Any,
    NonLiteral,
    Blank,
    Iri,
    Stem(Iri),
    Literal,
    Datatype(Iri),
}

impl ValueOption {
    pub fn in_words(&self, prefixes: &Prefixes) -> String {
        match self {
            Self::Any => "literals mixed with nodes".into(),
            Self::NonLiteral => "IRIs or blank nodes".into(),
            Self::Blank => "blank nodes".into(),
            Self::Iri => "IRIs of any stem".into(),
            Self::Literal => "literals of any type".into(),
            Self::Stem(stem) => prefixes.show(stem) + "~",
            Self::Datatype(datatype) => prefixes.show(datatype),
        }
    }

    /// The lowest option that accepts `term`, short of the term itself.
    pub fn of(term: &Term) -> Self {
        match term {
            Term::Iri(iri) => Self::longest_stem(iri.as_str()),
            Term::Literal(literal) => Self::Datatype(literal.datatype.clone()),
            Term::Blank(_) => Self::Blank,
            // Neither language has a node kind for triple terms.
            Term::Triple(_) => Self::Any,
        }
    }

    /// The longest stem of an IRI that starts with `text`.
    pub fn longest_stem(text: &str) -> Self {
        Self::stem_within(text, text.len())
    }

    /// The longest stem of `text` that has at most `length` bytes.
    fn stem_within(text: &str, length: usize) -> Self {
        let Some((scheme, rest)) = text.split_once(':') else {
            return Self::Iri;
        };
        let has_authority = rest.starts_with("//");
        let start = scheme.len() + if has_authority { 3 } else { 1 };
        let ends = text[start..].match_indices(['/', '#']).map(|(at, _)| start + at + 1);
        let longest = (!has_authority).then_some(start).into_iter().chain(ends).take_while(|end| *end <= length).last();
        longest.map_or(Self::Iri, |end| Self::Stem(Iri::new(&text[..end])))
    }

    pub fn parent(&self) -> Option<Self> {
        Some(match self {
            Self::Any => return None,
            Self::NonLiteral | Self::Literal => Self::Any,
            Self::Blank | Self::Iri => Self::NonLiteral,
            Self::Stem(stem) => Self::stem_within(stem.as_str(), stem.as_str().len().saturating_sub(1)),
            Self::Datatype(datatype) => {
                let name = datatype.as_str().strip_prefix(XSD);
                match XSD_BASES.iter().find(|(derived, _)| Some(*derived) == name) {
                    Some((_, base)) => Self::Datatype(Iri::new(format!("{XSD}{base}"))),
                    None => Self::Literal,
                }
            }
        })
    }

    /// This option and every one above it, lowest first.
    pub fn upwards(&self) -> impl Iterator<Item = Self> + use<> {
        std::iter::successors(Some(self.clone()), Self::parent)
    }

    pub fn is_under(&self, other: &Self) -> bool {
        self.upwards().any(|option| option == *other)
    }

    /// The lowest option above both.
    pub fn join(&self, other: &Self) -> Self {
        let above_other: Vec<Self> = other.upwards().collect();
        self.upwards().find(|option| above_other.contains(option)).unwrap_or(Self::Any)
    }
}

impl From<ValueOption> for String {
    fn from(option: ValueOption) -> Self {
        match option {
            ValueOption::Any => "any".into(),
            ValueOption::NonLiteral => "nonlit".into(),
            ValueOption::Blank => "blank".into(),
            ValueOption::Iri => "iri".into(),
            ValueOption::Literal => "lit".into(),
            ValueOption::Stem(stem) => format!("stem {}", stem.as_str()),
            ValueOption::Datatype(datatype) => format!("datatype {}", datatype.as_str()),
        }
    }
}

impl TryFrom<String> for ValueOption {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        Ok(match text.split_once(' ').unwrap_or((&text, "")) {
            ("any", "") => Self::Any,
            ("nonlit", "") => Self::NonLiteral,
            ("blank", "") => Self::Blank,
            ("iri", "") => Self::Iri,
            ("lit", "") => Self::Literal,
            ("stem", stem) => Self::Stem(Iri::new(stem)),
            ("datatype", datatype) => Self::Datatype(Iri::new(datatype)),
            _ => return Err(format!("`{text}` is not an option of the value tree")),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn upwards(iri: &str) -> Vec<String> {
        ValueOption::longest_stem(iri).upwards().map(String::from).collect()
    }

    #[test]
    fn stems_end_at_slashes_and_hashes_after_the_scheme() {
        assert_eq!(upwards("http://a/b#c"), ["stem http://a/b#", "stem http://a/", "iri", "nonlit", "any"]);
        assert_eq!(upwards("http://a"), ["iri", "nonlit", "any"]);
        assert_eq!(upwards("urn:x:é/y"), ["stem urn:x:é/", "stem urn:", "iri", "nonlit", "any"]);
    }

    #[test]
    fn datatypes_join_along_their_derivation() {
        let xsd = |name: &str| ValueOption::Datatype(Iri::new(format!("{XSD}{name}")));
        assert_eq!(xsd("int").join(&xsd("positiveInteger")), xsd("integer"));
        assert_eq!(xsd("int").join(&xsd("double")), ValueOption::Literal);
        assert_eq!(xsd("int").join(&ValueOption::Blank), ValueOption::Any);
    }
}
