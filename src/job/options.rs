//! What the user asked for, as it was typed. Field comments are the command line's help.

use std::{
    path::{Path, PathBuf},
    str::FromStr,
    sync::Arc,
    time::Duration,
};

use clap::{Args, builder::PossibleValuesParser};

use crate::{
    consensus::Share,
    dialect::Engine,
    endpoint::remote::{Attempt, presets::PRESETS},
    events::Stop,
    profile::{Document, Source},
    survey::{Plan, sampling::Sampling},
};

#[derive(Debug, Clone, Args)]
pub struct Options {
    #[command(flatten)]
    pub source: SourceOptions,
    #[command(flatten)]
    pub target: TargetOptions,
    #[command(flatten)]
    pub sample: SampleOptions,
    #[command(flatten)]
    pub method: MethodOptions,
    #[command(flatten)]
    pub manners: MannersOptions,
}

#[derive(Debug, Clone, Default, Args)]
#[command(next_help_heading = "Source")]
pub struct SourceOptions {
    /// A SPARQL endpoint's URL, or wikidata, wikidata-scholarly, wikidata-next, wikidata-scholarly-next, commons or dbpedia
    #[arg(long, value_name = "URL", conflicts_with_all = ["data", "demo"])]
    pub endpoint: Option<String>,
    /// An RDF file: Turtle, N-Triples, N-Quads, TriG, RDF/XML or JSON-LD, plain or gzipped (repeatable)
    #[arg(long, value_name = "FILE", conflicts_with = "demo")]
    pub data: Vec<PathBuf>,
    /// A small synthetic graph of books, which needs no target
    #[arg(long)]
    pub demo: bool,
    /// Look only at this named graph (repeatable)
    #[arg(long, value_name = "IRI")]
    pub graph: Vec<String>,
    /// Do not ask whether the source is a Wikibase, and treat it as any other graph
    #[arg(long)]
    pub no_wikibase: bool,
    /// Whose query forms and repairs to use: auto, generic, blazegraph, fuseki, ontop, oxigraph, qlever, rdf4j or virtuoso
    #[arg(long, value_name = "NAME", default_value = "auto")]
    pub engine: EngineChoice,
    /// Where to find labels, classes by name and subclasses [default: wikidata for its scholarly graph and for commons]
    #[arg(long, value_name = "URL")]
    pub main_endpoint: Option<String>,
}

#[derive(Debug, Clone, Args)]
#[command(next_help_heading = "Target")]
pub struct TargetOptions {
    /// The instances of this class, with a shape for each class (repeatable)
    #[arg(long, value_name = "IRI")]
    pub class: Vec<String>,
    /// A shape for each class of the graph, largest first
    #[arg(long)]
    pub all_classes: bool,
    /// The most classes that --all-classes takes
    #[arg(long, value_name = "N", default_value = "1000", value_parser = positive)]
    pub max_classes: usize,
    /// The nodes in the first column of this SELECT query
    #[arg(long, value_name = "TEXT")]
    pub query: Option<String>,
    /// The same, from a file
    #[arg(long, value_name = "FILE")]
    pub query_file: Option<PathBuf>,
    /// This node (repeatable)
    #[arg(long, value_name = "IRI")]
    pub node: Vec<String>,
    /// The nodes in a list, a table or a query service's download; - is standard input
    #[arg(long, value_name = "FILE")]
    pub nodes: Option<PathBuf>,
    /// The column of --nodes that holds them, by name or number
    #[arg(long, value_name = "COLUMN", requires = "nodes")]
    pub nodes_column: Option<String>,
    /// Add this node to the first shape's sample (repeatable)
    #[arg(long, value_name = "IRI")]
    pub include: Vec<String>,
    /// Add a node to the sample of one shape, such as a nested one that is too small (repeatable)
    #[arg(long, value_name = "LABEL=IRI")]
    pub include_in: Vec<String>,
    /// Keep this node out of the samples (repeatable)
    #[arg(long, value_name = "IRI")]
    pub exclude: Vec<String>,
    /// What links a node to its class [default: "instance of" on a Wikibase, else rdf:type]
    #[arg(long, value_name = "IRI")]
    pub type_predicate: Option<String>,
    /// Take the instances of subclasses too
    #[arg(long)]
    pub subclasses: bool,
    /// What links a class to its superclass [default: "subclass of" on a Wikibase, else rdfs:subClassOf]
    #[arg(long, value_name = "IRI", requires = "subclasses")]
    pub subclass_predicate: Option<String>,
    /// Declare a prefix for options and output (repeatable)
    #[arg(long, value_name = "NAME=IRI")]
    pub prefix: Vec<String>,
}

#[derive(Debug, Clone, Args)]
#[command(next_help_heading = "Sample")]
pub struct SampleOptions {
    /// The most nodes in each sample
    #[arg(long, value_name = "N|all", default_value = "1000")]
    pub sample: SampleSize,
    /// The same seed draws the same sample
    #[arg(long, value_name = "N", default_value = "0")]
    pub seed: u64,
    /// How to draw it
    #[arg(long, value_name = "METHOD", default_value = "auto")]
    pub sampling: Sampling,
}

