//! Setting and reading a group of options by their keys, which is all that front ends need of it.

use std::{collections::BTreeMap, path::PathBuf};

use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Map, Value};

use crate::error::{Error, ErrorKind, Phrase, Result};

/// Options as text, by their keys. A switch is `true` or `false`.
pub type Entries = BTreeMap<String, Vec<String>>;

/// What an option takes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Shape {
    Switch,
    One,
    Many,
}

/// Two sets of options that exclude each other, and the [`Phrase`] that says so of a `{1}` and a `{2}`.
pub type Rivals = (&'static [&'static [&'static str]], &'static str);

/// A group of options. With serde it is a flat map that has every key, and reads each value from text.
pub trait Section: Default + Serialize + DeserializeOwned {
    /// In each entry, options of at most one of the sets may be given.
    const RIVALS: &'static [Rivals] = &[];

    /// Each option that means nothing without another, and that other.
    const NEEDS: &'static [(&'static str, &'static str)] = &[];

    /// Refuses values that their types allow but that make no sense.
    fn check_values(&self) -> Result<()> {
        Ok(())
    }

    /// The files and folders that it names, each with its key.
    fn paths(&mut self) -> Vec<(&'static str, &mut PathBuf)> {
        Vec::new()
    }

    /// Every key, with what it takes.
    fn shapes() -> BTreeMap<String, Shape> {
        let shape = |default: &Value| match default {
            Value::Bool(_) => Shape::Switch,
            Value::Array(_) => Shape::Many,
            _ => Shape::One,
        };
        fields(&Self::default()).into_iter().map(|(key, default)| (key, shape(&default))).collect()
    }

    /// The defaults with those of `entries` that are its own. Each error names its option.
    fn from_entries(entries: &Entries) -> Result<Self> {
        let section = Self::from_unrelated_entries(entries)?;
        check_combination::<Self>(&section.changes())?;
        Ok(section)
    }

    /// The same without asking whether an option has what it needs, so that a single one can be tried.
    fn from_unrelated_entries(entries: &Entries) -> Result<Self> {
        check_rivals::<Self>(entries)?;
        let mut fields = fields(&Self::default());
        let mut section = Self::default();
        for (key, values) in entries {
            let Some(field) = fields.get_mut(key) else { continue };
            *field = match field {
                Value::Bool(_) => Value::Bool(*values != ["false"]),
                Value::Array(_) => values.iter().map(String::as_str).collect(),
                _ => values.last().map(String::as_str).into(),
            };
            // One at a time, since serde does not say which field it failed on.
            section = serde_json::from_value(Value::Object(fields.clone()))
                .map_err(|cause| Error::new(ErrorKind::Config, cause).in_option(key))?;
        }
        section.check_values()?;
        Ok(section)
    }

    /// Refuses what [`Self::from_entries`] would have.
    fn check(&self) -> Result<()> {
        self.check_values()?;
        check_combination::<Self>(&self.changes())
    }

    /// Every option that has a value.
    fn entries(&self) -> Entries {
        let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), String::from);
        let texts = |value: Value| match value {
            Value::Null => Vec::new(),
            Value::Array(items) => items.iter().map(text).collect(),
            single => vec![text(&single)],
        };
        let entries = fields(self).into_iter().map(|(key, value)| (key, texts(value)));
        entries.filter(|(_, values)| !values.is_empty()).collect()
    }

    /// The options that differ from their defaults.
    fn changes(&self) -> Entries {
        let defaults = Self::default().entries();
        self.entries().into_iter().filter(|(key, values)| defaults.get(key) != Some(values)).collect()
    }
}

fn fields(section: &impl Serialize) -> Map<String, Value> {
    match serde_json::to_value(section) {
        Ok(Value::Object(fields)) => fields,
        _ => unreachable!("a section is a struct whose fields all have a text form"),
    }
}

fn is_given(entries: &Entries, key: &str) -> bool {
    entries.get(key).is_some_and(|values| !values.is_empty() && *values != ["false"])
}

fn check_rivals<S: Section>(entries: &Entries) -> Result<()> {
    for (sets, complaint) in S::RIVALS {
        let mut given = sets.iter().filter_map(|set| set.iter().find(|key| is_given(entries, key)));
        if let (Some(first), Some(second)) = (given.next(), given.next()) {
            return Err(Error::phrased(ErrorKind::Config, Phrase::of_two(complaint, first, second)));
        }
    }
    Ok(())
}

fn check_combination<S: Section>(entries: &Entries) -> Result<()> {
    check_rivals::<S>(entries)?;
    match S::NEEDS.iter().find(|(key, needed)| is_given(entries, key) && !is_given(entries, needed)) {
        Some((key, needed)) => Err(Error::phrased(ErrorKind::Config, Phrase::of_two("{1} needs {2}", key, needed))),
        None => Ok(()),
    }
}

/// The usual complaint of [`Rivals`].
pub const NOT_TOGETHER: &str = "{1} and {2} do not go together; remove one";

/// Refuses the value of the option `key` unless it `is_valid`.
pub fn require(is_valid: bool, key: &str, expected: &str) -> Result<()> {
    if is_valid { Ok(()) } else { Err(Error::new(ErrorKind::Config, expected).in_option(key)) }
}
