//! Fractions that compare exactly.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

const WHOLE: u64 = 1_000_000_000_000_000;

/// A number from 0 to 1, held as a decimal so that 19 of 20 is exactly 0.95. It is made from an `f64`,
/// or from text such as `0.05` or `5%`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "f64", into = "f64")]
#[non_exhaustive]
pub struct Share(u64);

impl Share {
    /// No share at all.
    pub const ZERO: Self = Self(0);

    /// So many hundredths, up to 100.
    pub const fn percent(hundredths: u8) -> Self {
        Self(WHOLE / 100 * if hundredths < 100 { hundredths as u64 } else { 100 })
    }

    /// Whether `part` of `whole` is at least this share.
    pub(crate) fn is_reached(self, part: u64, whole: u64) -> bool {
        u128::from(part) * u128::from(WHOLE) >= u128::from(whole) * u128::from(self.0)
    }

    /// Whether, at this error rate, an option qualifies that `accepting` of `voters` accept.
    pub(crate) fn tolerates(self, accepting: u64, voters: u64) -> bool {
        Self(WHOLE - self.0).is_reached(accepting, voters)
    }

    /// This error rate, but at most 1%. A reference to a class is an extra, and must cost few nodes.
    pub(crate) fn for_references(self) -> Self {
        self.min(Self(WHOLE / 100))
    }

    /// Accepts only a share that leaves a majority.
    pub(crate) fn error_rate(self) -> Result<Self, String> {
        if self.0 < WHOLE / 2 { Ok(self) } else { Err("an error rate must be at least 0 and below 0.5".into()) }
    }
}

impl TryFrom<f64> for Share {
    type Error = String;

    fn try_from(value: f64) -> Result<Self, String> {
        if (0.0..=1.0).contains(&value) {
            Ok(Self((value * WHOLE as f64).round() as u64))
        } else {
            Err(format!("{value} is not between 0 and 1; write five percent as 0.05 or 5%"))
        }
    }
}

impl From<Share> for f64 {
    fn from(share: Share) -> Self {
        share.0 as f64 / WHOLE as f64
    }
}

impl FromStr for Share {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (digits, scale) = text.strip_suffix('%').map_or((text, 1.0), |digits| (digits, 100.0));
        let value: f64 = digits.trim().parse().map_err(|_| "expected a number such as 0.05 or 5%".to_owned())?;
        Self::try_from(value / scale)
    }
}

impl fmt::Display for Share {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f64::from(*self).fmt(f)
    }
}

/// The ends of the 95% Wilson interval around a share of so many nodes.
pub fn wilson(share: f64, nodes: f64) -> (f64, f64) {
    let spread = 1.96_f64.powi(2) / nodes;
    let (centre, reach) = (share + spread / 2.0, (spread * share * (1.0 - share) + spread * spread / 4.0).sqrt());
    (((centre - reach) / (1.0 + spread)).max(0.0), ((centre + reach) / (1.0 + spread)).min(1.0))
}

/// How far that interval around `part / whole` reaches on its longer side.
pub fn wilson_margin(part: u64, whole: u64) -> f64 {
    let share = part as f64 / whole as f64;
    let (low, high) = wilson(share, whole as f64);
    (share - low).max(high - share)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_of_81_in_263_reaches_0_366() {
        assert!((81.0 / 263.0 + wilson_margin(81, 263) - 0.3662).abs() < 1e-4);
    }

    #[test]
    fn thresholds_are_exact() {
        for percent in 1..50 {
            let rate: Share = format!("0.{percent:02}").parse().unwrap();
            assert_eq!(rate, format!("{percent}%").parse().unwrap());
            assert!(rate.tolerates(100 - percent, 100));
            assert!(!rate.tolerates(100_000 - percent * 1000 - 1, 100_000));
        }
    }
}
