//! What a job costs its source.

use std::fmt;

use crate::text;

/// The requests, bytes and time that a job took.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Costs {
    /// The requests that were sent, or for files the queries that were run.
    pub requests: u64,
    /// URLs and bodies, as they went over the wire.
    pub bytes_sent: u64,
    /// Bodies, as they came over the wire.
    pub bytes_received: u64,
    /// The answers that came from the cache.
    pub reused_answers: u64,
    /// The age of the oldest of those.
    pub oldest_reused_seconds: u64,
    /// The time from start to end, waits included.
    pub seconds: f64,
}

impl Costs {
    /// The costs of both together.
    pub(crate) fn plus(&self, other: &Self) -> Self {
        Self {
            requests: self.requests + other.requests,
            bytes_sent: self.bytes_sent + other.bytes_sent,
            bytes_received: self.bytes_received + other.bytes_received,
            reused_answers: self.reused_answers + other.reused_answers,
            oldest_reused_seconds: self.oldest_reused_seconds.max(other.oldest_reused_seconds),
            seconds: self.seconds + other.seconds,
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
