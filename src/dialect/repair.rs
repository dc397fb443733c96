//! Undoes what an engine does to the literals that it stores, as far as that can be undone.

use crate::rdf::{
    Iri, Literal, Number, Term, Wikibase,
    by_value::{self, Family},
    vocab,
};

/// What users are told where [`Repairs::is_by_family`] has had an effect.
pub const BY_FAMILY: &str = "QLever keeps only a number's family, so all integer datatypes are taken alike, \
    and so are decimal, double and float";

/// What an engine does to literals, beyond giving valid ones a canonical spelling.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Storage {
    #[default]
    AsWritten,
    /// Booleans come back as digits, durations as bare numbers, and the sign takes one of a year's four places.
    Virtuoso,
    /// A number keeps only its [`Family`] and 13 digits, and a point six decimals.
    QLever,
}

/// The repairs for one engine and the graph that it holds.
#[derive(Debug, Clone, Default)]
pub struct Repairs {
    pub storage: Storage,
    /// A Wikibase's data model says which datatype and spelling each of its numbers had.
    pub wikibase: Option<Wikibase>,
}

impl Repairs {
    /// Whether the spelling of numbers, points and times is lost, so that they can be compared only by value.
    pub fn is_by_value(&self) -> bool {
        self.storage == Storage::QLever
    }

    /// Whether the numbers of this predicate have a known family, but no known datatype.
    pub fn is_by_family(&self, predicate: &Iri) -> bool {
        self.is_by_value() && !self.is_in_data_model(Some(predicate))
    }

    /// Whether a repaired value of `predicate` is unlikely to be the data's own, so that no schema should demand it.
    pub fn is_approximate(&self, predicate: &Iri, value: &Term) -> bool {
        let Term::Literal(literal) = value else { return false };
        match self.storage {
            Storage::AsWritten => false,
            Storage::Virtuoso => {
                let name = literal.datatype.as_str().strip_prefix(vocab::XSD);
                matches!(name, Some("duration" | "dayTimeDuration" | "yearMonthDuration"))
            }
            Storage::QLever if self.is_by_family(predicate) => by_value::point(literal).is_some(),
            Storage::QLever => by_value::is_rounded(literal),
        }
    }

    fn is_in_data_model(&self, predicate: Option<&Iri>) -> bool {
        self.wikibase.as_ref().zip(predicate).is_some_and(|(wikibase, predicate)| wikibase.defines(predicate))
    }

    /// The datatype that the values of `predicate` had, or that stands for their family, if the engine calls it `stored`.
    pub fn datatype(&self, predicate: Option<&Iri>, stored: &Iri) -> Iri {
        let is_coordinate = self.is_in_data_model(predicate) && predicate.is_some_and(Wikibase::has_doubles);
        match Family::of(stored).filter(|_| self.is_by_value()) {
            Some(Family::Fractional) if is_coordinate => Iri::new(vocab::XSD_DOUBLE),
            Some(family) => family.usual_datatype(),
            None => stored.clone(),
        }
    }

    /// Repairs a value of `predicate`.
    pub fn apply(&self, predicate: Option<&Iri>, literal: &mut Literal) {
        let spelling = match self.storage {
            Storage::AsWritten => None,
            Storage::Virtuoso => virtuoso_spelling(literal),
            Storage::QLever if Family::of(&literal.datatype).is_some() => {
                // INF and NaN are doubles on any engine.
                let Ok(number) = literal.value.parse::<Number>() else { return };
                literal.datatype = self.datatype(predicate, &literal.datatype);
                let is_quantity = self.is_in_data_model(predicate) && literal.datatype.as_str() == vocab::XSD_DECIMAL;
                Some(number_spelling(literal, &number, is_quantity))
            }
            Storage::QLever if self.is_in_data_model(predicate) => wikibase_spelling(literal),
            Storage::QLever => None,
        };
        if let Some(spelling) = spelling {
            literal.value = spelling.into();
        }
    }
}

/// A valid spelling: no exponent in a decimal, and a sign before a Wikibase's quantity.
fn number_spelling(literal: &Literal, number: &Number, is_quantity: bool) -> String {
    let value: f64 = literal.value.parse().unwrap_or_default();
    let is_whole_type = Family::of(&literal.datatype) == Some(Family::Whole);
    // Past 15 digits, the digits of a whole double are those of its binary form and not the data's.
    let digits = match value.abs() >= 1e15 {
        _ if is_whole_type => return literal.value.to_string(),
        true => format!("{value:.13e}").parse().unwrap_or(value).to_string(),
        false => value.to_string(),
    };
    if is_quantity && !number.to_string().starts_with('-') {
        format!("+{}", digits.trim_start_matches('-'))
    } else {
        digits
    }
}

