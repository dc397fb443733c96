//! How many values a predicate may have.

use std::fmt;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Cardinality {
    pub min: u64,
    /// `None` is unbounded.
    pub max: Option<u64>,
}

impl Cardinality {
    pub const ONE: Self = Self { min: 1, max: Some(1) };
    pub const OPTIONAL: Self = Self { min: 0, max: Some(1) };
    pub const SOME: Self = Self { min: 1, max: None };
    pub const ANY: Self = Self { min: 0, max: None };
    pub const NONE: Self = Self { min: 0, max: Some(0) };

    /// The counts of both together.
    pub fn plus(self, other: Self) -> Self {
        let max = self.max.zip(other.max).map(|(one, other)| one.saturating_add(other));
        Self { min: self.min.saturating_add(other.min), max }
    }

    /// The counts of this, repeated as often as `other` allows.
    pub fn times(self, other: Self) -> Self {
        let max = match (self.max, other.max) {
            (Some(0), _) | (_, Some(0)) => Some(0),
            (one, other) => one.zip(other).map(|(one, other)| one.saturating_mul(other)),
        };
        Self { min: self.min.saturating_mul(other.min), max }
    }

    /// `exactly 1`, `at most 2`, `2 to 5`.
    pub fn in_words(self) -> String {
        match (self.min, self.max) {
            (0, None) => "any number".into(),
            (0, Some(0)) => "none".into(),
            (min, None) => format!("at least {min}"),
            (0, Some(max)) => format!("at most {max}"),
            (min, Some(max)) if min == max => format!("exactly {min}"),
            (min, Some(max)) => format!("{min} to {max}"),
        }
    }

    pub fn allows(self, count: u64) -> bool {
        self.min <= count && self.max.is_none_or(|max| count <= max)
    }
}

/// As ShExC writes it, where exactly one needs no mark.
impl fmt::Display for Cardinality {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::ONE => Ok(()),
            Self::OPTIONAL => f.write_str("?"),
            Self::SOME => f.write_str("+"),
            Self::ANY => f.write_str("*"),
            Self { min, max: None } => write!(f, "{{{min},}}"),
            Self { min, max: Some(max) } if min == max => write!(f, "{{{min}}}"),
            Self { min, max: Some(max) } => write!(f, "{{{min},{max}}}"),
        }
    }
}
