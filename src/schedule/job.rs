//! One job of a file. Field comments are the help on its keys.

use std::{path::PathBuf, time::Duration};

use clap::Args;
use sha2::{Digest, Sha256};

use crate::{
    consensus::Share,
    format::Format,
    job::{
        ValidationOptions,
        options::{self, Options},
    },
    profile::DEFAULT_BASE,
    rdf::Iri,
};

/// The files that every job keeps up to date, by their extension. The profile comes last, after all that is made from it.
const USUAL_FORMATS: [Format; 4] = [Format::ShExC, Format::Shacl, Format::Html, Format::Json];

pub struct Job {
    pub name: String,
    pub settings: Settings,
    /// The host of its gate. `None` for files and the demo.
    pub host: Option<String>,
    /// Its URL without credentials, or its files as they were typed.
    pub source: crate::profile::Source,
    /// The keys that decide its result, and the small files that they name.
    pub definition: (String, Vec<PathBuf>),
    /// Why it cannot run on this machine, if that is plain beforehand.
    pub obstacle: Option<crate::Error>,
}

#[derive(Debug, Clone, Args)]
pub struct Settings {
    #[command(flatten)]
    pub options: Options,
    #[command(flatten)]
    pub results: Results,
    #[command(flatten)]
    pub validation: ValidationOptions,
    #[command(flatten)]
    pub schedule: Schedule,
}

#[derive(Debug, Clone, Args)]
#[command(next_help_heading = "Results")]
pub struct Results {
    /// What shape labels start with
    #[arg(long, value_name = "IRI", default_value = DEFAULT_BASE, value_parser = |text: &str| Iri::parse(text.trim_matches(['<', '>'])))]
    pub base: Iri,
    /// Edits to replay on each fresh profile: an edited profile, or one on each line
    #[arg(long, value_name = "FILE")]
    pub edits: Option<PathBuf>,
    /// A curated schema to validate the job's nodes against
    #[arg(long, value_name = "FILE")]
    pub schema: Option<PathBuf>,
    /// Exit with 1 if a smaller share conforms to that schema
    #[arg(long, value_name = "SHARE", default_value = "100%")]
    pub min_conforming: Share,
}

#[derive(Debug, Clone, Args)]
#[command(next_help_heading = "Schedule")]
pub struct Schedule {
    /// How often the job is due, as 12h, 7d or weekly
    #[arg(long, value_name = "TIME", default_value = "1d", value_parser = interval)]
    pub every: Duration,
    /// Keep only so many profiles in the history
    #[arg(long, value_name = "N", value_parser = options::positive)]
    pub keep: Option<usize>,
    /// Keep only profiles younger than this. With `keep`, one that either keeps stays
    #[arg(long, value_name = "TIME", value_parser = interval)]
    pub keep_for: Option<Duration>,
    /// Exit with 1 if this job's data changed
    #[arg(long)]
    pub fail_on_drift: bool,
    /// Ignore shares that move by less than this
    #[arg(long, value_name = "SHARE", default_value = "0")]
    pub min_change: Share,
    /// Further formats to keep up to date: shexj, mermaid
    #[arg(long, value_parser = format)]
    pub format: Vec<Format>,
    /// Print each query to standard error
    #[arg(long)]
    pub explain: bool,
}

impl Job {
    pub fn formats(&self) -> impl Iterator<Item = Format> {
        self.settings
            .schedule
            .format
            .iter()
            .copied()
            .filter(|format| !USUAL_FORMATS.contains(format))
            .chain(USUAL_FORMATS)
    }

    /// Changes when the job is edited so that its result could. Line endings do not count, as checkouts differ in them.
    pub fn fingerprint(&self) -> String {
        let (keys, files) = &self.definition;
        let texts = files.iter().map(|file| crate::files::read_table(file, 200).unwrap_or_default());
        let hash = texts.fold(Sha256::new_with_prefix(keys), |hash, text| hash.chain_update(Sha256::digest(text)));
        hash.finalize()[..8].iter().map(|byte| format!("{byte:02x}")).collect()
    }
}

fn format(name: &str) -> Result<Format, String> {
    let known = Format::ALL.into_iter().find(|(_, known, _)| known.eq_ignore_ascii_case(name));
    known
        .map(|(format, ..)| format)
        .ok_or_else(|| format!("expected {}", Format::ALL.map(|(_, name, _)| name).join(", ")))
}

fn interval(text: &str) -> Result<Duration, String> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = &text[number.len()..];
    let (short, times) = match unit.to_lowercase().as_str() {
        // Seconds or days? Minutes or months?
        "" if number != "0" => return Err("give the time a unit, such as \"12h\" or \"7d\"".into()),
        _ if unit == "M" => return Err("write minutes as \"30m\", and a month as \"30d\"".into()),
        "sec" | "second" | "seconds" => ("s", 1),
        "mins" | "minute" | "minutes" => ("m", 1),
        "hr" | "hrs" | "hour" | "hours" | "hourly" => ("h", 1),
        "day" | "days" | "daily" => ("d", 1),
        "week" | "weeks" | "weekly" => ("w", 1),
        "mo" | "month" | "months" | "monthly" => ("d", 30),
        "y" | "year" | "years" | "yearly" => ("d", 365),
        _ => (unit, 1),
    };
    let number = if number.is_empty() && unit.len() > 2 { "1" } else { number };
    let time = options::duration(&format!("{number}{short}"))? * times;
    if time.as_secs() < 100 * 365 * 86_400 { Ok(time) } else { Err("expected a time of under 100 years".into()) }
}

#[cfg(test)]
mod tests {
    use super::interval;

    #[test]
    fn an_interval_is_read_only_if_its_unit_is_clear() {
        let hours = |text| interval(text).ok().map(|time| time.as_secs() / 3600);
        assert_eq!(["7d", "7 days", "Weekly", "1w", "168 H"].map(hours), [Some(168); 5]);
        assert_eq!(["7", "1M", "", "d", "-1d", "0 3 * * *"].map(hours), [None; 6]);
    }
}
