//! What is left of a literal in an engine that stores only its value.

use super::{Iri, Literal, Number, Term, vocab, xsd};

/// The significant digits that are kept of a fraction, and how far that may move it, as a share of it.
const KEPT_DIGITS: usize = 13;
const NUMBER_TOLERANCE: f64 = 1e-12;

/// The same for the decimals of a coordinate, in degrees.
const KEPT_DECIMALS: usize = 6;
const POINT_TOLERANCE: f64 = 1.5e-6;

/// The numeric datatypes that such an engine stores alike.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Family {
    /// `xsd:integer` and the types derived from it.
    Whole,
    /// `xsd:decimal`, `xsd:double` and `xsd:float`.
    Fractional,
}

impl Family {
    pub fn of(datatype: &Iri) -> Option<Self> {
        let name = datatype.as_str().strip_prefix(vocab::XSD)?;
        [Self::Whole, Self::Fractional].into_iter().find(|family| family.names().contains(&name))
    }

    pub fn of_term(term: &Term) -> Option<Self> {
        if let Term::Literal(literal) = term { Self::of(&literal.datatype) } else { None }
    }

    /// The most used comes first.
    fn names(self) -> &'static [&'static str] {
        match self {
            Self::Whole => &xsd::INTEGER_NAMES,
            Self::Fractional => &["decimal", "double", "float"],
        }
    }

    pub fn datatypes(self) -> impl Iterator<Item = Iri> {
        self.names().iter().map(|name| Iri::new(format!("{}{name}", vocab::XSD)))
    }

    /// The datatype that stands for the family in terms and tallies.
    pub fn usual_datatype(self) -> Iri {
        Iri::new(format!("{}{}", vocab::XSD, self.names()[0]))
    }
}

/// The longitude and latitude of a WKT point on Earth.
pub fn point(literal: &Literal) -> Option<[f64; 2]> {
    let (name, rest) = literal.value.split_once('(').filter(|_| literal.datatype.as_str() == vocab::WKT_LITERAL)?;
    let (longitude, latitude) = rest.trim_end().strip_suffix(')')?.trim().split_once(' ')?;
    name.trim().eq_ignore_ascii_case("point").then_some([longitude.parse().ok()?, latitude.trim().parse().ok()?])
}

/// Whether the engine keeps too little of its spelling to judge that by.
pub fn is_respelt(literal: &Literal) -> bool {
    Family::of(&literal.datatype).is_some() || point(literal).is_some()
}

/// Whether it has as many digits as the engine keeps, or more.
pub fn is_rounded(literal: &Literal) -> bool {
    let decimals = |axis: f64| axis.to_string().split_once('.').map_or(0, |(_, decimals)| decimals.len());
    match point(literal) {
        Some(axes) => axes.into_iter().any(|axis| decimals(axis) >= KEPT_DECIMALS),
        None => Family::of(&literal.datatype) == Some(Family::Fractional) && digits(&literal.value) >= KEPT_DIGITS,
    }
}

fn digits(number: &str) -> usize {
    number.replace(['+', '-', '.'], "").trim_matches('0').len()
}

/// Whether the number may have stood on another side of `bound` before it was rounded.
pub fn may_round_across(literal: &Literal, bound: &Number) -> bool {
    let bound = bound.to_string();
    let has_many_digits = digits(&literal.value).max(digits(&bound)) >= KEPT_DIGITS;
    let numbers = literal.value.parse().ok().zip(bound.parse().ok());
    Family::of(&literal.datatype) == Some(Family::Fractional)
        && has_many_digits
        && numbers.is_some_and(|(value, bound)| is_near(value, bound))
}

/// Whether rounding can account for the difference between two numbers.
fn is_near(one: f64, other: f64) -> bool {
    one == other || (one - other).abs() <= NUMBER_TOLERANCE * one.abs().min(other.abs())
}

/// Whether the engine would store the two alike.
pub fn is_same(one: &Literal, other: &Literal) -> bool {
    let number = |literal: &Literal| literal.value.parse::<f64>().ok();
    let time = |literal: &Literal| literal.value.parse::<oxsdatatypes::DateTime>().ok();
    match (Family::of(&one.datatype), point(one).zip(point(other))) {
        _ if one == other => true,
        (family, _) if family != Family::of(&other.datatype) => false,
        (Some(Family::Whole), _) => xsd::decimal(one).is_some_and(|value| Some(value) == xsd::decimal(other)),
        (Some(Family::Fractional), _) => number(one).zip(number(other)).is_some_and(|(a, b)| is_near(a, b)),
        (None, Some((a, b))) => (0..2).all(|axis| (a[axis] - b[axis]).abs() <= POINT_TOLERANCE),
        (None, None) => {
            let are_times = [one, other].iter().all(|literal| literal.datatype.as_str() == vocab::XSD_DATE_TIME);
            are_times && time(one).is_some_and(|value| Some(value) == time(other))
        }
    }
}
