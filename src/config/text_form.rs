//! The values of options as people type them. `#[serde(with = "text_form")]` reads a field from text or from a number,
//! and writes it as text.

use std::{num::NonZeroUsize, path::PathBuf, time::Duration};

use jiff::{Span, SpanRelativeTo};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error as _};
use serde_json::Value;

use crate::{consensus::Share, dialect::Engine};

/// A value that has a text which reads back as itself.
pub trait TextForm: Sized {
    /// The word that stands for no value, where an option may have none.
    const NONE: Option<&str> = None;

    /// The error says what was expected.
    fn from_text(text: &str) -> Result<Self, String>;

    /// `None` for no value.
    fn to_text(&self) -> Option<String>;

    /// What an absent value is read as.
    fn absent() -> Option<Self> {
        None
    }
}

pub fn serialize<S: Serializer>(value: &impl TextForm, serializer: S) -> Result<S::Ok, S::Error> {
    value.to_text().serialize(serializer)
}

pub fn deserialize<'de, T: TextForm, D: Deserializer<'de>>(deserializer: D) -> Result<T, D::Error> {
    match Value::deserialize(deserializer)? {
        Value::Null => T::absent().ok_or_else(|| "expected a value".into()),
        Value::String(text) => T::from_text(&text),
        other => T::from_text(&other.to_string()),
    }
    .map_err(D::Error::custom)
}

impl<T: TextForm> TextForm for Option<T> {
    fn from_text(text: &str) -> Result<Self, String> {
        if T::NONE.is_some_and(|word| word.eq_ignore_ascii_case(text)) {
            Ok(None)
        } else {
            T::from_text(text).map(Some)
        }
    }

    fn to_text(&self) -> Option<String> {
        self.as_ref()?.to_text()
    }

    fn absent() -> Option<Self> {
        Some(None)
    }
}

impl TextForm for u64 {
    fn from_text(text: &str) -> Result<Self, String> {
        text.parse().map_err(|_| "expected a whole number from 0 up".into())
    }

    fn to_text(&self) -> Option<String> {
        Some(self.to_string())
    }
}

impl TextForm for NonZeroUsize {
    fn from_text(text: &str) -> Result<Self, String> {
        let number = text.parse::<u32>().ok().and_then(|number| Self::new(number as usize));
        number.ok_or_else(|| format!("expected a whole number from 1 to {}", u32::MAX))
    }

    fn to_text(&self) -> Option<String> {
        Some(self.to_string())
    }
}

/// A number, or a fraction such as `1/10`.
impl TextForm for f64 {
    fn from_text(text: &str) -> Result<Self, String> {
        let number = |text: &str| text.trim().parse::<Self>().ok();
        let value = match text.split_once('/') {
            Some((above, below)) => number(above).zip(number(below)).map(|(above, below)| above / below),
            None => number(text),
        };
        value.ok_or_else(|| "expected a number above 0, such as 2, 0.5 or 1/10".into())
    }

    fn to_text(&self) -> Option<String> {
        Some(self.to_string())
    }
}

impl TextForm for Share {
    fn from_text(text: &str) -> Result<Self, String> {
        text.parse()
    }

    fn to_text(&self) -> Option<String> {
        Some(self.to_string())
    }
}

impl TextForm for Engine {
    const NONE: Option<&str> = Some("auto");

    fn from_text(text: &str) -> Result<Self, String> {
        text.parse()
    }

    fn to_text(&self) -> Option<String> {
        Some(self.keyword())
    }
}

/// serde's own form refuses a path that is not Unicode.
impl TextForm for PathBuf {
    fn from_text(text: &str) -> Result<Self, String> {
        Ok(text.into())
    }

    fn to_text(&self) -> Option<String> {
        Some(self.to_string_lossy().into())
    }
}

/// A number with any of jiff's units, or without one for seconds. A month has 30 days, and a year 365.
impl TextForm for Duration {
    fn from_text(text: &str) -> Result<Self, String> {
        const LONGEST_SECONDS: f64 = 1e10;
        let text = text.trim().to_lowercase();
        let digits = text.trim_end_matches(char::is_alphabetic);
        // jiff allows a fraction only for hours and less, so it is asked just for the length of the unit.
        let seconds = match (digits.trim().parse::<f64>(), &text[digits.len()..]) {
            (Ok(number), "") => Some(number),
            (Ok(number), unit) => seconds_in(&format!("1{unit}")).map(|unit| number * unit),
            (Err(_), _) => seconds_in(&text),
        };
        seconds
            .filter(|seconds| (0.0..LONGEST_SECONDS).contains(seconds))
            .map(Self::from_secs_f64)
            .ok_or_else(|| "expected a time such as 90s, 5m, 12h or 7d".into())
    }

    fn to_text(&self) -> Option<String> {
        let units = [("d", 86_400), ("h", 3600), ("m", 60)];
        let fits = |(_, seconds): &(&str, u64)| {
            self.subsec_nanos() == 0 && self.as_secs() >= *seconds && self.as_secs().is_multiple_of(*seconds)
        };
        Some(match units.into_iter().find(fits) {
            Some((unit, seconds)) => format!("{}{unit}", self.as_secs() / seconds),
            None => format!("{}s", self.as_secs_f64()),
        })
    }
}

fn seconds_in(text: &str) -> Option<f64> {
    let span: Span = text.parse().ok()?;
    let days = 365 * i32::from(span.get_years()) + 30 * span.get_months();
    let rest = span.years(0).months(0).to_duration(SpanRelativeTo::days_are_24_hours()).ok()?;
    Some(f64::from(days) * 86_400.0 + rest.as_secs_f64())
}

/// `#[serde(with = "text_form::each")]` does the same for each item of a list.
pub mod each {
    use super::*;

    pub fn serialize<S: Serializer>(values: &[impl TextForm], serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(values.iter().map(TextForm::to_text))
    }

    pub fn deserialize<'de, T: TextForm, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<T>, D::Error> {
        let texts = Vec::<String>::deserialize(deserializer)?;
        texts.iter().map(|text| T::from_text(text).map_err(D::Error::custom)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_read_in_any_unit_and_written_in_the_largest_that_fits() {
        let again = |text| Duration::from_text(text).ok().and_then(|time| time.to_text());
        let read = ["90", "0.3", "250ms", "2 MIN", "1.5d", "1w", "1h30m", "0"].map(again);
        assert_eq!(read, ["90s", "0.3s", "0.25s", "2m", "36h", "7d", "90m", "0s"].map(|text| Some(text.into())));
        assert_eq!(["", "-1s", "5 parsecs", "1e30"].map(again), [None, None, None, None]);
    }
}
