//! The keys of a job file. They are the long options of [`Settings`], so that a new option of `infer` is a new key.

use std::{
    collections::BTreeMap,
    ops::Range,
    path::{Path, PathBuf},
};

use clap::{
    Arg, ArgAction, Args, Command, FromArgMatches,
    error::{ContextKind, ErrorKind},
};
use toml::{Spanned, de::DeValue};

use super::job::Settings;
use crate::{pattern, text::excerpt};

pub const SOURCES: &[&str] = &["endpoint", "data", "demo"];
pub const TARGETS: [&[&str]; 5] = [&["class"], &["all-classes"], &["query"], &["query-file"], &["node", "nodes"]];

/// A job that sets one of the first keys inherits none of them, nor any of the second.
const ALTERNATIVES: [(&[&str], &[&str]); 6] = [
    (SOURCES, &["auth-file", "engine", "main-endpoint"]),
    (&["class", "all-classes", "query", "query-file", "node", "nodes"], &["nodes-column"]),
    (&["pattern", "ontology"], &[]),
    (&["cache", "no-cache"], &[]),
    (&["check", "no-check"], &[]),
    (&["schema"], &["shape"]),
];

const EXAMPLE: &str = r#"A job file, whose paths are relative to it:
  out = "profiles"
  [defaults]
  endpoint = "wikidata"
  contact = "you@example.org"
  [[job]]
  name = "rivers"
  class = "wd:Q4022"
  every = "7d"
"#;

/// A problem at a byte of the file.
pub struct Mistake(pub usize, pub String);

#[derive(Clone)]
pub struct Entry {
    /// As they would stand on a command line. A switch is `true` or `false`.
    pub values: Vec<String>,
    pub key: Range<usize>,
    pub value: Range<usize>,
}

pub type Entries = BTreeMap<String, Entry>;

pub struct Keys {
    command: Command,
    /// What paths are relative to.
    directory: PathBuf,
}

impl Keys {
    pub fn new(directory: &Path) -> Self {
        let mut command = Settings::augment_args(Command::new("job").no_binary_name(true).disable_help_flag(true));
        command.build();
        Self { command, directory: directory.into() }
    }

    fn argument(&self, key: &str) -> Option<&Arg> {
        self.command.get_arguments().find(|argument| argument.get_long() == Some(key))
    }

    /// Adds one line of a table to `entries`. `others` are the keys that the caller reads itself.
    pub fn read(
        &self,
        key: Spanned<&str>,
        value: &Spanned<DeValue>,
        others: &[&str],
        entries: &mut Entries,
    ) -> Result<(), Mistake> {
        let (name, at) = (key.get_ref().replace('_', "-"), key.span().start);
        let Some(argument) = self.argument(&name) else { return Err(Mistake(at, self.unknown(&name, others))) };
        let wrong = |expected: &str| Mistake(value.span().start, format!("`{name}` takes {expected}"));
        let values = match (argument.get_action(), value.get_ref()) {
            (ArgAction::SetTrue, DeValue::Boolean(is_on)) => vec![is_on.to_string()],
            (ArgAction::SetTrue, _) => return Err(wrong("true or false, without quotes")),
            (ArgAction::Append, DeValue::Table(table)) if name == "prefix" => {
                let declaration = |(name, iri): (&Spanned<_>, &Spanned<DeValue>)| {
                    Some(format!("{}={}", name.get_ref(), iri.get_ref().as_str()?))
                };
                table
                    .iter()
                    .map(declaration)
                    .collect::<Option<_>>()
                    .ok_or_else(|| wrong("an IRI in quotes for each name"))?
            }
            (ArgAction::Append, DeValue::Array(items)) => items
                .iter()
                .map(|item| scalar(item.get_ref()))
                .collect::<Option<_>>()
                .ok_or_else(|| wrong("a list of strings"))?,
            (_, DeValue::Array(items)) if items.len() != 1 => return Err(wrong("one value, not a list")),
            (_, DeValue::Array(items)) => {
                vec![scalar(items[0].get_ref()).ok_or_else(|| wrong("a string or a number"))?]
            }
            (_, single) => vec![scalar(single).ok_or_else(|| wrong("a string or a number"))?],
        };
        match entries.insert(name.clone(), Entry { values, key: key.span(), value: value.span() }) {
            Some(_) => Err(Mistake(at, format!("`{name}` is given twice"))),
            None => Ok(()),
        }
    }

    fn unknown(&self, key: &str, others: &[&str]) -> String {
        let known = self.command.get_arguments().filter_map(Arg::get_long).chain(others.iter().copied());
        let typed = excerpt(key, 60);
        let likeness = |known: &&str| strsim::jaro_winkler(known, &typed.to_lowercase());
        let hint = match (key, known.max_by(|a, b| likeness(a).total_cmp(&likeness(b)))) {
            ("out" | "version" | "defaults", _) => "it belongs at the top of the file, above every table".into(),
            ("output", _) => {
                "a job's files go into a folder of its name, under the `out` at the top of the file".into()
            }
            ("name", _) => "it belongs in a [[job]] table".into(),
            ("interval" | "schedule" | "frequency" | "cron", _) => "did you mean `every`?".into(),
            ("replay", _) => "did you mean `edits`?".into(),
            ("url" | "source", _) => "did you mean `endpoint`?".into(),
            (_, Some(closest)) if likeness(&closest) > 0.8 => format!("did you mean `{closest}`?"),
            _ => "`shapescout run --help` lists the keys".into(),
        };
        format!("unknown key `{typed}`; {hint}")
    }

