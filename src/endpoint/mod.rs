//! Answers a query completely, or says why not. Only `remote` knows HTTP.

pub mod embedded;
pub mod remote;

use std::{cell::Cell, fmt, rc::Rc};

use serde::{Deserialize, Serialize};

use crate::{dialect::Engine, error::Error, rdf::Row, text};

/// Decides whether rows are a query's whole answer.
pub type Verify<'a> = &'a dyn Fn(&[Row]) -> Result<(), Setback>;

pub trait Endpoint {
    /// Returns only rows that `verify` accepts.
    fn select(&mut self, query: &str, verify: Verify) -> Result<Vec<Row>, Failure>;

    fn costs(&self) -> Costs;

    /// How many nodes the first batch should hold.
    fn first_batch(&self) -> usize;

    fn traits(&self) -> Rc<Traits>;

    /// Has the next run try again what failed in this one.
    fn forget_setbacks(&mut self) {}

    /// The graph itself, if it is in memory.
    fn local(&self) -> Option<embedded::Local> {
        None
    }
}

/// What is known of the server behind an endpoint. It is found out once, however many jobs ask.
#[derive(Debug, Default)]
pub struct Traits {
    pub engine: Cell<Option<Engine>>,
    pub ignores_from: Cell<Option<bool>>,
    /// Whether an answer had the `meta` object that only QLever adds.
    pub has_sent_meta: Cell<bool>,
}

#[derive(Debug)]
pub enum Failure {
    /// Another query might succeed.
    Setback(Setback),
    /// There is no answer now. A step that is optional can do without.
    Unavailable(Error),
    /// Nothing more may be sent.
    Stop(Error),
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Setback {
    /// The answer has `rows` rows, which account for `received` of `total`.
    Short {
        rows: u64,
        received: u64,
        total: Option<u64>,
    },
    TooHeavy(String),
    Unsortable(String),
    Rejected(String),
}

impl fmt::Display for Setback {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Short { rows, .. } => write!(f, "the endpoint cut its answer after {}", text::counted(*rows, "row")),
            Self::TooHeavy(reason) | Self::Unsortable(reason) => f.write_str(reason),
            Self::Rejected(reason) => write!(f, "the endpoint rejected a query: {reason}"),
        }
    }
}

impl From<Setback> for Failure {
    fn from(setback: Setback) -> Self {
        Self::Setback(setback)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Stop(error)
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Setback(setback @ Setback::Rejected(_)) => Self::new(setback),
            Failure::Setback(setback) => Self::new(format!(
                "{setback}, however small the request. Try again later, with a longer --timeout, or with a narrower target or --pattern"
            )),
            Failure::Unavailable(error) | Failure::Stop(error) => error,
        }
    }
}

/// What a run cost its endpoint.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Costs {
    pub requests: u64,
    /// URLs and bodies, as they went over the wire.
    pub bytes_sent: u64,
    pub bytes_received: u64,
    pub reused_answers: u64,
    pub oldest_reused_seconds: u64,
    pub seconds: f64,
}

impl Costs {
    /// The costs of two endpoints that were asked in the same run.
    pub fn plus(&self, other: &Self) -> Self {
        Self {
            requests: self.requests + other.requests,
            bytes_sent: self.bytes_sent + other.bytes_sent,
            bytes_received: self.bytes_received + other.bytes_received,
            reused_answers: self.reused_answers + other.reused_answers,
            oldest_reused_seconds: self.oldest_reused_seconds.max(other.oldest_reused_seconds),
            seconds: self.seconds.max(other.seconds),
        }
    }
}

impl fmt::Display for Costs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let seconds = |seconds| text::duration(std::time::Duration::try_from_secs_f64(seconds).unwrap_or_default());
        write!(f, "{}, ", text::counted(self.requests, "request"))?;
        if self.bytes_sent > 0 {
            write!(f, "{} sent, {} received, ", text::bytes(self.bytes_sent), text::bytes(self.bytes_received))?;
        }
        f.write_str(&seconds(self.seconds))?;
        if self.reused_answers > 0 {
            let (answers, age) = (text::counted(self.reused_answers, "cached answer"), self.oldest_reused_seconds);
            write!(f, "; {answers} reused, up to {} old", seconds(age as f64))?;
        }
        Ok(())
    }
}