fn wikibase_spelling(literal: &Literal) -> Option<String> {
    match by_value::point(literal) {
        Some([longitude, latitude]) => Some(format!("Point({longitude} {latitude})")),
        // Years of more than four digits lose their time zone, which is always UTC here.
        None if literal.datatype.as_str() == vocab::XSD_DATE_TIME && literal.value.ends_with("T00:00:00") => {
            Some(format!("{}Z", literal.value))
        }
        None => None,
    }
}

fn virtuoso_spelling(literal: &Literal) -> Option<String> {
    let text = &*literal.value;
    let (sign, unsigned) = text.strip_prefix('-').map_or(("", text), |rest| ("-", rest));
    match literal.datatype.as_str().strip_prefix(vocab::XSD)? {
        "boolean" if text == "1" => Some("true".into()),
        "boolean" if text == "0" => Some("false".into()),
        "dateTime" | "date" | "gYear" | "gYearMonth" if sign == "-" => {
            let places = unsigned.bytes().take_while(u8::is_ascii_digit).count();
            (places == 3).then(|| format!("-0{unsigned}"))
        }
        // An integer is a number of months, and a double a number of seconds.
        "duration" | "yearMonthDuration" if unsigned.parse::<u64>().is_ok() => Some(format!("{sign}P{unsigned}M")),
        "yearMonthDuration" if text == "0.0" => Some("P0M".into()),
        "duration" | "dayTimeDuration" if unsigned.parse::<Number>().is_ok() => {
            Some(format!("{sign}PT{}S", unsigned.parse::<f64>().ok()?))
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each case is a predicate of Wikidata's namespaces or another, and a literal as the engine sends it and as repaired.
    fn check(storage: Storage, cases: &[(&str, &str, &str)]) {
        let repairs = Repairs { storage, wikibase: Some(Wikibase::wikidata()) };
        let prefixes = crate::rdf::Prefixes::well_known();
        let literal = |text: &str| {
            let (value, datatype) = text.split_once("^^").unwrap();
            Literal::new(value, Some(prefixes.resolve(datatype).unwrap().as_str()), None)
        };
        for (predicate, sent, expected) in cases {
            let mut repaired = literal(sent);
            repairs.apply(Some(&prefixes.resolve(predicate).unwrap()), &mut repaired);
            assert_eq!(repaired, literal(expected));
        }
    }

    #[test]
    fn qlevers_numbers_and_points_get_a_wikibases_form() {
        check(
            Storage::QLever,
            &[
                ("wdt:P2043", "1234.0^^xsd:decimal", "+1234^^xsd:decimal"),
                ("pq:P1", "-1.5e-07^^xsd:decimal", "-0.00000015^^xsd:decimal"),
                ("wdt:P2067", "5972000000000000327155712.0^^xsd:decimal", "+5972000000000000000000000^^xsd:decimal"),
                ("wikibase:timePrecision", "11^^xsd:int", "11^^xsd:integer"),
                ("wikibase:geoLatitude", "52.5^^xsd:decimal", "52.5^^xsd:double"),
                ("wdt:P625", "POINT(13.400000 -52.000000)^^geo:wktLiteral", "Point(13.4 -52)^^geo:wktLiteral"),
                ("wdt:P580", "-13798000000-01-01T00:00:00^^xsd:dateTime", "-13798000000-01-01T00:00:00Z^^xsd:dateTime"),
                ("qudt:value", "2.5e-05^^xsd:decimal", "0.000025^^xsd:decimal"),
                ("qudt:value", "9007199254740993^^xsd:int", "9007199254740993^^xsd:integer"),
                ("qudt:value", "INF^^xsd:double", "INF^^xsd:double"),
            ],
        );
    }

    #[test]
    fn virtuosos_booleans_years_and_durations_become_valid() {
        check(
            Storage::Virtuoso,
            &[
                ("dbo:p", "1^^xsd:boolean", "true^^xsd:boolean"),
                ("dbo:p", "-044-03-15^^xsd:date", "-0044-03-15^^xsd:date"),
                ("dbo:p", "-1500^^xsd:gYear", "-1500^^xsd:gYear"),
                ("dbo:p", "14^^xsd:duration", "P14M^^xsd:duration"),
                ("dbo:p", "-5400.0^^xsd:duration", "-PT5400S^^xsd:duration"),
                ("dbo:p", "3.456e+07^^xsd:dayTimeDuration", "PT34560000S^^xsd:dayTimeDuration"),
                ("dbo:p", "0.0^^xsd:yearMonthDuration", "P0M^^xsd:yearMonthDuration"),
                ("dbo:p", "soon^^xsd:duration", "soon^^xsd:duration"),
            ],
        );
    }

    #[test]
    fn other_engines_get_no_repair() {
        check(
            Storage::AsWritten,
            &[("dbo:p", "-500^^xsd:gYear", "-500^^xsd:gYear"), ("wdt:P1", "1^^xsd:int", "1^^xsd:int")],
        );
    }
}