#[derive(Debug, Clone, Args)]
#[command(next_help_heading = "Method")]
pub struct MethodOptions {
    /// Which predicates matter and how shapes nest: all, truthy, statements, or a file [default: truthy on a Wikibase, else all]
    #[arg(long, value_name = "NAME|FILE", conflicts_with = "ontology")]
    pub pattern: Option<String>,
    /// Derive the pattern from an ontology file, or with `endpoint` from the source itself (repeatable)
    #[arg(long, value_name = "FILE|endpoint")]
    pub ontology: Vec<PathBuf>,
    /// The share of nodes that each constraint may reject, below 0.5
    #[arg(long, value_name = "SHARE", default_value = "0.05", value_parser = error_rate, allow_negative_numbers = true)]
    pub error_rate: Share,
    /// The share of its own values that a node's vote may ignore, below 0.5. Above 0, triples must be fetched
    #[arg(long, value_name = "SHARE", default_value = "0", value_parser = error_rate, allow_negative_numbers = true)]
    pub value_error_rate: Share,
    /// Leave out the predicates that a smaller share of the nodes has
    #[arg(long, value_name = "SHARE", default_value = "0.05", allow_negative_numbers = true)]
    pub min_support: Share,
    /// Loosen constraints until this share of the sample conforms to the whole shape
    #[arg(long, value_name = "SHARE", default_value = "0.95", allow_negative_numbers = true)]
    pub conformance: Share,
    /// The paper's algorithm, with no refinement
    #[arg(long)]
    pub plain: bool,
    /// Find the nodes that break the whole shape, even with --plain
    #[arg(long, conflicts_with = "no_check")]
    pub check: bool,
    /// Save the queries that check the whole shape. Nothing is then loosened, and no class is referred to
    #[arg(long)]
    pub no_check: bool,
    /// Save the queries that find the classes of values
    #[arg(long)]
    pub no_references: bool,
    /// Save the queries that find small closed sets of values
    #[arg(long)]
    pub no_value_sets: bool,
    /// The language of the names in comments and labels; `none` saves the query
    #[arg(long, value_name = "LANG|none", default_value = "en", value_parser = language)]
    pub labels: String,
}

#[derive(Debug, Clone, Args)]
#[command(next_help_heading = "Manners")]
pub struct MannersOptions {
    /// Requests a second [default: 1 for a remote host, no limit for loopback]
    #[arg(long, value_name = "N", value_parser = rate, allow_negative_numbers = true)]
    pub rate: Option<f64>,
    /// Keep to this preset's rate and budgets, whatever the endpoint
    #[arg(long, value_name = "PRESET", value_parser = PossibleValuesParser::new(PRESETS.map(|preset| preset.name)))]
    pub policy: Option<String>,
    /// The most nodes in one query [default: grows to 1000]
    #[arg(long, value_name = "N", value_parser = positive)]
    pub batch_size: Option<usize>,
    /// Where the counting is done
    #[arg(long, default_value = "auto")]
    pub plan: Plan,
    /// How long one request may take, as 90, 90s or 2m [default: 70s]
    #[arg(long, value_name = "TIME", value_parser = timeout)]
    pub timeout: Option<Duration>,
    /// Stop rather than obey a longer Retry-After
    #[arg(long, value_name = "TIME", default_value = "5m", value_parser = duration)]
    pub max_wait: Duration,
    /// Stop after this many requests. The next run goes on from there
    #[arg(long, value_name = "N")]
    pub max_requests: Option<u64>,
    /// An e-mail address or URL for the User-Agent, so that operators can reach you
    #[arg(long, value_name = "TEXT")]
    pub contact: Option<String>,
    /// A file of `user:`, `password:`, `token:` or `Header-Name:` lines
    #[arg(long, value_name = "FILE")]
    pub auth_file: Option<PathBuf>,
    /// Trust the certificate authorities in this PEM file too
    #[arg(long, value_name = "FILE")]
    pub ca_cert: Option<PathBuf>,
    /// Send every query by POST, also the short ones
    #[arg(long)]
    pub post: bool,
    /// Where to keep answers [default: the platform's cache directory]
    #[arg(long, value_name = "DIR", conflicts_with = "no_cache")]
    pub cache: Option<PathBuf>,
    /// Keep nothing, and reuse nothing
    #[arg(long, conflicts_with = "offline")]
    pub no_cache: bool,
    /// Reuse only answers younger than this, as 30m, 12h or 7d [default: 1d, or any age with --offline]
    #[arg(long, value_name = "TIME", value_parser = duration)]
    pub max_age: Option<Duration>,
    /// Drop the oldest answers to keep the cache within this size
    #[arg(long, value_name = "MB", default_value = "500", value_parser = positive)]
    pub cache_size: usize,
    /// Send nothing, and work from the cache
    #[arg(long)]
    pub offline: bool,
    /// Set by `run`, for a job that is one of many.
    #[arg(skip)]
    pub attempt: Option<Arc<Attempt>>,
    /// Set by the workbench, for an endpoint that the command line did not name.
    #[arg(skip)]
    pub is_anonymous: bool,
    #[arg(skip)]
    pub stop: Stop,
}

