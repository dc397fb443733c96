//! Which literals are valid for their XSD datatype, and how the numeric ones compare.

use std::cmp::Ordering;

use oxsdatatypes as ox;

use super::{Iri, Literal, Number, vocab::XSD};

/// Each integer type, with its least and greatest value.
const INTEGERS: [(&str, Option<i128>, Option<i128>); 13] = [
    ("integer", None, None),
    ("long", Some(i64::MIN as i128), Some(i64::MAX as i128)),
    ("int", Some(i32::MIN as i128), Some(i32::MAX as i128)),
    ("short", Some(i16::MIN as i128), Some(i16::MAX as i128)),
    ("byte", Some(i8::MIN as i128), Some(i8::MAX as i128)),
    ("nonPositiveInteger", None, Some(0)),
    ("negativeInteger", None, Some(-1)),
    ("nonNegativeInteger", Some(0), None),
    ("positiveInteger", Some(1), None),
    ("unsignedLong", Some(0), Some(u64::MAX as i128)),
    ("unsignedInt", Some(0), Some(u32::MAX as i128)),
    ("unsignedShort", Some(0), Some(u16::MAX as i128)),
    ("unsignedByte", Some(0), Some(u8::MAX as i128)),
];

/// The local names of the integer types, `integer` first.
pub const INTEGER_NAMES: [&str; 13] = {
    let mut names = [""; 13];
    let mut index = 0;
    while index < names.len() {
        names[index] = INTEGERS[index].0;
        index += 1;
    }
    names
};

fn name(datatype: &Iri) -> &str {
    datatype.as_str().strip_prefix(XSD).unwrap_or_default()
}

pub fn is_numeric(datatype: &Iri) -> bool {
    let name = name(datatype);
    matches!(name, "decimal" | "float" | "double") || INTEGERS.iter().any(|(integer, ..)| *integer == name)
}

/// True for any literal of a datatype that is not a number, a boolean, a date, a time or a duration.
pub fn is_well_formed(literal: &Literal) -> bool {
    let text = &*literal.value;
    match name(&literal.datatype) {
        "float" | "double" => matches!(text, "INF" | "-INF" | "NaN") || text.parse::<Number>().is_ok(),
        _ if is_numeric(&literal.datatype) => decimal(literal).is_some(),
        "boolean" => matches!(text, "true" | "false" | "1" | "0"),
        "dateTime" => text.parse::<ox::DateTime>().is_ok(),
        "dateTimeStamp" => text.parse::<ox::DateTime>().is_ok_and(|time| time.timezone_offset().is_some()),
        "date" => text.parse::<ox::Date>().is_ok(),
        "time" => text.parse::<ox::Time>().is_ok(),
        "gYear" => text.parse::<ox::GYear>().is_ok(),
        "gYearMonth" => text.parse::<ox::GYearMonth>().is_ok(),
        "gMonth" => text.parse::<ox::GMonth>().is_ok(),
        "gMonthDay" => text.parse::<ox::GMonthDay>().is_ok(),
        "gDay" => text.parse::<ox::GDay>().is_ok(),
        "duration" => text.parse::<ox::Duration>().is_ok(),
        "dayTimeDuration" => text.parse::<ox::DayTimeDuration>().is_ok(),
        "yearMonthDuration" => text.parse::<ox::YearMonthDuration>().is_ok(),
        _ => true,
    }
}

/// The value of a valid `xsd:decimal`, or of a type derived from it.
pub fn decimal(literal: &Literal) -> Option<Number> {
    let (text, name) = (&*literal.value, name(&literal.datatype));
    let number = text.parse().ok().filter(|_| !text.contains(['e', 'E']))?;
    if name == "decimal" {
        return Some(number);
    }
    let (_, least, greatest) = INTEGERS.iter().find(|(integer, ..)| *integer == name && !text.contains('.'))?;
    let value = text.parse().unwrap_or(if text.starts_with('-') { i128::MIN } else { i128::MAX });
    (least.is_none_or(|least| value >= least) && greatest.is_none_or(|greatest| value <= greatest)).then_some(number)
}

/// How a numeric literal compares with `bound`, in the literal's own precision.
pub fn compare(literal: &Literal, bound: &Number) -> Option<Ordering> {
    fn floating<F: std::str::FromStr + PartialOrd>(literal: &Literal, bound: &Number) -> Option<Ordering> {
        let value: F = literal.value.parse().ok().filter(|_| is_well_formed(literal))?;
        value.partial_cmp(&bound.to_string().parse().ok()?)
    }
    match name(&literal.datatype) {
        "float" => floating::<f32>(literal, bound),
        "double" => floating::<f64>(literal, bound),
        _ => decimal(literal).map(|number| number.cmp(bound)),
    }
}
