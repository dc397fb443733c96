//! The commands that work on a schema that is there already: validate, edit and stats.

use std::{
    io::Write,
    path::{Path, PathBuf},
    process::ExitCode,
};

use clap::{ArgMatches, Args, Subcommand, ValueEnum, parser::ValueSource};

use super::{Job, print, progress::Progress};
use crate::{
    edit::{OPERATIONS, Saved},
    error::{Error, Result, bail},
    files::{self, Destination},
    format::Format,
    job::{
        Connection, Standard, StatsOptions, ValidationOptions,
        options::{MannersOptions, Options, SourceOptions},
    },
    profile::Document,
    text::{counted, printable},
};

const VALIDATE_EXAMPLES: &str = "Examples:
  shapescout validate --data graph.ttl --class ex:Book --schema book.shex
  shapescout validate --endpoint wikidata --node Q42 --schema E10.shex --format json
  shapescout validate --schema books.json      # a profile brings its own source and target

Files and listed nodes are validated whole. An endpoint's class or query is sampled, unless --sample is all.";

const STATS_EXAMPLES: &str = "Examples:
  shapescout stats books.json
  shapescout stats books.json --predicate ex:pages --format json";

/// These are options of `infer`, which a job shares, but they have no bearing on a schema that is given.
const METHOD_ONLY: [&str; 13] = [
    "pattern",
    "ontology",
    "error_rate",
    "value_error_rate",
    "min_support",
    "conformance",
    "plain",
    "check",
    "no_check",
    "no_references",
    "no_value_sets",
    "labels",
    "include_in",
];

