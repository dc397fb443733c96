//! Reads a job file, and finds every mistake in it that can be found without a request.

use std::{
    collections::BTreeSet,
    path::{Path, PathBuf},
    rc::Rc,
    sync::LazyLock,
};

use regex::Regex;
use toml::{
    Spanned,
    de::{DeTable, DeValue},
};

use super::{
    curation::Curation,
    job::{Job, Settings},
    keys::{Entries, Keys, Mistake, SOURCES, TARGETS, scalar},
};
use crate::{
    endpoint::remote,
    error::{Error, Result},
    files,
    job::Run,
    profile::Source,
    text::excerpt,
};

const VERSION: u64 = 1;
const MEGABYTES: u64 = 5;
const MOST_JOBS: usize = 10_000;
const LONGEST_NAME: usize = 100;
const DEFAULT_OUT: &str = "profiles";
const TOP_KEYS: [&str; 4] = ["version", "out", "defaults", "job"];

pub struct JobFile {
    /// The file's name, without its directory.
    pub title: String,
    pub out: PathBuf,
    /// The most requests of a whole run.
    pub budget: Option<u64>,
    pub jobs: Vec<Job>,
}

struct Reader<'a> {
    path: &'a Path,
    text: &'a str,
    keys: Keys,
}

impl JobFile {
    pub fn read(path: &Path) -> Result<Self> {
        let text = files::read_text(path, MEGABYTES)?;
        let directory = path.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."));
        let mut reader = Reader { path, text: &text, keys: Keys::new(directory) };
        reader.file().map_err(|mistake| reader.locate(mistake))
    }

    /// The help on the keys that `infer` has no option for.
    pub fn help() -> String {
        Keys::new(Path::new(".")).help()
    }
}

/// The entries of a table in the order of the file, so that the first mistake is the one reported.
fn in_order<'a, 'i>(table: &'a DeTable<'i>) -> Vec<(Spanned<&'a str>, &'a Spanned<DeValue<'i>>)> {
    let mut entries: Vec<_> =
        table.iter().map(|(key, value)| (Spanned::new(key.span(), &**key.get_ref()), value)).collect();
    entries.sort_by_key(|(key, _)| key.span().start);
    entries
}

