//! How many values a predicate may have.

use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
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
            Self { min, max: Some(max) } => write!(f, "{{{min},{max}}}"),
        }
    }
}