#[derive(Subcommand)]
pub enum Command {
    /// Say which nodes do not conform to a schema, and why. Exits with 1 if any do not
    #[command(after_help = VALIDATE_EXAMPLES, mut_args = |arg| if METHOD_ONLY.contains(&arg.get_id().as_str()) { arg.hide(true) } else { arg })]
    Validate(Box<ValidateArgs>),
    /// Change a profile's schema or targets, undo changes, or replay those of another profile
    #[command(after_help = edit_help())]
    Edit(EditArgs),
    /// Show the counts and votes behind a profile, which predicates occur together, and edits that they suggest
    #[command(after_help = STATS_EXAMPLES)]
    Stats(StatsArgs),
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Style {
    Text,
    Json,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
struct Report {
    /// [default: by the extension of --output, else text]
    #[arg(long)]
    format: Option<Style>,
    /// Write to this file, which is replaced only by a complete result
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

/// Where to ask about a profile's data, if not where it came from.
#[derive(Args)]
pub struct Access {
    /// Print each query to standard error as it is sent
    #[arg(long)]
    explain: bool,
    #[command(flatten)]
    source: SourceOptions,
    #[command(flatten)]
    manners: MannersOptions,
}

#[derive(Args)]
pub struct ValidateArgs {
    /// ShExC, ShExJ or a profile; - is standard input
    #[arg(long, value_name = "FILE")]
    schema: PathBuf,
    #[command(flatten)]
    how: ValidationOptions,
    #[command(flatten)]
    report: Report,
    #[command(flatten, next_help_heading = None)]
    job: Job,
}

#[derive(Args)]
pub struct EditArgs {
    #[arg(value_name = "PROFILE.json")]
    profile: PathBuf,
    /// See below. Either all of them are applied, or none
    #[arg(value_name = "OPERATION")]
    operations: Vec<String>,
    /// First apply the edits of another profile, or of a file with one on each line. Those that no longer apply are reported
    #[arg(long, value_name = "FILE")]
    replay: Option<PathBuf>,
    /// First put this ShExC or ShExJ schema in place of the profile's
    #[arg(long, value_name = "FILE")]
    schema: Option<PathBuf>,
    /// Print the profile's edits, as --replay reads them
    #[arg(long)]
    list: bool,
    /// Write to this file, in the format of its extension, and leave the profile as it is
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    access: Access,
}

#[derive(Args)]
pub struct StatsArgs {
    #[arg(value_name = "PROFILE.json")]
    profile: PathBuf,
    #[command(flatten)]
    how: StatsOptions,
    #[command(flatten)]
    report: Report,
    #[command(flatten, next_help_heading = None)]
    access: Access,
}

fn edit_help() -> String {
    let line = |(word, arguments, effect): &(&str, &str, &str)| format!("  {word} {arguments}\n      {effect}\n");
    format!(
        "Operations:\n{}  undo [N|all], redo [N|all]\n\n\
         VALUE and CARDINALITY are ShExC. ex:p@2 is the second constraint on ex:p. `specific` infers the most specific shape \
         instead of the consensus. A TARGET is `class IRI [by PREDICATE]`, `query \"SELECT …\"` or `nodes IRI…`.\n\n\
         Examples:\n  shapescout edit books.json 'cardinality ex:isbn 1' 'nest ex:author' 'in Book/ex:author remove rdf:type'",
        OPERATIONS.iter().map(line).collect::<String>()
    )
}

pub fn run(command: Command, matches: &ArgMatches) -> Result<ExitCode> {
    match command {
        Command::Validate(arguments) => return arguments.run(matches),
        Command::Edit(arguments) => arguments.run(),
        Command::Stats(arguments) => arguments.run(),
    }?;
    Ok(ExitCode::SUCCESS)
}

/// Runs `work` with a progress bar, and ends with the costs if the source was asked.
fn connected<T>(
    options: Options,
    explain: bool,
    work: impl FnOnce(&mut Connection) -> Result<T>,
    deliver: impl FnOnce(&T, &Progress) -> Result<()>,
) -> Result<T> {
    let progress = Progress::new(explain);
    let mut connection = Connection::new(options, progress.observer());
    let outcome = work(&mut connection);
    progress.clear();
    let outcome = outcome.and_then(|result| deliver(&result, &progress).map(|()| result));
    connection.costs().inspect(|costs| progress.say(&costs.to_string()));
    outcome
}

impl Access {
    pub fn options(&self) -> Options {
        Options { source: self.source.clone(), manners: self.manners.clone(), ..Options::default() }
    }
}

impl Report {
    fn write(
        &self,
        destination: &Destination,
        json: &impl serde::Serialize,
        text: impl FnOnce(&mut dyn Write) -> std::io::Result<()>,
    ) -> Result<()> {
        let is_named_json = self
            .output
            .as_deref()
            .and_then(Path::extension)
            .is_some_and(|extension| extension.eq_ignore_ascii_case("json"));
        destination.write(files::spooled(|out| {
            match self.format.map_or(is_named_json, |style| style == Style::Json) {
                true => serde_json::to_writer_pretty(&mut *out, json).map_err(Into::into).and_then(|()| writeln!(out)),
                false => text(out),
            }
            .map_err(Error::output)
        })?)
    }
}

impl ValidateArgs {
    fn run(mut self, matches: &ArgMatches) -> Result<ExitCode> {
        let is_given = |id: &&str| matches.value_source(id) == Some(ValueSource::CommandLine);
        if let Some(option) = METHOD_ONLY.iter().find(|id| is_given(id) && **id != "labels") {
            bail!("--{} is an option of `infer`; validation goes by the schema alone", option.replace('_', "-"));
        }
        self.how.is_sample_given = ["sample", "sampling"].iter().any(is_given);
        let (destination, standard) = (Destination::new(self.report.output.as_deref())?, Standard::read(&self.schema)?);
        let work = |connection: &mut Connection| {
            standard.profile().inspect(|profile| connection.options.source.adopt(profile, Some(&self.schema)));
            connection.validate(&standard, &self.how)
        };
        let findings = connected(self.job.options, self.job.explain, work, |findings, _| {
            self.report.write(&destination, findings, |out| findings.write_text(out))
        })?;
        Ok(ExitCode::from(u8::from(!findings.conforms)))
    }
}

impl EditArgs {
    /// An operation may be one argument or several. One that starts with an operation's word starts the next.
    fn operations(&self) -> Vec<String> {
        let mut operations: Vec<String> = Vec::new();
        for argument in &self.operations {
            let word = argument.split_whitespace().next().unwrap_or_default();
            let is_start = ["undo", "redo"].contains(&word) || OPERATIONS.iter().any(|(name, ..)| *name == word);
            // A quoted phrase that starts with a word in lower case is an operation, though it may be misspelt.
            let is_start = is_start
                || word.len() > 4 && word.len() < argument.len() && word.bytes().all(|byte| byte.is_ascii_lowercase());
            match operations.last_mut() {
                Some(last) if !is_start || last.starts_with("in ") && last.split_whitespace().count() == 2 => {
                    *last += &format!(" {argument}")
                }
                _ => operations.push(argument.clone()),
            }
        }
        operations
    }

    fn run(self) -> Result<()> {
        let _alone = self.output.is_none().then(|| files::lock(&self.profile));
        let mut profile = Document::read(&self.profile)?;
        let saved = self.replay.as_deref().map(Saved::read).transpose()?;
        let replacement = self.schema.as_deref().map(|path| Standard::read(path)?.render(Format::ShExC)).transpose()?;
        let operations: Vec<String> =
            replacement.map(|text| format!("replace\n{text}")).into_iter().chain(self.operations()).collect();
        match (operations.is_empty() && saved.is_none(), self.list) {
            (true, true) => return print(&Saved::of(&profile).to_string()),
            (true, false) => bail!("name an operation, such as 'remove ex:p'; `shapescout edit --help` lists them"),
            _ => {}
        }
        let path = self.output.as_deref().unwrap_or(&self.profile);
        let (destination, format) = (Destination::new(Some(path))?, self.output.as_deref().and_then(Format::of_file));
        let work = |connection: &mut Connection| {
            connection.options.source.adopt(&profile, Some(&self.profile));
            let skipped = saved.map(|saved| saved.replay(&mut profile, connection)).transpose()?.unwrap_or_default();
            operations.iter().try_for_each(|operation| profile.edit(operation, connection))?;
            Ok((profile, skipped))
        };
        let (profile, _) =
            connected(self.access.options(), self.access.explain, work, |(profile, skipped), progress| {
                skipped
                    .iter()
                    .for_each(|error| progress.say(&format!("warning: left out, as it no longer applies: {error}")));
                destination.write(profile.render(format.unwrap_or(Format::Json))?.as_bytes())?;
                progress.say(&format!(
                    "{}: {}",
                    printable(&path.display().to_string()),
                    counted(profile.edits().len() as u64, "edit")
                ));
                Ok(())
            })?;
        if self.list { print(&Saved::of(&profile).to_string()) } else { Ok(()) }
    }
}

impl StatsArgs {
    fn run(self) -> Result<()> {
        let (destination, profile) = (Destination::new(self.report.output.as_deref())?, Document::read(&self.profile)?);
        let work = |connection: &mut Connection| {
            connection.options.source.adopt(&profile, Some(&self.profile));
            connection.statistics(&profile, &self.how)
        };
        connected(self.access.options(), self.access.explain, work, |statistics, progress| {
            self.report.write(&destination, statistics, |out| write!(out, "{statistics}"))?;
            statistics.warnings.iter().for_each(|warning| progress.say(&format!("warning: {}", printable(warning))));
            Ok(())
        })
        .map(drop)
    }
}
