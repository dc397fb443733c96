//! Decimal numbers of any length, which compare exactly.

use std::{
    fmt,
    hash::{Hash, Hasher},
    str::FromStr,
};

use bigdecimal::{BigDecimal, Zero};
use serde::{Deserialize, Serialize};

/// Beyond this many zeros a number is written with an exponent.
const MOST_ZEROS: i64 = 20;

/// A decimal number without trailing zeros. It is stored as its text.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Number(BigDecimal);

impl Number {
    pub fn fraction_digits(&self) -> u64 {
        self.0.fractional_digit_count().max(0) as u64
    }

    /// The digits as XSD counts them: 100 has three, and so has 0.001.
    pub fn total_digits(&self) -> u64 {
        if self.0.is_zero() {
            return 0;
        }
        let whole_digits = self.0.digits() as i64 - self.0.fractional_digit_count();
        whole_digits.max(0) as u64 + self.fraction_digits()
    }
}

/// Reads the forms of `xsd:integer`, `xsd:decimal` and a finite `xsd:double`.
impl FromStr for Number {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        // `BigDecimal` also takes `1_000` and `.-5`, and exponents so large that counting digits would overflow.
        let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
        let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
        let is_numeral = mantissa.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
        let is_readable = is_numeral && exponent.parse::<i32>().is_ok();
        let value = is_readable.then(|| text.parse::<BigDecimal>().ok()).flatten().ok_or("this is not a number")?;
        Ok(Self(value.normalized()))
    }
}

/// `BigDecimal`'s own hash writes out every zero of `1e2000000000`.
impl Hash for Number {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.as_bigint_and_scale().hash(state);
    }
}

/// The spelling that Turtle, ShExC and JSON all read.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (digits, scale) = self.0.as_bigint_and_scale();
        let trailing_zeros = -scale;
        let leading_zeros = scale - self.0.digits() as i64;
        if leading_zeros.max(trailing_zeros) > MOST_ZEROS {
            write!(f, "{digits}E{}", -scale)
        } else {
            self.0.write_plain_string(f)
        }
    }
}

impl TryFrom<String> for Number {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Number> for String {
    fn from(number: Number) -> Self {
        number.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::Number;

    fn number(text: &str) -> Number {
        text.parse().unwrap()
    }

    #[test]
    fn numbers_compare_beyond_a_doubles_precision() {
        let rising = ["-1e30", "-2", "-0.11", "-0.1", "-0", "1e-40", ".5", "9007199254740992", "9007199254740993"];
        assert!(rising.windows(2).all(|pair| number(pair[0]) < number(pair[1])));
    }

    #[test]
    fn each_number_has_one_spelling() {
        let spelt = ["04.50E0", "+1e2", "-.001", "0.0", "12e40"].map(|text| number(text).to_string());
        assert_eq!(spelt, ["4.5", "100", "-0.001", "0", "12E40"]);
    }

    #[test]
    fn an_exponent_is_written_beyond_twenty_zeros() {
        let spelt = ["-12e20", "-12e21", "12e-22", "12e-23", "5.", "-0e99"].map(|text| number(text).to_string());
        assert_eq!(spelt, ["-1200000000000000000000", "-12E21", "0.0000000000000000000012", "12E-23", "5", "0"]);
    }

    #[test]
    fn huge_exponents_are_never_written_out() {
        let rising =
            ["-1e2147483647", "-1e-2147483648", "0e2147483647", "1e-2147483648", "7", "1e2147483647"].map(number);
        assert!(rising.windows(2).all(|pair| pair[0] < pair[1] && pair[0] != pair[1]));
        assert_eq!(std::collections::HashSet::from(rising).len(), 6);
        assert_eq!(number("10e2147483646").to_string(), "1E2147483647");
        assert_eq!(number("1e2147483647").total_digits(), 1 << 31);
    }

    #[test]
    fn digits_are_counted_as_in_xsd() {
        let counts = ["100", "0.001", "-012.340", "0.0"].map(number).map(|n| (n.total_digits(), n.fraction_digits()));
        assert_eq!(counts, [(3, 0), (3, 3), (4, 2), (0, 0)]);
    }

    #[test]
    fn only_xsds_forms_are_numbers() {
        for text in ["", ".", "-", "-.", "1_000", ".-5", "+-1", "1.2.3", "1..", "e5", "1e", "1e2147483648", " 1", "INF"]
        {
            assert!(text.parse::<Number>().is_err(), "{text}");
        }
    }
}
