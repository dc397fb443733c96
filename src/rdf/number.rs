//! Decimal numbers of any length, which compare exactly.

use std::{cmp::Ordering, fmt, str::FromStr};

use serde::{Deserialize, Serialize};

/// Beyond this many zeros a number is written with an exponent.
const MOST_ZEROS: i64 = 20;

/// The number `0.digits × 10^point`. Stored as its text.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Number {
    is_negative: bool,
    /// With no zero at either end, and so empty for zero.
    digits: String,
    point: i64,
}

impl Number {
    pub fn fraction_digits(&self) -> u64 {
        (self.digits.len() as i64 - self.point).max(0) as u64
    }

    /// As XSD counts them: 100 has three, and so has 0.001.
    pub fn total_digits(&self) -> u64 {
        self.point.max(0) as u64 + self.fraction_digits()
    }
}

/// Reads the forms of `xsd:integer`, `xsd:decimal` and a finite `xsd:double`.
impl FromStr for Number {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
        let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let all = format!("{whole}{fraction}");
        let is_numeral = !all.is_empty() && all.bytes().all(|byte| byte.is_ascii_digit());
        let exponent = exponent.parse::<i32>().ok().filter(|_| is_numeral).ok_or("this is not a number")?;
        let significant = all.trim_start_matches('0');
        let point = significant.len() as i64 - fraction.len() as i64 + i64::from(exponent);
        Ok(match significant.trim_end_matches('0') {
            "" => Self { is_negative: false, digits: String::new(), point: 0 },
            digits => Self { is_negative: text.starts_with('-'), digits: digits.into(), point },
        })
    }
}

impl Ord for Number {
    fn cmp(&self, other: &Self) -> Ordering {
        let by_size = (!self.digits.is_empty(), self.point, &self.digits).cmp(&(
            !other.digits.is_empty(),
            other.point,
            &other.digits,
        ));
        other.is_negative.cmp(&self.is_negative).then(if self.is_negative { by_size.reverse() } else { by_size })
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// As Turtle, ShExC and JSON all read it.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (sign, digits, length) = (if self.is_negative { "-" } else { "" }, &self.digits, self.digits.len() as i64);
        let zeros = |count: i64| "0".repeat(count as usize);
        match self.point {
            _ if digits.is_empty() => f.write_str("0"),
            point if point < -MOST_ZEROS || point > length + MOST_ZEROS => {
                write!(f, "{sign}{digits}E{}", point - length)
            }
            point @ ..=0 => write!(f, "{sign}0.{}{digits}", zeros(-point)),
            point if point >= length => write!(f, "{sign}{digits}{}", zeros(point - length)),
            point => write!(f, "{sign}{}.{}", &digits[..point as usize], &digits[point as usize..]),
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
}