/// The options that an empty command line gives.
pub fn defaults<T: clap::Args>() -> T {
    let matches = T::augment_args(clap::Command::new("defaults")).get_matches_from(["defaults"]);
    T::from_arg_matches(&matches).expect("every option is optional or has a default")
}

impl Default for Options {
    fn default() -> Self {
        defaults()
    }
}

impl SourceOptions {
    /// Takes the profile's source and graphs, unless it names a source already. Files that are not found from here are
    /// looked for `beside` the profile.
    pub fn adopt(&mut self, profile: &Document, beside: Option<&Path>) {
        if self.endpoint.is_some() || !self.data.is_empty() || self.demo {
            return;
        }
        let find = |file: &String| {
            let moved = beside.and_then(Path::parent).map(|directory| directory.join(file));
            moved.filter(|moved| moved.exists() && !Path::new(file).exists()).unwrap_or_else(|| file.into())
        };
        match &profile.source {
            Source::Endpoint(url) => self.endpoint = Some(url.clone()),
            Source::Files(files) => self.data = files.iter().map(find).collect(),
            Source::Demo => self.demo = true,
        }
        self.engine.0 = self.engine.0.or(profile.settings.engine);
        self.main_endpoint = self.main_endpoint.take().or(profile.main_endpoint.clone());
        if self.graph.is_empty() {
            self.graph = profile.graphs.iter().map(ToString::to_string).collect();
        }
    }
}

/// `None` has it recognised.
#[derive(Debug, Clone, Copy, Default)]
pub struct EngineChoice(pub Option<Engine>);

impl FromStr for EngineChoice {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.eq_ignore_ascii_case("auto") { Ok(Self(None)) } else { text.parse().map(Some).map(Self) }
    }
}

/// `None` is all.
#[derive(Debug, Clone, Copy)]
pub struct SampleSize(pub Option<usize>);

impl FromStr for SampleSize {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match positive(text) {
            _ if text.eq_ignore_ascii_case("all") => Ok(Self(None)),
            size => size.map(|size| Self(Some(size))).map_err(|problem| problem + ", or `all`"),
        }
    }
}

pub fn positive(text: &str) -> Result<usize, String> {
    let number = text.parse::<u32>().ok().filter(|number| *number > 0);
    number.map(|number| number as usize).ok_or_else(|| format!("expected a whole number from 1 to {}", u32::MAX))
}

fn error_rate(text: &str) -> Result<Share, String> {
    text.parse()
        .and_then(Share::error_rate)
        .map_err(|_| "an error rate is a number from 0 to below 0.5, such as 0.05 or 5%".into())
}

pub fn rate(text: &str) -> Result<f64, String> {
    let number = |text: &str| text.trim().parse::<f64>().ok();
    let rate = match text.split_once('/') {
        Some((requests, seconds)) => {
            number(requests).zip(number(seconds)).map(|(requests, seconds)| requests / seconds)
        }
        None => number(text),
    };
    rate.filter(|rate| (1e-5..=1e6).contains(rate))
        .ok_or_else(|| "expected requests a second, above 0, such as 2, 0.5 or 1/10".into())
}

pub fn duration(text: &str) -> Result<Duration, String> {
    let digits = text.trim_end_matches(char::is_alphabetic);
    let units = [
        ("", 1.0),
        ("ms", 0.001),
        ("s", 1.0),
        ("m", 60.0),
        ("min", 60.0),
        ("h", 3600.0),
        ("d", 86_400.0),
        ("w", 604_800.0),
    ];
    let unit = units.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(&text[digits.len()..]));
    let seconds = unit.zip(digits.trim().parse::<f64>().ok()).map(|((_, unit), number)| number * unit);
    seconds
        .filter(|seconds| (0.0..1e10).contains(seconds))
        .map(Duration::from_secs_f64)
        .ok_or_else(|| "expected a time such as 90s, 5m, 12h or 7d".into())
}

fn timeout(text: &str) -> Result<Duration, String> {
    duration(text).and_then(|time| if time.is_zero() { Err("a timeout must be above 0".into()) } else { Ok(time) })
}

fn language(text: &str) -> Result<String, String> {
    let is_tag = text.split(['-', '_']).all(|part| !part.is_empty() && part.chars().all(|c| c.is_ascii_alphanumeric()));
    is_tag
        .then(|| text.to_ascii_lowercase().replace('_', "-"))
        .ok_or_else(|| "expected a language tag such as en or pt-br, or `none`".into())
}
