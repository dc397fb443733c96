//! The valid spellings of XSD's numbers, booleans, dates, times and durations.
//!
//! Endpoints evaluate these regular expressions too, so they keep to the syntax that every engine takes: no lookaround,
//! no `(?:`, and no `\d`.

use std::{
    collections::HashMap,
    sync::{LazyLock, OnceLock},
};

use regex::Regex;

/// Each integer type, with its least and greatest value.
pub const INTEGERS: [(&str, Option<i128>, Option<i128>); 13] = [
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

const DECIMAL: &str = r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)";
/// What comes before the last four digits of a year.
const ERA: &str = "-?([1-9][0-9]*)?";
const LEAP_YEAR: &str = "([0-9]{2}(0[48]|[2468][048]|[13579][26])|([02468][048]|[13579][26])00)";
const MONTH: &str = "(0[1-9]|1[0-2])";
/// Every month and day but 29 February.
const YEARLY_DAY: &str = "((0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8])|(0[13-9]|1[0-2])-(29|30)|(0[13578]|1[02])-31)";
const TIME: &str = r"(([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](\.[0-9]+)?|24:00:00(\.0+)?)";
const ZONE: &str = "(Z|[+-]((0[0-9]|1[0-3]):[0-5][0-9]|14:00))";
const MONTHS: &str = "([0-9]+Y([0-9]+M)?|[0-9]+M)";
const SECONDS: &str = r"(([0-9]+(\.[0-9]*)?|\.[0-9]+)S)";

/// The spellings of one datatype.
pub struct Forms {
    pattern: String,
    compiled: OnceLock<Regex>,
}

impl Forms {
    /// It has no anchors, and may have alternatives at its top level.
    pub fn pattern(&self) -> &str {
        &self.pattern
    }

    pub fn contain(&self, text: &str) -> bool {
        let compile = || Regex::new(&format!("^({})$", self.pattern)).expect("the table's patterns are valid");
        self.compiled.get_or_init(compile).is_match(text)
    }
}

/// The spellings of the XSD datatype with this local name, unless any text will do.
pub fn forms(name: &str) -> Option<&'static Forms> {
    static FORMS: LazyLock<HashMap<&str, Forms>> =
        LazyLock::new(|| table().map(|(name, pattern)| (name, Forms { pattern, compiled: OnceLock::new() })).collect());
    FORMS.get(name)
}

fn table() -> impl Iterator<Item = (&'static str, String)> {
    // XSD 1.1 adds `+INF`, but ShEx's test suite refuses it.
    let floating = format!("{DECIMAL}([eE][+-]?[0-9]+)?|-?INF|NaN");
    let year = format!("{ERA}[0-9]{{4}}");
    let date = format!("{ERA}([0-9]{{4}}-{YEARLY_DAY}|{LEAP_YEAR}-02-29)");
    let hours = format!("(T([0-9]+H([0-9]+M)?{SECONDS}?|[0-9]+M{SECONDS}?|{SECONDS}))");
    let days = format!("([0-9]+D{hours}?|{hours})");
    let others = [
        ("decimal", DECIMAL.into()),
        ("float", floating.clone()),
        ("double", floating),
        ("boolean", "true|false|1|0".into()),
        ("dateTime", format!("{date}T{TIME}{ZONE}?")),
        ("dateTimeStamp", format!("{date}T{TIME}{ZONE}")),
        ("date", format!("{date}{ZONE}?")),
        ("time", format!("{TIME}{ZONE}?")),
        ("gYear", format!("{year}{ZONE}?")),
        ("gYearMonth", format!("{year}-{MONTH}{ZONE}?")),
        ("gMonth", format!("--{MONTH}{ZONE}?")),
        ("gMonthDay", format!("--({YEARLY_DAY}|02-29){ZONE}?")),
        ("gDay", format!("---(0[1-9]|[12][0-9]|3[01]){ZONE}?")),
        ("duration", format!("-?P({MONTHS}{days}?|{days})")),
        ("dayTimeDuration", format!("-?P{days}")),
        ("yearMonthDuration", format!("-?P{MONTHS}")),
    ];
    INTEGERS.into_iter().map(|(name, least, greatest)| (name, integers(least, greatest))).chain(others)
}