impl Reader<'_> {
    fn locate(&self, Mistake(offset, problem): Mistake) -> Error {
        let offset = (0..=offset.min(self.text.len())).rfind(|at| self.text.is_char_boundary(*at)).unwrap_or(0);
        let located = Error::at(self.text, offset, problem);
        // The line may hold a password or a key, and the message may go to a public log.
        let line = self.line_at(offset);
        let is_private = line.contains("endpoint") && line.contains(['@', '?']);
        let located =
            if is_private { Error::new(located.to_string().lines().next().unwrap_or_default()) } else { located };
        located.within(self.path.display())
    }

    fn line_at(&self, offset: usize) -> &str {
        let start = self.text.as_bytes()[..offset.min(self.text.len())].iter().rposition(|byte| *byte == b'\n');
        self.text[start.map_or(0, |at| at + 1)..].lines().next().unwrap_or_default()
    }

    fn not_toml(&self, error: &toml::de::Error) -> Mistake {
        let offset = error.span().map_or(0, |span| span.start);
        let hint = match self.line_at(offset) {
            line if line.contains(['“', '”', '‘', '’', '„']) => ". Use straight quotes",
            line if line.contains(['\u{a0}', '\u{200b}', '\u{feff}']) => {
                ". The line holds an invisible character; type it again"
            }
            line if line.contains('\\') => ". Write a path with / or in 'single quotes'",
            line if line.trim() == "[job]" => ". Start each job with [[job]]",
            _ if error.message().contains("duplicate") => ". Is a [[job]] line missing above?",
            _ => "",
        };
        Mistake(offset, format!("this is not TOML: {}{hint}", error.message()))
    }

    fn file(&mut self) -> Result<JobFile, Mistake> {
        let top = DeTable::parse(self.text).map_err(|error| self.not_toml(&error))?.into_inner();
        let number = |value: &Spanned<DeValue>| scalar(value.get_ref())?.parse::<u64>().ok();
        if let Some(version) = top.get("version").filter(|version| number(version) != Some(VERSION)) {
            let problem =
                format!("this release reads job files of `version = {VERSION}`; for a later one, upgrade shapescout");
            return Err(Mistake(version.span().start, problem));
        }
        let (mut out, mut budget, mut defaults, mut tables) = (DEFAULT_OUT, None, Entries::new(), Vec::new());
        for (key, value) in in_order(&top) {
            let wrong = |problem: &str| Mistake(value.span().start, problem.into());
            match (*key.get_ref(), value.get_ref()) {
                ("version", _) => {}
                ("out", DeValue::String(path)) if !path.trim().is_empty() => out = path,
                ("out", _) => return Err(wrong("`out` takes the path of a folder, in quotes")),
                ("max-requests" | "max_requests", _) => {
                    budget = Some(number(value).ok_or_else(|| wrong("`max-requests` takes a whole number"))?);
                }
                ("defaults", DeValue::Table(table)) => {
                    in_order(table)
                        .into_iter()
                        .try_for_each(|(key, value)| self.keys.read(key, value, &[], &mut defaults))?;
                }
                ("defaults", _) => return Err(wrong("write shared keys under a line [defaults]")),
                ("job", DeValue::Array(items)) => tables.extend(items.iter()),
                ("job", DeValue::Table(table)) if table.contains_key("name") => tables.push(value),
                ("job", _) => return Err(wrong("start each job with a line [[job]], and give it a `name`")),
                _ => self.keys.read(key, value, &TOP_KEYS, &mut defaults)?,
            }
        }
        if tables.is_empty() {
            return Err(Mistake(0, "there is no job; start one with a line [[job]]".into()));
        }
        if let Some(surplus) = tables.get(MOST_JOBS) {
            return Err(Mistake(surplus.span().start, "a file holds at most 10,000 jobs; split it".into()));
        }
        let mut names = BTreeSet::new();
        Ok(JobFile {
            title: self.path.file_name().unwrap_or_default().to_string_lossy().into(),
            out: self.keys.resolve(out),
            budget,
            jobs: tables.into_iter().map(|table| self.job(table, &defaults, &mut names)).collect::<Result<_, _>>()?,
        })
    }

    fn job(
        &mut self,
        table: &Spanned<DeValue>,
        defaults: &Entries,
        names: &mut BTreeSet<String>,
    ) -> Result<Job, Mistake> {
        let start = table.span().start;
        let table =
            table.get_ref().as_table().ok_or_else(|| Mistake(start, "start each job with a line [[job]]".into()))?;
        let mut own = Entries::new();
        for (key, value) in in_order(table).into_iter().filter(|(key, _)| *key.get_ref() != "name") {
            self.keys.read(key, value, &["name"], &mut own)?;
        }
        let name =
            table.get("name").ok_or_else(|| Mistake(start, "this job needs a `name`, which its folder gets".into()))?;
        let name = folder_name(name.get_ref(), names).map_err(|problem| Mistake(name.span().start, problem))?;
        let needs_schema =
            ["shape", "semantics", "min-conforming"].into_iter().find_map(|key| Some((key, own.get(key)?.key.start)));
        let entries = self.keys.inherit(own, defaults);
        if let Some((key, at)) = needs_schema.filter(|_| !entries.contains_key("schema")) {
            return Err(Mistake(at, format!("`{key}` needs a `schema` to validate against")));
        }
        let mut settings = self.keys.settings(&entries, start)?;
        settings.validation.is_sample_given = entries.contains_key("sample") || entries.contains_key("sampling");
        check_source_and_target(&entries, start)?;
        let (host, source) = match (&settings.options.source.endpoint, entries.get("data")) {
            (Some(address), _) => {
                let (host, url) = remote::locate(address).map_err(|error| blame(&error, &entries, start))?;
                (Some(host), Source::Endpoint(url))
            }
            (None, Some(data)) => (None, Source::Files(data.values.clone())),
            (None, None) => (None, Source::Demo),
        };
        let mut job =
            Job { name, definition: self.definition(&entries, &source), settings, host, source, obstacle: None };
        // The files that a job names change without the job file, and must not stop the other jobs when they do.
        let fault = match self.missing_file(&entries) {
            Some(missing) => Some(missing),
            None => self.rehearse(&job.settings, &entries, start)?,
        };
        job.obstacle = fault.map(|mistake| self.locate(mistake));
        Ok(job)
    }

    /// Goes as far as can be done without a request. Returns what is wrong in a file that the job names.
    fn rehearse(&self, settings: &Settings, entries: &Entries, start: usize) -> Result<Option<Mistake>, Mistake> {
        let mut options = settings.options.clone();
        options.manners.no_cache = true;
        // Data files take long to load, and declare prefixes, so these checks wait for their job's turn.
        let opened = if entries.contains_key("data") { Ok(()) } else { Run::open(&options, Rc::new(|_| {})).map(drop) };
        let Err(error) = opened.and_then(|()| Curation::read(settings)) else { return Ok(None) };
        let mistake = blame(&error, entries, start);
        if self.inputs(entries).any(|(key, _)| entries[key].value.start == mistake.0) {
            Ok(Some(mistake))
        } else {
            Err(mistake)
        }
    }

    /// The files that a job reads, each with its key.
    fn inputs<'e>(&self, entries: &'e Entries) -> impl Iterator<Item = (&'e str, PathBuf)> {
        let values =
            entries.iter().flat_map(|(key, entry)| entry.values.iter().map(move |value| (key.as_str(), value)));
        values.filter(|(key, _)| *key != "cache").filter_map(|(key, value)| Some((key, self.keys.path(key, value)?)))
    }

    fn missing_file(&self, entries: &Entries) -> Option<Mistake> {
        let (key, path) = self.inputs(entries).find(|(_, path)| !path.exists())?;
        let names = if key == "pattern" { ", and the built-in patterns are all, truthy and statements" } else { "" };
        let problem = format!("there is no file {}; paths are relative to the job file{names}", path.display());
        Some(Mistake(entries[key].value.start, problem))
    }

    fn definition(&self, entries: &Entries, source: &Source) -> (String, Vec<PathBuf>) {
        let decides = |key: &str| self.keys.decides_result(key) && !SOURCES.contains(&key);
        let keys: Vec<_> =
            entries.iter().filter(|(key, _)| decides(key)).map(|(key, entry)| (key, &entry.values)).collect();
        let files = self.inputs(entries).filter(|(key, _)| decides(key) && *key != "ontology").map(|(_, path)| path);
        (serde_json::json!([source, keys]).to_string(), files.collect())
    }
}