    pub fn help(&self) -> String {
        let own = self
            .command
            .get_arguments()
            .filter(|argument| matches!(argument.get_help_heading(), Some("Results" | "Validation" | "Schedule")));
        let line = |argument: &Arg| {
            let default = argument.get_default_values().first().filter(|_| argument.get_action().takes_values());
            let default = default.map(|value| format!(" [default: {}]", value.display())).unwrap_or_default();
            Some(format!("  {:16}{}{default}\n", argument.get_long()?, argument.get_help()?))
        };
        format!(
            "{EXAMPLE}\nA job's keys are its `name`, the long options of `infer`, and:\n{}",
            own.filter_map(line).collect::<String>()
        )
    }

    /// Whether a key can change the profile, and not only how and when it is made.
    pub fn decides_result(&self, key: &str) -> bool {
        self.argument(key).is_some_and(|argument| !matches!(argument.get_help_heading(), Some("Manners" | "Schedule")))
    }

    /// Where a value leads, if it is a path.
    pub fn path(&self, key: &str, value: &str) -> Option<PathBuf> {
        let names = self.argument(key)?.get_value_names()?;
        let is_path = names.iter().any(|name| name.contains("FILE") || name.contains("DIR"));
        let is_word =
            key == "pattern" && pattern::built_in(value).is_some() || key == "ontology" && value == "endpoint";
        (is_path && !is_word).then(|| self.resolve(value))
    }

    pub fn resolve(&self, path: &str) -> PathBuf {
        let in_home = path.strip_prefix("~/").and_then(|rest| Some(dirs::home_dir()?.join(rest)));
        in_home.unwrap_or_else(|| self.directory.join(path))
    }

    /// `start` is where the job's table does.
    pub fn settings(&mut self, entries: &Entries, start: usize) -> Result<Settings, Mistake> {
        let argument = |key: &str, value: &str| match self.path(key, value) {
            _ if self.argument(key).is_some_and(|argument| !argument.get_action().takes_values()) => format!("--{key}"),
            Some(path) => format!("--{key}={}", path.display()),
            None => format!("--{key}={}", value.trim()),
        };
        let arguments: Vec<String> =
            entries.iter().flat_map(|(key, entry)| entry.values.iter().map(|value| argument(key, value))).collect();
        let matches = self.command.try_get_matches_from_mut(arguments);
        matches
            .and_then(|matches| Settings::from_arg_matches(&matches))
            .map_err(|error| explain(&error, entries, start))
    }

    /// The job's own entries, and the defaults that they leave open. Switches that are off are dropped.
    pub fn inherit(&self, mut own: Entries, defaults: &Entries) -> Entries {
        let is_set = |key: &str, entry: &Entry| {
            let is_switch = self.argument(key).is_some_and(|argument| !argument.get_action().takes_values());
            !(entry.values.is_empty() || is_switch && entry.values == ["false"])
        };
        let mut inherited = defaults.clone();
        for (alternatives, dependants) in ALTERNATIVES {
            let departs = |key: &&str| {
                own.get(*key).is_some_and(|entry| {
                    is_set(key, entry) && defaults.get(*key).is_none_or(|usual| usual.values != entry.values)
                })
            };
            if alternatives.iter().any(departs) && alternatives.iter().any(|key| defaults.contains_key(*key)) {
                inherited.retain(|key, _| !alternatives.contains(&key.as_str()) && !dependants.contains(&key.as_str()));
            }
        }
        if let (Some(prefixes), Some(usual)) = (own.get_mut("prefix"), defaults.get("prefix")) {
            prefixes.values.splice(..0, usual.values.iter().cloned());
        }
        inherited.append(&mut own);
        inherited.retain(|key, entry| is_set(key, entry));
        inherited
    }
}

pub fn scalar(value: &DeValue) -> Option<String> {
    match value {
        DeValue::String(text) => Some(text.to_string()),
        DeValue::Integer(number) => {
            i128::from_str_radix(number.as_str(), number.radix()).ok().map(|number| number.to_string())
        }
        DeValue::Float(number) => Some(number.as_str().into()),
        _ => None,
    }
}

/// Says what clap found in the words of a job file.
fn explain(error: &clap::Error, entries: &Entries, start: usize) -> Mistake {
    let context = |kind| error.get(kind).map(ToString::to_string).unwrap_or_default();
    let key_in = |kind| context(kind).trim_start_matches('-').split([' ', ',']).next().unwrap_or_default().to_owned();
    let key = key_in(ContextKind::InvalidArg);
    let entry = entries.get(&key);
    let problem = match (error.kind(), std::error::Error::source(error), context(ContextKind::ValidValue)) {
        (ErrorKind::ArgumentConflict, ..) => {
            let other = key_in(ContextKind::PriorArg);
            let later = entry.into_iter().chain(entries.get(&other)).map(|entry| entry.key.start).max();
            return Mistake(later.unwrap_or(start), format!("`{key}` and `{other}` do not go together; remove one"));
        }
        (ErrorKind::MissingRequiredArgument, ..) => format!("this job's other keys need `{key}`"),
        (_, Some(cause), _) => format!("`{key}`: {cause}"),
        (_, None, choices) if !choices.is_empty() => format!("`{key}` takes one of {choices}"),
        _ => format!("`{key}` needs a value"),
    };
    Mistake(entry.map_or(start, |entry| entry.value.start), problem)
}