/// The integers of a range that holds or borders on 0.
fn integers(least: Option<i128>, greatest: Option<i128>) -> String {
    if (least, greatest) == (None, None) {
        return "[+-]?[0-9]+".into();
    }
    let has = |value| least.is_none_or(|least| least <= value) && greatest.is_none_or(|greatest| value <= greatest);
    let parts = [
        has(0).then(|| "[+-]?0+".into()),
        has(1).then(|| format!("[+]?0*({})", from_one_to(greatest))),
        has(-1).then(|| format!("-0*({})", from_one_to(least.map(i128::abs)))),
    ];
    Vec::from_iter(parts.into_iter().flatten()).join("|")
}

/// The numerals without leading zeros up to `most`, which has several digits.
fn from_one_to(most: Option<i128>) -> String {
    let Some(most) = most.map(|most| most.to_string()) else { return "[1-9][0-9]*".into() };
    let shorter = format!("[1-9][0-9]{{0,{}}}", most.len() - 2);
    let first_less_at = most.bytes().enumerate().filter_map(|(place, digit)| {
        let (lowest, digit) = (u8::from(place == 0), digit - b'0');
        (digit > lowest)
            .then(|| format!("{}[{lowest}-{}][0-9]{{{}}}", &most[..place], digit - 1, most.len() - place - 1))
    });
    Vec::from_iter([shorter, most.clone()].into_iter().chain(first_less_at)).join("|")
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;
    use oxsdatatypes as ox;

    use super::*;

    fn is_valid(name: &str, text: &str) -> bool {
        forms(name).unwrap().contain(text)
    }

    /// What oxsdatatypes says, but for its two mistakes: it refuses `--02-29`, and lets a duration end in `T`.
    fn oracle(name: &str, text: &str) -> bool {
        match name {
            _ if text.ends_with('T') => false,
            "decimal" => text.parse::<ox::Decimal>().is_ok(),
            "float" | "double" => text.parse::<ox::Double>().is_ok(),
            "boolean" => text.parse::<ox::Boolean>().is_ok(),
            "dateTime" => text.parse::<ox::DateTime>().is_ok(),
            "dateTimeStamp" => text.parse::<ox::DateTime>().is_ok_and(|time| time.timezone_offset().is_some()),
            "date" => text.parse::<ox::Date>().is_ok(),
            "time" => text.parse::<ox::Time>().is_ok(),
            "gYear" => text.parse::<ox::GYear>().is_ok(),
            "gYearMonth" => text.parse::<ox::GYearMonth>().is_ok(),
            "gMonth" => text.parse::<ox::GMonth>().is_ok(),
            "gMonthDay" => text.replace("--02-29", "--02-28").parse::<ox::GMonthDay>().is_ok(),
            "gDay" => text.parse::<ox::GDay>().is_ok(),
            "duration" => text.parse::<ox::Duration>().is_ok(),
            "dayTimeDuration" => text.parse::<ox::DayTimeDuration>().is_ok(),
            "yearMonthDuration" => text.parse::<ox::YearMonthDuration>().is_ok(),
            _ => unreachable!("{name}"),
        }
    }

    /// One of `examples` with up to three characters changed, added or dropped.
    fn mutant(rng: &mut Rng, examples: &[&str]) -> String {
        let mut text = examples[rng.usize(..examples.len())].as_bytes().to_vec();
        for _ in 0..rng.usize(..4) {
            let (place, digit) = (rng.usize(..=text.len()), rng.u8(b'0'..=b'9'));
            let any = rng.choice(*b"0123456789+-.:eTZPYMDHS \n").unwrap();
            match (rng.u8(..6), text.get(place)) {
                (0, _) | (_, None) => text.insert(place, any),
                (1, _) => drop(text.remove(place)),
                (_, Some(old)) => text[place] = if old.is_ascii_digit() { digit } else { any },
            }
        }
        String::from_utf8(text).unwrap()
    }

    #[test]
    fn near_misses_get_the_verdicts_of_oxsdatatypes() {
        let times =
            "2000-02-29T23:59:59.5Z -0400-12-31T24:00:00.0+14:00 12024-04-30T00:00:00 1900-02-28T10:10:10-13:59";
        let cases = [
            ("decimal float double", "-1.50 .5 +12. 1e-3 0"),
            ("boolean", "true false 1 0"),
            ("dateTime dateTimeStamp", times),
            ("date", "2000-02-29 1900-02-29Z -0004-02-29+14:00 10000-12-31 0000-04-30-13:59"),
            ("time", "23:59:59.5 24:00:00.0Z 00:00:00+14:00"),
            ("gYear gYearMonth", "2024 -0044Z 10000+14:00 2024-12 -0001-01-13:00"),
            ("gMonth gMonthDay gDay", "--12 --01Z --02-29 --12-31+14:00 --04-30 ---31 ---01-13:00"),
            ("duration dayTimeDuration yearMonthDuration", "P1Y2M3DT4H5M6.5S -P1Y P1Y2M P2M PT1M P3DT1S -PT1H2.5S P1D"),
        ];
        for (names, examples) in cases {
            let (rng, examples) = (&mut Rng::with_seed(1), Vec::from_iter(examples.split(' ')));
            for name in names.split(' ') {
                let texts = Vec::from_iter((0..20_000).map(|_| mutant(rng, &examples)));
                let valid = texts.iter().filter(|text| oracle(name, text)).count();
                assert!((1000..19_000).contains(&valid), "{name}: {valid}");
                texts.iter().for_each(|text| assert_eq!(is_valid(name, text), oracle(name, text), "{name} {text:?}"));
            }
        }
    }

    #[test]
    fn february_has_29_days_in_just_the_leap_years() {
        for year in (-2400..=2400).chain(9900..=10_500) {
            let text = format!("{}{:04}-02-29", if year < 0 { "-" } else { "" }, i32::abs(year));
            assert_eq!(is_valid("date", &text), oracle("date", &text), "{text}");
        }
    }

    #[test]
    fn integers_end_at_their_bounds() {
        let rng = &mut Rng::with_seed(2);
        for (name, least, greatest) in INTEGERS {
            let edges = [least, greatest, Some(0)].into_iter().flatten().flat_map(|edge| [edge - 1, edge, edge + 1]);
            let edges = Vec::from_iter(edges.flat_map(|edge| [format!("{edge}"), format!("{edge:+06}")]));
            let edges = Vec::from_iter(edges.iter().map(String::as_str));
            for text in (0..20_000).map(|_| mutant(rng, &edges)) {
                let range = least.unwrap_or(i128::MIN)..=greatest.unwrap_or(i128::MAX);
                let expected = text.parse().is_ok_and(|value| range.contains(&value));
                assert_eq!(is_valid(name, &text), expected, "{name} {text:?}");
            }
        }
    }

    /// oxsdatatypes has limits of size, and reads infinities as Rust does.
    #[test]
    fn sizes_have_no_limit_and_infinity_has_one_spelling() {
        let long = "9".repeat(50);
        assert!(is_valid("integer", &long) && is_valid("gYear", &long) && is_valid("duration", &format!("P{long}Y")));
        assert!(["INF", "-INF", "NaN"].iter().all(|text| is_valid("double", text)));
        assert!(!["+INF", "inf", "Infinity", "nan", "-NaN"].iter().any(|text| is_valid("double", text)));
    }
}