/// A name that is one folder within `out` on every system.
fn folder_name(value: &DeValue, taken: &mut BTreeSet<String>) -> Result<String, String> {
    let name = scalar(value).ok_or("`name` takes a string")?;
    let (folded, shown) = (name.to_lowercase(), excerpt(&name, 40));
    static PLAIN: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"^[\pL\pN_][\pL\pN\pM_. -]*$").expect("it is valid"));
    let is_plain = PLAIN.is_match(&name) && !name.ends_with(['.', ' ']);
    if !is_plain || name.len() > LONGEST_NAME {
        Err(format!(
            "the name `{shown}` cannot be that of a folder within `out`. Start with a letter or digit, \
             add only those, spaces and - _ . and keep to {LONGEST_NAME} bytes"
        ))
    } else if folded == "index.html" || folded.starts_with("summary") && folded.ends_with(".json") {
        Err(format!("the name `{shown}` is that of a file which every run writes; choose another"))
    } else if !taken.insert(folded) {
        Err(format!("an earlier job has the name `{shown}`; names must differ in more than their case"))
    } else {
        Ok(name)
    }
}

fn check_source_and_target(entries: &Entries, start: usize) -> Result<(), Mistake> {
    let first_of = |keys: &[&str]| keys.iter().find_map(|key| entries.get_key_value(*key));
    let targets: Vec<_> = TARGETS.into_iter().filter_map(first_of).collect();
    match targets[..] {
        _ if first_of(SOURCES).is_none() => {
            Err(Mistake(start, "this job needs a source: `endpoint`, `data` or `demo`".into()))
        }
        [] if first_of(&["demo", "pattern", "ontology", "include"]).is_none() => Err(Mistake(
            start,
            "this job needs a target: `class`, `all-classes`, `query`, `query-file`, `node` or `nodes`".into(),
        )),
        [(one, first), (other, second), ..] => Err(Mistake(
            first.key.start.max(second.key.start),
            format!("`{one}` and `{other}` are two kinds of target; give each its own job"),
        )),
        _ => Ok(()),
    }
}

/// Points at the key that an error of the pipeline names first, by its option or its file.
fn blame(error: &Error, entries: &Entries, start: usize) -> Mistake {
    let message = error.to_string();
    let mention = |key: &str, values: &[String]| {
        let option = [':', ' '].into_iter().filter_map(|end| message.find(&format!("--{key}{end}")));
        option.chain(values.iter().filter_map(|value| message.find(&format!("{value}:")))).min()
    };
    let mentions = entries.iter().filter_map(|(key, entry)| Some((mention(key, &entry.values)?, entry.value.start)));
    Mistake(mentions.min().map_or(start, |(_, offset)| offset), message)
}
